"""The painted pixels of an image whose width may not be known."""

import zlib
from typing import NamedTuple

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Ints
from ls_kos_plugin.inference.regions.shapes import Mask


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
