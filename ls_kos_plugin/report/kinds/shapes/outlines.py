"""Shapes as SVG paths."""

from typing import NamedTuple

import numpy as np

from ls_kos_plugin.controls.types.images import Size
from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.inference.regions.shapes import Box, Ellipse, Mask, Point, Polygon
from ls_kos_plugin.libraries import cv2

#: Closed rings of x and y in pixels. A point is a ring of one.
Outline = list[Floats]
#: The longer side of a picture, in its own units. Coordinates are whole numbers of these.
SIDE = 1000
#: We zoom in if the shapes and their margin take less than `WORTH_ZOOMING` of the image's width and height.
MARGIN, WORTH_ZOOMING, CLOSEST = 1.4, 0.6, 0.05
MOST_RINGS = 20
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)


def outline_of(shape: Box | Ellipse | Point | Polygon | Mask) -> Outline:
    match shape:
        case Box(x, y, width, height, rotation):
            return [_rotated([0, width, width, 0], [0, 0, height, height], rotation) + np.array([x, y])]
        case Ellipse(x, y, across, down, rotation):
            return [_rotated(across * np.cos(_ANGLES), down * np.sin(_ANGLES), rotation) + np.array([x, y])]
        case Point(x, y, _):
            return [np.array([[x, y]], float)]
        case Polygon(points):
            return [np.array(points, float)]

    rings, _ = cv2.findContours(
        shape.pixels(shape.window).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE
    )
    corner = np.array(shape.window[:2]) + 0.5
    return [ring[:, 0] + corner for ring in sorted(rings, key=cv2.contourArea, reverse=True)[:MOST_RINGS]]


def _rotated(x: Floats | list[float], y: Floats | list[float], degrees: float) -> Floats:
    points = (np.array(x) + 1j * np.array(y)) * np.exp(1j * np.radians(degrees))
    return np.column_stack([points.real, points.imag])


class View(NamedTuple):
    """The part of an image that a picture shows. It has the image's proportions."""

    size: Size
    corner: Floats
    #: Of the image's width and height.
    share: float

    @classmethod
    def around(cls, outlines: list[Outline], size: Size) -> "View":
        whole = cls(size, np.zeros(2), 1.0)
        if not (rings := [ring for outline in outlines for ring in outline]):
            return whole
        points = np.vstack(rings) / size
        low, high = points.min(axis=0), points.max(axis=0)
        # Points have no extent of their own to judge a distance by, so they keep more around them.
        share = max(MARGIN * (high - low).max(), CLOSEST if len(points) > len(rings) else 5 * CLOSEST)
        if share > WORTH_ZOOMING:
            return whole
        return cls(size, np.clip((low + high - share) / 2, 0, 1 - share) * size, share)

    @property
    def scale(self) -> float:
        return SIDE / (self.share * max(self.size))

    def placed(self, points: Floats) -> list[list[int]]:
        placed: list[list[int]] = ((points - self.corner) * self.scale).round().astype(int).tolist()
        return placed

    def path(self, outline: Outline) -> str:
        rings = (self.placed(_simplified(ring, 1 / self.scale)) for ring in outline)
        return "".join("M" + " ".join(f"{x} {y}" for x, y in ring) + "z" for ring in rings)


def _simplified(ring: Floats, tolerance: float) -> Floats:
    if len(ring) <= 4:
        return ring

    return np.asarray(cv2.approxPolyDP(ring.astype(np.float32), tolerance, closed=True)[:, 0], float)
