import krippendorff
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from ls_kos_plugin.quality.agreement import krippendorff_alpha
from ls_kos_plugin.report import build_report
from tests.report.projects import annotation, item, project

tallies = arrays(int, st.tuples(st.integers(1, 12), st.integers(2, 6)), elements=st.integers(0, 3))


@pytest.mark.parametrize("level", ["nominal", "ordinal"])
@given(tally=tallies)
def test_matches_the_krippendorff_package(level, tally):
    assume(np.count_nonzero(tally[tally.sum(axis=1) > 1].sum(axis=0)) > 1)
    expected = krippendorff.alpha(value_counts=tally, level_of_measurement=level)
    assert krippendorff_alpha(sparse.csr_array(tally), ordinal=level == "ordinal") == pytest.approx(expected)


@pytest.mark.parametrize("tally", [[[1, 0], [0, 1]], [[3, 0], [2, 0], [0, 1]]])
def test_is_undefined_without_pairs_or_without_variety(tally):
    assert krippendorff_alpha(sparse.csr_array(np.array(tally))) is None


def test_a_rating_is_ordinal_in_the_order_of_its_numbers():
    rng = np.random.default_rng(0)
    stars = np.clip(rng.integers(1, 13, 60) + rng.integers(-2, 3, (3, 60)), 1, 12).astype(float)
    stars[1:][rng.random((2, 60)) < 0.3] = np.nan
    tasks = [
        [annotation(who, item("stars", given, "rating")) for who, given in enumerate(task) if given > 0]
        for task in stars.T
    ]
    quality = build_report(project(tasks))["controls"][0]["quality"]
    assert quality["alpha_level"] == "ordinal"
    assert quality["alpha"] == pytest.approx(
        krippendorff.alpha(stars, level_of_measurement="ordinal"), abs=1e-6
    )
