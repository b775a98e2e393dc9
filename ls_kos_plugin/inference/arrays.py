"""Array types, and the row-wise operations that every estimator needs."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]

TINY = 1e-12
SHORT_ROW = 12  # NumPy reduces rows shorter than this far faster column by column


def sum_by(group: Ints, values: Floats | Bools, size: int) -> Floats:
    return np.bincount(group, values, size).astype(float, copy=False)


def row_max(table: Floats) -> Floats:
    """Each row's largest entry, as a column."""
    largest: Floats = reduce(np.maximum, table.T) if table.shape[1] < SHORT_ROW else table.max(axis=1)
    return largest[:, None]


def row_sum(table: Floats) -> Floats:
    """Each row's sum, as a column."""
    return (table @ np.ones(table.shape[1], table.dtype))[:, None]


def normalised(table: Floats) -> Floats:
    return table / row_sum(table)


def softmax(scores: Floats) -> Floats:
    weights = scores - row_max(scores)
    np.exp(weights, out=weights)
    weights /= row_sum(weights)
    return weights


def log_odds(probability: Floats | float, n_classes: int) -> Floats:
    """The log of how much likelier one class is than each of the others, which share the rest."""
    bounded = np.clip(probability, TINY, 1 - TINY)
    odds: Floats = np.log(bounded * max(n_classes - 1, 1) / (1 - bounded))
    return odds
