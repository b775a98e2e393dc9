import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def example(monkeypatch, capsys):
    def example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return example


def test_aggregate_frame(example):
    labels = [line.split()[1] for line in example("aggregate_frame.py").splitlines()[2:10]]
    assert labels == ["cat", "dog"] * 4


def test_sync_project(example, project):
    assert example("sync_project.py", project.id).startswith("30 predictions created")
    project.assert_in_step()


def test_plan_project(example, project):
    printed = example("plan_project.py", project.id, "sim-1@example.com", "sim-2@example.com")
    assert f"data?tab={project.tabs()['Plan: sim-2@example.com']['id']}&labeling=1" in printed
