import numpy as np
import pytest

from ls_kos_plugin.planning import assign, beta, simulate_answers, spammer_hammer


@pytest.mark.parametrize("crowd", [spammer_hammer, beta])
@pytest.mark.parametrize("quality", [0.05, 0.3, 1])
@pytest.mark.parametrize("n_classes", [2, 5])
def test_a_crowd_has_the_quality_asked_for(crowd, quality, n_classes):
    reliability = crowd(quality, 500, np.random.default_rng(0), n_classes)
    assert np.mean(((n_classes * reliability - 1) / (n_classes - 1)) ** 2) == pytest.approx(
        quality, abs=0.003
    )
    assert 1 / n_classes <= reliability.min() <= reliability.max() <= 1


def test_answers_are_right_as_often_as_their_annotator_and_otherwise_uniform():
    reliability = np.array([1, 0.7, 0.25, 0])
    responses, truth = simulate_answers(assign(8000, 4, 4), reliability, np.random.default_rng(0), 4)
    offset = (responses.label - truth[responses.task]) % 4
    for person, right in enumerate(reliability):
        shares = np.bincount(offset[responses.annotator == person], minlength=4) / 8000
        assert shares == pytest.approx([right, *[(1 - right) / 3] * 3], abs=0.02)
