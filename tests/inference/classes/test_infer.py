from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import METHODS, describe_design, infer, oracle, verdicts
from tests.inference.classes.crowds import error, honest, simulate, table

every_method = pytest.mark.parametrize("method", METHODS)
pytestmark = pytest.mark.filterwarnings("error")


@st.composite
def small_projects(draw):
    k, width, height = draw(st.integers(1, 4)), draw(st.integers(1, 5)), draw(st.integers(1, 7))
    row = st.text(".." + "0123"[:k], min_size=width, max_size=width)
    gold = draw(st.none() | st.lists(st.integers(-1, k - 1), min_size=height, max_size=height))
    rows = draw(st.lists(row, min_size=height, max_size=height))
    return table(*rows, n_classes=k, gold=gold, ordered=draw(st.booleans()))


@every_method
@settings(max_examples=40)
@given(responses=small_projects())
def test_any_project_gets_a_coherent_estimate_whatever_the_order(method, responses):
    estimate = infer(responses, method)
    assert np.allclose(estimate.probabilities.sum(axis=1), 1)
    assert np.allclose(estimate.confidence, estimate.probabilities.max(axis=1))
    low, high = estimate.interval
    assert ((low >= 0) & (low <= estimate.reliability) & (estimate.reliability <= high) & (high <= 1)).all()
    assert 0 <= estimate.quality <= 1
    assert set(verdicts(responses, estimate)) == {"too few answers"}
    tasks, labels = responses.known
    assert (estimate.labels[tasks] == labels).all()
    assert (estimate.confidence[tasks] == 1).all()

    backwards = {name: getattr(responses, name)[::-1] for name in ("task", "annotator", "label")}
    again = infer(replace(responses, **backwards), method)
    assert (again.probabilities == estimate.probabilities).all()
    assert (again.labels == estimate.labels).all()


@every_method
def test_unanimous_answers_are_trusted(method):
    estimate = infer(table(*["000", "111", "222"] * 5, n_classes=3), method)
    assert estimate.labels.tolist() == [0, 1, 2] * 5
    assert estimate.confidence.min() > 0.95
    assert estimate.reliability.min() > 0.85


@every_method
def test_lone_answers_stand_even_for_a_rare_class_and_with_a_warning(method):
    estimate = infer(table(*["0.", ".0"] * 100, "1.", ".1"), method)
    assert estimate.labels.tolist() == [0] * 200 + [1, 1]
    assert estimate.confidence.min() > 0.7
    assert estimate.confidence.max() < 0.85
    assert "No task has more than one answer" in estimate.warnings[0]


@every_method
def test_ties_are_flagged_and_follow_the_task_key_and_seed(method):
    rows = ["." * 2 * i + "01" + "." * (78 - 2 * i) for i in range(40)]
    keys = np.arange(40, dtype=np.uint64) * 7
    estimate = infer(table(*rows, task_keys=keys), method)
    assert estimate.tied.all()
    assert 10 < estimate.labels.sum() < 30
    assert (infer(table(*rows[1:], task_keys=keys[1:]), method).labels == estimate.labels[1:]).all()
    assert (infer(table(*rows, task_keys=keys), method, seed=1).labels != estimate.labels).any()


@every_method
def test_separate_groups_of_any_size_are_each_solved(method):
    large, large_truth = simulate(honest([0.9] * 9), tasks=600, per_task=7)
    small, small_truth = simulate(honest([0.9] * 5), tasks=30, per_task=5)
    both = replace(
        large,
        task=np.r_[large.task, small.task + 600],
        annotator=np.r_[large.annotator, small.annotator + 9],
        label=np.r_[large.label, small.label],
        n_tasks=630,
        n_annotators=14,
    )
    labels = infer(both, method, iterations=300).labels
    assert error(labels[:600], large_truth) < 0.01
    assert error(labels[600:], small_truth) < 0.04
    assert describe_design(both, 0.5).groups == 2


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("method", sorted(set(METHODS) - {"majority"}))
def test_weighing_annotators_beats_counting_them(method, n_classes):
    reliabilities = [0.95] * 8 + [1 / n_classes] * 16
    responses, truth = simulate(honest(reliabilities, n_classes), tasks=600, per_task=8)
    estimate = infer(responses, method)
    assert error(estimate.labels, truth) < 0.5 * error(infer(responses, "majority").labels, truth)
    assert np.abs(estimate.reliability - reliabilities).mean() < 0.06
    assert estimate.quality == pytest.approx(0.28, abs=0.05)
    assert estimate.confidence.mean() == pytest.approx(1 - error(estimate.labels, truth), abs=0.03)
    assert estimate.converged


def test_short_records_do_not_inflate_the_quality():
    responses, _ = simulate(honest([0.7] * 1500), tasks=1500, per_task=4)
    # Squaring each share of right answers would give 0.37, even if the truth were known.
    assert infer(responses).quality == pytest.approx(0.16, abs=0.07)


def test_a_short_perfect_record_does_not_outrank_a_long_good_one():
    rows = [f"{i % 2}" * 3 + f"{(i + (i >= 290)) % 2}" + (f"{i % 2}" if i < 3 else ".") for i in range(300)]
    low, high = infer(table(*rows)).interval
    assert low[4] < 0.8 < 0.92 < low[3] < 290 / 300 < high[3] < 0.995


def test_the_oracle_trusts_the_reliable_and_inverts_the_perverse():
    assert oracle(table("100.", ".001", "...0"), np.array([0.99, 0.6, 0.6, 0.0])).tolist() == [1, 0, 1]


def test_the_design_is_described_in_the_papers_terms():
    design = describe_design(table("010.", "111.", "000.", "110.", "...."), 0.5)
    assert (design.per_task, design.per_annotator, design.groups, design.regular) == (3, 4, 1, True)
    assert design.signal == 2 * 3 * 0.25


def test_two_annotators_get_a_warning():
    assert "only two annotators" in infer(table("00", "01", "11")).warnings[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: infer(table("01"), "vote"), "no method 'vote'. Use one of: auto, kos"),
        (lambda: infer(table("01"), iterations=0), "1 or more"),
        (lambda: infer(table("01"), seed=0.5), "whole number"),
        (lambda: table("02"), "label does not fit"),
        (lambda: table("01", gold=[0, 1]), "gold does not fit"),
        (lambda: table("01", task_keys=[0, 1]), "task_keys has the wrong length"),
        (lambda: infer(replace(table("01"), annotator=[0, 0])), "two answers to one task"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(KosError, match=message):
        call()
