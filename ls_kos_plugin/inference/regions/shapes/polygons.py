"""Polygons. They are compared exactly, and voted on over a grid that is fine enough for their thickness."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints
from ls_kos_plugin.inference.regions.matching import Drawn
from ls_kos_plugin.inference.regions.shapes.areas import Areas, pixel_vote
from ls_kos_plugin.inference.regions.shapes.clusters import Clusters
from ls_kos_plugin.inference.regions.shapes.geometry import are_numbers
from ls_kos_plugin.libraries import cv2, shapely

MAX_POINTS, MAX_MERGED_POINTS = 20_000, 200
#: The longest outline, in laps of its bounding box. Filling a worse tangle takes many seconds.
MAX_LAPS = 300
#: Grid cells across a shape's thickness (area over perimeter), and the most along a side of the grid.
CELLS, MAX_CELLS = 40, 2048
SUBPIXEL_BITS = 8
INTERSECTIONS_AT_ONCE = 1000  # intersections that are held at a time


class Polygon(NamedTuple):
    """Corners as x and y in pixels. The last is joined to the first."""

    points: tuple[tuple[float, float], ...]


class Polygons(Areas[Polygon]):
    def usable(self, shape: Polygon) -> bool:
        points = shape.points
        if len(points) > MAX_POINTS:
            raise KosError(
                "A polygon has {points:,} points, and the limit is {limit:,}. Simplify it.",
                code="polygon_too_large",
                points=len(points),
                limit=MAX_POINTS,
            )
        if len(points) < 3 or not are_numbers([value for point in points for value in point]):
            return False
        # The signed area will not do: that of a figure of eight is 0.
        x, y = points[0]
        return any(
            abs((ax - x) * (by - y) - (bx - x) * (ay - y)) > 1e-9 for (ax, ay), (bx, by) in pairwise(points)
        )

    def prepared(self, regions: list[Drawn]) -> list[Drawn]:
        """Replace a polygon that crosses itself by the outline of what it encloses."""
        outlines = _outlines([region.shape for region in regions])
        if (shapely.length(outlines) > MAX_LAPS * shapely.length(shapely.envelope(outlines))).any():
            raise KosError(
                "A polygon's outline is over {limit} times as long as that of the box around it, "
                "which is the limit. Delete it or draw it again.",
                code="polygon_too_tangled",
                limit=MAX_LAPS,
            )
        return [
            region if sound else region._replace(shape=self._repaired(region.shape))
            for region, sound in zip(regions, shapely.is_valid(outlines), strict=True)
        ]

    def _repaired(self, shape: Polygon) -> Polygon:
        """One that is thinner than a cell of the grid is widened, so that it does not vanish."""
        [outline] = _outlines([shape])
        return self.voted([shape], np.ones(1)) or _simplified(outline, outline.length / MAX_CELLS)

    def bounds(self, regions: Sequence[Drawn]) -> Floats:
        return shapely.bounds(_outlines([region.shape for region in regions]))

    def areas(self, regions: Sequence[Drawn]) -> Floats:
        return shapely.area(_outlines([region.shape for region in regions]))

    def shared(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        outlines = _outlines([region.shape for region in regions])
        batches = np.array_split(np.array([first, second]), 1 + len(first) // INTERSECTIONS_AT_ONCE, axis=1)
        return np.concatenate([shapely.area(shapely.intersection(*outlines[pairs])) for pairs in batches])

    def alike(self, first: Polygon, second: Polygon) -> float:
        """Intersection over union, or 0 if either crosses itself."""
        a, b = _outlines([first, second])
        return float(a.intersection(b).area / a.union(b).area) if a.is_valid and b.is_valid else 0.0

    def merge(self, clusters: Clusters, weighted: bool) -> list[Polygon]:
        return [
            shape if len(shape.points) <= MAX_MERGED_POINTS else _simplified(_outlines([shape])[0], 0)
            for shape in super().merge(clusters, weighted)
        ]

    def voted(self, shapes: Sequence[Polygon], weights: Floats) -> Polygon | None:
        outlines = _outlines(shapes)
        corners = [np.array(shape.points, float) for shape in shapes]
        low, high = np.vstack(corners).min(axis=0), np.vstack(corners).max(axis=0)
        thickness = (shapely.area(outlines) / shapely.length(outlines)).mean()
        cell = max(thickness / CELLS, (high - low).max() / MAX_CELLS)
        width, height = np.ceil((high - low) / cell).astype(int) + 1
        traced = _traced(pixel_vote((_filled((c - low) / cell, width, height) for c in corners), weights))
        if traced is None:
            return None
        return _simplified(
            shapely.transform(traced, lambda points: np.clip(low + cell * points, low, high)), cell
        )


def _outlines(shapes: Sequence[Polygon]) -> NDArray[Any]:
    if not shapes:
        return np.empty(0, object)
    corners = chain.from_iterable([shape.points for shape in shapes])
    points = np.fromiter(chain.from_iterable(corners), float)
    owner = np.repeat(np.arange(len(shapes)), [len(shape.points) for shape in shapes])
    return np.asarray(shapely.polygons(shapely.linearrings(points.reshape(-1, 2), indices=owner)))


def _filled(corners: Floats, width: int, height: int) -> Bools:
    grid = np.zeros((height, width), np.uint8)
    cv2.fillPoly(grid, [np.round(corners * 2**SUBPIXEL_BITS).astype(np.int32)], (1,), shift=SUBPIXEL_BITS)
    return grid.view(bool)


def _traced(pixels: Bools) -> "shapely.Polygon | None":
    """The outline of the largest piece."""
    contours, _ = cv2.findContours(pixels.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    largest = max(contours, key=cv2.contourArea, default=None)
    if largest is None or not cv2.contourArea(largest):
        return None
    smooth = cv2.approxPolyDP(largest, 1, closed=True) if len(largest) > 20 else largest
    # Smoothing leaves only a line of a sliver.
    return shapely.Polygon((smooth if cv2.contourArea(smooth) else largest)[:, 0])


def _simplified(outline: "shapely.Polygon", tolerance: float) -> Polygon:
    """One valid polygon without holes, of modest size."""
    if not outline.is_valid:
        # Widening joins the parts that touch at a point.
        parts = shapely.get_parts(shapely.make_valid(outline).buffer(tolerance / 4, join_style="bevel"))
        outline = shapely.Polygon(max(parts, key=lambda part: part.area).exterior)
    tolerance = tolerance or outline.length / MAX_POINTS
    simple: shapely.Geometry = outline
    while shapely.get_num_coordinates(simple) > MAX_MERGED_POINTS + 1:
        simple = outline.simplify(tolerance) if tolerance < outline.length else outline.envelope
        tolerance *= 1.5
    return Polygon(tuple(map(tuple, shapely.get_coordinates(simple)[:-1].tolist())))
