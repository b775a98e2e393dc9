"""`KeyPointLabels` and `KeyPoint`."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from math import hypot
from typing import Any

from ls_kos_plugin.controls.items import Json, Location
from ls_kos_plugin.controls.types.shapes.base import ShapeControl, coordinates, rounded
from ls_kos_plugin.controls.types.shapes.images import FARTHEST, ImageLocation, Size, pixels_per_cent, size_of
from ls_kos_plugin.inference.regions.shapes import Point, Points

#: In per cent of the image, each is about a pixel on the screen.
_NEAR, _USUAL_WIDTH = 0.1, 0.2


@dataclass(frozen=True, slots=True)
class PointLocation(ImageLocation):
    x: float
    y: float
    #: Of the dot. It depends on the annotator's screen, and the editor shows no point without it.
    width: float = field(default=_USUAL_WIDTH, compare=False)
    size: Size | None = field(default=None, compare=False)

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "x" in value and "height" not in value and "radiusX" not in value

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "PointLocation":
        x, y, width = coordinates((value["x"], value["y"], value.get("width") or _USUAL_WIDTH), FARTHEST)
        return cls(x, y, width, size_of(item))

    def write(self) -> Json:
        return self._written({"x": self.x, "y": self.y, "width": self.width})

    def fingerprint(self) -> Hashable:
        return rounded(self.x), rounded(self.y)

    def is_near(self, other: Location) -> bool:
        return isinstance(other, PointLocation) and hypot(self.x - other.x, self.y - other.y) <= _NEAR

    def shape_in(self, frame: Size | None) -> Point:
        across, down = pixels_per_cent(frame)
        return Point(self.x * across, self.y * down, 100 * hypot(across, down))

    def moved_to(self, shape: Point, frame: Size | None) -> "PointLocation":
        across, down = pixels_per_cent(frame)
        return PointLocation(rounded(shape.x / across), rounded(shape.y / down), self.width, frame)


@dataclass(frozen=True, kw_only=True)
class KeyPointControl(ShapeControl):
    tags = ("keypointlabels", "keypoint")
    object_tags = ("image",)
    locations = (PointLocation,)
    noun = "point"
    geometry = Points()
