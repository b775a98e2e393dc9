import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.values.numbers import can_merge, merge_numbers

DAY = 86_400


def merged(rows, **options):
    """One row per task, and one column per annotator."""
    cells = [(task, who, value) for task, row in enumerate(rows) for who, value in enumerate(row)]
    return merge_numbers(*zip(*cells, strict=True), **options)


def prices(n=200):
    rng = np.random.default_rng(0)
    truth = 10 ** rng.uniform(0, 5, n)
    return truth, truth[:, None] * rng.normal(1, 0.03, (n, 3))


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("answers", [[10, 10, 1000], [9.9, 10.1, 1000], [9.9, 10.1, 100], [9.9, 10.1, 0.1]])
@pytest.mark.parametrize(
    "others", [[], [[10, 10, 10]] * 4, [[12, 13, 12.5], [8, 8.2, 8.5]], prices()[1].tolist()]
)
def test_a_lost_decimal_point_does_not_move_the_result(answers, others, weighted):
    assert merged([answers, *others], weighted=weighted).consensus[0] == pytest.approx(10, abs=0.11)


@pytest.mark.parametrize("others", [[], [[11, 12], [9, 9.5], [14, 13]]])
def test_two_answers_far_apart_are_not_averaged(others):
    result = merged([[1000, 10], *others])
    assert result.consensus[0] == 10
    assert result.confidence[0] < 0.55


def test_errors_in_proportion_to_the_value():
    truth, answers = prices()
    result = merged(answers)
    error, of_median = (
        np.abs(found / truth - 1).mean() for found in (result.consensus, np.median(answers, 1))
    )
    assert error < 0.9 * of_median
    assert result.similarity(10, 10.3) == pytest.approx(result.similarity(10_000, 10_300))
    assert (
        result.similarity(10, 10) == 1 > result.similarity(10, 10.3) > 0.8 > 0.01 > result.similarity(10, 20)
    )


def test_scores_that_are_often_zero_are_averaged():
    rng = np.random.default_rng(0)
    answers = (rng.random((300, 5)) < 0.35) * rng.integers(1, 11, (300, 5)) * 10
    assert np.abs(merged(answers).consensus - answers.mean(axis=1)).mean() < 2


@pytest.mark.parametrize(("first", "step"), [(0, 1), (1_700_000_000, DAY), (-20 * DAY, DAY)])
def test_counts_and_dates_keep_the_value_that_most_gave(first, step):
    rng = np.random.default_rng(0)
    truth = first + step * rng.integers(0, 40, 200)
    off = (rng.random((200, 5)) < 0.25) * rng.choice([-1, 1, 2, 30], (200, 5))
    answers = truth[:, None] + step * off
    found = np.array(merged(answers).consensus)
    most = (off == 0).sum(axis=1) >= 3
    assert (found == truth)[most].all()
    assert (found[:, None] == answers).any(axis=1).all()


def test_precise_annotators_count_for_more():
    rng = np.random.default_rng(0)
    truth = rng.uniform(0, 100, 300)
    result = merged(truth[:, None] + rng.normal(0, [1, 1, 1, 4, 4], (300, 5)))
    assert np.abs(result.consensus - truth).mean() < 0.7 * np.abs(result.vote - truth).mean()
    actual = np.mean([result.similarity(*pair) for pair in zip(result.consensus, truth, strict=True)])
    assert result.confidence.mean() == pytest.approx(actual, abs=0.06)


def test_scattered_answers_lower_the_confidence():
    confidence = merged([[50, 50.1, 49.9], [50, 56, 45], *prices()[1]]).confidence
    assert confidence[0] > confidence[1] + 0.02


def test_the_unit_does_not_matter():
    _, answers = prices(30)
    euros, cents = merged(answers), merged(100 * answers)
    assert cents.consensus == pytest.approx(100 * np.array(euros.consensus))
    assert cents.confidence == pytest.approx(euros.confidence)


@pytest.mark.parametrize("bad", [float("nan"), float("inf"), -1e300])
def test_what_is_not_a_number_is_refused(bad):
    with pytest.raises(KosError, match="not a number"):
        merged([[1, bad]])
    with pytest.raises(KosError, match="not a number"):
        merged([[1, 2]], gold={0: bad})


NUMBERS = st.integers(-2, 2) | st.floats(-1e50, 1e50).filter(can_merge)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.lists(NUMBERS, min_size=1, max_size=4), min_size=1, max_size=4))
def test_any_numbers_give_a_result_between_them(rows):
    result = merged(rows)
    assert all(min(row) <= found <= max(row) for row, found in zip(rows, result.consensus, strict=True))
    assert ((result.confidence >= 0) & (result.confidence < 1)).all()
