"""Boxes and ellipses, rotated or not. Both are a centre, two half sides and an angle."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints
from ls_kos_plugin.inference.regions.candidates import Shape
from ls_kos_plugin.inference.regions.matching import Drawn
from ls_kos_plugin.inference.regions.shapes.averaging import average
from ls_kos_plugin.inference.regions.shapes.clusters import Clusters
from ls_kos_plugin.inference.regions.shapes.geometry import ShapeGeometry, are_numbers, as_table, over_union

#: A Fibonacci lattice, which covers the unit square evenly.
LATTICE = (np.arange(144) * np.array([[1], [89]]) % 144 + 0.5) / 144
CHUNK = 1000  # pairs that are sampled at a time


class Oriented(ShapeGeometry[Shape]):
    """A frame is a row of centre x, centre y, half width, half height and degrees clockwise."""

    #: Rows of x and y, spread evenly over the shape whose half sides are 1.
    samples: ClassVar[Floats]

    @abstractmethod
    def frames(self, regions: Sequence[Drawn]) -> Floats: ...

    @abstractmethod
    def shapes(self, frames: Floats) -> list[Shape]: ...

    @abstractmethod
    def contains(self, x: Floats, y: Floats) -> Bools:
        """Whether points are in the shape whose half sides are 1."""

    def bounds(self, regions: Sequence[Drawn]) -> Floats:
        x, y, a, b, angle = self.frames(regions).T
        if angle.any():
            cos, sin = np.abs(turned(1.0, 0.0, angle))
            a, b = a * cos + b * sin, a * sin + b * cos
        return np.array([x - a, y - b, x + a, y + b]).T

    def similarity(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        frames = self.frames(regions)
        area = frames[:, 2] * frames[:, 3]
        small, large = np.where(area[first] <= area[second], (first, second), (second, first))
        return over_union(area[small] * self.covered(frames[small], frames[large]), area[small], area[large])

    def covered(self, small: Floats, large: Floats) -> Floats:
        """The share of each small shape that is in the large one. Sampling is far faster than clipping."""
        shift = turned(small[:, 0] - large[:, 0], small[:, 1] - large[:, 1], -large[:, 4])
        turn = small[:, 4] - large[:, 4]
        affine = np.stack([turned(small[:, 2], 0.0, turn), turned(0.0, small[:, 3], turn), shift], axis=2)
        affine /= large[:, 2:4].T[:, :, None]
        samples = np.vstack([self.samples, np.ones(self.samples.shape[1])])
        share = np.empty(len(small))
        for start in range(0, len(small), CHUNK):
            x, y = affine[:, start : start + CHUNK] @ samples
            share[start : start + CHUNK] = np.count_nonzero(self.contains(x, y), axis=1) / x.shape[1]
        return share

    def merge(self, clusters: Clusters, weighted: bool) -> list[Shape]:
        """Take the median angle, and average the four edges as they lie at that angle."""
        frames = self.frames(clusters.regions)
        origin = frames[clusters.start]
        origin[:, 4] = _angles(clusters, frames[:, 4])
        edges = _edges(frames, origin[clusters.cluster])
        gold = _edges(self.frames(list(clusters.gold.values())), origin[clusters.gold_clusters])
        size = np.tile(edges[:, 2:] - edges[:, :2], 2)
        left, top, right, bottom = average(clusters, edges, gold, size, weighted).T
        x, y = origin[:, :2].T + turned((left + right) / 2, (top + bottom) / 2, origin[:, 4])
        merged = self.shapes(np.column_stack([x, y, (right - left) / 2, (bottom - top) / 2, origin[:, 4]]))
        # A shape that everyone drew alike comes back exactly as it was written.
        alike = (
            np.minimum.reduceat(frames, clusters.start) == np.maximum.reduceat(frames, clusters.start)
        ).all(axis=1)
        for cluster in np.flatnonzero(alike).tolist():
            merged[cluster] = clusters.regions[clusters.start[cluster]].shape
        return merged


def turned(x: Floats | float, y: Floats | float, degrees: Floats) -> Floats:
    """Rows of x and y, turned clockwise on a screen, where y points down."""
    if not degrees.any():
        return np.array([x + degrees, y + degrees])
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([x * cos - y * sin, x * sin + y * cos])


def _angles(clusters: Clusters, angle: Floats) -> Floats:
    """Each cluster's median angle. A quarter turn with the sides swapped is the same shape."""
    central = angle[clusters.start]
    beside = (angle - central[clusters.cluster] + 45) % 90 - 45
    median = np.round(central + clusters.median(beside), 9) % 360
    some_unrotated = np.logical_or.reduceat(angle == 0, clusters.start)
    return np.asarray(np.where(some_unrotated, (median + 45) % 90 - 45, median) % 360)


