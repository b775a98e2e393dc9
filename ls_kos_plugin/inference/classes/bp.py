"""Belief propagation, with the prior over reliability learned from the data.

Source: Karger, Oh and Shah, "Budget-Optimal Task Allocation for Reliable Crowdsourcing Systems",
Operations Research, 2014; also Liu, Peng and Ihler, "Variational Inference for Crowdsourcing", NIPS 2012.

Beliefs pass between tasks and annotators, and each answer is left out of the messages along its edge:

    x(i -> j)(t)  ~  product over j' != j of (m if A_ij' = t else (1 - m) / (K - 1))
    y(j -> i)(p)  ~  F(p) product over i' != i of (p x + (1 - p)(1 - x) / (K - 1))

Here m is the mean of y(j' -> i), x is x(i' -> j)(A_i'j), and each round learns the prior F again.

>>> from ls_kos_plugin.inference import Responses, infer
>>> answers = Responses.from_matrix([[0, 0, 0, 1], [1, 1, 1, 0], [0, 0, 1, 0], [1, 1, 1, 1]])
>>> infer(answers, "bp").labels.tolist()
[0, 1, 0, 1]
"""

import numpy as np

from ls_kos_plugin.inference.classes.estimate import Fit, Model, Settings, has_converged
from ls_kos_plugin.inference.classes.gold import Start
from ls_kos_plugin.inference.classes.reliability import Reliabilities
from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import PRIOR_TASKS, weighted_vote
from ls_kos_plugin.inference.common.arrays import blockwise, log_odds, softmax

ITERATIONS = 50


def bp(responses: Responses, settings: Settings) -> Fit:
    model = propagate(responses, settings.start, settings.iterations or ITERATIONS)
    return model.explained(
        responses, "Belief propagation: each answer counts by its annotator's record on other tasks."
    )


def propagate(responses: Responses, start: Start, max_rounds: int, *, learn_shares: bool = False) -> Model:
    """Run the rounds. The classes are equally common, as in the paper, unless `learn_shares` is set."""
    k = responses.n_classes
    advice = 0.0 if responses.advice is None else responses.advice
    probabilities, support = weighted_vote(
        responses, start.weights[responses.annotator], start.log_shares + advice
    )
    log_prior = advice
    reliabilities, rounds, converged = None, 0, False
    while not converged and rounds < max_rounds:
        reliabilities, before = Reliabilities(responses, support, reliabilities), probabilities
        right = reliabilities.messages()
        if learn_shares:
            log_prior = np.log(responses.comparable @ probabilities + PRIOR_TASKS) + advice
        weights = blockwise(lambda chance: log_odds(chance, k), right)
        probabilities, support = weighted_vote(responses, weights, log_prior)
        rounds, converged = rounds + 1, has_converged(before, probabilities)
    forecast = blockwise(lambda m, x: m * x + (1 - m) * (1 - x) / (k - 1), right, support)
    from_votes = probabilities
    if responses.gold is not None:
        from_votes = softmax(responses.tally(weights) + log_prior)
    return Model(probabilities, from_votes, support, forecast, rounds, converged)
