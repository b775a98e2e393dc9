"""A weighted vote where any answer is possible, as for a word or a date.

An answer is right with its reliability. Otherwise it is one of a few plausible mistakes, so two wrong
answers are sometimes equal.
"""

import math
from collections.abc import Collection, Hashable, Iterable
from typing import TypeVar

import numpy as np

from ls_kos_plugin.inference.common.arrays import Floats, log_odds

K = TypeVar("K", bound=Hashable)

MISTAKES = 4  # how many are plausible
MIN_WEIGHT = 0.05
SHARED = 0.3  # the share of mistakes that everybody makes, which no number of answers removes


def vote_weights(reliability: Floats) -> Floats:
    return np.maximum(log_odds(reliability, MISTAKES + 1), MIN_WEIGHT)


def tally(options: Iterable[K], weights: Iterable[float]) -> dict[K, float]:
    totals: dict[K, float] = {}
    for option, weight in zip(options, weights, strict=True):
        totals[option] = totals.get(option, 0) + weight
    return totals


def leader(totals: dict[K, float]) -> K:
    """The option with the most weight. A tie goes to the first, whatever the rounding."""
    most = max(totals.values()) - 1e-9
    return next(option for option, total in totals.items() if total >= most)


def probability(total: float, totals: Collection[float]) -> float:
    """The chance that the option with this total weight is true, where nobody may have given the truth."""
    most = max(totals)
    unseen = max(MISTAKES + 1 - len(totals), 1) * math.exp(-most)
    return math.exp(total - most) / (unseen + sum(math.exp(other - most) for other in totals))


def with_shared_mistakes(confidence: float, reliability: Floats) -> float:
    """Lower a confidence that takes the mistakes of a task's annotators to be independent."""
    return confidence - SHARED * max(confidence - float(reliability.mean()), 0)
