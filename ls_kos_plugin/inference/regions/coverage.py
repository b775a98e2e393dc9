"""Regions on a line, of text or of time, judged by what they cover and not by where they end.

Source: our own weights on the usual vote for each character.

People who highlight a passage, or mark speech, agree on the place but rarely on the ends or the cuts. So
each point x is voted on, and the consensus is the stretches that win, which nobody need have drawn:

    for(x)      =  sum over those who covered x of  w_j sqrt(min(1, median coverage of the task / j's))
    against(x)  =  sum over the others of  w_j
    P(x)        =  for(x)^2 / (for(x)^2 + against(x)^2)

The weight w_j is the square of j's F1 against the others, and the root discounts whoever marks everything.

>>> from ls_kos_plugin.inference.regions.spans import Span
>>> marks = {who: [Region(Span(*ends), "why")] for who, ends in enumerate([(0, 60), (10, 90), (20, 70)])}
>>> [[passage]] = infer_passages([RegionTask(marks)], {"why"}, weighted=False)
>>> passage.region.shape
Span(start=10, end=70)
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from ls_kos_plugin.inference.regions.candidates import (
    Candidate,
    Matches,
    Region,
    RegionTask,
    chosen,
    default_threshold,
)

#: An annotator starts with the team's F1, with the weight of this many usual answers.
PRIOR_ANSWERS = 2
#: The chance that the truth lacks what one person covered. It falls with each person who agrees.
DOUBT = 0.4
#: A stretch under this share of the shortest region on it is where two neighbours happen to touch.
SLIVER = 0.1
#: Two regions are at one place if they share this much of the shorter. Jitter between neighbours does not.
SAME_PLACE = 0.25
#: A gap or a double cover in a consensus matters from this share of the usual region there. If nobody cut
#: the place into pieces it must be larger, since a weighted mean of the ends may well beat the vote.
FLAW, FLAW_IF_UNCUT = 0.05, 0.25
#: Below this IoU one region is no loose version of another, as when someone selects a whole page.
RELATED = 0.1


class Interval(NamedTuple):
    """One region of one answer. Its shape is a named tuple of `start`, `end` and perhaps a channel."""

    start: float
    end: float
    label: str
    annotator: int
    place: int
    shape: Any

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def channel(self) -> Hashable:
        return tuple(self.shape[2:])

    def shared(self, start: float, end: float) -> float:
        return min(self.end, end) - max(self.start, start)


#: A point's score, from those who covered it.
Scoring = Callable[[frozenset[int]], float]


def infer_passages(
    tasks: Sequence[RegionTask[Any]], labels: Collection[str], *, weighted: bool
) -> list[list[Candidate[Any]]]:
    """Each task's candidates with these labels. Without `weighted`, a score is the share who covered it."""
    threshold = default_threshold(weighted)
    marked = [[each for each in _intervals(task.answers) if each.label in labels] for task in tasks]
    weights = _weights(tasks, marked, labels) if weighted else {}
    candidates = []
    for task, intervals in zip(tasks, marked, strict=True):
        score = _probability(task, intervals, weights) if weighted else _share_of(task)
        found = []
        for line in _lines(intervals):
            kept = _stretches(line, score, threshold)
            used = {source for each in kept for source in each.sources}
            rest = [each for each in line if (each.annotator, each.place) not in used]
            # The rest are candidates too, for a lower threshold and for the report.
            found += [*kept, *_stretches(rest, score, 0.0)]
        candidates.append([_doubted(each, threshold) for each in found] if weighted else found)
    return candidates


def with_agreed_places(
    task: RegionTask[Any], candidates: Sequence[Candidate[Any]], threshold: float
) -> list[Candidate[Any]]:
    """Keep something wherever most people marked something, even if all their ends or labels differ.

    An empty consensus would say that nothing is there. The likeliest reading is kept, or else the stretch
    that they covered. It only just passes, since it is in doubt.
    """
    found, needed = list(candidates), max(_majority(task), 2)
    used = {source for each in chosen(found, threshold) for source in each.sources}
    with_unused = [
        who for who, answer in task.answers.items() if any((who, n) not in used for n in range(len(answer)))
    ]
    if len(with_unused) < needed:
        return found
    starts, ends = np.array([each.region.shape[:2] for each in found]).reshape(-1, 2).T

    def overlapping(candidate: Candidate[Any]) -> list[int]:
        start, end = candidate.region.shape[:2]
        near = [*np.flatnonzero((starts < end) & (start < ends)).tolist(), *range(len(starts), len(found))]
        return [n for n in near if _iou(found[n], candidate)]

    def is_free(candidate: Candidate[Any]) -> bool:
        return not chosen([found[n] for n in overlapping(candidate)], threshold)

    for line in _grouped(_intervals(task.answers), lambda each: each.channel):
        for stretch in filter(is_free, _stretches(line, len, needed)):
            readings = [found[n] for n in overlapping(stretch) if _iou(found[n], stretch) >= RELATED]
            best = max(
                filter(is_free, readings), key=lambda each: (each.score, _iou(each, stretch)), default=stretch
            )
            kept = Candidate(best.region, threshold, tuple(dict.fromkeys((*stretch.sources, *best.sources))))
            for n in overlapping(best):
                found[n] = kept if found[n] is best else replace(found[n], excluded=True)
            if best is stretch:
                found.append(kept)
    return found


