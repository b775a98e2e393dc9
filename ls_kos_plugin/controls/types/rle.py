"""The run-length code of brush masks, to and from the places where paint starts and stops.

The SDK's codec goes through every pixel of the image, and through a string of bits. This one goes through
the runs alone. The code is a header and then runs over each pixel's red, green, blue and alpha values:

    header  32 bits: number of values   5: bits per value, less 1   4 x 4: sizes of a length, less 1
    run     1 bit: whether it repeats   2: which size   the length, less 1   the value, or else each value
"""

import numpy as np

from ls_kos_plugin.inference.common.arrays import Ints

_CHANNELS, _VALUE_BITS, _HEADER_BITS = 4, 8, 53
_LENGTH_BITS = (3, 4, 8, 16)
#: Enough for a run's head and first value, wherever in a byte they start.
_WINDOW_BYTES = 5
#: Around a small object, most of a large image's code is the longest run over and over.
_LONGEST_RUN, _LOOK_AHEAD_BYTES = 2 ** _LENGTH_BITS[-1], 1024


def pixel_count(code: bytes) -> int:
    return int.from_bytes(code[:4], "big") // _CHANNELS


def decode(code: bytes) -> Ints:
    """The pixels, counted row by row, at which paint starts and stops in turn. Faint edges are not paint."""
    starts, alphas = map(np.array, _alpha_runs(code))
    painted = 2 * alphas > alphas.max()
    changes = np.diff(painted, prepend=False, append=False)
    return np.asarray(np.append(starts, pixel_count(code))[changes])


def encode(edges: Ints, n_pixels: int) -> bytes:
    sizes = "".join(f"{size - 1:04b}" for size in _LENGTH_BITS)
    bits = [f"{_CHANNELS * n_pixels:032b}{_VALUE_BITS - 1:05b}{sizes}"]
    for number, length in enumerate((_CHANNELS * np.diff(edges, prepend=0, append=n_pixels)).tolist()):
        value = "01"[number % 2] * _VALUE_BITS
        if length > _LONGEST_RUN:
            copies, length = divmod(length, _LONGEST_RUN)
            bits.append(f"111{_LONGEST_RUN - 1:016b}{value}" * copies)
        if length:
            bits.append(f"110{length - 1:08b}{value}" if length <= 256 else f"111{length - 1:016b}{value}")
    text = "".join(bits)
    text += "0" * (-len(text) % 8)
    return int(text, 2).to_bytes(len(text) // 8, "big")


def _alpha_runs(code: bytes) -> tuple[list[int], list[int]]:
    """The first pixel and the alpha value of each run."""
    header = int.from_bytes(code[4:7], "big")
    if header >> 19 != _VALUE_BITS - 1 or not pixel_count(code):
        raise ValueError("not a mask")
    sizes = [(header >> shift & 15) + 1 for shift in (15, 11, 7, 3)]
    padded = code + bytes(_WINDOW_BYTES)
    starts, alphas = [], []
    bit, done, n_bits, n_values = _HEADER_BITS, 0, 8 * len(code), _CHANNELS * pixel_count(code)
    while done < n_values:
        window = int.from_bytes(padded[bit >> 3 : (bit >> 3) + _WINDOW_BYTES], "big") << (bit & 7)
        size = sizes[window >> 37 & 3]
        length = (window >> 37 - size & (1 << size) - 1) + 1
        repeats, first = window >> 39 & 1, bit + 3 + size
        bit = first + (_VALUE_BITS if repeats else _VALUE_BITS * length)
        if bit > n_bits or done + length > n_values:
            raise ValueError("a damaged mask")
        if not repeats:
            for pixel in range(done >> 2, done + length >> 2):
                at = first + _VALUE_BITS * (_CHANNELS * pixel + 3 - done)
                starts.append(pixel)
                alphas.append((padded[at >> 3] << 8 | padded[(at >> 3) + 1]) >> 8 - (at & 7) & 255)
        elif done + length >> 2 > done >> 2:
            starts.append(done >> 2)
            alphas.append(window >> 29 - size & 255)
            if length == _LONGEST_RUN:
                width = 3 + size + _VALUE_BITS
                more = min(_copies(code, bit - width, width), (n_values - done) // length) - 1
                bit, done = bit + more * width, done + more * length
        done += length
    return starts, alphas


def _copies(code: bytes, bit: int, width: int) -> int:
    """How many times in a row the `width` bits from `bit` occur, as far as we look ahead."""
    ahead = code[bit >> 3 : (bit >> 3) + _LOOK_AHEAD_BYTES]
    n_bits, bits = 8 * len(ahead) - (bit & 7), int.from_bytes(ahead, "big")
    unlike_the_run_before = (bits ^ bits >> width) & (1 << n_bits - width) - 1
    return (n_bits - unlike_the_run_before.bit_length()) // width
