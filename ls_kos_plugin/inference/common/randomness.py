"""Random numbers that belong to a task, not to its position, and the tie-breaks made from them."""

import numpy as np
from scipy.special import ndtri

from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, Keys, row_max

TIE = 1e-9
NORMAL_BITS = 16
NORMAL_QUANTILES = ndtri((np.arange(2**NORMAL_BITS) + 0.5) / 2**NORMAL_BITS)


def _scrambled(keys: Keys) -> Keys:
    """The SplitMix64 mixing function, in place."""
    keys += np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys ^= keys >> np.uint64(shift)
        keys *= np.uint64(factor)
    keys ^= keys >> np.uint64(31)
    return keys


def streams(keys: Keys, seed: int) -> Keys:
    """One random stream for each key."""
    return _scrambled(keys ^ _scrambled(np.array([int(seed) % 2**64], np.uint64)))


def _bits(stream: Keys, draw: Ints, count: int) -> Ints:
    """`count` random bits from the `draw`-th number of each stream."""
    bits = _scrambled(stream + draw.astype(np.int64, copy=False).view(np.uint64))
    bits >>= np.uint64(64 - count)
    return bits.view(np.int64)


def normal(stream: Keys, draw: Ints) -> Floats:
    """The `draw`-th standard normal number of each stream."""
    return np.asarray(NORMAL_QUANTILES.take(_bits(stream, draw, NORMAL_BITS)))


def winners(scores: Floats, keys: Keys, seed: int) -> tuple[Ints, Bools]:
    """Each task's best class, with ties broken at random, and whether it was tied."""
    leading = scores >= row_max(scores) - TIE
    labels = leading.argmax(axis=1)
    tied = leading.sum(axis=1) > 1
    lots = 1 + _bits(streams(keys[tied], seed)[:, None], np.arange(scores.shape[1]), 32)
    labels[tied] = (lots * leading[tied]).argmax(axis=1)
    return labels, tied
