"""Expectation-maximisation with one reliability per annotator.

Source: the one-coin form of Dawid and Skene, "Maximum Likelihood Estimation of Observer Error-Rates Using the
EM Algorithm", Applied Statistics, 1979.

    P(class of task i is k)  ~  product over its answers of (p_j if A_ij = k else (1 - p_j) / (K - 1))
    p_j                      =  mean over j's tasks of P(class of task i is A_ij), shrunk towards the crowd's

>>> from ls_kos_plugin.inference import Responses, infer
>>> answers = Responses.from_matrix([[0, 0, 0, 1], [1, 1, 1, 0], [0, 0, 1, 0], [1, 1, 1, 1]])
>>> infer(answers, "em").labels.tolist()
[0, 1, 0, 1]
"""

from ls_kos_plugin.inference.classes.estimate import Fit, Settings, has_converged
from ls_kos_plugin.inference.classes.reliability import Reliabilities
from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import earned_weights, weighted_vote
from ls_kos_plugin.inference.common.arrays import log_odds

ITERATIONS = 100


def em(responses: Responses, settings: Settings) -> Fit:
    """A task with one answer and no gold label only reflects its annotator's weight, so it does not count."""
    probabilities, support = weighted_vote(responses, settings.start.weights[responses.annotator])
    rounds, converged = 0, False
    while not converged and rounds < (settings.iterations or ITERATIONS):
        weights, before = earned_weights(responses, responses.chosen(probabilities)), probabilities
        probabilities, support = weighted_vote(responses, weights[responses.annotator])
        rounds, converged = rounds + 1, has_converged(before, probabilities)
    # Fitted weights overrate annotators with few answers, so leave-one-out weights judge them.
    fair = log_odds(Reliabilities(responses, support).messages(), responses.n_classes)
    return Fit(
        probabilities=probabilities,
        reliabilities=Reliabilities(responses, weighted_vote(responses, fair)[1]),
        explanation="Expectation-maximisation: each answer counts by how often its annotator seems right.",
        iterations=rounds,
        converged=converged,
    )
