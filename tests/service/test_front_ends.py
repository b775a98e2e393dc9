"""The commands, `Project` and the backend do each job in the same way."""

import io
import json
import os
from dataclasses import replace

import pandas as pd
import pytest
import requests

from devtools.crowds import choice
from devtools.processes import backend_service
from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.consensus.settings import MergeSettings
from ls_kos_plugin.service.plan import PlanOptions, TopUpOptions, plan, top_up
from ls_kos_plugin.service.results import AggregateOptions, aggregate
from ls_kos_plugin.service.status import status
from ls_kos_plugin.service.sync import SyncOptions, sync
from ls_kos_plugin.writers import labels_table
from tests.support.projects import TEAM, SampleProject, UnansweredProject, eventually


def table(result):
    assert result.code == 0, result.err
    return pd.read_csv(io.StringIO(result.out), dtype={"task": str})


def pairs(frame):
    return sorted(zip(frame["task"], frame["annotator"], strict=True))


def figures(report):
    """Without the time, and the words in which each front end gives its remedies."""
    controls = [
        {name: each[name] for name in ("quality", "annotators", "actions")} for each in report["controls"]
    ]
    return json.dumps([report["method"], report["annotations"], controls], sort_keys=True)


def edit_an_answer(project):
    """As the admin, who is not its author."""
    first = project.read()[0]["annotations"][0]
    eventually(
        lambda: (
            project.studio.api("PATCH", f"annotations/{first['id']}/", {"result": first["result"]})
            and project.api.report()["annotations"] == 89
        )
    )
    project.accept_changes()


@pytest.fixture
def backend(proxy, tmp_path):
    with backend_service(os.environ, tmp_path / "backend.log") as backend:
        yield backend


def test_stored_settings_hold_for_the_backend_the_commands_and_python(run, studio, proxy, project, backend):
    def live_report():
        reply = requests.get(f"{backend.url}/projects/{project.id}/report.json", timeout=60)
        return reply.ok and figures(reply.json())

    def assert_all_use(method, annotations):
        report = project.api.report()
        assert (report["method"], report["annotations"]) == (method, annotations)
        eventually(lambda: live_report() == figures(report) and project.is_in_step(method))
        exported, labels = table(run("aggregate", "--project", project.id)), project.api.aggregate().labels
        assert dict(zip(map(int, exported["task"]), exported["label"], strict=True)) == project.labels()
        assert exported["confidence"].tolist() == pytest.approx(labels["confidence"].tolist(), abs=1e-4)
        assert project.api.sync().updated == 0

    edit_an_answer(project)
    assert (
        run("connect", "--project", project.id, "--backend-url", backend.url, "--method", "majority").code
        == 0
    )
    assert_all_use("majority", 89)

    said = run("sync", "--project", project.id, "--method", "dawid-skene", "--count-edited").err
    assert "now keeps --method dawid-skene" in said
    assert_all_use("dawid-skene", 90)

    (registered,) = studio.api("GET", "ml/", project=project.id)  # As on the backend's page in Label Studio.
    body = {"project": project.id, "url": backend.url, "extra_params": '{"method": "kos"}'}
    studio.api("PATCH", f"ml/{registered['id']}", body)
    assert_all_use("kos", 90)

    assert project.api.report(method="auto", count_edited=False)["annotations"] == 89
    assert_all_use("kos", 90)

    eventually(
        lambda: (
            studio.api("DELETE", f"ml/{registered['id']}") or not studio.api("GET", "ml/", project=project.id)
        )
    )
    project.api.connect(backend.url)
    assert_all_use("kos", 90)


def test_exports_follow_the_method_that_the_backend_was_started_with(project, tmp_path):
    with backend_service(os.environ, tmp_path / "backend.log", "--method", "majority") as backend:
        project.api.connect(backend.url)
        eventually(lambda: project.api.report()["method"] == "majority" and project.is_in_step(None))


def test_a_stored_threshold_can_be_taken_back(run, project):
    def stored():
        return aggregate(open_project(project.id), AggregateOptions()).consensus.options.threshold

    project.api.sync(threshold=0.8, dry_run=True)
    assert stored() is None
    project.api.sync(threshold=0.8)
    assert stored() == 0.8
    assert run("sync", "--project", project.id, "--threshold", "auto").code == 0
    assert stored() is None


