"""The leading singular vector of the answers.

Source: Karger, Oh and Shah, "Budget-Optimal Task Allocation for Reliable Crowdsourcing Systems",
Operations Research, 2014, which compares its algorithm with this one.

With A as in `kos.py`, power iteration finds A's leading left singular vector u:

    u  =  A v,   v  =  A' u,   label of task i  =  sign of u_i

>>> from ls_kos_plugin.inference import Responses, infer
>>> answers = Responses.from_matrix([[0, 0, 0, 1], [1, 1, 1, 0], [0, 0, 1, 0], [1, 1, 1, 1]])
>>> infer(answers, "spectral").labels.tolist()
[0, 1, 0, 1]
"""

import numpy as np

from ls_kos_plugin.inference.classes.estimate import Fit, Settings, has_converged
from ls_kos_plugin.inference.classes.kos import ROUNDING, AnswerMatrix, probabilities_led_by
from ls_kos_plugin.inference.classes.responses import Responses

ITERATIONS = 300


def spectral(responses: Responses, settings: Settings) -> Fit:
    matrix = AnswerMatrix(responses)
    weights, rounds, converged = settings.start.weights, 0, False
    while not converged and rounds < (settings.iterations or ITERATIONS):
        before, weights = weights, matrix.to_annotators(matrix.centred(matrix.to_tasks(weights)))
        size = matrix.by_group(np.abs(weights)) / np.maximum(matrix.by_group(np.ones_like(weights)), 1)
        weights /= np.where(size > ROUNDING, size, np.inf)[matrix.annotator_group]
        rounds, converged = rounds + 1, has_converged(before, weights)
    leaders = matrix.leaders(matrix.centred(matrix.to_tasks(weights)), settings.start)
    probabilities, reliabilities = probabilities_led_by(leaders, responses, settings.start)
    return Fit(
        probabilities=probabilities,
        reliabilities=reliabilities,
        explanation="The leading singular vector of the answers: "
        "each answer counts by how well its annotator agrees with the crowd.",
        iterations=rounds,
        converged=converged,
    )
