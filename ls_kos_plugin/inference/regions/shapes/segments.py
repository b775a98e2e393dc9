"""Stretches of time, and instants such as change points."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ls_kos_plugin.inference.common.arrays import Floats, Ints
from ls_kos_plugin.inference.regions.candidates import AnswerPair, Candidate, Matches, RegionTask
from ls_kos_plugin.inference.regions.coverage import (
    Interval,
    matches_by_coverage,
    with_agreed_places,
    with_pieces_joined,
)
from ls_kos_plugin.inference.regions.matching import SAME, Drawn, overlap
from ls_kos_plugin.inference.regions.shapes.averaging import average
from ls_kos_plugin.inference.regions.shapes.clusters import Clusters
from ls_kos_plugin.inference.regions.shapes.geometry import ShapeGeometry, are_numbers, as_table, over_union
from ls_kos_plugin.inference.regions.shapes.points import GAPS


class Segment(NamedTuple):
    """In any one unit. The end is exclusive, so frame 7 alone is `Segment(7, 8)`."""

    start: float
    end: float
    #: Segments on different channels of a recording never match.
    channel: int = 0


class Segments(ShapeGeometry[Segment]):
    def usable(self, shape: Segment) -> bool:
        return are_numbers(shape) and shape.end > shape.start

    def bounds(self, regions: Sequence[Drawn]) -> Floats:
        return as_table(regions, 3)[:, [0, 2, 1, 2]]

    def similarity(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        start, end, _ = as_table(regions, 3).T
        shared = np.minimum(end[first], end[second]) - np.maximum(start[first], start[second])
        return over_union(np.maximum(shared, 0), (end - start)[first], (end - start)[second])

    def lengths(self, ends: Floats) -> Floats:
        """A column of the sizes with which errors grow."""
        return np.diff(ends)

    def merge(self, clusters: Clusters, weighted: bool) -> list[Segment]:
        table, gold = as_table(clusters.regions, 3), as_table(list(clusters.gold.values()), 3)
        ends, channels = table[:, :2], table[clusters.start, 2].astype(int)
        merged = average(clusters, ends, gold[:, :2], np.tile(self.lengths(ends), 2), weighted)
        return list(map(Segment, *merged.T.tolist(), channels.tolist()))

    def matches(self, pairs: Iterable[AnswerPair[Segment]]) -> Iterator[Matches]:
        """Segments that are cut differently, or overlap too little to be the same, count by their time."""
        for a, b in pairs:
            timed = matches_by_coverage(a, b, _whole_credit)
            first, second = ([each for each in own if each.shape.start >= each.shape.end] for own in (a, b))
            common = overlap(first, second, self) if first and second else 0.0
            yield Matches(timed.common + common, timed.first + len(first), timed.second + len(second))

    def completed(
        self, task: RegionTask[Segment], candidates: list[Candidate[Segment]], threshold: float
    ) -> list[Candidate[Segment]]:
        return with_agreed_places(task, with_pieces_joined(task, candidates, threshold), threshold)


@dataclass(frozen=True)
class SegmentsAndInstants(Segments):
    """An instant matches only instants. As for key points, similarity is a half at a learned radius."""

    radius: float = 0.0

    def usable(self, shape: Segment) -> bool:
        return are_numbers(shape) and shape.end >= shape.start

    def bounds(self, regions: Sequence[Drawn]) -> Floats:
        bounds = super().bounds(regions)
        bounds[bounds[:, 0] == bounds[:, 2]] += [-self.radius, 0, self.radius, 0]
        return bounds

    def similarity(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        start, end, _ = as_table(regions, 3).T
        distance = np.abs(start[first] - start[second])
        nearness = np.maximum(1 - distance / (2 * self.radius), 0) if self.radius else distance == 0
        are_instants = (start == end)[first] & (start == end)[second]
        return np.where(are_instants, nearness, super().similarity(regions, first, second))

    def lengths(self, ends: Floats) -> Floats:
        lengths = super().lengths(ends)
        return np.where(lengths > 0, lengths, 2 * self.radius)

    def merge(self, clusters: Clusters, weighted: bool) -> list[Segment]:
        central = (clusters.regions[index].shape for index in clusters.start.tolist())
        return [
            merged if drawn.start < drawn.end else _middle(merged)
            for merged, drawn in zip(super().merge(clusters, weighted), central, strict=True)
        ]

    def fitted(self, tasks: Sequence[RegionTask[Segment]]) -> "SegmentsAndInstants":
        """The radius is at most half the usual distance between one person's successive instants."""
        marks = [list(_instants(task)) for task in tasks]
        gaps = [_gaps(answers) for answers in marks if len(answers) > 1]
        if not gaps:
            return SegmentsAndInstants()
        spacings = np.concatenate([np.diff(answer) for answers in marks for answer in answers])
        widest = np.median(spacings) / 2 if len(spacings) else np.inf
        return SegmentsAndInstants(float(min(GAPS * np.median(np.concatenate(gaps)), widest)))


def _whole_credit(place: list[Interval]) -> float | None:
    """Two segments that are each other's only partner are the same if they overlap as much as shapes must."""
    if len(place) != 2 or place[0].annotator == place[1].annotator:
        return None
    one, other = place
    shared = one.shared(other.start, other.end)
    return 1.0 if shared / (one.length + other.length - shared) >= SAME else None


def _middle(segment: Segment) -> Segment:
    time = (segment.start + segment.end) / 2
    return segment._replace(start=time, end=time)


def _instants(task: RegionTask[Segment]) -> Iterator[Floats]:
    """Those of each annotator who marked any, in order."""
    for answer in task.answers.values():
        if times := [each.shape.start for each in answer if each.shape.start == each.shape.end]:
            yield np.unique(times)


def _gaps(answers: Sequence[Floats]) -> Floats:
    """For each instant, the median distance to the nearest instant of each other annotator."""
    times = np.concatenate(answers)
    distances = []
    for answer in answers:
        after = np.searchsorted(answer, times).clip(max=len(answer) - 1)
        distances.append(np.abs(times - answer[[after, np.maximum(after - 1, 0)]]).min(axis=0))
    # The least is to the instant itself. Of an even number of others, take the nearer middle one.
    return np.asarray(np.sort(distances, axis=0)[len(answers) // 2])
