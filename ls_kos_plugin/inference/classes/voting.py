"""Weighted votes as probabilities: the task side of every model with one reliability per annotator."""

import numpy as np

from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.common.arrays import Floats, blockwise, log_odds, softmax, sum_by

# The reliability assumed until answers can be compared, and how many answers that assumption is worth.
PRIOR_RELIABILITY, PRIOR_ANSWERS = 0.8, 4
PRIOR_TASKS = 5  # added to each class when the shares of the classes are learned
MIN_SKILL = 0.1


def vote_probabilities(responses: Responses, weights: Floats, log_prior: Floats | float = 0.0) -> Floats:
    """The tasks' probabilities, when each answer adds its weight to the log-probability of its class."""
    scores = responses.tally(weights)
    scores += log_prior
    return responses.pinned(softmax(scores))


def weighted_vote(
    responses: Responses, weights: Floats, log_prior: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """The same, and each answer's support: the probability of its label given the task's other answers."""
    probabilities = np.empty((responses.n_tasks, responses.n_classes), order="F")
    support, log_prior = np.empty(len(weights)), np.broadcast_to(log_prior, probabilities.shape)
    for tasks, answers, part in responses.parts:
        probabilities[tasks] = table = vote_probabilities(part, weights[answers], log_prior[tasks])
        support[answers] = _without(part.chosen(table), weights[answers])
    return probabilities, support


def _without(own: Floats, weights: Floats) -> Floats:
    """Take each answer's weight back out of its label's probability."""
    total = np.exp(weights)
    total *= 1 - own
    total += own
    return np.asarray(np.divide(own, total, out=total))


def implied_support(responses: Responses, probabilities: Floats) -> Floats:
    """The support under which one reliability per annotator would have led to these probabilities.

    Reliability estimated from it is the annotator's expected share of right answers, whatever the model.
    """
    own = responses.chosen(probabilities)
    support = blockwise(_without, own, earned_weights(responses, own).take(responses.annotator))
    support[responses.counted == 0] = 1 / responses.n_classes
    return support


def agreement(responses: Responses) -> float:
    """The probability that two answers to one task are the same."""
    k, answers = responses.n_classes, responses.per_task
    expected = PRIOR_RELIABILITY**2 + (1 - PRIOR_RELIABILITY) ** 2 / (k - 1)
    return float((responses.agreeing + PRIOR_ANSWERS * expected) / (answers @ (answers > 1) + PRIOR_ANSWERS))


def mean_skill(responses: Responses) -> float:
    """The skill at which equally good annotators would agree as often as these do."""
    k = responses.n_classes
    return float(np.sqrt(max((k * agreement(responses) - 1) / (k - 1), MIN_SKILL**2)))


def equal_weights(responses: Responses) -> Floats:
    """Each annotator's weight when nothing tells them apart."""
    k = responses.n_classes
    return np.full(responses.n_annotators, log_odds((1 + (k - 1) * mean_skill(responses)) / k, k))


def earned_weights(responses: Responses, right: Floats, counted: Floats | None = None) -> Floats:
    """Each annotator's weight from the share of their `counted` answers that are `right`.

    Shares are shrunk towards the crowd's, so that a short lucky run earns no infinite weight.
    By default, the answers to comparable tasks count.
    """
    counted = responses.counted if counted is None else counted
    rights = sum_by(responses.annotator, right * counted, responses.n_annotators)
    answers = sum_by(responses.annotator, counted, responses.n_annotators)
    crowd = (rights.sum() + PRIOR_ANSWERS * PRIOR_RELIABILITY) / (answers.sum() + PRIOR_ANSWERS)
    return log_odds((rights + PRIOR_ANSWERS * crowd) / (answers + PRIOR_ANSWERS), responses.n_classes)
