"""The paper's belief propagation, for K classes, with the prior over reliability learned from the data."""

import numpy as np
from scipy.special import expit

from ls_kos_plugin.inference.arrays import Floats, log_odds, softmax, sum_by
from ls_kos_plugin.inference.estimate import Fit
from ls_kos_plugin.inference.responses import Responses
from ls_kos_plugin.inference.voting import equal_weights, weighted_vote

GRID = np.linspace(0.01, 0.99, 25)


def beliefs(responses: Responses, support: Floats, prior: Floats) -> Floats:
    t = expit(log_odds(support, responses.n_classes))
    logs = [
        sum_by(responses.annotator, np.log(p * t + (1 - p) * (1 - t)), responses.n_annotators) for p in GRID
    ]
    return softmax(np.stack(logs, axis=1) + np.log(prior))


def bp(responses: Responses, seed: int, iterations: int | None) -> Fit:
    probabilities, support = weighted_vote(responses, equal_weights(responses))
    prior = start = GRID**2 / (GRID**2).sum()
    for _ in range(iterations or 15):
        belief = beliefs(responses, support, prior)
        prior = belief.sum(axis=0) + 5 * start
        t = expit(log_odds(support, responses.n_classes))[:, None]
        cavity = belief[responses.annotator] / (GRID * t + (1 - GRID) * (1 - t))
        weights = log_odds(cavity @ GRID / cavity.sum(axis=1), responses.n_classes)
        probabilities, support = weighted_vote(responses, weights)
    return Fit(
        probabilities=probabilities,
        support=support,
        iterations=iterations or 15,
        explanation="Belief propagation: each answer counts by its annotator's record on other tasks.",
    )
