"""The consensus of numbers and dates: a weighted mean without gross errors, or a vote where values are exact.

Source: our own, around the textbook mean by inverse variance.

The width w is learned from how far apart people's numbers usually are, and may grow with their magnitude. An
annotator's reliability r_j is the expected similarity of their answer x_j to the truth:

    similarity(a, b)  =  exp(-((a - b) / w)^2 / 2)
    variance of x_j   =  w^2 (1 / r_j^2 - 1)
    consensus         =  sum of x_j / variance  /  sum of 1 / variance,  over the x_j near the median

>>> merged = merge_numbers([0, 0, 0, 0], [0, 1, 2, 3], [9.8, 10.0, 10.2, 1000.0])
>>> round(merged.consensus[0], 1)
10.0
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, sum_by
from ls_kos_plugin.inference.values.answers import Indices, Merged, SortedAnswers
from ls_kos_plugin.inference.values.reliability import rate_annotators
from ls_kos_plugin.inference.values.voting import probability, tally, vote_weights, with_shared_mistakes

POWERS = (0.0, 0.5, 1.0)  # errors of one size (scores, dates), as in counting, and in proportion (prices)
HANDICAP = 0.1  # a higher power must fit clearly better
SLIP = 20  # the ratio at which two numbers differ in magnitude
WIDTH = 3  # typical deviations
EXACT, NEARLY_ALL = 0.2, 0.75  # shares of equal pairs: beyond chance, and outright
NEAR_MISS = 0.25  # the most credit for a different value, where values are exact

LARGEST = 1e50  # and its inverse is the smallest, so that squares of ratios stay finite
GROSS = 6  # typical deviations from the task's median
CLOSE = 0.25  # a slip is plain if most answers are within this share of the median
EVEN = 0.15  # two sides are about even if each has half the weight, give or take this


@dataclass(frozen=True)
class Scale:
    #: People give the very same value unless they make a mistake, as with dates and small counts.
    exact: bool
    #: The typical deviation from a task's median, for values of the `usual` magnitude.
    deviation: float
    usual: float
    #: Deviations grow with this power of the magnitude.
    power: float
    #: The difference at which the similarity of two usual values is 0.61.
    width: float

    def growth(self, one: Floats, other: Floats) -> Floats:
        """How much larger deviations are between these two values than at the usual magnitude."""
        between = np.sqrt(np.abs(one * other))
        between = np.where(between > 0, between, np.abs(one + other))  # zero has no magnitude of its own
        return np.asarray(np.where(between > 0, between / self.usual, 1) ** self.power)

    def similarities(self, one: Floats, other: Floats) -> Floats:
        apart = np.abs(one - other) / (self.width * self.growth(one, other))
        closeness = np.exp(-(np.minimum(apart, 30) ** 2) / 2)
        return np.where(one == other, 1, closeness * (NEAR_MISS if self.exact else 1))

    def similarity(self, one: float, other: float) -> float:
        return float(self.similarities(np.array(one, dtype=float), np.array(other, dtype=float)))


def can_merge(number: float) -> bool:
    """Whether it is finite, and of a magnitude that anyone could mean."""
    return number == 0 or 1 / LARGEST <= abs(number) <= LARGEST


def merge_numbers(
    task: Indices,
    annotator: Indices,
    numbers: Sequence[float] | Floats,
    gold: Mapping[int, float] | None = None,
    *,
    weighted: bool = True,
    n_tasks: int = 0,
    n_annotators: int = 0,
) -> Merged[float]:
    """Merge each task's numbers. The consensus lies between its answers, and is not rounded.

    Args:
        gold: The true value, by task number.
        weighted: If false, the consensus is the plain vote.
        n_tasks: The least length of the result's columns, for when the last tasks have no answers.
        n_annotators: The same for annotators.
    """
    for number in (*numbers, *(gold or {}).values()):
        if not can_merge(number):
            raise KosError(
                "{number} is not a number that can be merged. Correct it or leave it out.",
                code="unusable_number",
                number=number,
            )
    answers = SortedAnswers(
        task, annotator, [float(number) for number in numbers], gold, n_tasks, n_annotators
    )
    with_gold = np.array(answers.values, dtype=float)
    values = with_gold[: len(answers)]
    slipped = _slips(answers, values)
    scale = learn_scale(answers, values)

    def compare(one: Ints, other: Ints) -> Floats:
        return scale.similarities(with_gold[one], with_gold[other])

    annotators = rate_annotators(answers, compare(*answers.pairs), compare)
    reliability = annotators.reliability[answers.annotator]

    def merge(trust: Floats) -> tuple[list[float | None], Floats]:
        consensus: list[float | None] = [None] * answers.n_tasks
        confidence = np.zeros(answers.n_tasks)
        for number, rows in answers.by_task():
            kept = ~slipped[rows]
            consensus[number], confidence[number] = (_vote if scale.exact else _average)(
                values[rows][kept], trust[rows][kept], scale
            )
        return consensus, confidence

    vote, confidence = merge(np.full(len(answers), reliability.mean() if len(answers) else 0))
    consensus, confidence = merge(reliability) if weighted else (vote, confidence)
    return Merged(consensus, confidence, vote, annotators, scale.similarity)


def task_medians(answers: SortedAnswers[float], values: Floats) -> Floats:
    """For each answer, the middle answer to its task, or the lower of two."""
    return values.take((answers.start + (answers.per_task - 1) // 2)[answers.task])


def magnitudes_differ(one: Floats, other: Floats) -> Bools:
    """As they do when a decimal point is lost."""
    smaller, larger = np.minimum(np.abs(one), np.abs(other)), np.maximum(np.abs(one), np.abs(other))
    return np.asarray((smaller > 0) & (larger >= SLIP * smaller))


def learn_scale(answers: SortedAnswers[float], values: Floats) -> Scale:
    """Learn from the answers that differ from their task's median, other than slips of the decimal point."""
    median = task_medians(answers, values)
    slipped = magnitudes_differ(values, median)
    magnitudes = np.abs(median[median != 0])
    usual = _lower_median(magnitudes) if len(magnitudes) else 1.0
    exact = _is_exact(answers, values)
    differs = (values != median) & ~slipped
    spread = float(values[~slipped].std()) if len(values) else 0.0
    if not differs.any():
        guess = (spread or usual) / 100
        return Scale(exact, guess, usual, 0, WIDTH * guess)

    deviation = np.abs(values - median)[differs]
    magnitude = np.where(median == 0, 1, np.abs(median) / usual)[differs]
    power = min(POWERS, key=lambda power: _unevenness(deviation / magnitude**power) * (1 + HANDICAP * power))
    typical = _lower_median(deviation / magnitude**power)
    # Without the cap, random answers would look similar on a scale learned from themselves.
    return Scale(exact, typical, usual, power, min(WIDTH * typical, spread))


