"""The Iterative Algorithm of Karger, Oh and Shah."""

import numpy as np
from scipy.special import ndtri

from ls_kos_plugin.inference.arrays import Floats, sum_by
from ls_kos_plugin.inference.chance import streams, uniform
from ls_kos_plugin.inference.estimate import Fit, Settings
from ls_kos_plugin.inference.linear import AnswerMatrix
from ls_kos_plugin.inference.responses import Responses

ITERATIONS = 20
SETTLED = 0.01
DEAD = 1e-7


def kos(responses: Responses, settings: Settings) -> Fit:
    """Run k_max rounds of the paper's updates from y ~ N(1, 1), and take the sign of each task's sum.

    x(i -> j) = sum over j' != j of A_ij' y(j' -> i)
    y(j -> i) = sum over i' != i of A_i'j x(i' -> j)
    """
    matrix = AnswerMatrix(responses)
    rounds = settings.iterations or ITERATIONS
    scores, converged = iterate(matrix, first_messages(responses, settings.seed), rounds)
    probabilities, records = matrix.interpret(scores, settings.start)
    return Fit(
        probabilities=probabilities,
        records=records,
        explanation="The iterative algorithm of Karger, Oh and Shah: "
        "each answer counts by how well its annotator agrees with the others on other tasks.",
        iterations=rounds,
        converged=converged,
    )


def first_messages(responses: Responses, seed: int) -> Floats:
    """One N(1, 1) draw for each answer, from its task's own stream. The answers must be in order."""
    first = np.cumsum(responses.per_task) - responses.per_task
    place = np.arange(len(responses.task)) - first[responses.task]
    messages: Floats = 1 + ndtri(uniform(streams(responses.keys, seed)[responses.task], place))
    return messages


def iterate(matrix: AnswerMatrix, messages: Floats, rounds: int) -> tuple[Floats, bool]:
    """The paper's x_i, up to a positive factor for each component, and whether they had settled.

    Each message is a node's total less the message that came the other way. So the totals follow from
    earlier totals alone, and a round is two sparse products with no array of messages.
    """
    responses = matrix.responses
    y_by_task = responses.tally(messages)
    y_by_annotator = sum_by(responses.annotator, messages, responses.n_annotators)
    x_by_annotator = before = np.zeros(responses.n_annotators)
    for _ in range(rounds - 1):
        scores = matrix.centred(y_by_task)
        before, x_by_annotator = x_by_annotator, matrix.to_annotators(scores) - y_by_annotator
        y_by_annotator = (responses.per_annotator - 1) * x_by_annotator
        y_by_task += matrix.to_tasks(x_by_annotator) - responses.votes * scores

        # Rescale against overflow. On a tree the messages die out, and what is left must not be blown up.
        size = matrix.by_group(np.abs(x_by_annotator))
        factor = 1 / np.where(size > DEAD, size, np.inf)
        x_by_annotator *= factor[matrix.annotator_group]
        y_by_annotator *= factor[matrix.annotator_group]
        y_by_task *= factor[matrix.task_group, None]
    change = matrix.by_group(np.abs(x_by_annotator - before))
    return matrix.centred(y_by_task), bool(rounds > 1 and change.max() < SETTLED)
