from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from ls_kos_plugin.inference import METHODS, infer
from ls_kos_plugin.inference.classes.checks import ANNOTATOR_SPREAD, BIAS_SPREAD, Regression
from tests.inference.classes.crowds import error, honest, simulate, table
from tests.inference.classes.test_gold import with_gold


def misled(n_classes=2, share=0.2, tasks=1500, seed=0):
    """A good crowd that, on a share of the tasks, agrees on a class that is not the true one."""
    responses, seen = simulate(honest([0.9] * 6, n_classes), tasks=tasks, per_task=3, seed=seed)
    deceptive = np.random.default_rng(seed + 100).random(tasks) < share
    return responses, (seen + deceptive) % n_classes


def overcalling():
    """Everyone sees class 1 too readily, so it is true only where all five say so, give or take."""
    rng = np.random.default_rng(0)
    responses, _ = simulate(honest([0.9] * 5), tasks=2000, per_task=5)
    signal = rng.normal(size=2000)
    label = signal[responses.task] + rng.normal(0, 0.6, len(responses.task)) > 0
    return replace(responses, label=label), (signal > 0.6).astype(int)


def on_the_others(responses, truth, tasks):
    """The error and the mean confidence on the unchecked tasks."""
    estimate, others = infer(with_gold(responses, truth, tasks)), np.setdiff1d(range(len(truth)), tasks)
    return error(estimate.labels[others], truth[others]), estimate.confidence[others].mean()


def test_checks_mend_a_bias_that_everyone_shares():
    responses, truth = overcalling()
    assert on_the_others(responses, truth, range(150))[0] < error(infer(responses).labels, truth) - 0.05


@pytest.mark.parametrize("n_classes", [2, 5])
def test_checks_lower_a_confidence_that_shared_mistakes_inflate(n_classes):
    responses, truth = misled(n_classes, share=0.15)
    wrong, confidence = on_the_others(responses, truth, range(200))
    assert infer(responses).confidence.mean() > 1 - wrong + 0.1
    assert confidence == pytest.approx(1 - wrong, abs=0.06)


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("sample", [0, 100])
@pytest.mark.parametrize("picked", ["doubtful", "corrections", "one class"])
def test_picked_checks_do_no_harm(picked, sample, n_classes):
    responses, truth = simulate(honest([0.9, 0.8, 0.8, 0.7, 0.6], n_classes), tasks=1500, per_task=3)
    plain = infer(responses)
    tasks = {
        "doubtful": np.argsort(plain.confidence),
        "corrections": np.flatnonzero(plain.labels != truth),
        "one class": np.flatnonzero(truth == 1),
    }[picked][:80]
    tasks = np.r_[tasks, 1400 : 1400 + sample]
    wrong, confidence = on_the_others(responses, truth, tasks)
    assert wrong < error(np.delete(plain.labels, tasks), np.delete(truth, tasks)) + 0.01
    assert confidence == pytest.approx(np.delete(plain.confidence, tasks).mean(), abs=0.06)


@pytest.mark.parametrize(("tasks", "corrected"), [(2, 1), (4, 2), (5, 3), (10, 5), (30, 9)])
@pytest.mark.parametrize("row", ["00", "000"])
def test_correcting_unanimous_tasks_does_not_flip_the_others(row, tasks, corrected):
    gold = np.where(np.arange(tasks) < corrected, 1, -1)
    assert infer(table(*[row] * tasks, gold=gold)).labels.tolist() == (gold == 1).tolist()


@pytest.mark.parametrize("method", METHODS)
def test_corrections_of_a_weak_crowd_do_not_overrule_it(method):
    responses, truth = simulate(honest([0.75] * 7 + [0.45] * 3), tasks=1000, per_task=3)
    wrong = np.flatnonzero(responses.votes.argmax(axis=1) != truth)
    estimate = infer(with_gold(responses, truth, wrong[:30]), method)
    assert error(estimate.labels, truth) < 0.35
    assert not any("overrule" in warning for warning in estimate.warnings)


def test_each_check_moves_the_result_a_little():
    responses, truth = overcalling()
    counts = [*range(6), *range(40, 46), *range(100, 106)]
    found = {n: infer(with_gold(responses, truth, np.arange(n))).probabilities[200:] for n in counts}
    assert max(np.abs(found[n + 1] - found[n]).mean() for n in counts if n + 1 in found) < 0.02
    assert np.abs(found[3] - found[0]).max() < 0.02 < 0.1 < np.abs(found[105] - found[0]).max()


def test_the_numbering_of_the_tasks_does_not_matter():
    responses, truth = overcalling()
    responses = with_gold(responses, truth, np.arange(100))
    backwards = replace(responses, task=1999 - responses.task, gold=responses.gold[::-1])
    assert infer(backwards).probabilities[::-1] == pytest.approx(infer(responses).probabilities, abs=1e-4)


def test_a_thousand_classes():
    responses, truth = simulate(honest([0.8] * 4, 1000), tasks=200, per_task=3)
    wrong, confidence = on_the_others(responses, truth, range(80))
    assert wrong < 0.1
    assert confidence == pytest.approx(1 - wrong, abs=0.06)


def test_ratings_that_are_too_generous():
    responses, truth = simulate(honest([0.9] * 4, 5), tasks=1000, per_task=4)
    generous = (responses.annotator > 0) & (responses.task % 3 == 0)
    responses = replace(responses, label=np.minimum(responses.label + generous, 4), ordered=True)
    assert on_the_others(responses, truth, range(150))[0] < error(infer(responses).labels, truth) - 0.03


def test_gold_without_answers_teaches_nothing():
    rows = ["00", "01", "11", ".."]
    estimate = infer(table(*rows, gold=np.array([-1, -1, -1, 1])))
    assert estimate.probabilities[:3] == pytest.approx(infer(table(*rows)).probabilities[:3])
    assert estimate.probabilities[3].tolist() == [0, 1]


def test_the_explanation_counts_what_changed():
    responses, truth = misled()
    before, after = infer(responses), infer(with_gold(responses, truth, np.arange(100)))
    assert "known" not in before.explanation
    assert after.explanation.endswith(
        f"Learning from 100 known labels changed {(before.labels != after.labels)[100:].sum()} of 1,400 "
        f"other labels, and the mean confidence went from {before.confidence[100:].mean():.0%} "
        f"to {after.confidence[100:].mean():.0%}."
    )


def test_the_regression_matches_its_formula_written_out():
    responses, truth = simulate(honest([0.9, 0.7, 0.6], 3), tasks=12, per_task=2)
    rng = np.random.default_rng(0)
    offset, extra_input = rng.normal(size=(2, 12, 3))
    tasks, weights = np.array([9, 1, 4, 5, 7]), rng.random(5)

    def chances(parameters, task):
        scores = offset[task] + parameters[0] * extra_input[task] + BIAS_SPREAD * parameters[1:4]
        for answer in np.flatnonzero(responses.task == task):
            weight = ANNOTATOR_SPREAD * parameters[4 + responses.annotator[answer]]
            scores[responses.label[answer]] += weight / np.sqrt(2)
        return np.exp(scores) / np.exp(scores).sum()

    def loss(parameters):
        logs = [np.log(chances(parameters, task)[truth[task]]) for task in tasks]
        return parameters @ parameters / 2 - weights @ logs

    best, regression = minimize(loss, np.zeros(7)).x, Regression(responses, offset, [extra_input])
    found = regression.probabilities(regression.fit(tasks, truth[tasks], weights))
    assert found == pytest.approx(np.array([chances(best, task) for task in range(12)]), abs=1e-4)
