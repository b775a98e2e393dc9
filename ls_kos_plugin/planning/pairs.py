"""Pairs of task and annotator, and the array operations that every planner needs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ls_kos_plugin.inference.common.arrays import Ints


class Assignments(NamedTuple):
    """Who labels what: annotator `annotator[i]` has task `task[i]`."""

    task: Ints
    annotator: Ints


def joined(*parts: Assignments | None) -> Assignments:
    """All the pairs of `parts`, in their order."""
    columns = [np.asarray(part, dtype=np.intp) for part in parts if part is not None]
    return Assignments(*np.hstack([np.empty((2, 0), dtype=np.intp), *columns]))


def encode(pairs: Assignments, n_annotators: int) -> Ints:
    """One number for each pair, in order of task. Annotator -1, who has left, is dropped."""
    return (pairs.task * n_annotators + pairs.annotator)[pairs.annotator >= 0]


def decode(keys: Ints, n_annotators: int) -> Assignments:
    """The inverse of `encode`."""
    return Assignments(keys // n_annotators, keys % n_annotators)


def rank_within(groups: Ints) -> Ints:
    """For each item, how many earlier items are in the same group."""
    order = np.argsort(groups, kind="stable")
    sizes = np.bincount(groups)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.repeat(sizes.cumsum() - sizes, sizes)
    return rank


def level_shares(total: int, floor: Ints, ceiling: Ints, claim: NDArray[Any]) -> Ints:
    """Split `total` as evenly as each floor and ceiling allow. Leftover units go to the highest `claim`."""
    low, high = 0, int(ceiling.max(initial=0))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if np.clip(middle, floor, ceiling).sum() <= total else (low, middle - 1)
    shares: NDArray[np.intp] = np.clip(low, floor, ceiling)
    rising = np.flatnonzero((shares == low) & (shares < ceiling))
    shares[rising[np.argsort(-claim[rising], kind="stable")][: total - shares.sum()]] += 1
    return shares
