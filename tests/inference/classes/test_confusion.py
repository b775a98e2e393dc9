"""The fast forms of the confusion matrices, against one that counts again for every task."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from ls_kos_plugin.inference import infer
from ls_kos_plugin.inference.classes import dawid_skene
from ls_kos_plugin.inference.classes.confusion import CROWD_ANSWERS, AllClasses, CrowdConfusion, influence
from ls_kos_plugin.inference.classes.shortlist import ListedClasses, class_shares, likely_classes, shortlist
from tests.inference.classes.crowds import error, honest, simulate


def plain_round(responses, beliefs, states):
    """Each task's new beliefs (kinds x states), and each answer's forecast.

    `beliefs` is kinds x classes x tasks. `states[task]` is states x classes: which classes each one merges.
    """
    task, annotator, k = responses.task, responses.annotator, responses.n_classes
    evidence = beliefs * responses.comparable
    per_answer, said = evidence[:, :, task], np.eye(k)[responses.label]
    weighted = per_answer * influence(responses)
    crowd = CrowdConfusion(weighted @ said, evidence.sum(axis=2), responses.ordered)
    advice = np.zeros((responses.n_tasks, k)) if responses.advice is None else responses.advice
    updated, forecasts = [], np.zeros(len(task))
    for i, merged in enumerate(states):
        matrix = crowd.counts - weighted[:, :, task == i] @ said[task == i]
        likelihoods = {}
        for answer in np.flatnonzero(task == i):
            others = (annotator == annotator[answer]) & (task != i)
            own = per_answer[:, :, others] @ said[others]
            tilt = crowd.tilt(own.sum(), np.einsum("mkk->", own), np.einsum("mkl,mk->", own, crowd.accuracy))
            prior = merged @ (matrix * (1 + tilt * np.eye(k)))
            prior /= prior.sum(axis=2, keepdims=True)
            rows = merged @ own + CROWD_ANSWERS * merged.sum(axis=1)[:, None] * prior
            likelihoods[answer] = rows[:, :, responses.label[answer]] / rows.sum(axis=2)

        shares = merged * class_shares(responses)
        start = crowd.sizes @ merged.T * (shares @ np.exp(advice[i])) / shares.sum(axis=1)
        if responses.gold[i] >= 0:
            start = start * merged[:, responses.gold[i]]
        joint = start * np.prod(list(likelihoods.values()), axis=0)
        updated.append(joint / joint.sum())
        for answer, likelihood in likelihoods.items():
            forecasts[answer] = joint.sum() / (joint / likelihood).sum()
    return updated, forecasts


def uneven_job(n_classes, advised):
    """Tasks with 0 to 4 answers, some with gold."""
    full, truth = simulate(honest([0.9, 0.7, 0.5, 0.6, 0.8], n_classes), tasks=40, per_task=4)
    rng = np.random.default_rng(1)
    kept = (rng.random(160) < 0.65) & (full.task != 3)
    return replace(
        full,
        **{name: getattr(full, name)[kept] for name in ("task", "annotator", "label")},
        gold=np.where(np.arange(40) % 6, -1, truth),
        advice=rng.normal(size=(40, n_classes)) * (rng.random((40, 1)) < 0.5) if advised else None,
    )


@pytest.mark.parametrize("hard_tasks", [False, True])
@pytest.mark.parametrize(("k", "ordered", "advised"), [(2, False, False), (5, False, True), (5, True, False)])
def test_a_round_over_all_classes(k, ordered, advised, hard_tasks):
    responses = replace(uneven_job(k, advised), ordered=ordered)
    layout = AllClasses(responses)
    beliefs = layout.beliefs(softmax(responses.votes, axis=1), hard_tasks)
    expected, forecasts = plain_round(responses, beliefs, [np.eye(k)] * 40)
    confusions = layout.learn(beliefs)
    assert confusions.beliefs() == pytest.approx(np.stack(expected, axis=2))
    assert confusions.forecast(confusions.beliefs()) == pytest.approx(forecasts)


@pytest.mark.parametrize("hard_tasks", [False, True])
@pytest.mark.parametrize("advised", [False, True])
def test_a_round_over_shortlists(advised, hard_tasks):
    responses = uneven_job(9, advised)
    listed = (responses.votes > 0) | (np.random.default_rng(2).random((40, 9)) < 0.1)
    listed[responses.known] = True
    layout = ListedClasses(responses, listed)
    beliefs = layout.beliefs(softmax(responses.votes, axis=1), hard_tasks)
    assert layout.probabilities(beliefs)[listed] == pytest.approx(softmax(responses.votes, axis=1)[listed])

    unlisted = ~listed * class_shares(responses)
    spread = (unlisted / unlisted.sum(axis=1, keepdims=True)).T * beliefs[:, None, -40:]
    spread[:, layout.truth, layout.task] = beliefs[:, :-40]
    expected, forecasts = plain_round(
        responses, spread, [np.vstack([np.eye(9)[row], ~row]) for row in listed]
    )
    confusions = layout.learn(beliefs)
    updated = confusions.beliefs()
    for task in range(40):
        assert updated[:, layout.cell_task == task] == pytest.approx(expected[task])
    assert confusions.forecast(updated) == pytest.approx(forecasts)
    assert layout.probabilities(updated).sum(axis=1) == pytest.approx(1)


def test_forecasts_of_an_answer_sum_to_one_over_what_it_might_have_been():
    """A forecast that peeked at its answer would give every label too much."""
    responses, truth = simulate(honest([0.9, 0.7, 0.5, 0.6], 3), tasks=40, per_task=3)
    beliefs = (0.1 + 0.7 * np.eye(3)[truth]).T * np.array([0.7, 0.3])[:, None, None]
    total = 0
    for label in range(3):
        confusions = AllClasses(replace(responses, label=np.r_[label, responses.label[1:]])).learn(beliefs)
        total += confusions.forecast(confusions.beliefs())[0]
    assert total == pytest.approx(1, abs=0.01)


@pytest.fixture(scope="module")
def twins():
    """120 classes in pairs. Most mistakes are a class's twin."""
    crowd = 0.7 * honest([0.95, 0.9, 0.9, 0.85, 0.8], 120) + 0.3 * np.eye(120)[np.arange(120) ^ 1]
    return simulate(crowd, tasks=3000, per_task=3)


