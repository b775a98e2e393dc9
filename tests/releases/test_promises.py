"""Programs that were written against a release keep working, and what it stored opens whole."""

import csv
import io
import json
import os
import re
from ast import literal_eval

import pytest
import requests

from devtools.processes import backend_service
from ls_kos_plugin.report import render_html
from ls_kos_plugin.studio.record import Record
from ls_kos_plugin.studio.record.ledger import ledger_of
from ls_kos_plugin.studio.record.reviewing import current_reviewers, order_of
from tests.releases.interface import interface
from tests.releases.stored import COMMANDS, DATA, RELEASES, SOURCE, StoredProject
from tests.support.projects import eventually, tab_id

#: These defaults now depend on the project, so tests of their effect guard them.
WORKED_OUT = re.compile(
    r"(ls-kos report --target-error VALUE, default )0.05"
    r"|(ls-kos (?:aggregate|budget|report|sync|topup) --method VALUE, default "
    r"|.*\.Project\.\w+\(method=)'auto'"
)


@pytest.fixture(params=RELEASES)
def release(request, monkeypatch):
    monkeypatch.chdir(DATA / request.param)
    return DATA / request.param


def read(path):
    text = path.read_text()
    if path.suffix == ".csv":
        return list(csv.DictReader(io.StringIO(text)))
    return json.loads(text) if path.suffix == ".json" else [json.loads(line) for line in text.splitlines()]


def fields(value, path=""):
    """The path to every field of JSON data, whatever its place in a list."""
    if isinstance(value, dict):
        return {path}.union(*(fields(part, f"{path}.{key}") for key, part in value.items()))
    return {path}.union(*(fields(part, path) for part in value)) if isinstance(value, list) else {path}


def test_no_name_argument_default_flag_or_route_is_gone(release):
    promised, facts = (release / "interface.txt").read_text().splitlines(), interface()
    required = dict(fact.split(" requires ") for fact in facts if " requires " in fact)
    for fact in {WORKED_OUT.sub(r"\1\2None", fact) for fact in promised} - set(facts):
        name, _, arguments = fact.partition(" requires ")
        if arguments:  # To require less breaks no program.
            assert set(literal_eval(required[name])) < set(literal_eval(arguments))
        else:  # Nor does giving an argument a default.
            assert any(other.startswith(fact.removesuffix(")") + "=") for other in facts), fact


def test_a_report_has_the_same_target_unless_autopilot_has_one(run, release, tmp_path):
    assert run("report", *SOURCE.split(), "-o", tmp_path / "report.json").code == 0
    assert read(tmp_path / "report.json")["target_error"] == 0.05


@pytest.mark.parametrize("name", COMMANDS)
def test_no_column_or_field_is_gone(run, release, tmp_path, name):
    assert run(*COMMANDS[name].split(), tmp_path / name).code == 0
    stored, written = read(release / name), read(tmp_path / name)
    assert fields(stored) - fields(written) == set()
    if name.endswith(".csv"):  # A script may take columns by their place.
        assert list(written[0])[: len(stored[0])] == list(stored[0])


@pytest.mark.parametrize("name", ["labels.csv", "labels.jsonl", "finished.json"])
def test_stored_labels_are_read_as_gold(run, release, name):
    result = run("aggregate", *SOURCE.split(), "--gold", name)
    assert [
        (row["task"], row["control"], row["label"], row["confidence"])
        for row in csv.DictReader(io.StringIO(result.out))
    ] == [(row["task"], row["control"], row["label"], "1.0") for row in read(release / "labels.csv")]


def test_a_stored_finished_file_is_known_as_our_consensus(run, release):
    assert "23 annotations copied from our consensus" in run("aggregate", "finished.json").err


def test_a_stored_plan_is_read_as_lists_of_tasks_and_people(run, release):
    result = run("plan", "--tasks", "plan.csv", "--annotators", "plan.csv", "--per-task", 3)
    assert result.out == (release / "plan.csv").read_text()


def test_a_stored_report_is_rendered_whole(release):
    figures = read(release / "report.json")
    page = render_html(figures)
    for control in figures["controls"]:
        assert f"<bdi>{control['name']}</bdi>" in page
        assert all(task["url"] in page for task in control["least_certain"])


@pytest.mark.parametrize("path", sorted(DATA.glob("*/record.json")), ids=lambda path: path.parent.name)
def test_a_stored_review_and_ledger_keep_their_meaning(path):
    stored = read(path)
    record = Record(
        **{key: value for key, value in stored["record"].items() if key not in ("format", "writers")}
    )
    assert current_reviewers(record) == set(stored["reviewers"])
    assert list(order_of(record)[: record.audit_size]) == stored["audit"]
    assert {name: getattr(ledger_of(record), name) for name in stored["autopilot"]} == stored["autopilot"]


