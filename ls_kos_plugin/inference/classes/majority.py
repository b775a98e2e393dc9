"""Majority vote: the baseline.

    label of task i  =  the k with the most j for which A_ij = k

The probabilities are those of a crowd of equally good annotators, who agree as often as these do.

>>> from ls_kos_plugin.inference import Responses, infer
>>> answers = Responses.from_matrix([[0, 0, 0, 1], [1, 1, 1, 0], [0, 0, 1, 0], [1, 1, 1, 1]])
>>> infer(answers, "majority").labels.tolist()
[0, 1, 0, 1]
"""

from ls_kos_plugin.inference.classes.estimate import Fit, Settings
from ls_kos_plugin.inference.classes.reliability import Reliabilities
from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import equal_weights, weighted_vote


def majority(responses: Responses, settings: Settings) -> Fit:
    probabilities, support = weighted_vote(responses, equal_weights(responses)[responses.annotator])
    if settings.start.overruled:  # the crowd still sets the labels, but gold judges the annotators
        _, support = weighted_vote(responses, settings.start.weights[responses.annotator])
    return Fit(
        probabilities=probabilities,
        reliabilities=Reliabilities(responses, support),
        explanation="Majority vote: every answer counts the same.",
    )
