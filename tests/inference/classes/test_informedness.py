from dataclasses import replace

import numpy as np
import pytest

from ls_kos_plugin.inference import METHODS, infer, verdicts
from tests.inference.classes.crowds import binary, constant, honest, simulate, table


def judged(responses, method="auto"):
    return verdicts(responses, infer(responses, method)).tolist()


@pytest.mark.parametrize("method", METHODS)
def test_each_kind_of_annotator_is_named(method):
    responses, _ = simulate(honest([0.9, 0.9, 0.85, 0.75, 0.5, 0.1]), constant(1), tasks=600, per_task=5)
    bad = ["guessing", "systematically wrong", "always the same label"]
    assert judged(responses, method) == ["reliable"] * 4 + bad


def test_a_rare_class_neither_flatters_the_lazy_nor_condemns_the_careful():
    careful = binary((0.9, 0.99), (0.8, 0.98), (0.8, 0.99), (0.5, 0.995))
    guessers = binary((0.04, 0.96), (0.5, 0.5))
    responses, _ = simulate(careful, guessers, constant(1), tasks=5000, per_task=4, shares=[0.96, 0.04])
    assert judged(responses) == ["reliable"] * 4 + ["guessing"] * 2 + ["always the same label"]


def test_giving_one_label_is_no_fault_where_it_is_nearly_always_right():
    assert judged(table(*["0000"] * 200, "1110", "1110"))[3] == "too few answers"


def test_decent_annotators_with_short_records_are_not_condemned():
    responses, _ = simulate(honest([0.75] * 150), tasks=600, per_task=5)
    assert set(judged(responses)) == {"reliable", "too few answers"}


def test_tasks_that_nobody_else_answered_earn_nothing():
    assert judged(table(*["000.", "111.", "...0", "...1"] * 50)) == ["reliable"] * 3 + ["too few answers"]


@pytest.mark.parametrize("other", [honest([0.5]), honest([0.1]), constant(1)])
def test_nobody_is_condemned_by_one_bad_colleague(other):
    assert judged(simulate(honest([0.95]), other, tasks=2000, per_task=2)[0])[0] == "too few answers"


def test_near_misses_on_a_scale_are_not_guesses():
    steps = np.abs(np.subtract.outer(np.arange(9), np.arange(9)))
    near = (steps <= 2) / (steps <= 2).sum(axis=1, keepdims=True)
    responses, _ = simulate(honest([0.9] * 3 + [1 / 9], 9), near[None], tasks=800, per_task=4)
    assert judged(replace(responses, ordered=True))[3:] == ["guessing", "reliable"]
