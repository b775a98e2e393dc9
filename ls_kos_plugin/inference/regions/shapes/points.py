"""Key points: named landmarks, or many points of one label."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ls_kos_plugin.inference.common.arrays import Floats, Ints
from ls_kos_plugin.inference.regions.candidates import RegionTask
from ls_kos_plugin.inference.regions.matching import Drawn, gather, touching
from ls_kos_plugin.inference.regions.shapes.averaging import average
from ls_kos_plugin.inference.regions.shapes.clusters import Clusters
from ls_kos_plugin.inference.regions.shapes.geometry import ShapeGeometry, are_numbers, as_table

#: Points are the same within this many times the median gap between two people's points for one object.
GAPS = 4.0
#: As shares of the image's diagonal: the radius without evidence, and the least and most that is learned.
RADIUS, MIN_RADIUS, MAX_RADIUS = 0.02, 0.002, 0.1
PRIOR_GAPS = 3
#: Labels name landmarks if fewer than this share of points repeat a label within an answer.
REPEATS = 0.02


class Point(NamedTuple):
    """In pixels. People see an image scaled to their screen, so their errors grow with its diagonal."""

    x: float
    y: float
    image_diagonal: float


@dataclass(frozen=True)
class Points(ShapeGeometry[Point]):
    """Similarity falls evenly with distance, and is a half at the radius."""

    #: As a share of the image's diagonal, for labels that have none of their own in `radii`.
    radius: float = RADIUS
    radii: Mapping[str, float] = field(default_factory=dict)
    landmarks: bool = False

    @property
    def one_per_label(self) -> bool:
        return self.landmarks

    @property
    def across_labels(self) -> float:
        return 0.0 if self.landmarks else super().across_labels

    def usable(self, shape: Point) -> bool:
        return are_numbers(shape) and shape.image_diagonal > 0

    def bounds(self, regions: Sequence[Drawn]) -> Floats:
        place, radius = as_table(regions, 3)[:, :2], self._radii(regions)[:, None]
        return np.hstack([place - radius, place + radius])

    def similarity(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        (x, y, _), radius = as_table(regions, 3).T, self._radii(regions)
        distance = np.hypot(x[first] - x[second], y[first] - y[second])
        return np.asarray(np.maximum(1 - distance / (radius[first] + radius[second]), 0))

    def merge(self, clusters: Clusters, weighted: bool) -> list[Point]:
        points, gold = as_table(clusters.regions, 3), as_table(list(clusters.gold.values()), 3)
        size = np.tile(self._radii(clusters.regions)[:, None], 2)
        merged = average(clusters, points[:, :2], gold[:, :2], size, weighted)
        return [Point(*row) for row in np.hstack([merged, points[clusters.start, 2:]]).tolist()]

    def fitted(self, tasks: Sequence[RegionTask[Point]]) -> "Points":
        gaps: dict[str, list[float]] = defaultdict(list)
        for task in tasks:
            for label, gap in _gaps(gather(task.answers, self)):
                gaps[label].append(gap)
        radius = _radius([gap for own in gaps.values() for gap in own], RADIUS)
        answers = [answer for task in tasks for answer in task.answers.values() if answer]
        n_points = sum(map(len, answers))
        n_labels = sum(len({region.label for region in answer}) for answer in answers)
        return Points(
            radius=radius,
            radii={label: _radius(own, radius) for label, own in gaps.items()},
            landmarks=n_labels >= 2 * len(answers) and n_points - n_labels < REPEATS * n_points,
        )

    def _radii(self, regions: Sequence[Drawn]) -> Floats:
        return np.array([self.radii.get(r.label, self.radius) * r.shape.image_diagonal for r in regions])


def _radius(gaps: list[float], assumed: float) -> float:
    return float(np.clip(GAPS * np.median(gaps + PRIOR_GAPS * [assumed / GAPS]), MIN_RADIUS, MAX_RADIUS))


def _gaps(regions: Sequence[Drawn]) -> Iterator[tuple[str, float]]:
    """Distances between two people's points of one label that are each other's nearest."""
    if not regions:
        return
    x, y, diagonal = as_table(regions, 3).T
    who = np.unique([region.annotator for region in regions], return_inverse=True)[1]
    label = np.unique([region.label for region in regions], return_inverse=True)[1]
    # Look no further than points lie apart, or a crowded image would have too many pairs.
    reach = diagonal * min(MAX_RADIUS, 0.5 / np.sqrt(np.bincount(who).max())) / 2
    bounds = np.array([x - reach, y - reach, x + reach, y + reach]).T
    pairs = np.array(touching(bounds, who, Points.max_pairs))
    pairs = pairs[:, label[pairs[0]] == label[pairs[1]]]
    first, second = pairs
    gap = np.hypot(x[first] - x[second], y[first] - y[second]) / diagonal[first]
    # Each point has a nearest point in each other answer.
    slot = np.unique(pairs * len(who) + who[pairs[::-1]], return_inverse=True)[1].reshape(2, -1)
    nearest = np.full(slot.size, np.inf)
    np.minimum.at(nearest, slot.ravel(), np.tile(gap, 2))
    # Points in exactly the same place were copied from a prediction, and say nothing of people's aim.
    mutual = (nearest[slot] == gap).all(axis=0) & (gap > 0)
    yield from zip([regions[index].label for index in first[mutual]], gap[mutual].tolist(), strict=True)
