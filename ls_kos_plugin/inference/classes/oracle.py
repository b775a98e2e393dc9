"""The oracle: the best that any method could do if it knew every annotator's reliability.

Source: Karger, Oh and Shah, "Budget-Optimal Task Allocation for Reliable Crowdsourcing Systems",
Operations Research, 2014, where it gives the lower bound.

    label of task i  =  the k with the largest sum, over the j with A_ij = k, of log((K - 1) p_j / (1 - p_j))

>>> oracle(Responses.from_matrix([[0, 1, 1]]), np.array([0.99, 0.6, 0.6])).tolist()
[0]
"""

import numpy as np

from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import vote_probabilities
from ls_kos_plugin.inference.common.arrays import Floats, Ints, log_odds
from ls_kos_plugin.inference.common.randomness import winners


def oracle(responses: Responses, true_reliability: Floats, seed: int = 0) -> Ints:
    """Each task's most likely label when the classes are equally common."""
    responses = responses.in_order()
    weights = log_odds(np.asarray(true_reliability, float), responses.n_classes)
    probabilities = vote_probabilities(responses, weights[responses.annotator])
    return winners(probabilities, responses.keys, seed)[0]
