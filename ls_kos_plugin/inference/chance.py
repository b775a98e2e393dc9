"""Random numbers that belong to a task, not to its position, and the tie-breaks made from them."""

import numpy as np

from ls_kos_plugin.inference.arrays import Bools, Floats, Ints, Keys, row_max

TIE = 1e-9


def _scrambled(keys: Keys) -> Keys:
    """The SplitMix64 mixing function."""
    keys = keys + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys ^= keys >> np.uint64(shift)
        keys *= np.uint64(factor)
    return keys ^ (keys >> np.uint64(31))


def streams(keys: Keys, seed: int) -> Keys:
    """One random stream for each key."""
    return _scrambled(keys ^ _scrambled(np.array([int(seed) % 2**64], np.uint64)))


def uniform(stream: Keys, draw: Ints) -> Floats:
    """The `draw`-th number of each stream, strictly between 0 and 1."""
    bits = _scrambled(stream + draw.astype(np.uint64)) >> np.uint64(12)
    return (bits + 0.5) / 2.0**52


def winners(scores: Floats, keys: Keys, seed: int) -> tuple[Ints, Bools]:
    """Each task's best class, with ties broken by lot, and whether it was tied."""
    leading = scores >= row_max(scores) - TIE
    labels = leading.argmax(axis=1)
    tied = np.count_nonzero(leading, axis=1) > 1
    lots = uniform(streams(keys[tied], seed)[:, None], np.arange(scores.shape[1]))
    labels[tied] = (lots * leading[tied]).argmax(axis=1)
    return labels, tied
