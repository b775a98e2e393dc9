"""The response matrix, held as a list of answers, and the shape of its graph in the paper's terms."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, Keys, blocks, components, sum_by

UNKNOWN = -1

REGULAR_SPREAD = 0.5  # the largest standard deviation of the degrees, as a share of their mean


class RepeatedAnswerError(KosError):
    """An annotator has more than one answer to a task."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Responses:
    """Who gave which label to which task. Tasks, annotators and classes are numbered from 0.

    Attributes:
        task, annotator, label: One entry per answer, and at most one answer for each task and annotator.
        n_tasks, n_annotators, n_classes: How many there are, including those with no answers.
        gold: Each task's known label, or -1.
        ordered: Whether the classes are the steps of a rating scale.
        task_keys: A stable hash of each task's name, by default its number. Everything random is drawn
            from these, so that a new task does not disturb the others.
        advice: Tasks x classes: the log of how much likelier models make each class. Only `auto` reads it.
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
    advice: Floats | None = None

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> "Responses":
        """From a table of tasks x annotators, with -1 where there is no answer."""
        table = np.asarray(matrix)
        task, annotator = np.nonzero(table != UNKNOWN)
        return cls(
            task=task,
            annotator=annotator,
            label=table[task, annotator],
            n_tasks=len(table),
            n_annotators=table.shape[1],
            n_classes=int(table.max()) + 1,
        )

    def __post_init__(self) -> None:
        if self.n_classes < 1:
            raise KosError("There are no classes. Give at least one.", code="no_classes")
        self._check("task", len(self.task), 0, self.n_tasks)
        self._check("annotator", len(self.task), 0, self.n_annotators)
        self._check("label", len(self.task), 0, self.n_classes)
        if self.gold is not None:
            self._check("gold", self.n_tasks, UNKNOWN, self.n_classes)
        if self.task_keys is not None and len(self.task_keys) != self.n_tasks:
            raise KosError(
                "The array task_keys has the wrong length. Give {n} keys, one per task.",
                code="bad_array",
                n=self.n_tasks,
            )

    def _check(self, name: str, length: int, low: int, high: int) -> None:
        values = np.asarray(getattr(self, name))
        if values.shape != (length,) or (
            length and (values.dtype.kind not in "iub" or values.min() < low or values.max() >= high)
        ):
            raise KosError(
                "The array {name} does not fit. Give {length} whole numbers from {low} to {high}.",
                code="bad_array",
                name=name,
                length=length,
                low=low,
                high=high - 1,
            )
        object.__setattr__(self, name, values.astype(np.intp, copy=False))

    def in_order(self) -> "Responses":
        """The same answers by task and annotator, so that no sum depends on the order of the input."""
        label_bits, annotator_bits = int(self.n_classes).bit_length(), int(self.n_annotators).bit_length()
        packed = self.task << annotator_bits
        packed |= self.annotator
        if (packed[1:] > packed[:-1]).all():
            return self
        packed <<= label_bits
        packed |= self.label
        packed.sort()
        label = packed & ((1 << label_bits) - 1)
        packed >>= label_bits
        if (packed[1:] == packed[:-1]).any():
            raise RepeatedAnswerError(
                "An annotator has two answers to one task. Keep one for each pair.", code="repeated_answer"
            )
        annotator = packed & ((1 << annotator_bits) - 1)
        packed >>= annotator_bits
        return replace(self, task=packed, annotator=annotator, label=label)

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
        """Each answer's place in a tasks x classes table that is flattened class by class."""
        return self.label * self.n_tasks + self.task

    @cached_property
    def known(self) -> tuple[Ints, Ints]:
        """The gold tasks, and their labels."""
        gold = np.empty(0, np.intp) if self.gold is None else self.gold
        tasks = np.flatnonzero(gold != UNKNOWN)
        return tasks, gold[tasks]

    @cached_property
    def comparable(self) -> Bools:
        """Whether each task's answers can be compared with each other, a gold label or a model's."""
        comparable = self.per_task > 1
        if self.advice is not None:
            comparable |= self.advice.any(axis=1)
        comparable[self.known[0]] = True
        return comparable

    @cached_property
    def counted(self) -> Floats:
        """For each answer, 1 if its task is comparable and 0 if not."""
        return self.comparable.astype(float).take(self.task)

    @cached_property
    def votes(self) -> Floats:
        """Tasks x classes: the number of answers for each class."""
        return self.tally(np.ones(len(self.task)))

    @cached_property
    def agreeing(self) -> float:
        """How many answers would match another answer to their task, picked at random."""
        pairs = np.einsum("ik,ik->i", self.votes, self.votes) - self.per_task
        return float((pairs / np.maximum(self.per_task - 1, 1)).sum())

    @cached_property
    def groups(self) -> tuple[Ints, Ints]:
        """The connected component of each task, and of each annotator."""
        # Linking the annotators of a task to one of them gives the same components from a smaller graph.
        fellow = np.full(self.n_tasks, self.n_annotators)  # tasks with no answers form a separate group
        fellow[self.task] = self.annotator
        group = components(fellow[self.task], self.annotator, self.n_annotators + 1)
        return group[fellow], group[:-1]

    @cached_property
    def parts(self) -> "list[tuple[slice, slice, Responses]]":
        """Blocks of tasks, their answers, and both as responses of their own. Call `in_order` first."""
        assert (self.task[1:] >= self.task[:-1]).all()
        parts = []
        for tasks in blocks(self.n_tasks, max(self.n_classes, len(self.task) // self.n_tasks)):
            answers = slice(*np.searchsorted(self.task, [tasks.start, tasks.stop]))
            part = Responses(
                task=self.task[answers] - tasks.start,
                annotator=self.annotator[answers],
                label=self.label[answers],
                n_tasks=tasks.stop - tasks.start,
                n_annotators=self.n_annotators,
                n_classes=self.n_classes,
                gold=None if self.gold is None else self.gold[tasks],
            )
            parts.append((tasks, answers, part))
        return parts

    def tally(self, weights: Floats) -> Floats:
        """Tasks x classes: the total weight of the answers for each class."""
        return sum_by(self.cell, weights, self.n_tasks * self.n_classes).reshape(self.n_classes, -1).T

    def chosen(self, table: Floats) -> Floats:
        """Each answer's entry in a tasks x classes table."""
        return table.ravel("F").take(self.cell)

    def pinned(self, probabilities: Floats) -> Floats:
        """Make gold tasks certain, in place."""
        tasks, labels = self.known
        probabilities[tasks] = 0
        probabilities[tasks, labels] = 1
        return probabilities


@dataclass(frozen=True)
class Design:
    """How the answers are spread. Tasks and annotators with no answers do not count.

    Attributes:
        per_task: The mean number of answers per task, the paper's l.
        per_annotator: The mean number of answers per annotator, the paper's r.
        groups: How many groups of annotators share no task with each other.
        regular: Whether tasks have similar numbers of answers, and annotators too.
        signal: (l - 1)(r - 1)q^2. The paper's guarantee holds above 1, its phase transition.
    """

    per_task: float
    per_annotator: float
    groups: int
    regular: bool
    signal: float


def describe_design(responses: Responses, quality: float) -> Design:
    """Describe the graph of `responses`, answered by a crowd whose q is `quality`."""
    if not len(responses.task):
        return Design(per_task=0.0, per_annotator=0.0, groups=0, regular=True, signal=0.0)
    per_task, even_tasks = _degree(responses.per_task)
    per_annotator, even_annotators = _degree(responses.per_annotator)
    return Design(
        per_task=per_task,
        per_annotator=per_annotator,
        groups=len(np.unique(responses.groups[1][responses.per_annotator > 0])),
        regular=even_tasks and even_annotators,
        signal=(per_task - 1) * (per_annotator - 1) * quality**2,
    )


def _degree(counts: Ints) -> tuple[float, bool]:
    active = counts[counts > 0]
    return float(active.mean()), bool(active.std() <= REGULAR_SPREAD * active.mean())
