"""Majority vote."""

from ls_kos_plugin.inference.estimate import Fit
from ls_kos_plugin.inference.responses import Responses
from ls_kos_plugin.inference.voting import equal_weights, weighted_vote


def majority(responses: Responses, seed: int, iterations: int | None) -> Fit:
    """The commonest answer wins. The probabilities are those of a crowd of equally good annotators."""
    probabilities, support = weighted_vote(responses, equal_weights(responses))
    return Fit(
        probabilities=probabilities,
        support=support,
        explanation="Majority vote: every answer counts the same.",
    )
