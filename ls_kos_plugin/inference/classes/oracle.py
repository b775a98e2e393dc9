"""The paper's oracle: the best that any method could do if it knew every annotator's reliability."""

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
