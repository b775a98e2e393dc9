"""Accuracy measured on a random sample of labels, with an exact interval.

Source: Clopper and Pearson, "The use of confidence or fiducial limits illustrated in the case of the
binomial", Biometrika, 1934, applied to a sample from a finite population. The allowance for decided labels
is our own.

What is measured is the mean similarity to the truth of the labels that the user takes away: 1 for each
label that a reviewer decided, and an unknown amount for each inferred one. The sample estimates that amount.
A decided label is compared with the consensus that is inferred while its decision is hidden.

If E of N labels are wrong, a sample of n holds e wrong ones with the hypergeometric probability

    P(e | E)  =  C(E, e) C(N - E, n - e) / C(N, n)

The interval holds each E under which the observed e is in neither tail of 2.5%. Similarities between 0 and 1
vary less than right and wrong do, so for them it is cautious.

>>> measured = measure_accuracy([1] * 95 + [0] * 5, population=1000)
>>> round(measured.low, 2), round(measured.accuracy, 3), round(measured.high, 2)
(0.9, 0.955, 0.99)
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Floats

TAIL = 0.025
GROWTH = 1.05  # between the sample sizes that are tried


@dataclass(frozen=True)
class Audit:
    """The totals from which accuracy is measured. `measure_accuracy` describes them."""

    population: int
    sampled: int
    sampled_right: float
    decided: int
    decided_right: float
    decided_before: int

    @property
    def unchecked(self) -> int:
        return self.population - self.sampled - self.decided


@dataclass(frozen=True)
class MeasuredAccuracy:
    """The accuracy of all labels, decided ones included, and its 95% interval."""

    accuracy: float
    low: float
    high: float
    audit: Audit

    def meets(self, target: float) -> bool | None:
        """Whether the accuracy is at least `target`, or None if the interval leaves that open."""
        return True if self.low >= target else False if self.high < target else None


def measure_accuracy(
    sample: ArrayLike, population: int, *, decided: ArrayLike = (), decided_before: int = 0
) -> MeasuredAccuracy:
    """Measure the accuracy of the labels as they are now.

    Args:
        sample: For each sampled label, the similarity of the held-out consensus to the reviewer's answer.
        population: The number of labels from which the sample was drawn, the sample included.
        decided: The same similarity for the population's other decided labels, however they were picked.
            They are no sample, but the errors that they mended are no longer among the unchecked labels.
        decided_before: The number of labels that were left out of the population as already decided.
    """
    drawn, others = _similarities(sample), _similarities(decided)
    if not len(drawn):
        raise KosError(
            "The audit has no checked labels yet. Check some of its tasks first.", code="empty_audit"
        )
    if population < len(drawn) + len(others) or decided_before < 0:
        raise KosError(
            "The audit's counts do not fit: {checked:,} checked labels in a population of {population:,}, "
            "and {outside:,} outside it. Count the checked labels in the population.",
            code="bad_audit_counts",
            checked=len(drawn) + len(others),
            population=population,
            outside=decided_before,
        )
    return _measured(
        Audit(population, len(drawn), math.fsum(drawn), len(others), math.fsum(others), decided_before)
    )


def checks_to_settle(measured: MeasuredAccuracy, target: float) -> int:
    """About how many more random checks would show whether the accuracy is at least `target`.

    It assumes that they turn out like those so far. It is 0 if the question is settled, and at most the
    number of unchecked labels.
    """
    if not 0 <= target <= 1:
        raise KosError(
            "The target accuracy is {target!r}. Give a share from 0 to 1.",
            code="bad_target_accuracy",
            target=target,
        )
    audit, more = measured.audit, 0
    while more < audit.unchecked and _measured(_continued(audit, more)).meets(target) is None:
        more = max(more + 1, int(more * GROWTH))
    return min(more, audit.unchecked)


def _similarities(values: ArrayLike) -> Floats:
    similarities = np.asarray(values, float)
    if similarities.ndim != 1 or not ((similarities >= 0) & (similarities <= 1)).all():
        raise KosError(
            "The audit's similarities do not fit. Give one number from 0 to 1 per label.",
            code="bad_audit_similarities",
        )
    return similarities


def _continued(audit: Audit, more: int) -> Audit:
    """The audit after `more` checks. The draw also reaches decided labels, which need no new check."""
    share = more / audit.unchecked
    reached = int(share * audit.decided)
    reached_right = audit.decided_right * reached / max(audit.decided, 1)
    return replace(
        audit,
        sampled=audit.sampled + more + reached,
        sampled_right=audit.sampled_right + share * _likely_right(audit) + reached_right,
        decided=audit.decided - reached,
        decided_right=audit.decided_right - reached_right,
    )


def _likely_right(audit: Audit) -> float:
    """How many unchecked labels are right, if the rest of the population is like the sample."""
    right = audit.sampled_right / audit.sampled * (audit.population - audit.sampled) - audit.decided_right
    return min(max(right, 0), audit.unchecked)


def _measured(audit: Audit) -> MeasuredAccuracy:
    right, wrong = audit.sampled_right, audit.sampled - audit.sampled_right
    rest, unchecked = audit.population - audit.sampled, audit.unchecked
    decided_wrong = audit.decided - audit.decided_right
    most_wrong = _most(wrong, right, rest, decided_wrong)
    fewest_wrong = unchecked - _most(right, wrong, rest, audit.decided_right)
    low, likely, high = (
        1 - min(max(errors, 0), unchecked) / (audit.population + audit.decided_before)
        for errors in (most_wrong, unchecked - _likely_right(audit), fewest_wrong)
    )
    return MeasuredAccuracy(likely, min(low, likely), max(high, likely), audit)


def _most(hits: float, misses: float, rest: int, found: float) -> float:
    """The upper limit for the hits in the `rest` of the population, beyond those already `found` there.

    The exact limit is a quantile of the beta-binomial distribution with parameters hits + 1 and misses.
    """
    if misses < 1e-9:
        return rest - found
    count = np.arange(rest)
    steps = np.log((rest - count) / (count + 1) * (count + hits + 1) / (rest - count - 1 + misses))
    # Totals below `found` are ruled out. Otherwise an unlucky sample would leave no room for more hits.
    fewest = int(found)
    logs = np.r_[0, steps.cumsum()][fewest:]
    cumulative = np.exp(logs - logs.max()).cumsum()
    return fewest + int(np.searchsorted(cumulative, (1 - TAIL) * cumulative[-1])) - found