def _is_exact(answers: SortedAnswers[float], values: Floats) -> bool:
    """Equal answers that are common everywhere, such as a score of 0, are no sign of exactness."""
    own, peer = answers.pairs
    if not len(own):
        return False
    equal = np.average(values[own] == values[peer], weights=1 / np.bincount(own)[own])
    _, value, uses = np.unique(values, return_inverse=True, return_counts=True)
    _, cell, here = np.unique(answers.task * len(uses) + value, return_inverse=True, return_counts=True)
    chance = np.mean((uses[value] - here[cell]) / np.maximum(len(values) - answers.per_task[answers.task], 1))
    return bool(equal >= NEARLY_ALL or equal - chance > EXACT * (1 - chance))


def _unevenness(deviations: Floats) -> float:
    """Rounded, so that rounding errors cannot choose the power."""
    logs = np.log(deviations)
    return round(float(np.abs(logs - np.median(logs)).mean()), 6)


def _lower_median(values: Floats) -> float:
    return float(np.quantile(values, 0.5, method="lower"))


def _slips(answers: SortedAnswers[float], values: Floats) -> Bools:
    """The answers with a misplaced decimal point, which show even where too few tasks give a scale."""
    median = task_medians(answers, values)
    close = np.abs(values - median) < CLOSE * np.abs(median)
    agreed = 2 * sum_by(answers.task, close, answers.n_tasks) > answers.per_task
    return np.asarray(agreed[answers.task] & magnitudes_differ(values, median))


def _median(values: Floats, weights: Floats, scale: Scale) -> float:
    """The weighted median of sorted values. Of two middle values, it is the one of more usual magnitude."""
    below = weights.cumsum() / weights.sum()
    middle = values[np.searchsorted(below, [0.5 - EVEN, 0.5 + EVEN])]
    # Anyone can lose a decimal point, so a slight lead in reliability does not settle that.
    if len(values) > 2 or not magnitudes_differ(*middle):
        middle = values[np.searchsorted(below, [0.5 - 1e-9, 0.5 + 1e-9])]
    return float(min(middle, key=lambda value: abs(abs(value) - scale.usual)))


def _vote(values: Floats, reliability: Floats, scale: Scale) -> tuple[float, float]:
    """The value with the most weight, or the median of those that tie."""
    totals = tally(values.tolist(), vote_weights(reliability).tolist())
    most = max(totals.values())
    leaders = [value for value, total in totals.items() if total >= most - 1e-9]
    if len(totals) == len(values):  # nobody agrees, so an extreme value must not win on a slight lead
        value = _median(values, vote_weights(reliability), scale)
    else:
        value = leaders[0] if len(leaders) == 1 else _median(np.array(leaders), np.ones(len(leaders)), scale)
    return value, with_shared_mistakes(probability(totals[value], totals.values()), reliability)


def _average(values: Floats, reliability: Floats, scale: Scale) -> tuple[float, float]:
    """Weigh the answers near the median by their precision. Variances are in squared widths."""
    variance = 1 / reliability**2 - 1  # of a normal error with this expected similarity
    votes = vote_weights(reliability)
    median = _median(values, votes, scale)
    growth = scale.growth(values, np.array(median))
    near = np.abs(values - median) <= GROSS * scale.deviation * growth
    offsets, precision = (values - median)[near], 1 / variance[near]
    shift = precision @ offsets / precision.sum()

    # The scatter of this task's answers says how hard it is, beside a prior worth two answers.
    scatter = precision @ ((offsets - shift) / (scale.width * growth[near])) ** 2
    error = (2 + scatter) / (1 + near.sum()) / precision.sum()
    confidence = with_shared_mistakes((1 + error) ** -0.5, reliability[near])
    if not near.all():  # those who were left out may be right after all
        confidence *= float(expit(votes[near].sum() - votes[~near].sum()))
    return float(median + shift), confidence