def with_pieces_joined(
    task: RegionTask[Any], candidates: Sequence[Candidate[Any]], threshold: float
) -> list[Candidate[Any]]:
    """Where people cut one stretch differently, matching regions one to one loses parts or doubles them.

    There, the candidates give way to what most people covered.
    """
    made_from: dict[tuple[int, int], list[int]] = defaultdict(list)
    for number, candidate in enumerate(candidates):
        for source in candidate.sources:
            made_from[source].append(number)
    found, joined = dict(enumerate(candidates)), []
    for place in _places(_intervals(task.answers)):
        people = len({each.annotator for each in place})
        if people < max(_majority(task), 2):
            continue
        sources = {(each.annotator, each.place) for each in place}
        own = {n: found[n] for source in sources for n in made_from[source] if n in found}
        kept, is_uncut = chosen(list(own.values()), threshold), len(place) == people
        if is_uncut and len(kept) == 1 and sources.issubset(kept[0].sources):
            continue  # all were matched, one to one
        agreed = _stretches(place, _share_of(task), _majority(task) / len(task.answers))
        tolerance = (FLAW_IF_UNCUT if is_uncut else FLAW) * median(each.length for each in place)
        if _worst_flaw(agreed, kept) > tolerance:
            for number, candidate in own.items():
                if candidate in kept or sources.issuperset(candidate.sources):
                    del found[number]
            joined += [_doubted(each, threshold) for each in agreed]
    return [*found.values(), *joined]


def matches_by_coverage(
    a: Sequence[Region[Any]],
    b: Sequence[Region[Any]],
    whole_credit: Callable[[list[Interval]], float | None],
) -> Matches:
    """What two answers have in common. At each place, its regions' count is shared out by length.

    Args:
        whole_credit: For the regions at one place, how many of them match outright; None to go by length.
    """
    common = first = second = 0.0
    for place in _places(_intervals({0: a, 1: b})):
        credit = whole_credit(place)
        if credit is not None:
            seconds = sum(each.annotator for each in place)
            common, first, second = common + credit, first + len(place) - seconds, second + seconds
            continue
        lengths: dict[frozenset[int], float] = defaultdict(float)
        for start, end, people in _pieces(place):
            lengths[people] += end - start
        both, only_a, only_b = (lengths[frozenset(people)] for people in ({0, 1}, {0}, {1}))
        unit = len(place) / (2 * both + only_a + only_b)
        common += unit * both
        first += unit * (both + only_a)
        second += unit * (both + only_b)
    return Matches(common, first, second)


def _intervals(answers: Mapping[int, Sequence[Region[Any]]]) -> list[Interval]:
    """In order of position. Instants cover nothing, and are left out."""
    return sorted(
        Interval(region.shape.start, region.shape.end, region.label, annotator, place, region.shape)
        for annotator, answer in answers.items()
        for place, region in enumerate(answer)
        if region.shape.start < region.shape.end
    )


def _grouped(intervals: Iterable[Interval], key: Callable[[Interval], Hashable]) -> Iterable[list[Interval]]:
    groups: dict[Hashable, list[Interval]] = defaultdict(list)
    for each in intervals:
        groups[key(each)].append(each)
    return groups.values()


def _lines(intervals: Iterable[Interval]) -> Iterable[list[Interval]]:
    """Each label on each channel is voted on by itself."""
    return _grouped(intervals, lambda each: (each.label, each.channel))


def _places(intervals: Iterable[Interval]) -> Iterator[list[Interval]]:
    """Runs of regions on one line, of which each is at the same place as an earlier one."""
    for first, *others in _lines(intervals):
        place, farthest = [first], first
        for each in others:
            if farthest.shared(each.start, each.end) < SAME_PLACE * min(each.length, farthest.length):
                yield place
                place = []
            place.append(each)
            if each.end > farthest.end:
                farthest = each
        yield place


def _pieces(intervals: Iterable[Interval]) -> Iterator[tuple[float, float, frozenset[int]]]:
    """From each end to the next, with the people who covered that piece, if any did."""
    ends = sorted(
        end for each in intervals for end in ((each.start, 1, each.annotator), (each.end, -1, each.annotator))
    )
    depth: dict[int, int] = {}
    for (position, step, annotator), (following, _, _) in pairwise(ends):
        depth[annotator] = depth.get(annotator, 0) + step
        if not depth[annotator]:
            del depth[annotator]
        if depth and position < following:
            yield position, following, frozenset(depth)


