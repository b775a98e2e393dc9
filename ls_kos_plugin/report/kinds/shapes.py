"""Shapes on an image: each person's, drawn over the consensus as SVG paths."""

from collections import defaultdict
from typing import NamedTuple, cast

import numpy as np

from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.controls.objects import is_small_image
from ls_kos_plugin.controls.types.images import UNKNOWN_SIZE, KeyPointControl, Size
from ls_kos_plugin.controls.types.masks import MaskControl
from ls_kos_plugin.controls.types.shapes import ShapeControl
from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.inference.regions.shapes import Box, Ellipse, Mask, Point, Polygon
from ls_kos_plugin.libraries import cv2
from ls_kos_plugin.quality import DoubtfulLabel
from ls_kos_plugin.report.pictures import Mark, region_lanes

#: The characters of one person's paths, which is about 500 boxes.
LONGEST_PATH = 16_000
MAX_CAPTIONS = 20
#: The usual width and height of a label, in the picture's units.
CAPTION_SIZE = (130, 32)
#: Closed rings of x and y in pixels. A point is a ring of one.
Outline = list[Floats]
#: The longer side of a picture, in its own units. Coordinates are whole numbers of these.
SIDE = 1000
#: We zoom in if the shapes and their margin take less than `WORTH_ZOOMING` of the image's width and height.
MARGIN, WORTH_ZOOMING, CLOSEST = 1.4, 0.6, 0.05
MAX_RINGS = 20
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)


class View(NamedTuple):
    """The part of an image that a picture shows. It has the image's proportions."""

    size: Size
    corner: Floats
    #: Of the image's width and height.
    share: float

    @classmethod
    def around(cls, outlines: list[Outline], size: Size) -> "View":
        whole = cls(size, np.zeros(2), 1.0)
        rings = [ring for outline in outlines for ring in outline]
        if not rings:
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


def draw(merged: RegionConsensus, doubtful: DoubtfulLabel) -> Json:
    control, answers = cast(ShapeControl, merged.control), doubtful.answers
    frame = control.frame_of(answer.regions for answer in answers.values())
    # Without the image's size, a mask's pixels cannot be put in rows.
    is_drawable = frame is not None or not isinstance(control, MaskControl)
    lanes = region_lanes(merged, doubtful)
    outlines = {
        name: [(mark, _outline(mark.region.shape.shape_in(frame))) for mark in marks if is_drawable]
        for name, marks in lanes.items()
    }
    size = frame or UNKNOWN_SIZE
    view = View.around([outline for own in outlines.values() for _, outline in own], size)
    drawn = [_lane(name, len(lanes[name]), own, view) for name, own in outlines.items()]
    return {
        "size": [max(1, round(side * view.share * view.scale)) for side in size],
        "share": view.share,
        "image": doubtful.content if is_small_image(doubtful.content) else None,
        "image_box": [*view.placed(np.zeros((1, 2)))[0], *(round(side * view.scale) for side in size)],
        "points": isinstance(control, KeyPointControl),
        "lanes": drawn,
        "captions": _captions(merged, outlines[None], view),
    }


def _captions(merged: RegionConsensus, consensus: list[tuple[Mark, Outline]], view: View) -> list[Json]:
    """The labels of the consensus, as far as they do not cover each other or a busy picture."""
    captions: list[Json] = []
    for mark, outline in consensus if len(consensus) <= MAX_CAPTIONS else ():
        [at] = view.placed(outline[0].min(axis=0, keepdims=True))
        if not any((abs(np.subtract(at, other["at"])) < CAPTION_SIZE).all() for other in captions):
            captions.append({"label": merged.control.describe_label(mark.region.label), "at": at})
    return captions


def _lane(annotator: str | None, count: int, outlines: list[tuple[Mark, Outline]], view: View) -> Json:
    """One path for each style of line. If there is no room for all shapes, the disputed ones come first."""
    paths: dict[tuple[bool, bool], str] = defaultdict(str)
    not_drawn = count
    for mark, outline in sorted(outlines, key=lambda each: each[0].agrees and not each[0].lone):
        if sum(map(len, paths.values())) > LONGEST_PATH:
            break
        paths[mark.agrees, mark.lone] += view.path(outline)
        not_drawn -= 1
    return {
        "annotator": annotator,
        "count": count,
        "not_drawn": not_drawn,
        "paths": [{"agrees": agrees, "lone": lone, "path": path} for (agrees, lone), path in paths.items()],
    }


def _outline(shape: Box | Ellipse | Point | Polygon | Mask) -> Outline:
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
    return [ring[:, 0] + corner for ring in sorted(rings, key=cv2.contourArea, reverse=True)[:MAX_RINGS]]


def _rotated(x: Floats | list[float], y: Floats | list[float], degrees: float) -> Floats:
    points = (np.array(x) + 1j * np.array(y)) * np.exp(1j * np.radians(degrees))
    return np.column_stack([points.real, points.imag])


def _simplified(ring: Floats, tolerance: float) -> Floats:
    if len(ring) <= 4:
        return ring

    return np.asarray(cv2.approxPolyDP(ring.astype(np.float32), tolerance, closed=True)[:, 0], float)
