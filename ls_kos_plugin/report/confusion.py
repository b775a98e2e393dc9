"""Which labels are taken for which."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.stats import binom

from ls_kos_plugin.inference.common.arrays import Ints
from ls_kos_plugin.report.data import Json

MOST_MATRIX_CLASSES = 10
MOST_MIX_UPS = 8
#: A pair is confused if it takes this share of the answers on its labels, at twice the odds of chance.
SMALLEST_SHARE, SMALLEST_ODDS_RATIO, SIGNIFICANCE = 0.05, 2, 0.01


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

    def describe(self, annotator: str | None = None) -> Json:
        """One person's answers against the consensus, or everyone's."""
        rows = np.arange(len(self.label)) if annotator is None else self._rows.get(annotator, _no_answers())
        label, consensus = self.label[rows], self.consensus[rows]
        totals = {"compared": len(rows), "agreed": (label == consensus).sum()}
        if (classes := self.classes) is None:
            return {**totals, "matrix": None, "mix_ups": []}
        size = len(classes)
        cells = consensus * size + label
        wrong, counts = np.unique(cells[label != consensus], return_counts=True)
        return {
            **totals,
            "matrix": _matrix(cells, size) if size <= MOST_MATRIX_CLASSES else None,
            "mix_ups": [
                {
                    "consensus": classes[wrong[place] // size],
                    "answer": classes[wrong[place] % size],
                    "count": counts[place],
                }
                for place in np.argsort(-counts, kind="stable")[:MOST_MIX_UPS]
            ],
        }

    def confused_pairs(self, trusted: Collection[str]) -> list[Json]:
        """Pairs of labels that the trusted annotators swap far more often than their other slips explain."""
        if self.classes is None or self.ordered or (size := len(self.classes)) < 3:
            return []
        counted = np.array([name in trusted for name in self.names])[self.annotator]
        return _confused_pairs(
            _matrix(self.consensus[counted] * size + self.label[counted], size), self.classes
        )

    @cached_property
    def _rows(self) -> dict[str, Ints]:
        ends = np.bincount(self.annotator, minlength=len(self.names)).cumsum()
        return dict(zip(self.names, np.split(np.argsort(self.annotator, kind="stable"), ends), strict=False))


def _confused_pairs(matrix: Ints, classes: Sequence[str]) -> list[Json]:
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
        (shares >= SMALLEST_SHARE)
        & (swaps * (1 - chance) >= SMALLEST_ODDS_RATIO * chance * (trials - swaps))
        & (binom.sf(swaps - 1, trials, chance) < SIGNIFICANCE / (size * (size - 1) / 2))
    )
    return [
        {
            "labels": [classes[first[pair]], classes[second[pair]]],
            "answers": swaps[pair],
            "share": shares[pair],
        }
        for pair in np.argsort(-swaps, kind="stable")
        if confused[pair]
    ]


def _matrix(cells: Ints, size: int) -> Ints:
    return np.bincount(cells, minlength=size * size).reshape(size, size)
