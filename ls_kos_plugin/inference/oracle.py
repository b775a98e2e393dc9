"""The paper's oracle: the best that any method could do if it knew every annotator's reliability."""

import numpy as np

from ls_kos_plugin.inference.arrays import Floats, Ints, log_odds, softmax
from ls_kos_plugin.inference.chance import winners
from ls_kos_plugin.inference.responses import Responses


def oracle(responses: Responses, true_reliability: Floats, seed: int = 0) -> Ints:
    """Each task's likeliest label when the classes are equally common."""
    responses = responses.in_order()
    weights = log_odds(np.asarray(true_reliability, float), responses.n_classes)
    probabilities = responses.pinned(softmax(responses.tally(weights[responses.annotator])))
    return winners(probabilities, responses.keys, seed)[0]
