import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from label_studio_sdk.converter.brush import decode_rle, encode_rle

from ls_kos_plugin.controls.types import rle
from ls_kos_plugin.controls.types.masks import Paint
from ls_kos_plugin.inference.regions.shapes import Mask

runs = st.lists(st.integers(1, 70) | st.integers(16_380, 16_390), min_size=2, max_size=8)


@given(runs, st.booleans(), st.sampled_from([1, 150, 255]))
def test_the_codec_agrees_with_the_sdks(lengths, starts_painted, alpha):
    pixels = np.repeat(np.arange(len(lengths)) % 2 != starts_painted, lengths)
    edges = np.flatnonzero(np.diff(pixels, prepend=False, append=False))
    coloured = np.column_stack([pixels * 10, pixels * 0, pixels * 200, pixels * alpha]).ravel()
    grey = (pixels * alpha).repeat(4)
    for values in (grey, coloured) if len(pixels) < 1000 else (grey,):
        assert rle.decode(bytes(encode_rle(values))).tolist() == edges.tolist()
    assert (decode_rle(list(rle.encode(edges, len(pixels)))) == (pixels * 255).repeat(4)).all()


@pytest.mark.parametrize("gap", [2**15, 9 * 2**14 + 1, 700 * 2**14 - 1])
def test_stretches_of_the_longest_run_end_where_they_should(gap):
    edges = np.cumsum([gap, gap, 1, 2, gap, 2**14])
    n_pixels = int(edges[-1]) + gap
    code = rle.encode(edges, n_pixels)
    assert rle.decode(code).tolist() == edges.tolist()
    with pytest.raises(ValueError, match="damaged"):
        rle.decode(code[:-2])
    if gap < 10**6:
        pixels = np.repeat(np.arange(7) % 2 * 255, np.diff(edges, prepend=0, append=n_pixels))
        assert (decode_rle(list(code))[3::4] == pixels).all()
        assert rle.decode(bytes(encode_rle(pixels.repeat(4)))).tolist() == edges.tolist()


def test_a_run_may_list_the_values_of_several_pixels():
    values = [9, 8, 7, 0, 9, 8, 7, 255, 1, 2, 3, 0]
    header = f"{12:032b}{7:05b}{2:04b}{3:04b}{7:04b}{15:04b}"
    bits = header + f"001{11:04b}" + "".join(f"{value:08b}" for value in values) + "0000"
    code = int(bits, 2).to_bytes(len(bits) // 8, "big")
    assert decode_rle(list(code)).tolist() == values
    assert rle.decode(code).tolist() == [1, 2]


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=6)).filter(np.any))
def test_paint_keeps_every_pixel(pixels):
    height, width = pixels.shape
    paint = Paint.from_pixels(pixels, pixels.size)
    assert paint.mask(width) == Mask.from_pixels(pixels)
    assert Paint.from_mask(paint.mask(width), width, height) == paint
