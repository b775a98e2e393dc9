"""Dawid and Skene's model: a confusion matrix an annotator."""

import numpy as np
from scipy import sparse

from ls_kos_plugin.inference.arrays import normalised, softmax
from ls_kos_plugin.inference.estimate import Fit, Settings, settled
from ls_kos_plugin.inference.reliability import Records
from ls_kos_plugin.inference.responses import Responses
from ls_kos_plugin.inference.voting import weighted_vote

ITERATIONS = 50
PRIOR_ANSWERS = 10


def dawid_skene(responses: Responses, settings: Settings) -> Fit:
    k, pair = responses.n_classes, responses.annotator * responses.n_classes + responses.label
    shape = responses.n_tasks, responses.n_annotators * k
    answers = sparse.csr_array((np.ones(len(pair)), (responses.task, pair)), shape=shape)
    probabilities, support = weighted_vote(responses, settings.start.weights[responses.annotator])
    rounds, converged = 0, False
    while not converged and rounds < (settings.iterations or ITERATIONS):
        counts = (answers.T @ probabilities).reshape(-1, k, k)
        counts += PRIOR_ANSWERS * normalised((counts.sum(axis=0) + np.eye(k) + 1 / k).T).T
        logs = np.log(counts / counts.sum(axis=1, keepdims=True)).reshape(-1, k)
        before = probabilities
        probabilities = responses.pinned(softmax(answers @ logs + np.log(before.sum(axis=0) + 5)))
        rounds, converged = rounds + 1, settled(before, probabilities)
    return Fit(
        probabilities=probabilities,
        records=Records(responses, support),
        explanation="Dawid-Skene: each answer counts by which classes its annotator tends to confuse.",
        iterations=rounds,
        converged=converged,
    )
