"""Each annotator's precision, recall and F1, and a verdict in plain words.

An answer is compared with the task's gold, or else with what the other annotators bear out. Nobody earns
credit for agreeing with themselves, so a task with one answer and no gold is no evidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

import numpy as np

from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.inference.common.verdicts import DISAGREES, INVENTS, MISSES, OFTEN_WRONG, RELIABLE, TOO_FEW
from ls_kos_plugin.inference.regions.candidates import Candidate, Overlap, Overlaps, Region, RegionTask, Shape

MIN_REGIONS = 10
#: Each rate should reach this share of the team's, and never be under the lowest bar.
SHARE_OF_TEAM, LOWEST_BAR = 0.8, 0.5
#: The team's precision, recall and F1. The last is the upper quartile, since half of a team may be poor.
QUANTILES = (0.5, 0.5, 0.75)
#: This allowance spares someone with many answers, who is near the bar, from "too few answers".
NEAR = 0.1
LOPSIDED = 0.75  # a ratio of regions marked to regions expected, or its inverse, that names the fault
Z = 1.96


class Rate(NamedTuple):
    """A share and its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class AnnotatorQuality:
    """A rate is None if there is nothing to measure it on."""

    precision: Rate | None
    recall: Rate | None
    #: Their reliability.
    f1: Rate | None
    verdict: str
    #: How many of their answers the figures rest on.
    compared: int


class _Comparison(NamedTuple):
    """One answer beside its reference."""

    common: float
    marked: float
    expected: float
    #: Everyone who answered the task; empty if the reference is gold.
    company: frozenset[int]


def judge_annotators(
    tasks: Sequence[RegionTask[Shape]],
    candidates: Sequence[Sequence[Candidate[Shape]]],
    threshold: float,
    overlap: Overlap[Shape],
    overlaps: Overlaps[Shape] | None = None,
) -> dict[int, AnnotatorQuality]:
    """The quality of everyone who answered a task, by annotator number."""
    records: dict[int, list[_Comparison]] = {annotator: [] for task in tasks for annotator in task.answers}
    compared, pairs = [], []
    for task, found in zip(tasks, candidates, strict=True):
        company = frozenset(task.answers if task.gold is None else ())
        for annotator, answer in task.answers.items() if len(company) != 1 else ():
            compared.append((annotator, company))
            pairs.append((answer, _reference(task, found, threshold, annotator)))
    matched = overlaps(pairs) if overlaps else starmap(overlap, pairs)
    for (annotator, company), matches in zip(compared, matched, strict=True):
        records[annotator].append(_Comparison(*matches, company))

    scores = {annotator: _rates(record)[2] for annotator, record in records.items()}
    bar = SHARE_OF_TEAM * _typical(list(scores.values()))
    poor = {annotator for annotator, score in scores.items() if score and score.high < bar}
    evidence = {annotator: _evidence(annotator, records[annotator], poor) for annotator in sorted(records)}
    rates = {annotator: _rates(record) for annotator, record in evidence.items()}
    tested = [rates[annotator] for annotator in rates if _n_regions(evidence[annotator]) >= MIN_REGIONS]
    bars = [
        max(LOWEST_BAR, SHARE_OF_TEAM * _typical([own[i] for own in tested], quantile))
        for i, quantile in enumerate(QUANTILES)
    ]
    return {
        annotator: AnnotatorQuality(*rates[annotator], _verdict(record, rates[annotator], bars), len(record))
        for annotator, record in evidence.items()
    }


def _reference(
    task: RegionTask[Shape], candidates: Sequence[Candidate[Shape]], threshold: float, annotator: int
) -> Sequence[Region[Shape]]:
    """The gold, or the consensus with the annotator's own influence taken out."""
    if task.gold is not None:
        return task.gold
    if len(task.answers) == 2:
        return next(answer for other, answer in task.answers.items() if other != annotator)
    regions = []
    for candidate in candidates:
        others = candidate.markers - {annotator}
        if candidate.excluded or not others:
            continue
        if candidate.score >= threshold or len(others) == len(task.answers) - 1:
            drawn = [task.answers[who][place] for who, place in candidate.sources if who != annotator]
            regions.append(drawn[0] if len(drawn) == 1 else candidate.region)
    # One long region can be the only other source of several stretches.
    return list(dict.fromkeys(regions))


def _evidence(annotator: int, record: list[_Comparison], poor: set[int]) -> list[_Comparison]:
    """Leave out the comparisons that say more about a colleague than about the annotator."""
    gold = [one for one in record if not one.company]
    if _has_one_colleague(record) and _n_regions(gold) >= MIN_REGIONS:
        return gold
    fair = [one for one in record if not one.company or one.company - poor - {annotator}]
    return fair if _n_regions(fair) >= MIN_REGIONS else record


def _has_one_colleague(record: list[_Comparison]) -> bool:
    return len(frozenset().union(*(one.company for one in record))) == 2


def _n_regions(record: list[_Comparison]) -> float:
    return sum(one.marked + one.expected - one.common for one in record)


def _typical(rates: list[Rate | None], quantile: float = 0.5) -> float:
    return float(np.quantile([rate.value for rate in rates if rate] or [0.0], quantile))


def _rates(record: list[_Comparison]) -> tuple[Rate | None, Rate | None, Rate | None]:
    """Precision, recall and F1."""
    common, marked, expected = np.array([one[:3] for one in record], dtype=float).reshape(-1, 3).T
    # F1 is no share of trials, but it is a rising function of one: the Jaccard index.
    jaccard = _wilson(common, marked + expected - common)
    f1 = Rate(*(2 * share / (1 + share) for share in jaccard)) if jaccard else None
    return _wilson(common, marked), _wilson(common, expected), f1


def _wilson(hits: Floats, trials: Floats) -> Rate | None:
    """Wilson's interval, widened as far as mistakes come together in the same tasks."""
    n = float(trials.sum())
    if not n:
        return None
    share = min(1.0, float(hits.sum()) / n)
    if 0 < share < 1:
        n /= max(1.0, float(((hits - share * trials) ** 2).sum()) / (n * share * (1 - share)))
    centre = (n * share + Z**2 / 2) / (n + Z**2)
    reach = Z * (n * share * (1 - share) + Z**2 / 4) ** 0.5 / (n + Z**2)
    return Rate(share, min(share, max(0.0, centre - reach)), max(share, min(1.0, centre + reach)))


def _verdict(record: list[_Comparison], rates: tuple[Rate | None, ...], bars: list[float]) -> str:
    f1 = rates[2]
    if f1 is None or _n_regions(record) < MIN_REGIONS:
        return TOO_FEW
    if not any(rate and rate.high < bar for rate, bar in zip(rates, bars, strict=True)):
        if f1.value >= bars[2]:
            return RELIABLE if f1.low >= (1 - NEAR) * bars[2] else TOO_FEW
        if f1.high >= (1 + NEAR) * bars[2]:
            return TOO_FEW
    if _has_one_colleague(record):
        return DISAGREES
    marked, expected = sum(one.marked for one in record), sum(one.expected for one in record)
    if marked < LOPSIDED * expected:
        return MISSES
    return INVENTS if expected < LOPSIDED * marked else OFTEN_WRONG