@pytest.fixture
def stored(studio, proxy, release):
    return StoredProject(studio, release.name)


def test_a_stored_project_is_read_whole(run, stored):
    status = run("status", "--project", stored.id)
    header, *rows = status.out.splitlines()
    assert header.startswith(stored.stored["status"][0])
    assert [row.partition(",http")[0] for row in rows] == stored.stored["status"][1:]

    assert stored.api.report()["target_error"] == 0.05

    tabs, rows = stored.tabs(), stored.reliability_rows()
    result = stored.api.sync()
    assert (result.created, result.removed, result.unchanged) == (0, 0, 23)
    assert result.reliability_project == stored.companion
    assert [row["id"] for row in stored.reliability_rows()] == [row["id"] for row in rows]
    assert "Left out: 1 annotation copied from our consensus." in stored.api.aggregate().warnings

    plan = {task["id"]: task["data"]["kos_plan"] for task in stored.read()}
    applied = run("plan", "--project", stored.id, "--apply")
    assert len(applied.out.splitlines()) == 1 + 3
    assert {task["id"]: sorted(task["data"]["kos_plan"]) for task in stored.read()} == {
        task: sorted(cell) for task, cell in plan.items()
    }
    assert {title: tab["id"] for title, tab in stored.tabs().items()} == {
        title: tab["id"] for title, tab in tabs.items()
    }
    assert "Nothing is set up wrongly" in run("status", "--project", stored.id).err


def test_a_stored_plan_is_undone(run, stored):
    stored.api.sync()  # Any write stores the record, which then outlives the companion.
    stored.studio.api("DELETE", f"projects/{stored.companion}/")
    said = (
        "Restored each task's overlap" if "record" in stored.stored else "earlier overlaps are not on record"
    )
    assert said in run("plan", "--project", stored.id, "--undo").err
    assert list(stored.tabs()) == ["Default", "Needs review"]
    assert {(tuple(task["data"]), task["overlap"]) for task in stored.read()} == {(("text",), 1)}
    settings = stored.settings()
    assert (settings["maximum_annotations"], settings["show_collab_predictions"]) == (1, True)


@pytest.mark.parametrize("release", [DATA / "0.1.0"], ids=["0.1.0"])
def test_a_stored_plan_that_a_manager_has_edited_is_mended(stored, studio):
    def remaining():
        return stored.api.status().progress.set_index("annotator")["remaining"].to_dict()

    def problems():
        return " ".join(stored.api.status().problems)

    people, tabs = remaining(), stored.tabs()
    deleted, refiltered, renamed, _ = people
    studio.api("DELETE", f"dm/views/{tabs[f'Plan: {deleted}']['id']}/")
    stored.edit_tab(tabs[f"Plan: {refiltered}"], filters={"conjunction": "and", "items": []})
    stored.edit_tab(tabs[f"Plan: {renamed}"], title="Night shift")
    stored.edit_tab(tabs["Needs review"], title="Doubtful")
    theirs = stored.add_tab(title=f"Plan: {deleted}")
    notes = f"<p>Q&A</p>{stored.stored['companion']['settings']['expert_instruction']}<p>Ask me.</p>"
    studio.api("PATCH", f"projects/{stored.companion}/", {"title": "Scores", "expert_instruction": notes})
    assert "has miscounted the kos_plan column" in problems()
    stored.delete_tasks(stored.tasks[:9])
    assert "kos_plan" not in stored.columns()
    assert "every link serves every task" in problems()

    stored.api.sync()
    assert "kos_plan" in stored.columns()
    links = stored.api.plan(apply=True).links
    assert (remaining(), problems()) == (people, "")
    for name in (refiltered, renamed):
        assert tab_id(links[name]) == tabs[f"Plan: {name}"]["id"]
    stored.api.undo_plan()
    assert stored.tabs_by_id().keys() == {tabs["Default"]["id"], tabs["Needs review"]["id"], theirs["id"]}
    assert stored.settings()["maximum_annotations"] == 1


def test_a_stored_connection_is_served(stored, tmp_path):
    with backend_service(os.environ, tmp_path / "backend.log") as backend:
        stored.connect(backend.url)
        stored.answer(stored.tasks[-1], "stored-1@example.com", "bad", control="mood")
        eventually(lambda: stored.labels().get(stored.tasks[-1]) == "bad")
        report = f"{backend.url}/projects/{stored.id}/report.json"
        assert eventually(lambda: requests.get(report).json().get("tasks")) == 24
