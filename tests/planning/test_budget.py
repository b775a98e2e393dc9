import math

import numpy as np
import pytest

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning import Crowd, best_value, recommend


def equals(reliability, size):
    return Crowd.measured(np.full(size, reliability), np.full(size, 100), 2)


def test_the_paper_s_crowd_needs_what_the_oracle_needs():
    budget = recommend(Crowd.of_quality(0.3), 0.05)
    assert budget.per_task == 7  # 0.7^6 / 2 = 0.059, and 0.7^7 / 2 = 0.041
    assert budget.error == pytest.approx(0.041, abs=0.006)
    assert budget.majority_per_task == 29  # P(Binomial(n, 0.65) < n / 2) is 0.0536 at 27 and 0.0476 at 29
    assert (budget.lower_bound, budget.upper_bound) == pytest.approx((3.84, 393.48), abs=0.01)


def test_a_team_of_equals_needs_what_the_binomial_says():
    budget = recommend(equals(0.8, 9), 0.07, team_size=9)  # 0.104 with three or four answers, 0.058 with five
    assert (budget.per_task, budget.majority_per_task, budget.limit) == (5, 5, 9)


def test_a_small_team_cannot_reach_every_target():
    budget = recommend(equals(0.8, 3), 0.01, team_size=3)
    assert (budget.per_task, budget.majority_per_task, budget.limit) == (None, None, 3)
    assert budget.error == pytest.approx(0.104, abs=0.01)


def test_errors_too_rare_to_count_are_extrapolated():
    budget = recommend(Crowd.of_quality(0.7), 1e-6)
    assert budget.per_task in (11, 12)  # 0.3^11 / 2 = 0.9e-6
    assert 0 < budget.error <= 1e-6


def test_a_flawless_crowd_needs_one_answer_and_guessers_never_do():
    assert recommend(Crowd.of_quality(1), 1e-6, team_size=3).per_task == 1
    guessers = recommend(equals(0.5, 2), 0.1, team_size=2)
    assert (guessers.per_task, guessers.lower_bound, guessers.upper_bound) == (None, math.inf, math.inf)


def test_a_measured_crowd_counts_people_by_their_answers():
    crowd = Crowd.measured(np.array([1, np.nan, 0.25, 0.9]), np.array([30, 0, 10, 0]), 4)
    assert crowd.quality == pytest.approx(0.75)
    assert crowd.people(8, 0.5).tolist() == [0.25] * 2 + [1] * 6


def test_the_best_value_is_the_most_quality_for_the_price():
    assert best_value([0.2, 0.5, 0.9], [0.02, 0.04, 0.10]) == 1
    assert best_value([0.9, 0.1, 0.2], [0.01, 0, 0]) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Crowd.of_quality(30), "at most 1"),
        (lambda: Crowd.of_quality(0.3, 1), "two classes"),
        (lambda: Crowd.measured(np.array([np.nan]), np.array([0]), 2), "no answers"),
        (lambda: recommend(Crowd.of_quality(0.3), 0), "above 0"),
        (lambda: recommend(Crowd.of_quality(0.3), 0.1, team_size=0), "`annotators`"),
        (lambda: best_value([0.3], [1, 2]), "one price for each"),
        (lambda: best_value([0.3], [-1]), "price of 0 or more"),
    ],
)
def test_bad_numbers_are_refused(call, message):
    with pytest.raises(KosError, match=message):
        call()
