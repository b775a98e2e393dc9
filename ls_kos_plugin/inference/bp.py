"""The paper's belief propagation, for K classes, with the prior over reliability learned from the data."""

from ls_kos_plugin.inference.arrays import log_odds
from ls_kos_plugin.inference.estimate import Fit, Settings, settled
from ls_kos_plugin.inference.reliability import Records
from ls_kos_plugin.inference.responses import Responses
from ls_kos_plugin.inference.voting import weighted_vote

ITERATIONS = 50


def bp(responses: Responses, settings: Settings) -> Fit:
    """Pass beliefs between tasks and annotators, leaving each answer out of the messages along its edge.

        task i to annotator j:   x(t) ~ product over j' != j of (m_j' if A_ij' = t else (1 - m_j') / (K - 1))
        annotator j to task i:   y(p) ~ F(p) product over i' != i of (p x(A_i'j) + (1 - p) x(other) / (K - 1))

    Here m is the mean of y, and the prior F is re-estimated from all annotators in each round.
    """
    probabilities, support = weighted_vote(responses, settings.start.weights[responses.annotator])
    records, rounds, converged = None, 0, False
    while not converged and rounds < (settings.iterations or ITERATIONS):
        records, before = Records(responses, support, records), probabilities
        probabilities, support = weighted_vote(responses, log_odds(records.messages(), responses.n_classes))
        rounds, converged = rounds + 1, settled(before, probabilities)
    return Fit(
        probabilities=probabilities,
        records=Records(responses, support, records),
        explanation="Belief propagation: each answer counts by its annotator's record on other tasks.",
        iterations=rounds,
        converged=converged,
    )
