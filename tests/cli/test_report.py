import json
from pathlib import Path

import pytest

from tests.report.projects import annotation, item

EXPORTS = Path(__file__).parents[1] / "data" / "exports"
EXPORT = EXPORTS / "export.json"


def test_writes_a_page_and_a_summary(run, tmp_path):
    result = run("report", EXPORT, "-o", tmp_path / "report.html")
    assert (result.code, result.out) == (0, "")
    assert "sentiment: " in result.err
    assert "Who is reliable?" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_page_goes_to_standard_output_by_default(run):
    assert run("report", EXPORT).out.startswith("<!doctype html>")


def test_writes_the_figures_with_links_and_a_target(run, tmp_path):
    options = ["--control", "stars", "--target-error", 0.1, "--project-url", "https://example.com/projects/3"]
    assert run("report", EXPORT, *options, "-o", tmp_path / "report.json").code == 0
    figures = json.loads((tmp_path / "report.json").read_text(encoding="utf-8"))
    [control] = figures["controls"]
    assert (figures["format"], figures["target_error"], control["name"]) == (1, 0.1, "stars")
    task = control["least_certain"][0]
    assert task["url"] == f"https://example.com/projects/3/data?task={task['task']}"


def test_tasks_without_answers_get_a_page_that_says_what_to_do(run, tmp_path):
    export = tmp_path / "export.json"
    export.write_text(json.dumps([{"id": 1, "data": {"text": "a"}, "annotations": []}]))
    result = run("report", export, "--label-config", EXPORTS / "label_config.xml")
    assert result.code == 0
    assert "No answers to report on yet" in result.out


@pytest.mark.parametrize(
    ("option", "value", "remedy"),
    [("--project-url", "javascript:alert(1)", "http:// or https://"), ("--target-error", 5, "such as 0.05")],
)
def test_a_mistake_leaves_an_earlier_report_alone(run, tmp_path, option, value, remedy):
    earlier = tmp_path / "report.html"
    earlier.write_text("earlier")
    result = run("report", EXPORT, option, value, "-o", earlier)
    assert result.code == 1
    assert remedy in result.err
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize("form", ["json", "csv", "joined"])
def test_an_export_says_which_tasks_wait_in_the_audit(run, tmp_path, form):
    votes = [(task, who, "dog" if who == 3 else "cat") for task in range(1, 7) for who in (1, 2, 3)]
    cells = {2: "#000001", 5: "#000002"}
    export = tmp_path / ("export.csv" if form == "csv" else "export.json")
    if form == "csv":
        rows = [
            f"{task},{who},{10 * task + who},{label},text {task},{cells.get(task, '')},2026-01-01T10:00:00Z,3"
            for task, who, label in votes
        ]
        export.write_text(
            "\n".join(["id,annotator,annotation_id,label,text,kos_audit,created_at,lead_time", *rows])
        )
    else:
        tasks = {
            task: {
                "id": task,
                "data": {"text": f"text {task}", "kos_audit": cells.get(task, "")},
                "annotations": [],
            }
            for task in range(1, 7)
        }
        for task, who, label in votes:
            tasks[task]["annotations"].append(annotation(who, item("label", [label])))
        export.write_text(json.dumps(list(tasks.values())))
    sources = [export]
    if form == "joined":
        sources.append(tmp_path / "more.json")
        sources[1].write_text(json.dumps([{**tasks[1], "id": 7, "data": {"text": "another"}}]))
    figures = tmp_path / "report.json"
    assert run("report", *sources, "--method", "majority", "-o", figures).code == 0
    report = json.loads(figures.read_text(encoding="utf-8"))
    listed = {task["snippet"] for task in report["controls"][0]["least_certain"]}
    assert report["withheld_tasks"] == 2
    assert "text 1" in listed
    assert listed.isdisjoint({"text 2", "text 5"})
