"""`PolygonLabels` and `Polygon`."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ls_kos_plugin.controls.items import Json, Location
from ls_kos_plugin.controls.types.shapes.base import NEAR, ShapeControl, coordinates, rounded
from ls_kos_plugin.controls.types.shapes.images import FARTHEST, ImageLocation, Size, pixels_per_cent, size_of
from ls_kos_plugin.inference.regions.shapes import Polygon, Polygons

_POLYGONS = Polygons()


@dataclass(frozen=True, slots=True)
class PolygonLocation(ImageLocation):
    points: tuple[tuple[float, float], ...]
    size: Size | None = field(default=None, compare=False)

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "points" in value

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "PolygonLocation":
        given = [number for x, y in value["points"] for number in (x, y)]
        numbers = coordinates(given, FARTHEST)
        points = tuple(zip(numbers[::2], numbers[1::2], strict=True))
        if not _POLYGONS.usable(Polygon(points)):
            raise ValueError("no area")
        return cls(points, size_of(item))

    def write(self) -> Json:
        return self._written({"points": list(map(list, self.points)), "closed": True})

    def fingerprint(self) -> Hashable:
        return tuple([(rounded(x), rounded(y)) for x, y in self.points])

    def is_near(self, other: Location) -> bool:
        return self == other or (
            isinstance(other, PolygonLocation)
            and _POLYGONS.alike(Polygon(self.points), Polygon(other.points)) >= 1 - NEAR
        )

    def shape_in(self, frame: Size | None) -> Polygon:
        across, down = pixels_per_cent(frame)
        return Polygon(tuple([(x * across, y * down) for x, y in self.points]))

    def moved_to(self, shape: Polygon, frame: Size | None) -> "PolygonLocation":
        across, down = pixels_per_cent(frame)
        return PolygonLocation(
            tuple([(rounded(x / across), rounded(y / down)) for x, y in shape.points]), frame
        )


@dataclass(frozen=True, kw_only=True)
class PolygonControl(ShapeControl):
    tags = ("polygonlabels", "polygon")
    object_tags = ("image",)
    locations = (PolygonLocation,)
    noun = "polygon"
    geometry = _POLYGONS
