import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning import halving_rounds, replicas_agree


@pytest.mark.parametrize(("differing", "agreed"), [(0, True), (14, True), (15, False)])
def test_replicas_may_differ_on_twice_the_target(differing, agreed):
    assert replicas_agree([False] * 100, np.arange(100) < differing, 0.07) is agreed


def test_series_are_matched_by_task():
    labels = pd.Series({"a": ["cat"], "b": ["cat", "dog"], "c": []})
    assert replicas_agree(labels, labels[::-1], 0.01)
    assert replicas_agree(labels, labels.to_dict(), 0.01)


@pytest.mark.parametrize("second", [[1, 1, 1], [1, 1, 1, None], pd.Series([1, 1, 1, pd.NA], dtype="Int64")])
def test_a_missing_label_is_a_disagreement(second):
    assert not replicas_agree([1, 1, 1, 1], second, 0.12)
    assert replicas_agree([1, 1, 1, 1], second, 0.125)


def test_replicas_that_cannot_be_compared_are_refused():
    with pytest.raises(KosError, match="no labelled task in common"):
        replicas_agree({1: "cat"}, {"1": "cat"}, 0.05)
    with pytest.raises(KosError, match="several labels for one task"):
        replicas_agree(pd.Series([0, 1], index=[7, 7]), {7: 0}, 0.05)


def test_the_assumed_quality_is_halved_until_the_replicas_agree():
    rng = np.random.default_rng(0)

    def label_all(per_task):
        return rng.integers(2, size=200) * (per_task < 15)

    rounds = [(each.quality, each.per_task, each.agreed) for each in halving_rounds(label_all, 0.05)]
    assert rounds == [(0.5, 5, False), (0.25, 10, False), (0.125, 19, True)]
    assert [each.agreed for each in halving_rounds(label_all, 0.05, max_per_task=18)] == [False, False]


def test_the_example_reaches_its_target(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "unknown_quality.py"))
    printed = capsys.readouterr().out
    assert "disagree" in printed
    assert float(re.search(r"True error: ([\d.]+)%", printed)[1]) <= 6
