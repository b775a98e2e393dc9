"""The command and the Python API give the values that release 0.2.0 gave, unless those were wrong."""

import pytest

from tests.releases.values.cases import CASES
from tests.releases.values.live import stored_after_each_job
from tests.releases.values.recording import differences, recorded, values_of


@pytest.mark.parametrize("case", CASES)
def test_values_are_as_recorded(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    group, name = case.split("/")
    changes = list(differences(recorded(group)[name], values_of(case)))
    if changes:
        remedy = f"If the recorded values were wrong, run: python -m tests.releases.values {case}"
        pytest.fail("\n".join([f"{len(changes)} changed: {CASES[case][1]}", *changes[:15], remedy]), False)


@pytest.mark.live
def test_a_project_is_stored_as_recorded(tmp_path):
    changes = list(differences(recorded("stored-project"), stored_after_each_job(tmp_path)))
    if changes:
        pytest.fail("\n".join([f"{len(changes)} changed:", *changes[:40]]), False)


@pytest.mark.parametrize(
    ("new", "changes"),
    [
        ({"label": ["1", "b"], "score": 0.5001, "more": 1}, []),
        ({"label": ["1", "b"], "score": 0.501}, [" score: was 0.5, is 0.501"]),
        ({"label": [1, "b"]}, [' label[0]: was "1", is 1', " score: is gone"]),
        ({"label": ["1"], "score": 0.5}, [' label: was 2 items ["1", "b"], is 1 items ["1"]']),
    ],
)
def test_only_rounding_and_additions_pass(new, changes):
    assert list(differences({"label": ["1", "b"], "score": 0.5}, new)) == changes
