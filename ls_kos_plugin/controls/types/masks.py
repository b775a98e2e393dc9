"""`BrushLabels`, `Brush` and `MagicWand`, and `BitmaskLabels` and `Bitmask`."""

import base64
import struct
import zlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from math import prod, sqrt
from typing import Any, NamedTuple

import numpy as np

from ls_kos_plugin.controls.base import Control
from ls_kos_plugin.controls.items import Json, Location
from ls_kos_plugin.controls.types import rle
from ls_kos_plugin.controls.types.images import ImageLocation, Size, size_of
from ls_kos_plugin.controls.types.shapes import NEAR, ShapeControl
from ls_kos_plugin.inference.common.arrays import Bools, Ints
from ls_kos_plugin.inference.regions.shapes import Mask, Masks, check_mask_size
from ls_kos_plugin.libraries import cv2


class Paint(NamedTuple):
    """Pixels are counted row by row. An edge is a pixel at which paint starts or stops."""

    n_pixels: int
    #: The distances between edges, compressed.
    packed: bytes

    @classmethod
    def from_edges(cls, edges: Ints, n_pixels: int) -> "Paint":
        if not len(edges):
            raise ValueError("no area")
        return cls(n_pixels, zlib.compress(np.diff(edges, prepend=0).astype("<u4").tobytes(), 1))

    @classmethod
    def from_pixels(cls, pixels: Bools, n_pixels: int, first: int = 0) -> "Paint":
        """From whole rows, whose first pixel is number `first`."""
        edges = np.flatnonzero(np.diff(pixels.ravel(), prepend=False, append=False))
        return cls.from_edges(first + edges, n_pixels)

    @classmethod
    def from_mask(cls, mask: Mask, width: int, height: int) -> "Paint":
        _, top, _, bottom = mask.window
        return cls.from_pixels(mask.pixels((0, top, width, bottom)), width * height, top * width)

    def edges(self) -> Ints:
        return np.frombuffer(zlib.decompress(self.packed), "<u4").cumsum(dtype=np.int64)

    def mask(self, width: int) -> Mask:
        """Only the box around the paint is unpacked."""
        last = np.array([0, 1])  # from where each run stops to its last pixel
        rows, columns = np.divmod(self.edges().reshape(-1, 2) - last, width)
        wraps = (rows[:, 0] != rows[:, 1]).any()
        left, right = (0, width) if wraps else (int(columns.min()), int(columns.max()) + 1)
        top, height = int(rows[0, 0]), int(rows[-1, 1] - rows[0, 0]) + 1
        edges = ((rows - top) * (right - left) + columns - left + last).ravel()
        lengths = np.diff(np.concatenate([[0], edges, [height * (right - left)]]))
        pixels = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
        return Mask.from_crop(pixels.reshape(height, -1), left, top)

    def share_in_common(self, other: "Paint") -> float:
        """Intersection over union."""
        own, others = self.edges(), other.edges()
        # Between the edges of both, every other stretch is painted in just one of them.
        differing = np.diff(np.sort(np.concatenate([own, others])))[::2].sum()
        total = np.diff(own)[::2].sum() + np.diff(others)[::2].sum()
        return float((total - differing) / (total + differing))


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
    picture = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)
    if picture is None:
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
