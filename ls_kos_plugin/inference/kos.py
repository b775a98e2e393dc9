"""The Iterative Algorithm of Karger, Oh and Shah."""

import numpy as np
from scipy.special import ndtri

from ls_kos_plugin.inference.arrays import row_sum, sum_by
from ls_kos_plugin.inference.chance import streams, uniform
from ls_kos_plugin.inference.estimate import Fit
from ls_kos_plugin.inference.responses import Responses
from ls_kos_plugin.inference.voting import equal_weights, weighted_vote


def kos(responses: Responses, seed: int, iterations: int | None) -> Fit:
    k = responses.n_classes
    first = np.cumsum(responses.per_task) - responses.per_task
    place = np.arange(len(responses.task)) - first[responses.task]
    y = 1 + ndtri(uniform(streams(responses.keys, seed)[responses.task], place))
    for _ in range((iterations or 20) - 1):
        tally = responses.tally(y)
        x = responses.chosen((k * tally - row_sum(tally)) / (k - 1)) - y
        y = sum_by(responses.annotator, x, responses.n_annotators)[responses.annotator] - x
        y /= max(np.abs(y).mean(), 1e-300)
    y = np.clip(y * np.sign(y.sum()), -20, 20) + 1e-6
    probabilities, support = weighted_vote(responses, y * equal_weights(responses))
    return Fit(
        probabilities=probabilities,
        support=support,
        iterations=iterations or 20,
        explanation="The iterative algorithm of Karger, Oh and Shah.",
    )
