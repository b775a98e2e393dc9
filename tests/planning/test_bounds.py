"""The expected values are worked out by hand, at q = 1/2, l = 3 and r = 9, where (l - 1)(r - 1)q^2 = 4."""

import math

import pytest

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning import bounds

DESIGN = (0.5, 3, 9)


def test_signal():
    assert bounds.signal(*DESIGN) == 4
    assert bounds.signal(0.3, 13 / 3, 13 / 3) == pytest.approx(1)  # the paper's l = 4.3333


@pytest.mark.parametrize(
    ("iterations", "expected"), [(1, 4), (2, 1 + 3.25), (3, 0.25 + 3.25 * 1.25), (900, 13 / 3)]
)
def test_effective_variance(iterations, expected):
    assert bounds.effective_variance(*DESIGN, mean_skill=0.5, iterations=iterations) == pytest.approx(
        expected
    )


def test_effective_variance_at_and_below_the_phase_transition():
    assert bounds.effective_variance(0.5, 3, 3, mean_skill=0.5, iterations=4) == 4 + 4 * 3
    assert bounds.effective_variance(0.5, 2, 3, mean_skill=0.5, iterations=3) == 4 * 4 + 4 * 3
    assert bounds.effective_variance(0.5, 2, 3, mean_skill=0.5, iterations=5000) == math.inf
    assert bounds.effective_variance(0.5, 1, 1, mean_skill=0.5, iterations=2) == math.inf


def test_limiting_variance():
    assert bounds.limiting_variance(*DESIGN) == pytest.approx(13 / 3)


def test_error_bound():
    options = {"mean_skill": 0.5, "iterations": 2}
    assert bounds.error_bound(*DESIGN, **options) == pytest.approx(0.838223, abs=1e-6)  # exp(-3/17)
    assert bounds.error_bound(*DESIGN, **options, n_tasks=10**6) == pytest.approx(
        0.838223 + 0.020736, abs=1e-6
    )
    assert bounds.error_bound(*DESIGN, mean_skill=0.5, iterations=900, n_tasks=1000) == 1


def test_limiting_error_bound():
    # At q = 1, l = 101 and r = 2, sigma^2 = 4 * 100/99, so the exponent is -101 * 99/1600.
    assert bounds.limiting_error_bound(1, 101, 2) == pytest.approx(0.0038633, abs=1e-7)


def test_sufficient_iterations():
    assert bounds.sufficient_iterations(*DESIGN, mean_skill=0.5) == pytest.approx(1.5)  # 1 + log 2 / log 4


def test_nothing_is_promised_below_the_phase_transition():
    below = (0.3, 4, 4)
    assert bounds.limiting_variance(*below) == math.inf
    assert bounds.sufficient_iterations(*below, mean_skill=0.3) == math.inf
    assert bounds.limiting_error_bound(*below) == 1
    assert bounds.error_bound(*below, mean_skill=0.3, iterations=1) == 1


def test_majority_and_oracle():
    assert bounds.majority_error_bound(0.5, 16) == pytest.approx(0.367879, abs=1e-6)
    assert bounds.oracle_error(0.3, 3) == pytest.approx(0.1715)


def test_budgets():
    assert bounds.sufficient_budget(0.3, 0.05) == pytest.approx(393.48, abs=0.01)  # 106.667 * 3.68888
    assert bounds.sufficient_budget(0.5, 0.02, 9) == pytest.approx(239.47, abs=0.01)  # 52 * 4.60517
    assert bounds.sufficient_budget(0.5, 0.02, 1) == math.inf
    assert bounds.necessary_budget(0.25, 0.05) == pytest.approx(4.60517, abs=1e-5)
    assert bounds.necessary_budget(0.9, 0.005) == pytest.approx(2)  # 0.1^2 / 2
    assert bounds.necessary_budget(1, 0.005) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bounds.signal(0, 3, 3), "quality of 0"),
        (lambda: bounds.oracle_error(math.nan, 3), "quality of nan"),
        (lambda: bounds.signal(0.5, 0, 3), "per_task"),
        (lambda: bounds.sufficient_budget(0.3, 5), "0.05 for 5%"),
        (lambda: bounds.majority_error_bound(-0.1, 3), "beats guessing"),
    ],
)
def test_numbers_outside_the_model_are_refused(call, message):
    with pytest.raises(KosError, match=message):
        call()
