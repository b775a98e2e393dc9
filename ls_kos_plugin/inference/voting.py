"""Weighted votes as probabilities: the task side of every model with one reliability an annotator."""

import numpy as np

from ls_kos_plugin.inference.arrays import Floats, log_odds, row_sum, softmax, sum_by
from ls_kos_plugin.inference.responses import Responses

# Until answers can be compared, annotators are taken to be this reliable, as if so many had shown it.
PRIOR_RELIABILITY, PRIOR_ANSWERS = 0.8, 4
PRIOR_TASKS = 5  # added to each class when the shares of the classes are learned
LEAST_SKILL = 0.1


def weighted_vote(
    responses: Responses, weights: Floats, log_prior: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Let each answer add its weight to the log-probability of its class.

    Returns:
        The tasks' probabilities, and each answer's support: the probability of its label given only the
        task's other answers.
    """
    probabilities = responses.pinned(softmax(responses.tally(weights) + log_prior))
    own = responses.chosen(probabilities)
    without = own * np.exp(-weights)
    return probabilities, without / (without + (1 - own))


def crowd_reliability(responses: Responses) -> float:
    """The reliability at which equally good annotators would agree as often as these do."""
    k, answers = responses.n_classes, responses.per_task
    agreeing = (row_sum(responses.votes**2)[:, 0] - answers) / np.maximum(answers - 1, 1)
    expected = PRIOR_RELIABILITY**2 + (1 - PRIOR_RELIABILITY) ** 2 / (k - 1)
    agreement = (agreeing.sum() + PRIOR_ANSWERS * expected) / (answers[answers > 1].sum() + PRIOR_ANSWERS)
    skill = np.sqrt(max((k * agreement - 1) / (k - 1), LEAST_SKILL**2))
    return float((1 + (k - 1) * skill) / k)


def equal_weights(responses: Responses) -> Floats:
    """Each annotator's weight when nothing tells them apart."""
    return np.full(responses.n_annotators, log_odds(crowd_reliability(responses), responses.n_classes))


def earned_weights(responses: Responses, right: Floats, counted: Floats) -> Floats:
    """Each annotator's weight from the share of their `counted` answers that are `right`.

    Shares are shrunk towards the crowd's, so that a short lucky run earns no infinite weight.
    """
    rights = sum_by(responses.annotator, right * counted, responses.n_annotators)
    answers = sum_by(responses.annotator, counted, responses.n_annotators)
    crowd = (rights.sum() + PRIOR_ANSWERS * PRIOR_RELIABILITY) / (answers.sum() + PRIOR_ANSWERS)
    return log_odds((rights + PRIOR_ANSWERS * crowd) / (answers + PRIOR_ANSWERS), responses.n_classes)
