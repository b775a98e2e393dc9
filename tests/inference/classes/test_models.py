"""The fast forms of belief propagation and stacking, against plain ones."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import softmax

from ls_kos_plugin.inference import METHODS, infer, verdicts
from ls_kos_plugin.inference.classes.auto import stack
from ls_kos_plugin.inference.classes.reliability import Reliabilities
from ls_kos_plugin.inference.classes.voting import weighted_vote
from ls_kos_plugin.inference.common import arrays
from tests.inference.classes.crowds import honest, simulate


@pytest.mark.parametrize("k", [2, 5])
def test_bp_messages_are_the_papers(k):
    responses, _ = simulate(honest([0.9, 0.7, 0.5] * 3, k), tasks=25, per_task=4)
    weights = np.random.default_rng(0).uniform(0.2, 1.5, 100)
    _, support = weighted_vote(responses, weights)
    reliabilities = Reliabilities(responses, support)
    p, messages = reliabilities.grid, reliabilities.messages()

    factors = np.outer(support, p) + np.outer(1 - support, 1 - p) / (k - 1)
    for edge in range(100):
        elsewhere = np.arange(100) != edge
        fellows = elsewhere & (responses.task == responses.task[edge])
        x = softmax(np.bincount(responses.label[fellows], weights[fellows], k))
        assert support[edge] == pytest.approx(x[responses.label[edge]])

        own = responses.annotator == responses.annotator[edge]
        prior = reliabilities.crowd - softmax(np.log(factors[own].prod(axis=0) * reliabilities.crowd))
        y = prior * factors[own & elsewhere].prod(axis=0)
        assert messages[edge] == pytest.approx(y @ p / y.sum(), abs=0.01)


def test_the_prior_is_learned():
    responses, truth = simulate(honest([1.0] * 60 + [0.5] * 140), tasks=600, per_task=10)
    reliabilities = Reliabilities(responses, (responses.label == truth[responses.task]).astype(float))
    prior = reliabilities.crowd / reliabilities.crowd.sum()
    assert prior[reliabilities.grid > 0.95].sum() == pytest.approx(0.3, abs=0.03)
    assert prior[np.abs(reliabilities.grid - 0.5) < 0.15].sum() == pytest.approx(0.7, abs=0.05)


def test_stacking_finds_the_best_mixture():
    forecasts = np.random.default_rng(0).random((3, 500)) * [[1], [0.9], [0.3]]
    head_start = np.array([2.0, 1, 1])
    best = minimize(
        lambda z: -np.log(softmax(z) @ forecasts).sum() - head_start @ np.log(softmax(z)), np.zeros(3)
    )
    assert stack(forecasts, head_start) == pytest.approx(softmax(best.x), abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_size_of_a_block_changes_nothing(method, monkeypatch):
    full, truth = simulate(honest([0.95, 0.9, 0.8, 0.33, 0.05], 3), tasks=150, per_task=4)
    kept = np.random.default_rng(0).random(600) < 0.7
    answers = {name: getattr(full, name)[kept] for name in ("task", "annotator", "label")}
    outcomes = []
    for size in (10**6, 100):
        monkeypatch.setattr(arrays, "BLOCK", size)
        responses = replace(full, **answers, gold=np.where(np.arange(150) % 7, -1, truth))
        estimate = infer(responses, method)
        outcomes.append((estimate.probabilities, verdicts(responses, estimate).tolist()))
    assert outcomes[1][0] == pytest.approx(outcomes[0][0], abs=1e-8)
    assert outcomes[1][1] == outcomes[0][1]
