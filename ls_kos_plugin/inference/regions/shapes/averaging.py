"""The mean of each cluster's coordinates, allowing for each annotator's bias and noise, and for slips."""

import numpy as np

from ls_kos_plugin.inference.common.arrays import TINY, Bools, Floats, Ints
from ls_kos_plugin.inference.regions.shapes.clusters import Clusters

ROUNDS = 8
#: Errors follow Student's t with this many degrees of freedom, so that a slip counts for little.
FREEDOM = 4.0
#: An annotator starts with the crowd's noise and no bias, with the weight of this many shapes.
PRIOR_NOISE, PRIOR_BIAS = 5.0, 10.0
ROUNDING = 1e-9


def average(clusters: Clusters, values: Floats, gold: Floats, size: Floats, weighted: bool) -> Floats:
    """A row of coordinates for each cluster, within the range of those that were drawn.

    Args:
        values: A row for each region.
        gold: A row for each of `clusters.gold`. It informs the annotators' bias and noise.
        size: Like `values`: the extent of the shape along each coordinate.
        weighted: If false, the median.
    """
    low, high = np.minimum.reduceat(values, clusters.start), np.maximum.reduceat(values, clusters.start)
    # Where all drew the same, as when they accept a prediction, nothing is learned of their aim.
    counted = ((low < high).any(axis=1) | clusters.in_gold)[clusters.cluster]
    if not weighted or not counted.any():
        return np.column_stack([clusters.median(column) for column in values.T])

    coordinates = [_Coordinate(clusters, counted, *own) for own in zip(values.T, gold.T, size.T, strict=True)]
    noise: Floats = np.ones(len(values))
    for _ in range(ROUNDS):
        # Whoever is careless with one edge is careless with all, so they share one factor of noise.
        misfit = np.asarray(sum(coordinate.learn(noise) for coordinate in coordinates)) / len(coordinates)
        noise = _factor(clusters.annotator, misfit, counted, PRIOR_NOISE)
        noise *= _factor(clusters.annotator_and_label, misfit / noise, counted, PRIOR_BIAS)
        for coordinate in coordinates:
            coordinate.place(noise)
    return np.asarray(np.clip(np.column_stack([coordinate.mean() for coordinate in coordinates]), low, high))


class _Coordinate:
    """Expectation-maximisation for one coordinate, measured from the median in units of a usual error."""

    def __init__(
        self, clusters: Clusters, counted: Bools, values: Floats, gold: Floats, size: Floats
    ) -> None:
        self.clusters, self.counted = clusters, counted
        self.median = clusters.median(values)
        offsets = values - self.median[clusters.cluster]
        self.unit = _unit(clusters, offsets, clusters.median(size))
        self.values = offsets / self.unit[clusters.cluster]
        self.gold = (gold - self.median[clusters.gold_clusters]) / self.unit[clusters.gold_clusters]
        self.centre: Floats = np.zeros(len(clusters))
        #: The variance of the centre.
        self.doubt: Floats = 1 / clusters.size
        #: Each region's share in its centre. Whoever pulls a centre is nearer to it than to the truth.
        self.pull: Floats = self.doubt[clusters.cluster]
        #: For each region: its annotator's bias, and the crowd's variance on its label.
        self.bias: Floats = np.zeros(len(values))
        self.variance: Floats = np.ones(len(values))

    def learn(self, noise: Floats) -> Floats:
        """Update bias and variance. Return each squared error as a multiple of the variance."""
        clusters, truth = self.clusters, self.centre.copy()
        truth[clusters.gold_clusters] = self.gold
        error = self.values - truth[clusters.cluster]
        square = (error - self.bias) ** 2 / np.where(
            clusters.in_gold[clusters.cluster], 1, 1 - self.pull + TINY
        )
        trust = (FREEDOM + 1) / (FREEDOM + square / (self.variance * noise)) * self.counted
        self.bias = _shrunk_mean(clusters.annotator, error, trust, PRIOR_BIAS)
        self.bias += _shrunk_mean(clusters.annotator_and_label, error - self.bias, trust, PRIOR_BIAS)
        square *= trust
        overall = square.mean() / self.counted.mean() + TINY
        self.variance = overall * _factor(clusters.label, square / overall, self.counted, PRIOR_NOISE)
        return np.asarray(square / self.variance)

    def place(self, noise: Floats) -> None:
        """Update the centres, from the answers alone."""
        clusters, unbiased = self.clusters, self.values - self.bias
        square = (unbiased - self.centre[clusters.cluster]) ** 2 + self.doubt[clusters.cluster]
        weight = (FREEDOM + 1) / (FREEDOM * self.variance * noise + square)
        self.doubt = 1 / clusters.total(weight)
        self.pull = weight * self.doubt[clusters.cluster]
        self.centre = clusters.total(self.pull * unbiased)

    def mean(self) -> Floats:
        return self.median + self.unit * self.centre


def _unit(clusters: Clusters, error: Floats, size: Floats) -> Floats:
    """Each cluster's usual error: a power of its size, from 0 to 1, as errors grow in this project."""
    size = np.maximum(size, TINY)
    erred = np.abs(error) > ROUNDING * size[clusters.cluster]
    if not erred.any():
        return size
    x, y = np.log(size[clusters.cluster][erred]), np.log(np.abs(error[erred]))
    middle = x.mean()
    x -= middle
    power = np.clip((x @ (y - y.mean()) + PRIOR_NOISE) / (x @ x + PRIOR_NOISE), 0, 1)
    return np.asarray(np.exp(y.mean() + power * (np.log(size) - middle)))


def _shrunk_mean(group: Ints, values: Floats, weights: Floats | Bools, prior: float) -> Floats:
    """For each value, the weighted mean of its group, shrunk towards 0."""
    return np.asarray((np.bincount(group, weights * values) / (np.bincount(group, weights) + prior))[group])


def _factor(group: Ints, ratios: Floats, counted: Bools, prior: float) -> Floats:
    """For each ratio, the mean of its group, shrunk towards 1."""
    return 1 + _shrunk_mean(group, ratios - 1, counted, prior)
