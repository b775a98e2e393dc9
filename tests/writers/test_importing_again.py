"""An empty consensus has no result item that could say that it is ours."""

import json

import pytest

from devtools.crowds import annotation
from ls_kos_plugin import aggregate_tasks
from tests.support.answers import config, item, options, tag
from tests.support.projects import api_project
from tests.support.spans import NER, span, span_tasks

TICKS = config(tag("Choices", "flags", options("a", "b"), 'choice="multiple"'))
COPIES = "Left out: 2 annotations copied from our consensus."


@pytest.fixture(params=[(NER, span("Acme Ltd")), (TICKS, item("flags", ["a"]))], ids=["spans", "ticks"])
def finished(request, run, save, tmp_path):
    """A config, a mark, and our file of one task with that mark and one with nothing."""
    xml, mark = request.param
    answers = save(span_tasks([[mark]] * 3, [[]] * 3))
    run("aggregate", answers, "--label-config", xml, "--with-probabilities", "-o", tmp_path / "out.json")
    return xml, mark, json.loads((tmp_path / "out.json").read_text())


def by_hand(user, result):
    return {"completed_by": user, "updated_by": user, "result": result, "lead_time": 3.0}


def test_it_is_no_vote_but_a_persons_empty_answer_is(finished):
    xml, mark, tasks = finished
    tasks[1]["annotations"] += [by_hand(5, []), by_hand(6, [mark])]
    result = aggregate_tasks(tasks, xml)
    assert (result.labels["votes"].tolist(), COPIES in result.warnings) == ([2], True)


def test_it_is_a_vote_once_someone_saves_it(finished):
    xml, _, tasks = finished
    for task in tasks:
        task["annotations"][0] |= by_hand(5, [])
    assert aggregate_tasks(tasks, xml).labels["votes"].tolist() == [1, 1]


def test_it_still_serves_as_gold(finished, run, save):
    xml, mark, tasks = finished
    answers = save(span_tasks(*[[[mark]] * 2] * 2), "new.json")
    done = run("aggregate", answers, "--label-config", xml, "--gold", save(tasks, "gold.json"))
    assert done.out.splitlines()[-1].split(",")[2:4] == ["[]", "1.0"]


def test_someone_elses_confidence_hides_no_votes():
    tasks = [task | {"meta": {"confidence": 0.5}} for task in span_tasks([[span("Bolt")]] * 3, [[]] * 3)]
    assert aggregate_tasks(tasks, NER).labels["votes"].tolist() == [3, 3]


def test_label_studio_keeps_what_tells_it_apart(finished, studio):
    xml, mark, tasks = finished
    project, imported = studio.create_project("Imported", xml, tasks)
    studio.api("POST", f"tasks/{imported[1]}/annotations/", annotation(studio.user("a@example.com"), [mark]))
    exported = studio.api("GET", f"projects/{project}/export", exportType="JSON")
    for result in aggregate_tasks(exported, xml), api_project(studio, project).aggregate():
        assert (result.labels["votes"].tolist(), COPIES in result.warnings) == ([1], True)
