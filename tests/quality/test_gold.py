import numpy as np
import pytest
from scipy.stats import binomtest

from ls_kos_plugin.quality.gold import interval


@pytest.mark.parametrize(("hits", "trials"), [(0, 1), (1, 1), (0, 20), (7, 20), (20, 20), (480, 500)])
def test_for_right_or_wrong_the_interval_is_clopper_pearson(hits, trials):
    scores = (np.arange(trials) < hits).astype(float)
    assert interval(scores) == pytest.approx(tuple(binomtest(hits, trials).proportion_ci()), abs=1e-9)


def test_a_few_equal_scores_do_not_give_a_narrow_interval():
    low, high = interval(np.full(5, 0.8))
    assert low < 0.5
    assert high > 0.85


@pytest.mark.parametrize("size", [5, 20, 100])
def test_the_interval_covers_the_mean_when_failures_are_rare_and_total(size):
    rng = np.random.default_rng(0)
    samples = rng.uniform(0.8, 1, (400, size)) * (rng.random((400, size)) > 0.1)
    assert np.mean([low <= 0.81 <= high for low, high in map(interval, samples)]) >= 0.95
