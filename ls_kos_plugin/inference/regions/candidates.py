"""What a model of regions is given, the scored candidates that it returns, and the consensus among them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeAlias, TypeVar

Shape = TypeVar("Shape")

#: The default threshold on a model's scores. A region raises F1 once its probability is over half of F1.
THRESHOLD = 0.3
#: The plain vote keeps what at least half of the annotators marked.
MAJORITY_THRESHOLD = 0.5
#: Those among which gold chooses.
THRESHOLDS = (0.0, 0.01, 0.02, *(step / 20 for step in range(1, 20)))
#: Gold chooses the threshold if it has at least one of these numbers of tasks and regions.
ENOUGH_GOLD = ((10, 5), (1, 50))
#: Before any evidence, an annotator is taken to have missed 1 region of 4.
PRIOR_MISSED, PRIOR_SEEN = 1, 4
#: What one person overlooks, the next often does too. This is the correlation between their misses.
SHARED_MISSES = 0.5


@dataclass(frozen=True, slots=True)
class Region(Generic[Shape]):
    shape: Shape
    #: Empty if the region has none.
    label: str


AnswerPair: TypeAlias = tuple[Sequence[Region[Shape]], Sequence[Region[Shape]]]


class Matches(NamedTuple):
    """How many regions two answers have in common, and how many each has. Parts count as fractions."""

    common: float
    first: float
    second: float


Overlap: TypeAlias = Callable[[Sequence[Region[Shape]], Sequence[Region[Shape]]], Matches]
#: The same for many pairs of answers, where that is faster than one at a time.
Overlaps: TypeAlias = Callable[[Iterable[AnswerPair[Shape]]], Iterable[Matches]]


@dataclass(frozen=True, slots=True)
class RegionTask(Generic[Shape]):
    """One text, image or recording."""

    #: By annotator number. No regions means that they looked and found none.
    answers: Mapping[int, Sequence[Region[Shape]]]
    gold: Sequence[Region[Shape]] | None = None


@dataclass(frozen=True, slots=True)
class Candidate(Generic[Shape]):
    """A region that may be true. A threshold on the score picks the consensus from the candidates."""

    region: Region[Shape]
    #: The probability that the true answer has this region.
    score: float
    #: The regions that it was merged from: an annotator, and the region's place in their answer.
    sources: tuple[tuple[int, int], ...]
    #: A likelier candidate rules it out, so no threshold picks it.
    excluded: bool = False

    @property
    def markers(self) -> set[int]:
        """The annotators who marked it. One of them may have painted it as several masks."""
        return {annotator for annotator, _ in self.sources}


def default_threshold(weighted: bool) -> float:
    return THRESHOLD if weighted else MAJORITY_THRESHOLD


def exact_overlap(a: Sequence[Region[Shape]], b: Sequence[Region[Shape]]) -> Matches:
    return Matches(len(set(a).intersection(b)), len(a), len(b))


def chosen(candidates: Sequence[Candidate[Shape]], threshold: float) -> list[Candidate[Shape]]:
    """The consensus of one task, in the candidates' order."""
    return [candidate for candidate in candidates if not candidate.excluded and candidate.score >= threshold]


def f1(a: Sequence[Region[Shape]], b: Sequence[Region[Shape]], overlap: Overlap[Shape]) -> float:
    """The likeness of two answers, from 0 to 1. Two empty answers agree."""
    if not a or not b:
        return float(not a and not b)
    return 2 * overlap(a, b).common / (len(a) + len(b))


def confidences(
    tasks: Sequence[RegionTask[Shape]], candidates: Sequence[Sequence[Candidate[Shape]]], threshold: float
) -> list[float]:
    """The expected F1 of each task's consensus."""
    unmarked = expected_unmarked(tasks, candidates)
    return [expected_f1(found, threshold, hidden) for found, hidden in zip(candidates, unmarked, strict=True)]


def expected_f1(candidates: Sequence[Candidate[Shape]], threshold: float, unmarked: float) -> float:
    """The confidence of one task, where `unmarked` true regions are expected besides the candidates.

    An empty consensus has an F1 of 1 if the truth is empty and 0 otherwise, so it gets that probability.
    """
    scores = [candidate.score for candidate in chosen(candidates, threshold)]
    if not scores:
        return math.exp(-unmarked) * math.prod(1 - candidate.score for candidate in candidates)
    size = len(scores) + unmarked + sum(candidate.score for candidate in candidates)
    # A region earns its share only if it is true, and then it counts as 1 in the truth's size.
    return min(1.0, sum(2 * score / (size + 1 - score) for score in scores))


def expected_unmarked(
    tasks: Sequence[RegionTask[Shape]], candidates: Sequence[Sequence[Candidate[Shape]]]
) -> list[float]:
    """For each task, the expected number of true regions that all its annotators missed."""
    missed: defaultdict[int, float] = defaultdict(lambda: PRIOR_MISSED)
    seen: defaultdict[int, float] = defaultdict(lambda: PRIOR_SEEN)
    regions = 1.0  # so that a project in which nobody has marked anything yet is not certain to be empty
    for task, found in zip(tasks, candidates, strict=True):
        for candidate in found:
            regions += candidate.score
            if candidate.excluded:
                continue
            markers = candidate.markers
            for annotator in task.answers:
                if len(markers) > (annotator in markers):  # known to be there without them
                    seen[annotator] += candidate.score
                    missed[annotator] += candidate.score * (annotator not in markers)
    all_miss = [_missed_by_all([missed[who] / seen[who] for who in task.answers]) for task in tasks]
    per_task = regions / (1 + sum(1 - chance for chance in all_miss))
    return [per_task * chance for chance in all_miss]


def _missed_by_all(miss_rates: Sequence[float]) -> float:
    """Correlated people count as fewer independent ones, by Kish's design effect."""
    return math.pow(math.prod(miss_rates), 1 / (1 + SHARED_MISSES * (len(miss_rates) - 1)))


def threshold_from_gold(
    tasks: Sequence[RegionTask[Shape]],
    candidates: Sequence[Sequence[Candidate[Shape]]],
    overlap: Overlap[Shape],
    default: float,
) -> float | None:
    """The threshold with the best F1 on the answered gold tasks, or None if there is too little gold."""
    checks = [
        (task.gold, found)
        for task, found in zip(tasks, candidates, strict=True)
        if task.gold is not None and task.answers
    ]
    n_regions = sum(len(gold) for gold, _ in checks)
    if not any(len(checks) >= few_tasks and n_regions >= few for few_tasks, few in ENOUGH_GOLD):
        return None
    common = dict.fromkeys((default, *THRESHOLDS), 0.0)
    size = dict.fromkeys(common, n_regions)
    for gold, found in checks:
        by_count = {0: 0.0}  # most thresholds choose the same regions, and matching is the slow part
        for threshold in common:
            regions = [candidate.region for candidate in chosen(found, threshold)]
            if len(regions) not in by_count:
                by_count[len(regions)] = overlap(regions, gold).common if gold else 0.0
            common[threshold] += by_count[len(regions)]
            size[threshold] += len(regions)
    # A move from the default must gain more than the noise of so small a sample.
    noise = 1 / math.sqrt(n_regions)
    return max(common, key=lambda at: 2 * common[at] / size[at] - noise * abs(at - default))
