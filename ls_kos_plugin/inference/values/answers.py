"""Texts or numbers in a fixed order, the pairs of them that are compared, and the result of merging them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Floats, Ints

V = TypeVar("V", str, float)
Indices = Sequence[int] | Ints

MAX_PEERS = 12  # an answer is compared with no more, so that the work grows in step with the answers


class SortedAnswers(Generic[V]):
    """Sorted by task and value, so that the order of the input cannot matter.

    `values` holds the answers and then the gold values, so that one index can name either.
    """

    def __init__(
        self,
        task: Indices,
        annotator: Indices,
        values: Sequence[V],
        gold: Mapping[int, V] | None = None,
        n_tasks: int = 0,
        n_annotators: int = 0,
    ) -> None:
        if not len(task) == len(annotator) == len(values):
            raise KosError(
                "Tasks, annotators and answers differ in length. Give one of each per answer.",
                code="bad_array",
            )
        tasks, annotators = np.asarray(task, dtype=np.intp), np.asarray(annotator, dtype=np.intp)
        if min(tasks.min(initial=0), annotators.min(initial=0)) < 0:
            raise KosError("A task or annotator has a negative number. Number them from 0.", code="bad_array")
        self.n_tasks = max(n_tasks, int(tasks.max(initial=-1)) + 1)
        self.n_annotators = max(n_annotators, int(annotators.max(initial=-1)) + 1)
        if len(np.unique(tasks * self.n_annotators + annotators)) < len(tasks):
            raise KosError(
                "An annotator has several answers to one task. Keep only their latest.",
                code="repeated_answer",
            )

        rank = {value: place for place, value in enumerate(sorted(set(values)))}
        order = np.lexsort((annotators, np.array([rank[value] for value in values], dtype=np.intp), tasks))
        self.task: Ints = tasks[order]
        self.annotator: Ints = annotators[order]
        self.per_task: Ints = np.bincount(self.task, minlength=self.n_tasks)
        self.start: Ints = self.per_task.cumsum() - self.per_task

        known = sorted(item for item in (gold or {}).items() if 0 <= item[0] < self.n_tasks)
        self.values: list[V] = [values[index] for index in order] + [value for _, value in known]
        #: For each task, the index of its gold value, or -1.
        self.gold: Ints = np.full(self.n_tasks, -1)
        self.gold[[number for number, _ in known]] = len(self) + np.arange(len(known))

    def __len__(self) -> int:
        return len(self.task)

    def by_task(self) -> Iterator[tuple[int, slice]]:
        """Each answered task, and where its answers are."""
        for task in np.flatnonzero(self.per_task).tolist():
            yield task, slice(self.start[task], self.start[task] + self.per_task[task])

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """Each answer with the other answers to its task, or with an even selection of them."""
        others = self.per_task[self.task] - 1
        peers = np.minimum(others, MAX_PEERS)
        own = np.repeat(np.arange(len(self)), peers)
        turn = np.arange(len(own)) - (peers.cumsum() - peers)[own]
        step = 1 + (2 * turn + 1) * others[own] // (2 * peers[own])
        start = self.start[self.task[own]]
        return own, start + (own - start + step) % (others[own] + 1)

    def by_same_annotator(self, rows: Ints) -> Ints:
        """For each answer, a random other one by its annotator, or itself if they gave no other."""
        order = np.argsort(self.annotator, kind="stable")
        sizes = np.bincount(self.annotator)
        start, size = (sizes.cumsum() - sizes)[self.annotator[rows]], sizes[self.annotator[rows]]
        step = 1 + (np.random.default_rng(0).random(len(rows)) * (size - 1)).astype(np.intp)
        return np.asarray(order[start + (np.argsort(order)[rows] - start + step) % size])

    def to_other_task(self, rows: Ints) -> Ints:
        """For each answer, a random answer to another task. There must be one."""
        start, size = self.start[self.task[rows]], self.per_task[self.task[rows]]
        drawn = (np.random.default_rng(0).random(len(rows)) * (len(self) - size)).astype(np.intp)
        return np.asarray(drawn + np.where(drawn >= start, size, 0))


@dataclass(frozen=True)
class AnnotatorRatings:
    """Columns of a table with one row for each annotator number."""

    answers: Ints
    #: The expected similarity of their answer to the truth.
    reliability: Floats
    #: The ends of its 95% interval.
    low: Floats
    high: Floats
    verdict: NDArray[np.str_]


@dataclass(frozen=True)
class Merged(Generic[V]):
    """By task number. A task without answers has `None` for a value and a confidence of 0.

    Gold informs the reliabilities. It does not replace the consensus, so the two can be compared.
    """

    consensus: list[V | None]
    #: The expected similarity of the consensus to the truth.
    confidence: Floats
    #: The consensus if all annotators count the same.
    vote: list[V | None]
    annotators: AnnotatorRatings
    #: From 0 to 1, which is for equal answers.
    similarity: Callable[[V, V], float]
