"""Brush masks, kept compressed so that only a few are unpacked at a time.

One person may paint as one mask what another paints as several.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, components
from ls_kos_plugin.inference.regions.matching import Drawn, touching
from ls_kos_plugin.inference.regions.shapes.areas import Areas, pixel_vote, shared_bounds
from ls_kos_plugin.libraries import cv2

MAX_PIXELS = 100_000_000

#: Paint on less than this share of a neighbouring mask has only spilled over, and is not cut off.
SPILL = 0.25


class Window(NamedTuple):
    """Part of an image, in pixels. Right and bottom are exclusive."""

    left: int
    top: int
    right: int
    bottom: int


class Mask(NamedTuple):
    """Painted pixels, cropped to their bounds and compressed."""

    window: Window
    area: int
    packed: bytes

    @classmethod
    def from_pixels(cls, pixels: Bools, left: int = 0, top: int = 0) -> "Mask":
        """From rows of pixels, whose first is at `left`, `top` in the image."""
        check_mask_size(pixels.shape[1], pixels.shape[0])
        rows, columns = (
            np.flatnonzero(pixels.any(axis=1)).tolist(),
            np.flatnonzero(pixels.any(axis=0)).tolist(),
        )
        if not rows:
            return cls(Window(0, 0, 0, 0), 0, zlib.compress(b""))
        crop = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return cls.from_crop(crop, left + columns[0], top + rows[0])

    @classmethod
    def from_crop(cls, crop: Bools, left: int, top: int) -> "Mask":
        """From pixels whose paint reaches all four sides."""
        window = Window(left, top, left + crop.shape[1], top + crop.shape[0])
        return cls(window, int(np.count_nonzero(crop)), zlib.compress(np.packbits(crop, axis=1).tobytes()))

    def pixels(self, window: tuple[int, int, int, int]) -> Bools:
        """The rows of pixels in a window. The whole image is `(0, 0, width, height)`."""
        left, top, right, bottom = window
        own = self.window
        pixels = np.zeros((bottom - top, right - left), bool)
        x0, y0, x1, y1 = (
            max(left, own.left),
            max(top, own.top),
            min(right, own.right),
            min(bottom, own.bottom),
        )
        if x0 < x1 and y0 < y1:
            rows = np.frombuffer(zlib.decompress(self.packed), np.uint8).reshape(own.bottom - own.top, -1)
            bits = np.unpackbits(rows[y0 - own.top : y1 - own.top], axis=1).view(bool)
            pixels[y0 - top : y1 - top, x0 - left : x1 - left] = bits[:, x0 - own.left : x1 - own.left]
        return pixels

    def resized(self, old: tuple[int, int], new: tuple[int, int]) -> "Mask":
        """The same paint, when the image's width and height change. A speck keeps at least a pixel."""
        scale = np.tile(np.divide(new, old), 2)
        left, top, right, bottom = np.round(scale * self.window).astype(int).tolist()
        left, top = min(left, new[0] - 1), min(top, new[1] - 1)
        size = max(right - left, 1), max(bottom - top, 1)
        cover = cv2.resize(self.pixels(self.window) * np.uint8(255), size, interpolation=cv2.INTER_AREA)
        return Mask.from_pixels(cover > cover.max() // 2, left, top)


def check_mask_size(width: int, height: int) -> None:
    """Refuse a mask that is too large. Call this before decoding one."""
    if width * height > MAX_PIXELS:
        raise KosError(
            "A mask has {pixels:,} pixels, and the limit is {limit:,} pixels. "
            "Cut the image into tiles, or scale it down.",
            code="mask_too_large",
            pixels=width * height,
            limit=MAX_PIXELS,
        )


def window_around(masks: Sequence[Mask]) -> Window:
    left, top, right, bottom = zip(*(mask.window for mask in masks), strict=True)
    check_mask_size(max(right) - min(left), max(bottom) - min(top))
    return Window(min(left), min(top), max(right), max(bottom))


def shared_area(a: Mask, b: Mask) -> int:
    window = (a if a.area < b.area else b).window
    return int(np.count_nonzero(a.pixels(window) & b.pixels(window)))


class Masks(Areas[Mask]):
    def usable(self, shape: Mask) -> bool:
        return shape.area > 0

    def bounds(self, regions: Sequence[Drawn]) -> Floats:
        return np.array([region.shape.window for region in regions], float)

    def areas(self, regions: Sequence[Drawn]) -> Floats:
        return np.array([region.shape.area for region in regions], float)

    def shared(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        pairs = zip(first.tolist(), second.tolist(), strict=True)
        return np.array([shared_area(regions[a].shape, regions[b].shape) for a, b in pairs], float)

    def voted(self, shapes: Sequence[Mask], weights: Floats) -> Mask | None:
        window = window_around(shapes)
        pixels = pixel_vote((shape.pixels(window) for shape in shapes), weights)
        return Mask.from_pixels(pixels, window.left, window.top) if pixels.any() else None

    def prepared(self, regions: list[Drawn]) -> list[Drawn]:
        """Where people divided the same paint differently, divide everyone's in the same way."""
        by_label: dict[str, list[Drawn]] = defaultdict(list)
        for region in regions:
            by_label[region.label].append(region)
        return [piece for own in by_label.values() for group in self._groups(own) for piece in _recut(group)]

    def _groups(self, regions: list[Drawn]) -> list[list[Drawn]]:
        """Masks belong together if most of one lies in the other."""
        who = np.array([region.annotator for region in regions])
        if len(set(who)) == len(who):
            return [regions]
        bounds, area = self.bounds(regions), self.areas(regions)
        first, second = touching(bounds, who, self.max_pairs)
        half = np.minimum(area[first], area[second]) / 2
        within = shared_bounds(bounds[first], bounds[second]) > half
        within[within] = self.shared(regions, first[within], second[within]) > half[within]
        groups: dict[int, list[Drawn]] = {}
        for region, group in zip(regions, components(first[within], second[within], len(who)), strict=True):
            groups.setdefault(group, []).append(region)
        return list(groups.values())


def _recut(group: list[Drawn]) -> Iterator[Drawn]:
    """Divide each annotator's paint as the annotator with the median number of masks did."""
    answers: dict[int, list[Drawn]] = defaultdict(list)
    for region in group:
        answers[region.annotator].append(region)
    ranked = sorted(answers.values(), key=len)
    count = len(ranked[(len(ranked) - 1) // 2])
    if len(ranked[0]) == len(ranked[-1]):
        yield from group
        return
    model = [region.shape for region in next(answer for answer in ranked if len(answer) == count)]
    window = window_around([region.shape for region in group])
    territory = _territories(model, window)
    areas = np.array([0, *(mask.area for mask in model)])
    for answer in ranked:
        yield from answer if len(answer) == count else _pieces(answer, territory, areas, window)


def _territories(masks: Sequence[Mask], window: Window) -> Ints:
    """For each pixel, the number of the nearest mask, from 1."""
    owner = np.zeros((window.bottom - window.top, window.right - window.left), np.uint16)
    if len(masks) == 1:
        return owner + 1
    for number, mask in enumerate(masks, 1):
        owner[_part(window, mask.window)][mask.pixels(mask.window)] = number
    bare = (owner == 0).view(np.uint8)
    # OpenCV numbers the painted pixels row by row, from 1.
    nearest = cv2.distanceTransformWithLabels(bare, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)[1]
    return np.asarray(owner[owner > 0][np.asarray(nearest, np.int32) - 1])


def _pieces(answer: list[Drawn], territory: Ints, areas: Ints, window: Window) -> Iterator[Drawn]:
    """One annotator's paint in each territory, with the places of the masks that it came from."""
    paint = np.zeros_like(territory)
    places: dict[int, list[int]] = defaultdict(list)
    for region in answer:
        part, pixels = _part(window, region.shape.window), region.shape.pixels(region.shape.window)
        covered = np.bincount(territory[part][pixels], minlength=len(areas))
        goes_to = np.where(covered > SPILL * areas, np.arange(len(areas)), covered.argmax())
        paint[part][pixels] = goes_to[territory[part][pixels]]
        for number in np.unique(goes_to[covered > 0]).tolist():
            places[number] += region.places
    for number, found in enumerate(scipy.ndimage.find_objects(paint), 1):
        if found:
            left, top = window.left + found[1].start, window.top + found[0].start
            mask = Mask.from_pixels(paint[found] == number, left, top)
            yield answer[0]._replace(shape=mask, places=tuple(sorted(places[number])))


def _part(window: Window, part: Window) -> tuple[slice, slice]:
    return np.s_[
        part.top - window.top : part.bottom - window.top, part.left - window.left : part.right - window.left
    ]
