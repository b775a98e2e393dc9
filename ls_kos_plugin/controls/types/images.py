"""Boxes, ellipses, key points and polygons on an image.

The editor stores percentages of the image's width and height. They refer to the image as it is in its file,
whatever `image_rotation` says: that only records how the annotator had turned the view.
"""

from cmath import rect
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import hypot, radians
from typing import Any, ClassVar, NamedTuple

from ls_kos_plugin.controls.items import Json, Location
from ls_kos_plugin.controls.types.shapes import NEAR, ShapeControl, ShapeLocation, coordinates, rounded
from ls_kos_plugin.inference.regions.shapes import (
    Box,
    Boxes,
    Ellipse,
    Ellipses,
    Point,
    Points,
    Polygon,
    Polygons,
)

#: In per cent. A rotated shape may reach a little outside its image.
FARTHEST = 1e6
_LONGEST_SIDE = 10**9


class Size(NamedTuple):
    """In pixels."""

    width: int
    height: int


#: Stands in where nobody's result gives the size.
UNKNOWN_SIZE = Size(1000, 1000)
#: The size of shapes that came in pixels, with no size. Their pixels are real, and their percentages are not.
ASSUMED_SIZE = Size(*UNKNOWN_SIZE)


def has_assumed_size(location: Location | None) -> bool:
    return getattr(location, "size", None) is ASSUMED_SIZE


def size_of(item: Mapping[str, Any]) -> Size | None:
    try:
        return _size(item.get("original_width"), item.get("original_height"))
    except (TypeError, ValueError, OverflowError):
        return None


@lru_cache(maxsize=256)
def _size(width: Any, height: Any) -> Size | None:
    size = Size(round(float(width)), round(float(height)))
    # Until an image has loaded, the editor takes it to be 1 by 1.
    return size if min(size) > 0 and 1 < max(size) < _LONGEST_SIDE else None


class ImageLocation(ShapeLocation):
    __slots__ = ()
    #: As its annotator saw the image.
    size: Size | None

    @staticmethod
    def frame_of(locations: Sequence["ImageLocation"]) -> Size | None:
        """The size that most of them give, and in a tie the larger."""
        sizes = Counter([location.size for location in locations])
        return max(filter(None, sizes), key=lambda size: (sizes[size], size), default=None)

    def _written(self, value: Json) -> Json:
        if self.size is None:
            return {"value": value}
        width, height = self.size
        return {"original_width": width, "original_height": height, "image_rotation": 0, "value": value}


def pixels_per_cent(size: Size | None) -> tuple[float, float]:
    width, height = size or UNKNOWN_SIZE
    return width / 100, height / 100


@dataclass(frozen=True, slots=True)
class OrientedLocation(ImageLocation):
    """A box or an ellipse. Its rotation applies to its shape in pixels."""

    #: The keys of its two extents, and its class in `inference.shapes`.
    extents: ClassVar[tuple[str, str]]
    shape_type: ClassVar[Any]
    starts_at_corner: ClassVar[bool] = False

    #: x, y, the two extents, and degrees clockwise.
    numbers: tuple[float, ...]
    size: Size | None = field(default=None, compare=False)

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "OrientedLocation":
        across, down = cls.extents
        given = value["x"], value["y"], value[across], value[down], value.get("rotation") or 0.0
        return _oriented(cls, given, size_of(item))

    def write(self) -> Json:
        return self._written(dict(zip(("x", "y", *self.extents, "rotation"), self.numbers, strict=True)))

    def fingerprint(self) -> Hashable:
        return *map(rounded, self.numbers[:4]), rounded(self.numbers[4] % 360)

    def is_near(self, other: Location) -> bool:
        if not isinstance(other, type(self)):
            return False
        *moves, turn = (abs(a - b) for a, b in zip(self.numbers, other.numbers, strict=True))
        within = (move <= NEAR * extent for move, extent in zip(moves, 2 * self.numbers[2:4], strict=True))
        return all(within) and min(turn, 360 - turn) < 1

    def shape_in(self, frame: Size | None) -> Any:
        x, y, width, height, rotation = self.numbers
        across, down = pixels_per_cent(frame)
        return self.shape_type(x * across, y * down, width * across, height * down, rotation)

    def moved_to(self, shape: Any, frame: Size | None) -> "OrientedLocation":
        (x, y, width, height, rotation), (across, down) = shape, pixels_per_cent(frame)
        numbers = x / across, y / down, width / across, height / down, rotation
        return type(self)(tuple(map(rounded, numbers)), frame)


# A region's label and its other attributes each repeat its place, and can share one object.
@lru_cache(maxsize=4)
def _oriented(kind: type[OrientedLocation], given: tuple[Any, ...], size: Size | None) -> OrientedLocation:
    x, y, width, height, rotation = coordinates(given, FARTHEST)
    if abs(width) < 1 / FARTHEST or abs(height) < 1 / FARTHEST:
        raise ValueError("no area")
    if kind.starts_at_corner and min(width, height) < 0:
        # It was drawn leftwards or upwards, so it starts at another corner, along its own rotated sides.
        across, down = pixels_per_cent(size)
        move = complex(min(width, 0) * across, min(height, 0) * down) * rect(1, radians(rotation))
        x, y = rounded(x + move.real / across), rounded(y + move.imag / down)
    return kind((x, y, abs(width), abs(height), rotation), size)


class BoxLocation(OrientedLocation):
    """`x` and `y` are the corner about which it is rotated."""

    __slots__ = ()
    extents = ("width", "height")
    shape_type = Box
    starts_at_corner = True

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "height" in value


@dataclass(frozen=True, kw_only=True)
class BoxControl(ShapeControl):
    tags = ("rectanglelabels", "rectangle")
    object_tags = ("image",)
    locations = (BoxLocation,)
    noun = "box"
    plural = "boxes"
    geometry = Boxes()


class EllipseLocation(OrientedLocation):
    """`x` and `y` are its centre."""

    __slots__ = ()
    extents = ("radiusX", "radiusY")
    shape_type = Ellipse

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "radiusX" in value


@dataclass(frozen=True, kw_only=True)
class EllipseControl(ShapeControl):
    tags = ("ellipselabels", "ellipse")
    object_tags = ("image",)
    locations = (EllipseLocation,)
    noun = "ellipse"
    geometry = Ellipses()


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
