"""Operations on arrays of intervals that lie on one axis."""

import math

import numpy as np

from ls_kos_plugin.inference.common.arrays import Floats, Ints, ranges


def overlapping_pairs(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """The indices of every two intervals that overlap, in both orders, and of each with itself."""
    order = np.argsort(start, kind="stable")
    earlier, later = ranges(np.arange(1, len(order) + 1), np.searchsorted(start[order], end[order]))
    a, b = order[earlier], order[later]
    return np.concatenate([order, a, b]), np.concatenate([order, b, a])


def iou(start: Ints, end: Ints, a: Ints, b: Ints) -> Floats:
    """Intersection over union of the overlapping intervals `a` and `b`."""
    shared = np.minimum(end[a], end[b]) - np.maximum(start[a], start[b])
    return np.asarray(shared / (np.maximum(end[a], end[b]) - np.minimum(start[a], start[b])))


def clusters(start: Ints, end: Ints) -> Ints:
    """Number the groups of intervals that overlaps connect, from left to right."""
    order = np.argsort(start, kind="stable")
    cluster = np.zeros_like(order)
    cluster[order[1:]] = np.cumsum(start[order[1:]] >= np.maximum.accumulate(end[order])[:-1])
    return cluster


def weight_touching(start: Ints, end: Ints, weight: Floats, low: Ints, high: Ints) -> Floats:
    """The total weight of the intervals that overlap each stretch from `low` to `high`."""

    def weight_below(position: Ints, limit: Ints) -> Floats:
        order = np.argsort(position, kind="stable")
        return np.append(0, np.cumsum(weight[order]))[np.searchsorted(position[order], limit)]

    return weight_below(start, high) - weight_below(end, low + 1)


def marginals(start: Ints, end: Ints, log_weight: Floats) -> Floats:
    """The probability that each interval is in a random set of intervals that do not overlap.

    A set's probability is proportional to the product of its weights. This is the forward-backward algorithm.
    """
    before, total = _forward(start, end, log_weight)
    after, _ = _forward(-end, -start, log_weight)
    return np.asarray(np.exp(np.minimum(before + log_weight + after - total, 0)))


def _forward(start: Ints, end: Ints, log_weight: Floats) -> tuple[Floats, Floats]:
    """For each interval, the log weight of all the sets in its cluster that precede it, and of all."""
    order = np.argsort(end, kind="stable")
    cluster = clusters(start, end)[order]
    first, stop = np.searchsorted(cluster, cluster), np.searchsorted(cluster, cluster, "right")
    # sums[i] covers the sets within one cluster that end with the i-th interval or earlier; sums[0] is empty.
    clear = np.searchsorted(end[order], start[order], "right")
    clear[clear == first] = 0
    previous = np.arange(len(order))
    previous[previous == first] = 0
    sums = [0.0]
    for skip, take, weight in zip(previous.tolist(), clear.tolist(), log_weight[order].tolist(), strict=True):
        a, b = sums[skip], sums[take] + weight
        sums.append(max(a, b) + math.log1p(math.exp(-abs(a - b))))
    table, back = np.array(sums), np.argsort(order)
    return table[clear][back], table[stop][back]
