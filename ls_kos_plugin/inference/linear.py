"""What `kos` and `spectral` share: the paper's matrix A, and the way from scores to probabilities.

For K classes, an answer is the vector with 1 at its label and -1 / (K - 1) elsewhere, and a task has a
score for each class. For K = 2 these are the paper's A_ij and x_i, and their negatives.
"""

import numpy as np
from scipy import sparse

from ls_kos_plugin.inference.arrays import Floats, log_odds, normalised, row_max, row_sum, sum_by
from ls_kos_plugin.inference.chance import TIE
from ls_kos_plugin.inference.gold import Start
from ls_kos_plugin.inference.reliability import Records
from ls_kos_plugin.inference.responses import Responses
from ls_kos_plugin.inference.voting import weighted_vote

ROUNDING = 1e-9  # what is this much smaller than the rest of its component is rounding error
LEAD = 0.01


class AnswerMatrix:
    """Sparse products with A. Each connected component is a problem of its own."""

    def __init__(self, responses: Responses) -> None:
        self.responses = responses
        self.task_group, self.annotator_group = responses.groups
        shape = responses.n_tasks * responses.n_classes, responses.n_annotators
        places = responses.cell.astype(np.int32), responses.annotator.astype(np.int32)
        self._answers = sparse.coo_array((np.ones(len(responses.task)), places), shape=shape).tocsc()

    def centred(self, tally: Floats) -> Floats:
        """Scores from a tally: each class's total, less the mean total of the others."""
        k = self.responses.n_classes
        return tally @ ((k * np.eye(k) - 1) / (k - 1)) if k < 12 else (k * tally - row_sum(tally)) / (k - 1)

    def to_tasks(self, weights: Floats) -> Floats:
        """Tasks x classes: the total weight of the annotators who chose each class."""
        return np.asarray(self._answers @ weights).reshape(-1, self.responses.n_classes)

    def to_annotators(self, scores: Floats) -> Floats:
        """For each annotator, the total score of the classes that they chose."""
        return np.asarray(self._answers.T @ scores.ravel())

    def by_group(self, values: Floats) -> Floats:
        """Sum the annotators' values in each component."""
        return sum_by(self.annotator_group, values, self.responses.n_annotators + 1)

    def interpret(self, scores: Floats, start: Start) -> tuple[Floats, Records]:
        """Probabilities under which the best-scoring class leads.

        Scores have no scale and no sign. The sign is the one that sides with the crowd, which the paper
        assumes to beat chance. The scale comes from one round of belief propagation; where that prefers
        another class, the scores' choice wins by a hair, and so gets a low confidence.
        """
        responses = self.responses
        siding = self.by_group(start.weights * self.to_annotators(scores))
        size = sum_by(self.task_group, row_max(np.abs(scores))[:, 0], len(siding))
        factor = np.where(siding < 0, -1, 1) / np.where(size > 0, size, np.inf)
        scores = scores * (factor * np.bincount(self.task_group, minlength=len(size)))[self.task_group, None]
        leading = scores >= row_max(scores) - ROUNDING
        votes = np.where(leading, responses.votes, -1)
        leading &= votes >= row_max(votes) - TIE

        _, support = weighted_vote(responses, start.weights[responses.annotator])
        records = Records(responses, support)
        beliefs, _ = weighted_vote(responses, log_odds(records.messages(), responses.n_classes))
        lead = np.maximum(row_max(beliefs * leading), row_max(beliefs * ~leading) * (1 + LEAD))
        return responses.pinned(normalised(np.where(leading, lead, beliefs))), records
