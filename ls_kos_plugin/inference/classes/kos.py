"""The iterative algorithm of Karger, Oh and Shah.

Source: Karger, Oh and Shah, "Budget-Optimal Task Allocation for Reliable Crowdsourcing Systems",
Operations Research, 2014. The form for more than two classes is our own.

Tasks and annotators pass messages, from y ~ N(1, 1), and a task's label is the sign of its sum:

    x(i -> j)  =  sum over j' != j of A_ij' y(j' -> i)
    y(j -> i)  =  sum over i' != i of A_i'j x(i' -> j)
    x_i        =  sum over j of A_ij y(j -> i)

For K classes, an answer is the vector with 1 at its label and -1 / (K - 1) elsewhere, and a task has a
score for each class. For K = 2 these are the paper's A_ij and x_i, and their negatives.

>>> from ls_kos_plugin.inference import Responses, infer
>>> answers = Responses.from_matrix([[0, 0, 0, 1], [1, 1, 1, 0], [0, 0, 1, 0], [1, 1, 1, 1]])
>>> infer(answers, "kos").labels.tolist()
[0, 1, 0, 1]
"""

import numpy as np
from scipy import sparse

from ls_kos_plugin.inference.classes.estimate import Fit, Settings
from ls_kos_plugin.inference.classes.gold import Start
from ls_kos_plugin.inference.classes.reliability import Reliabilities
from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import vote_probabilities, weighted_vote
from ls_kos_plugin.inference.common.arrays import (
    Bools,
    Floats,
    log_odds,
    normalised,
    row_max,
    row_sum,
    sum_by,
)
from ls_kos_plugin.inference.common.randomness import normal, streams

ROUNDING = 1e-10  # what is this much smaller than the rest of its component is rounding error
LEAD = 0.01

ITERATIONS = 20
TOLERANCE = 0.01
LARGEST = 1e100


class AnswerMatrix:
    """Sparse products with A. Each connected component is a problem of its own."""

    def __init__(self, responses: Responses) -> None:
        self.responses = responses
        self.task_group, self.annotator_group = responses.groups
        shape = responses.n_classes * responses.n_tasks, responses.n_annotators
        places = responses.cell.astype(np.int32), responses.annotator.astype(np.int32)
        self._answers = sparse.coo_array((np.ones(len(responses.task)), places), shape=shape)
        self._transposed = self._answers.T

    def centred(self, tally: Floats) -> Floats:
        """Turn a tally into scores, in place: each class's total, minus the mean total of the others."""
        k = self.responses.n_classes
        total = row_sum(tally)
        total *= 1 / (k - 1)
        tally *= k / (k - 1)
        tally -= total
        return tally

    def to_tasks(self, weights: Floats) -> Floats:
        """Tasks x classes: the total weight of the annotators who chose each class."""
        return np.reshape(self._answers @ weights, (self.responses.n_classes, -1)).T

    def to_annotators(self, scores: Floats) -> Floats:
        """For each annotator, the total score of the classes that they chose."""
        return np.atleast_1d(self._transposed @ scores.ravel("F"))

    def by_group(self, values: Floats) -> Floats:
        """Sum the annotators' values in each component."""
        return sum_by(self.annotator_group, values, self.responses.n_annotators + 1)

    def leaders(self, scores: Floats, start: Start) -> Bools:
        """Tasks x classes: the best-scoring classes; where scores do not decide, those with most votes.

        Scores have no sign of their own. Each component takes the one that agrees with the crowd, which the
        paper assumes to beat chance.
        """
        siding = self.by_group(start.weights * self.to_annotators(scores))
        size = np.zeros_like(siding)
        np.maximum.at(size, self.task_group, row_max(np.abs(scores))[:, 0])
        factor = np.where(siding < 0, -1, 1) / np.where(size > ROUNDING, size, np.inf)
        scores = scores * factor[self.task_group, None]
        votes = (self.responses.votes + 1) * (scores >= row_max(scores) - ROUNDING)
        return np.asarray(votes == row_max(votes))


def probabilities_led_by(leaders: Bools, responses: Responses, start: Start) -> tuple[Floats, Reliabilities]:
    """Probabilities for a method that has none: those after one round of belief propagation.

    Where these prefer another class, the leader is put only just ahead, so its confidence is low.
    """
    reliabilities = Reliabilities(responses, weighted_vote(responses, start.weights[responses.annotator])[1])
    beliefs = vote_probabilities(responses, log_odds(reliabilities.messages(), responses.n_classes))
    others = beliefs * ~leaders
    lead = np.maximum(row_max(beliefs * leaders), row_max(others) * (1 + LEAD))
    return responses.pinned(normalised(others + leaders * lead)), reliabilities


def kos(responses: Responses, settings: Settings) -> Fit:
    matrix = AnswerMatrix(responses)
    rounds = settings.iterations or ITERATIONS
    scores, converged = iterate(matrix, first_messages(responses, settings.seed), rounds)
    leaders = matrix.leaders(scores, settings.start)
    del matrix, scores  # a third of the peak memory
    probabilities, reliabilities = probabilities_led_by(leaders, responses, settings.start)
    return Fit(
        probabilities=probabilities,
        reliabilities=reliabilities,
        explanation="The iterative algorithm of Karger, Oh and Shah: "
        "each answer counts by how well its annotator agrees with the others on other tasks.",
        iterations=rounds,
        converged=converged,
    )


def first_messages(responses: Responses, seed: int) -> Floats:
    """One N(1, 1) draw for each answer, from its task's own stream. The answers must be in order."""
    first = np.cumsum(responses.per_task) - responses.per_task
    # An answer's draw is its place among the task's answers.
    stream = streams(responses.keys, seed) - first.astype(np.uint64)
    return 1 + normal(stream.repeat(responses.per_task), np.arange(len(responses.task)))


def iterate(matrix: AnswerMatrix, messages: Floats, rounds: int) -> tuple[Floats, bool]:
    """The paper's x_i, up to a positive factor for each component, and whether they had converged.

    Each message is a node's total minus the message that came the other way. So the totals follow from
    earlier totals alone, and a round is two sparse products with no array of messages.
    """
    responses = matrix.responses
    scores = matrix.centred(responses.tally(messages))
    # The y that reach a task next are the annotators' totals, minus the task's score, plus the last y.
    kept = (responses.n_classes - 1) / responses.n_classes - responses.votes
    y_by_annotator = sum_by(responses.annotator, messages, responses.n_annotators)
    size: Floats = np.ones(responses.n_annotators + 1)
    shares = before = np.zeros(responses.n_annotators)
    for left in reversed(range(rounds - 1)):
        x_by_annotator = matrix.to_annotators(scores) - y_by_annotator
        y_by_annotator = (responses.per_annotator - 1) * x_by_annotator
        scores *= kept
        scores += matrix.to_tasks(x_by_annotator)
        matrix.centred(scores)

        earlier, size = size, matrix.by_group(np.abs(x_by_annotator))
        size[(size < ROUNDING * earlier) | (earlier == 0)] = 0  # on a tree, the messages fall to zero
        factor = 1 / np.where(size > 0, size, np.inf)
        before, shares = shares, x_by_annotator * factor[matrix.annotator_group]
        if size.max() > LARGEST or not left:
            y_by_annotator *= factor[matrix.annotator_group]
            scores *= factor[matrix.task_group, None]
            size *= factor
    change = matrix.by_group(np.abs(shares - before))
    return scores, bool(rounds > 1 and change.max() < TOLERANCE)