def test_projects_with_different_settings_are_not_joined_by_guessing(run, studio, project):
    other = SampleProject(studio)
    other.api.sync("majority")
    both = "aggregate", "--project", project.id, "--project", other.id
    assert "different settings for --method" in run(*both).err
    assert run(*both, "--method", "auto").code == 0


def test_the_commands_and_python_plan_and_top_up_alike(run, project):
    people = ",".join(TEAM)
    planned = table(run("plan", "--project", project.id, "--annotators", people, "--per-task", 4))
    assert pairs(planned) == pairs(project.api.plan(list(TEAM), 4).assignments) != []
    for annotators, named in (("all", "all"), (people, list(TEAM))):
        added = table(run("topup", "--project", project.id, "--add", 7, "--annotators", annotators))
        assert pairs(added) == pairs(project.api.top_up(add=7, annotators=named).assignments) != []


def test_a_project_with_no_answers_is_topped_up_with_first_ones(run, studio, project):
    fresh = UnansweredProject(studio)
    added = table(run("topup", "--project", fresh.id, "--add", 3, "--annotators", ",".join(TEAM)))
    assert pairs(added) == pairs(fresh.api.top_up(add=3, annotators=list(TEAM)).assignments) != []


def test_the_command_and_python_both_warn_of_pre_labels(run, studio, project):
    body = {"task": project.tasks[0], "model_version": "llm", "result": choice("neutral")}
    studio.api("POST", "predictions/", body)
    studio.api("PATCH", f"projects/{project.id}/", {"model_version": "llm"})
    (warning,) = (
        each for each in project.api.aggregate(models=["llm"]).warnings if each.code == "model_shown"
    )
    for command in ("aggregate", "report"):
        assert warning in run(command, "--project", project.id, "--with-model", "llm").err


def test_autopilot_is_off_before_any_task_is_read(run, project, proxy):
    project.api.autopilot(target_error=0.001, max_answers=100, annotators=list(TEAM))
    proxy.calls.clear()
    assert "Autopilot is off" in run("autopilot", "--project", project.id, "--off").err
    stopped = next(at for at, call in enumerate(proxy.calls) if call.startswith("POST /api/labels"))
    assert not any("/api/tasks" in call for call in proxy.calls[:stopped])


def test_jobs_on_a_warm_project_read_only_what_changed_and_report_progress(project, proxy):
    warm, stages = open_project(project.id), set()
    sync(warm, SyncOptions(), lambda stage, done, total: stages.add(stage))
    assert {"Reading tasks", "Importing predictions"} <= stages

    project.answer(project.unanswered, "sim-1@example.com", "neutral")
    project.api.plan(list(TEAM), 4, apply=True)  # Its column leaves no trace on the tasks.
    proxy.calls.clear()
    options = AggregateOptions(merging=MergeSettings(method="majority"), with_data=True)
    aggregated = aggregate(warm, options)
    assert labels_table(aggregated.consensus).equals(project.api.aggregate("majority").labels)
    assert aggregated.data[str(project.unanswered)]["text"] == "New"
    assert aggregate(warm, replace(options, merging=MergeSettings())).consensus.options.method == "auto"
    assert status(warm).status.progress.iloc[:, :-1].equals(project.api.status().progress.iloc[:, :-1])
    assert pairs(plan(warm, PlanOptions()).plan.assignments) == pairs(project.api.plan().assignments)
    added = top_up(warm, AggregateOptions(), TopUpOptions(add=3)).plan.assignments
    assert pairs(added) == pairs(project.api.top_up(add=3).assignments)
    assert all(
        "updated_at%22" in call or 'updated_at"' in call for call in proxy.calls if "was_cancelled" in call
    )


def test_all_is_everyone_who_answered_in_a_file(run, tmp_path):
    rows = (
        f"{task},{who},{'xy'[(task + (who == 'a')) % 2]}\n"
        for task in range(12)
        for who in "abc"
        if task % 3 != "abc".index(who)
    )
    (tmp_path / "answers.csv").write_text("task,annotator,label\n" + "".join(rows))
    added = table(run("topup", tmp_path / "answers.csv", "--add", 6, "--annotators", "all"))
    assert pairs(added) == pairs(table(run("topup", tmp_path / "answers.csv", "--add", 6))) != []
    assert "Say who labels" in run("plan", "--tasks", 5, "--per-task", 1, "--annotators", "all").err
