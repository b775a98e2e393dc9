"""Weighted votes as probabilities: the task side of every model with one reliability an annotator."""

import numpy as np

from ls_kos_plugin.inference.arrays import Floats, log_odds, softmax
from ls_kos_plugin.inference.responses import Responses

PRIOR_RELIABILITY = 0.8
PRIOR_ANSWERS = 4


def weighted_vote(
    responses: Responses, weights: Floats, log_prior: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """The tasks' probabilities and the answers' support, when each answer adds its weight to its class."""
    probabilities = responses.pinned(softmax(responses.tally(weights) + log_prior))
    own = responses.chosen(probabilities)
    without = own * np.exp(-weights)
    return probabilities, without / (without + (1 - own))


def crowd_reliability(responses: Responses) -> float:
    """The reliability at which equally good annotators would agree as often as these do."""
    k = responses.n_classes
    others = responses.per_task[responses.task] - 1
    agreeing = (responses.chosen(responses.tally()) - 1) / np.maximum(others, 1)
    expected = PRIOR_RELIABILITY**2 + (1 - PRIOR_RELIABILITY) ** 2 / (k - 1)
    agreement = (agreeing.sum() + PRIOR_ANSWERS * expected) / (np.count_nonzero(others) + PRIOR_ANSWERS)
    skill = np.sqrt(max((k * agreement - 1) / (k - 1), 0.01))
    return float((1 + (k - 1) * skill) / k)


def equal_weights(responses: Responses) -> Floats:
    return np.full(len(responses.task), log_odds(crowd_reliability(responses), responses.n_classes))
