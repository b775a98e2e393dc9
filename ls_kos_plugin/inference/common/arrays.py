"""Array types, and the operations that the estimators share.

Tables of tasks x classes are stored class by class (Fortran order), since NumPy is slow on short rows.
Long arrays are worked on in blocks that fit the processor's cache, which is several times as fast.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]

TINY = 1e-12
BLOCK = 2**15  # entries


def blocks(length: int, width: int = 1) -> Iterator[slice]:
    """Slices that cover `length` items, each of which takes `width` entries."""
    step = max(BLOCK // width, 1)
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def blockwise(function: Callable[..., Floats], *arrays: NDArray[Any]) -> Floats:
    """`function(*arrays)`, for a function that treats each entry on its own."""
    result = np.empty(len(arrays[0]))
    for block in blocks(len(result)):
        result[block] = function(*(array[block] for array in arrays))
    return result


def sum_by(group: Ints, values: Floats | Bools, size: int) -> Floats:
    return np.bincount(group, values, size).astype(float, copy=False)


def ranges(start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every number in each `range(start, stop)`, as the range's index and the number."""
    sizes = stop - start
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (stop - np.cumsum(sizes))[which]


def group_numbers(*keys: Ints) -> Ints:
    """A number for each row, from 0 and the same for rows with the same keys."""
    group: Ints = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        group = np.unique(group * (key.max(initial=0) + 1) + key, return_inverse=True)[1]
    return group


def components(first: Ints, second: Ints, size: int) -> Ints:
    """For each node of a graph with these edges, the lowest node of its connected component.

    SciPy has this too, but importing it takes longer than a small job does.
    """
    root = np.arange(size)
    while len(first):
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while ((above := root[root]) != root).any():
            root = above
        first, second = root.take(first), root.take(second)
        apart = first != second
        first, second = first[apart], second[apart]
    return root


def row_max(table: Floats) -> Floats:
    """Each row's largest entry, as a column."""
    return np.asarray(table.max(axis=1, keepdims=True))


def row_sum(table: Floats) -> Floats:
    """Each row's sum, as a column."""
    return np.asarray(table.sum(axis=1, keepdims=True))


def normalised(table: Floats) -> Floats:
    return table / row_sum(table)


def softmax(scores: Floats) -> Floats:
    weights = scores - row_max(scores)
    np.exp(weights, out=weights)
    weights /= row_sum(weights)
    return weights


def log_odds(probability: Floats | float, n_classes: int) -> Floats:
    """The log of how much likelier one class is than each of the others, which share the rest."""
    odds = np.clip(np.atleast_1d(probability), TINY, 1 - TINY)
    odds /= 1 - odds
    if n_classes > 2:
        odds *= n_classes - 1
    return np.asarray(np.log(odds, out=odds))
