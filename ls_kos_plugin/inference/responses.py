"""The response matrix, held as a list of answers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.arrays import Floats, Ints, Keys, sum_by

UNKNOWN = -1


@dataclass(frozen=True, kw_only=True, eq=False)
class Responses:
    """Who gave which label to which task. Tasks, annotators and classes are numbered from 0.

    Attributes:
        task, annotator, label: One entry an answer, and at most one answer for each task and annotator.
        n_tasks, n_annotators, n_classes: How many there are, counting those that no answer names.
        gold: Each task's known label, or -1.
        ordered: Whether the classes are the steps of a rating scale.
        task_keys: A stable hash of each task's name, by default its number. Everything random is drawn
            from these, so that a new task does not disturb the others.
    """

    task: Ints
    annotator: Ints
    label: Ints
    n_tasks: int
    n_annotators: int
    n_classes: int
    gold: Ints | None = None
    ordered: bool = False
    task_keys: Keys | None = None

    def __post_init__(self) -> None:
        if self.n_classes < 1:
            raise KosError("There are no classes. Give at least one.")
        self._check("task", len(self.task), 0, self.n_tasks)
        self._check("annotator", len(self.task), 0, self.n_annotators)
        self._check("label", len(self.task), 0, self.n_classes)
        if self.gold is not None:
            self._check("gold", self.n_tasks, UNKNOWN, self.n_classes)
        if self.task_keys is not None and len(self.task_keys) != self.n_tasks:
            raise KosError(f"`task_keys` has the wrong length. Give {self.n_tasks} keys, one a task.")

    def _check(self, name: str, length: int, low: int, high: int) -> None:
        values = np.asarray(getattr(self, name))
        if values.shape != (length,) or (
            length and (values.dtype.kind not in "iub" or values.min() < low or values.max() >= high)
        ):
            raise KosError(f"`{name}` does not fit. Give {length} whole numbers from {low} to {high - 1}.")
        object.__setattr__(self, name, values.astype(np.intp, copy=False))

    def in_order(self) -> "Responses":
        """The same answers by task and annotator, so that no sum depends on the order of the input."""
        pair = self.task * self.n_annotators + self.annotator
        if (pair[1:] > pair[:-1]).all():
            return self
        pair, label = np.divmod(np.sort(pair * self.n_classes + self.label), self.n_classes)
        if (pair[1:] == pair[:-1]).any():
            raise KosError("An annotator has two answers to one task. Keep one answer for each pair.")
        task, annotator = np.divmod(pair, self.n_annotators)
        return replace(self, task=task, annotator=annotator, label=label)

    @cached_property
    def keys(self) -> Keys:
        return np.asarray(np.arange(self.n_tasks) if self.task_keys is None else self.task_keys, np.uint64)

    @cached_property
    def per_task(self) -> Ints:
        return np.bincount(self.task, minlength=self.n_tasks)

    @cached_property
    def per_annotator(self) -> Ints:
        return np.bincount(self.annotator, minlength=self.n_annotators)

    @cached_property
    def cell(self) -> Ints:
        """Each answer's place in a flattened tasks x classes table."""
        return self.task * self.n_classes + self.label

    @cached_property
    def known(self) -> tuple[Ints, Ints]:
        """The gold tasks, and their labels."""
        gold = np.empty(0, np.intp) if self.gold is None else self.gold
        tasks = np.flatnonzero(gold != UNKNOWN)
        return tasks, gold[tasks]

    @cached_property
    def graded(self) -> tuple[Ints, Ints]:
        """The answers to gold tasks, and the labels that they should have."""
        gold = np.empty(0, np.intp) if self.gold is None else self.gold[self.task]
        answers = np.flatnonzero(gold != UNKNOWN)
        return answers, gold[answers]

    @cached_property
    def group(self) -> Ints:
        """Each task's connected component: tasks are connected through the annotators that they share."""
        # Linking each annotator to one fellow on each task gives the same groups from a smaller graph.
        fellow = np.full(self.n_tasks, self.n_annotators)
        fellow[self.task] = self.annotator
        size = self.n_annotators + 1
        links = (np.ones(len(self.task), bool), (fellow[self.task], self.annotator))
        _, group = connected_components(sparse.coo_array(links, shape=(size, size)), directed=False)
        return np.asarray(group[fellow], np.intp)

    def tally(self, weights: Floats | None = None) -> Floats:
        """Tasks x classes: the total weight of the answers for each class; by default, their number."""
        weights = np.ones(len(self.task)) if weights is None else weights
        return sum_by(self.cell, weights, self.n_tasks * self.n_classes).reshape(-1, self.n_classes)

    def chosen(self, table: Floats) -> Floats:
        """Each answer's entry in a tasks x classes table."""
        return table.ravel().take(self.cell)

    def pinned(self, probabilities: Floats) -> Floats:
        """Make gold tasks certain, in place."""
        tasks, labels = self.known
        probabilities[tasks] = 0
        probabilities[tasks, labels] = 1
        return probabilities