def _edges(frames: Floats, origin: Floats) -> Floats:
    """Left, top, right and bottom, from the origin's centre and along its axes."""
    centre = turned(frames[:, 0] - origin[:, 0], frames[:, 1] - origin[:, 1], -origin[:, 4]).T
    swapped = np.round((frames[:, 4:] - origin[:, 4:]) / 90) % 2 == 1
    half = np.where(swapped, frames[:, [3, 2]], frames[:, 2:4])
    return np.hstack([centre - half, centre + half])


class Box(NamedTuple):
    """In pixels. It is rotated clockwise, in degrees, about its top left corner at `x`, `y`."""

    x: float
    y: float
    width: float
    height: float
    rotation: float = 0.0


class Boxes(Oriented[Box]):
    samples = 2 * LATTICE - 1

    def usable(self, shape: Box) -> bool:
        return are_numbers(shape) and shape.width > 0 and shape.height > 0

    def frames(self, regions: Sequence[Drawn]) -> Floats:
        frames = as_table(regions, 5)
        frames[:, 2:4] /= 2
        frames[:, :2] += turned(frames[:, 2], frames[:, 3], frames[:, 4]).T
        return frames

    def shapes(self, frames: Floats) -> list[Box]:
        corner = frames[:, :2] - turned(frames[:, 2], frames[:, 3], frames[:, 4]).T
        # Rounded, so that a box at the image's edge does not start at -1e-14.
        rows = np.hstack([corner, 2 * frames[:, 2:4], frames[:, 4:]]).round(9) + 0.0
        return [Box(*row) for row in rows.tolist()]

    def contains(self, x: Floats, y: Floats) -> Bools:
        return (np.abs(x) <= 1) & (np.abs(y) <= 1)

    def covered(self, small: Floats, large: Floats) -> Floats:
        """Exact where neither box is rotated."""
        reach = small[:, 2:4] + large[:, 2:4] - np.abs(small[:, :2] - large[:, :2])
        shared = np.clip(reach, 0, 2 * np.minimum(small[:, 2:4], large[:, 2:4]))
        share = (shared / (2 * small[:, 2:4])).prod(axis=1)
        rotated = (small[:, 4] != 0) | (large[:, 4] != 0)
        if rotated.any():
            share[rotated] = super().covered(small[rotated], large[rotated])
        return np.asarray(share)


class Ellipse(NamedTuple):
    """In pixels. It is rotated clockwise, in degrees, about its centre at `x`, `y`."""

    x: float
    y: float
    radius_x: float
    radius_y: float
    rotation: float = 0.0


class Ellipses(Oriented[Ellipse]):
    samples = turned(np.sqrt(LATTICE[0]), 0.0, 360 * LATTICE[1])

    def usable(self, shape: Ellipse) -> bool:
        return are_numbers(shape) and shape.radius_x > 0 and shape.radius_y > 0

    def frames(self, regions: Sequence[Drawn]) -> Floats:
        return as_table(regions, 5)

    def shapes(self, frames: Floats) -> list[Ellipse]:
        return [Ellipse(*row) for row in frames.tolist()]

    def contains(self, x: Floats, y: Floats) -> Bools:
        return x * x + y * y <= 1
