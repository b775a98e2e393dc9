"""What polygons and masks share: a weighted vote on each pixel."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints
from ls_kos_plugin.inference.regions.candidates import Shape
from ls_kos_plugin.inference.regions.matching import LINKED, Drawn
from ls_kos_plugin.inference.regions.shapes.clusters import Clusters
from ls_kos_plugin.inference.regions.shapes.geometry import ShapeGeometry, over_union
from ls_kos_plugin.libraries import cv2

#: An annotator starts with the crowd's noise, with the weight of this many outlines.
PRIOR_NOISE = 3.0
#: Disagreement below this share of the area is as good as none.
SLIGHT = 0.01
#: A disagreement includes the other person's error, which hides differences in noise. This restores them.
POWER = 4
#: A share of the vote this near to a half is a tie.
TIE = 0.02


class Areas(ShapeGeometry[Shape]):
    max_pairs = 200_000

    @abstractmethod
    def areas(self, regions: Sequence[Drawn]) -> Floats: ...

    @abstractmethod
    def shared(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        """The area that each pair has in common."""

    @abstractmethod
    def voted(self, shapes: Sequence[Shape], weights: Floats) -> Shape | None:
        """The area that most of the weight covers, if there is any. The weights add up to 1."""

    def similarity(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        """Intersections are costly, so pairs whose bounds show that they barely overlap get 0."""
        bounds, area = self.bounds(regions), self.areas(regions)
        most = np.minimum(shared_bounds(bounds[first], bounds[second]), np.minimum(area[first], area[second]))
        near = over_union(most, area[first], area[second]) > LINKED / 2
        shared = np.zeros(len(first))
        shared[near] = self.shared(regions, first[near], second[near])
        return over_union(shared, area[first], area[second])

    def merge(self, clusters: Clusters, weighted: bool) -> list[Shape]:
        weights = self._weights(clusters) if weighted else np.ones(len(clusters.regions))
        merged = []
        for members in clusters.members():
            shapes, own = [region.shape for region in clusters.regions[members]], weights[members]
            voted = self.voted(shapes, own / own.sum()) if len(set(shapes)) > 1 else None
            merged.append(shapes[0] if voted is None else voted)
        return merged

    def _weights(self, clusters: Clusters) -> Floats:
        """An outline counts by how near its annotator's outlines usually are to the others, or to gold."""
        error = 1 - clusters.closeness + SLIGHT
        checked = np.flatnonzero(clusters.in_gold[clusters.cluster])
        if len(checked):
            regions = [clusters.regions[index] for index in checked]
            regions += [clusters.gold[index] for index in clusters.cluster[checked]]
            pairs = np.arange(len(checked))
            error[checked] = 1 - self.similarity(regions, pairs, pairs + len(checked)) + SLIGHT
        relative = error / (clusters.total(error) / clusters.size)[clusters.cluster]
        noise = clusters.by_annotator(relative * clusters.comparable) + PRIOR_NOISE
        noise /= clusters.by_annotator(clusters.comparable) + PRIOR_NOISE
        return np.asarray(noise[clusters.annotator] ** -POWER)


def shared_bounds(a: Floats, b: Floats) -> Floats:
    """The area that each pair of bounds has in common."""
    sides = np.maximum(np.minimum(a[:, 2:], b[:, 2:]) - np.maximum(a[:, :2], b[:, :2]), 0)
    return np.asarray(sides.prod(axis=1))


def pixel_vote(layers: Iterable[Bools], weights: Floats) -> Bools:
    """The pixels that most of the weight covers. A tied band, as between two people, is split midway."""
    share = sum(layer * np.float32(weight) for layer, weight in zip(layers, weights, strict=True))
    inside, possible = np.asarray(share > 0.5 + TIE), np.asarray(share >= 0.5 - TIE)
    if np.array_equal(inside, possible):
        return inside
    to_inside = cv2.distanceTransform((~inside).view(np.uint8), cv2.DIST_L2, 3)
    to_outside = cv2.distanceTransform(np.pad(possible, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    return np.asarray(possible & (to_inside <= to_outside))