def _stretches(intervals: Sequence[Interval], score: Scoring, cut: float) -> list[Candidate[Any]]:
    """The longest runs of points that reach `cut`, each with its mean score and its commonest label."""
    runs: list[tuple[float, float, float]] = []
    for start, end, people in _pieces(intervals):
        value = round(score(people), 9)
        if value < round(cut, 9):
            continue
        total = value * (end - start)
        if runs and runs[-1][1] == start:
            start, _, earlier = runs.pop()
            total += earlier
        runs.append((start, end, total))

    stretches = []
    waiting, touching = list(reversed(intervals)), list[Interval]()
    for start, end, total in runs:
        while waiting and waiting[-1].start < end:
            touching.append(waiting.pop())
        touching = [each for each in touching if each.end > start]
        if end - start >= SLIVER * min(each.length for each in touching):
            stretches.append(_candidate(touching, start, end, round(total / (end - start), 6)))
    return stretches


def _candidate(touching: Sequence[Interval], start: float, end: float, score: float) -> Candidate[Any]:
    """Of one person's several sources, the one that covers most comes last."""
    labels: dict[str, float] = defaultdict(float)
    for each in touching:
        labels[each.label] += each.shared(start, end)
    label = max(sorted(labels), key=labels.__getitem__)
    sources = sorted(touching, key=lambda each: (each.annotator, each.shared(start, end)))
    region = Region(touching[0].shape._replace(start=start, end=end), label)
    return Candidate(region, score, tuple((each.annotator, each.place) for each in sources))


def _doubted(candidate: Candidate[Any], threshold: float) -> Candidate[Any]:
    """Lower the score of what few people agree on, but not out of the consensus."""
    score = round(candidate.score * (1 - DOUBT / len(candidate.markers)), 6)
    return replace(candidate, score=max(score, threshold) if candidate.score >= threshold else score)


def _majority(task: RegionTask[Any]) -> int:
    return len(task.answers) // 2 + 1


def _share_of(task: RegionTask[Any]) -> Scoring:
    return lambda people: len(people) / len(task.answers)


def _probability(
    task: RegionTask[Any], intervals: Sequence[Interval], weights: Mapping[int, float]
) -> Scoring:
    covered: dict[int, float] = defaultdict(float)
    for each in intervals:
        covered[each.annotator] += each.length
    usual = median(covered.values()) if covered else 0.0
    support = {who: weights[who] * math.sqrt(min(1, usual / length)) for who, length in covered.items()}
    everyone = math.fsum(weights[who] for who in task.answers)

    def probability(people: frozenset[int]) -> float:
        in_favour = math.fsum(support[who] for who in people)
        against = everyone - math.fsum(weights[who] for who in people)
        return in_favour**2 / (in_favour**2 + against**2)

    return probability


def _weights(
    tasks: Sequence[RegionTask[Any]], marked: Sequence[Sequence[Interval]], labels: Collection[str]
) -> dict[int, float]:
    """From each annotator's F1 on points: against gold, or else against the average colleague."""
    gold = -1  # takes part as one more annotator
    common: dict[int, float] = defaultdict(float)
    size: dict[int, float] = defaultdict(float)
    n_compared = 0
    for task, intervals in zip(tasks, marked, strict=True):
        judges = set(task.answers) if task.gold is None else {gold}
        judged = [who for who in task.answers if judges - {who}]
        n_compared += len(judged)
        known = [each for each in _intervals({gold: task.gold or ()}) if each.label in labels]
        for line in _lines([*intervals, *known]):
            for start, end, people in _pieces(line):
                backers = len(judges & people)
                for who in judged:
                    is_judge, covers = who in judges, who in people
                    expected = (backers - (is_judge and covers)) / (len(judges) - is_judge)
                    size[who] += (end - start) * (expected + covers) / 2
                    common[who] += (end - start) * expected * covers
    everyone = {who for task in tasks for who in task.answers}
    if not sum(common.values()):
        return dict.fromkeys(everyone, 1.0)
    team = sum(common.values()) / sum(size.values())
    prior = PRIOR_ANSWERS * sum(size.values()) / n_compared
    return {who: ((common[who] + prior * team) / (size[who] + prior)) ** 2 for who in everyone}


def _iou(first: Candidate[Any], second: Candidate[Any]) -> float:
    one, other = first.region.shape, second.region.shape
    shared = min(one.end, other.end) - max(one.start, other.start)
    if shared <= 0 or one[2:] != other[2:]:
        return 0.0
    return float(shared / (max(one.end, other.end) - min(one.start, other.start)))


def _worst_flaw(agreed: Sequence[Candidate[Any]], kept: Sequence[Candidate[Any]]) -> float:
    """The longest agreed piece that the kept regions leave out, or cover twice."""
    answers = {-1: [each.region for each in agreed], **{n: [each.region] for n, each in enumerate(kept)}}
    flaws = (end - start for start, end, by in _pieces(_intervals(answers)) if -1 in by and len(by) != 2)
    return max(flaws, default=0.0)