def test_a_shortlist_holds_the_twin_that_nobody_named_and_what_gold_or_a_model_says(twins):
    responses, _ = twins
    agreed, label = np.nonzero(responses.votes == 3)
    listed = likely_classes(responses)
    assert listed[responses.votes > 0].all()
    assert listed[agreed, label ^ 1].mean() > 0.9
    assert listed.sum(axis=1).mean() < 4

    gold, advice, far = np.full(3000, -1), np.zeros((3000, 120)), (label[:2] + 60) % 120
    gold[agreed[0]], advice[agreed[1], far[1]] = far[0], 15
    assert not listed[agreed[:2], far].any()
    assert likely_classes(replace(responses, gold=gold, advice=advice))[agreed[:2], far].all()


def test_shortlists_give_nearly_the_result_of_all_classes(twins, monkeypatch):
    responses, truth = twins
    assert shortlist(responses) is not None
    fast = infer(responses)
    monkeypatch.setattr(dawid_skene, "shortlist", lambda _: None)
    full = infer(responses)
    assert error(fast.labels, truth) < error(full.labels, truth) + 0.005
    assert np.abs(fast.confidence - full.confidence).mean() < 0.02


def test_all_classes_are_weighed_on_a_scale_in_a_small_job_and_if_a_task_names_them_all(twins):
    responses, _ = twins
    assert shortlist(replace(responses, ordered=True)) is None
    assert shortlist(simulate(honest([0.9] * 5, 120), tasks=500, per_task=3)[0]) is None
    everything = {
        "task": np.r_[responses.task, [3000] * 120],
        "annotator": np.r_[responses.annotator, :120],
        "label": np.r_[responses.label, :120],
    }
    assert shortlist(replace(responses, **everything, n_tasks=3001, n_annotators=120)) is None
