"""`BrushLabels`, `Brush` and `MagicWand`, and `BitmaskLabels` and `Bitmask`."""

import base64
import struct
import zlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from math import prod, sqrt
from typing import Any

import numpy as np

from ls_kos_plugin.controls.base import Control
from ls_kos_plugin.controls.items import Json, Location
from ls_kos_plugin.controls.types.shapes import rle
from ls_kos_plugin.controls.types.shapes.base import NEAR, ShapeControl
from ls_kos_plugin.controls.types.shapes.images import ImageLocation, Size, size_of
from ls_kos_plugin.controls.types.shapes.paint import Paint
from ls_kos_plugin.inference.regions.shapes import Mask, Masks, check_mask_size
from ls_kos_plugin.libraries import cv2

_PNG_ADDRESS, _PNG_START = "data:image/png;base64,", b"\x89PNG\r\n\x1a\n"


@dataclass(frozen=True, slots=True)
class MaskLocation(ImageLocation):
    paint: Paint
    size: Size | None = field(default=None, compare=False)

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "rle" in value

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "MaskLocation":
        code, size = bytes(iter(value["rle"])), size_of(item)
        if size:
            check_mask_size(*size)
        if size and prod(size) != rle.pixel_count(code):
            raise ValueError("not a mask of this image")
        return cls(_decoded(code), size)

    def write(self) -> Json:
        return self._written(
            {"format": "rle", "rle": list(rle.encode(self.paint.edges(), self.paint.n_pixels))}
        )

    def fingerprint(self) -> Hashable:
        """Of the pixels, since the editor encodes them anew."""
        return zlib.crc32(self.paint.edges().astype("<u4").tobytes())

    def is_near(self, other: Location) -> bool:
        return isinstance(other, MaskLocation) and self.paint.share_in_common(other.paint) >= 1 - NEAR

    def shape_in(self, frame: Size | None) -> Mask:
        """Where nobody gives the size, the pixels are one long row, on which they can still be voted."""
        if frame is None:
            return self.paint.mask(self.paint.n_pixels)
        size = self.size or _in_proportion(frame, self.paint.n_pixels)
        mask = self.paint.mask(size.width)
        return mask if size == frame else mask.resized(size, frame)

    def moved_to(self, shape: Mask, frame: Size | None) -> "MaskLocation":
        size = frame or (max(self.paint.n_pixels, shape.window.right), 1)
        return type(self)(Paint.from_mask(shape, *size), frame)


class BitmaskLocation(MaskLocation):
    """Stored as a PNG picture that is transparent where there is no paint."""

    __slots__ = ()

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "imageDataURL" in value

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "BitmaskLocation":
        return cls(*_from_png(str(value["imageDataURL"])))

    def write(self) -> Json:

        assert self.size
        picture = np.zeros((self.size.height, self.size.width, 4), np.uint8)
        picture[self.paint.mask(self.size.width).pixels((0, 0, *self.size)), 3] = 255
        png = cv2.imencode(".png", picture, [cv2.IMWRITE_PNG_COMPRESSION, 3])[1].tobytes()
        return self._written({"imageDataURL": _PNG_ADDRESS + base64.b64encode(png).decode()})


@dataclass(frozen=True, kw_only=True)
class MaskControl(ShapeControl):
    tags = ("brushlabels", "brush", "magicwand", "bitmasklabels", "bitmask")
    object_tags = ("image",)
    locations = (MaskLocation, BitmaskLocation)
    noun = "mask"
    geometry = Masks()

    def is_tool_for(self, other: Control) -> bool:
        return (self.kind, other.kind) == ("magicwand", "brush") and self.target == other.target


# A region's label and its other attributes each repeat its mask.
@lru_cache(maxsize=4)
def _decoded(code: bytes) -> Paint:
    check_mask_size(rle.pixel_count(code), 1)
    return Paint.from_edges(rle.decode(code), rle.pixel_count(code))


@lru_cache(maxsize=4)
def _from_png(address: str) -> tuple[Paint, Size]:

    png = base64.b64decode(address.removeprefix(_PNG_ADDRESS), validate=True)
    if not png.startswith(_PNG_START) or len(png) < 24:
        raise ValueError("not a PNG picture")
    size = Size(*struct.unpack(">II", png[16:24]))
    check_mask_size(*size)
    if (picture := cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)) is None:
        raise ValueError("a damaged picture")
    alpha = np.atleast_3d(picture)[:, :, -1]
    return Paint.from_pixels(alpha > alpha.max() // 2, prod(size)), size


def _in_proportion(frame: Size, n_pixels: int) -> Size:
    """The size with this many pixels whose proportions are nearest to the frame's."""
    ideal = sqrt(n_pixels * frame.width / frame.height)
    sides = np.arange(1, int(sqrt(n_pixels)) + 1)
    sides = sides[n_pixels % sides == 0]
    width = int(min([*sides, *n_pixels // sides], key=lambda side: abs(side - ideal)))
    return Size(width, n_pixels // width)
