"""Provisional predictions come first, and the full run has the last word."""

import pytest

from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.service.sync import SyncOptions, sync
from tests.support.projects import TEAM
from tests.support.proxy import first, lose_reply

BEST, *_, WORST = TEAM


@pytest.fixture
def syncer(project, monkeypatch):
    """With no sample, a quick pass knows nothing about the annotators."""
    monkeypatch.setattr("ls_kos_plugin.studio.sync.quick_pass.SAMPLE_SECONDS", 0)
    live = open_project(project.id)
    sync(live, SyncOptions())
    return live.syncer


def stored(project, task):
    (only,) = (each for each in project.ours() if each["task"] == task)
    return only["result"], only["score"]


def test_a_full_run_replaces_a_provisional_prediction_however_near_it_is(project, proxy, syncer, monkeypatch):
    monkeypatch.setattr("ls_kos_plugin.studio.sync.predictions.NOTICEABLE_CHANGE", 1)
    task = project.unanswered
    for email, fault in ((BEST, lambda forward: forward()), (WORST, lose_reply)):
        project.answer(task, email, "negative")
        proxy.on("(POST|PATCH) /api/predictions/", fault)
        assert [syncer.quick_pass.run(), syncer.quick_pass.run()] == [1, 0]
        provisional = stored(project, task)
        assert project.labels()[task] == "negative"
        syncer.run()
        assert provisional != stored(project, task) == syncer.wanted[task]
    proxy.calls.clear()
    assert syncer.quick_pass.run() == 0
    syncer.run()
    assert proxy.writes == []


def test_a_full_run_that_read_earlier_leaves_a_newer_prediction_to_the_next(project, proxy, syncer):
    task = project.unanswered
    project.answer(task, BEST, "negative")

    def change_the_answer():
        project.answer(task, BEST, "positive")
        syncer.quick_pass.run()

    proxy.on("GET /api/labels/", first(change_the_answer))  # The record is read after the tasks.
    syncer.run()
    assert syncer.wanted[task].result[0]["value"]["choices"] == ["negative"]
    assert project.labels()[task] == "positive"
    syncer.run()
    assert stored(project, task) == syncer.wanted[task]
    project.assert_in_step()


def test_a_decision_is_final_at_once_and_plus_starts_from_it(project, syncer):
    project.api.review(reviewers=[WORST], apply=True)
    syncer.run()
    decided, waiting, *_ = sorted(syncer.wanted, key=lambda task: syncer.wanted[task].score)
    project.answer(decided, WORST, "neutral")
    project.answer(waiting, "newcomer@example.com", "neutral")
    assert syncer.quick_pass.run() == 2
    assert stored(project, waiting)[0][0]["interactive_mode"] is False
    assert (project.labels()[decided], stored(project, decided)[1]) == ("neutral", 1)
    assert syncer.run() and stored(project, decided) == syncer.wanted[decided]
