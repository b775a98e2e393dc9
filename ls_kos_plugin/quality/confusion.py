"""Which labels are taken for which."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.stats import binom

from ls_kos_plugin.inference.common.arrays import Ints

MAX_MATRIX_CLASSES = 10
MAX_MIX_UPS = 8
#: A pair is confused if it takes this share of the answers on its labels, at twice the odds of chance.
MIN_SHARE, MIN_ODDS_RATIO, SIGNIFICANCE = 0.05, 2, 0.01


@dataclass(frozen=True)
class MixUp:
    consensus: str
    answer: str
    count: int


@dataclass(frozen=True)
class ConfusionCounts:
    #: The answers that could be checked, and those of them that match the consensus.
    compared: int
    agreed: int
    #: A row for each consensus class and a column for each answer. None if there are many classes, or none.
    matrix: Ints | None
    #: The most common first.
    mix_ups: list[MixUp]


@dataclass(frozen=True)
class ConfusedPair:
    labels: tuple[str, str]
    #: The answers that take one for the other, and their share of all the answers on the two.
    answers: int
    share: float


def _no_answers() -> Ints:
    return np.zeros(0, np.intp)


@dataclass(frozen=True, kw_only=True)
class Confusion:
    """The answers that can be checked: who gave each, its class and the consensus, all by number."""

    names: Sequence[str] = ()
    #: None where there are no classes, or each task has its own.
    classes: Sequence[str] | None = None
    #: Neighbours on a rating scale are expected to be confused.
    ordered: bool = False
    annotator: Ints = field(default_factory=_no_answers)
    label: Ints = field(default_factory=_no_answers)
    consensus: Ints = field(default_factory=_no_answers)

    def counts(self, annotator: str | None = None) -> ConfusionCounts:
        """One person's answers against the consensus, or everyone's."""
        rows = np.arange(len(self.label)) if annotator is None else self._rows.get(annotator, _no_answers())
        label, consensus = self.label[rows], self.consensus[rows]
        agreed, classes = int((label == consensus).sum()), self.classes
        if classes is None:
            return ConfusionCounts(len(rows), agreed, None, [])
        size = len(classes)
        cells = consensus * size + label
        wrong, counts = np.unique(cells[label != consensus], return_counts=True)
        mix_ups = [
            MixUp(classes[wrong[place] // size], classes[wrong[place] % size], int(counts[place]))
            for place in np.argsort(-counts, kind="stable")[:MAX_MIX_UPS]
        ]
        matrix = _matrix(cells, size) if size <= MAX_MATRIX_CLASSES else None
        return ConfusionCounts(len(rows), agreed, matrix, mix_ups)

    def confused_pairs(self, trusted: Collection[str]) -> list[ConfusedPair]:
        """Pairs of labels that the trusted annotators swap far more often than their other slips explain."""
        if self.classes is None or self.ordered or len(self.classes) < 3:
            return []
        size = len(self.classes)
        counted = np.array([name in trusted for name in self.names])[self.annotator]
        return _confused_pairs(
            _matrix(self.consensus[counted] * size + self.label[counted], size), self.classes
        )

    @cached_property
    def _rows(self) -> dict[str, Ints]:
        ends = np.bincount(self.annotator, minlength=len(self.names)).cumsum()
        return dict(zip(self.names, np.split(np.argsort(self.annotator, kind="stable"), ends), strict=False))


def _confused_pairs(matrix: Ints, classes: Sequence[str]) -> list[ConfusedPair]:
    size = len(classes)
    slips = matrix * (1 - np.eye(size, dtype=np.intp))
    # A slip lands on any other label alike, or on a label as often as it is used: whichever is likelier.
    used = matrix.sum(axis=0) + 1
    lands = np.maximum(1 / (size - 1), used / (used.sum() - used[:, None]))
    first, second = np.nonzero(np.triu(slips + slips.T))
    swaps = slips[first, second] + slips[second, first]
    made, answers = slips.sum(axis=1), matrix.sum(axis=1)
    trials = made[first] + made[second]
    chance = (made[first] * lands[first, second] + made[second] * lands[second, first]) / trials
    shares = swaps / (answers[first] + answers[second])
    confused = (
        (shares >= MIN_SHARE)
        & (swaps * (1 - chance) >= MIN_ODDS_RATIO * chance * (trials - swaps))
        & (binom.sf(swaps - 1, trials, chance) < SIGNIFICANCE / (size * (size - 1) / 2))
    )
    return [
        ConfusedPair((classes[first[pair]], classes[second[pair]]), int(swaps[pair]), float(shares[pair]))
        for pair in np.argsort(-swaps, kind="stable")
        if confused[pair]
    ]


def _matrix(cells: Ints, size: int) -> Ints:
    return np.bincount(cells, minlength=size * size).reshape(size, size)
