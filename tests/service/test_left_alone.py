"""Every job that gives a result names the controls that the result does not cover."""

import pytest

from devtools.crowds import annotation
from devtools.label_studio import ADMIN
from tests.support.answers import config, item, options, tag
from tests.support.projects import TEAM, api_project

pytestmark = pytest.mark.live

RANKER = '<List name="list" value="$items"/><Ranker name="order" toName="list"/>'
RANKING = {
    "from_name": "order",
    "to_name": "list",
    "type": "ranker",
    "value": {"ranker": {"order": ["b", "a"]}},
}
NAMED = "left alone: order."


def project_with(studio, controls, result):
    users = [studio.user(email) for email in TEAM]
    tasks = [
        {
            "data": {
                "text": f"text {number}",
                "items": [{"id": "a", "title": "A"}, {"id": "b", "title": "B"}],
            },
            "annotations": [annotation(user, result(number)) for user in users],
        }
        for number in range(30)
    ]
    return studio.create_project("Rankings", config(controls), tasks)[0]


def said(run, *arguments):
    return " ".join(run(*arguments).err.split())


def test_rankings_are_named_and_never_called_no_answers(run, studio, proxy):
    project = project_with(studio, RANKER, lambda _: [RANKING])
    for job in (
        ["aggregate"],
        ["report"],
        ["sync"],
        ["status"],
        ["review"],
        ["review", "--reviewers", ADMIN, "--audit", 5],
        ["autopilot", "--target-error", 0.05, "--max-answers", 200],
    ):
        words = said(run, *job, "--project", project)
        assert NAMED in words, job
        assert "no answers" not in words and "no task is answered" not in words, job
    assert "30 tasks, 5 annotators" in said(run, "sync", "--project", project)


def test_a_target_that_is_met_says_what_it_does_not_cover(run, studio, proxy):
    pets = tag("Choices", "pet", options("cat", "dog"))
    number = project_with(studio, pets + RANKER, lambda n: [item("pet", [("cat", "dog")[n % 2]]), RANKING])
    project = api_project(studio, number)
    state = project.autopilot(target_error=0.05, max_answers=200, annotators=list(TEAM))
    assert (state.state, NAMED in state.summary) == ("target met", True)
    status = project.status()
    for notices in (
        project.aggregate().warnings,
        project.sync().warnings,
        project.review().notes,
        status.notes,
    ):
        assert [each.facts["controls"] for each in notices if NAMED in each] == [["order"]]
    assert project.report()["unsupported_controls"] == ["order"]
    for job in ("sync", "status", "autopilot"):
        assert said(run, job, "--project", number).count(NAMED) == 1, job
