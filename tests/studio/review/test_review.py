"""`ls-kos review` on a real Label Studio."""

import csv
import io

import pytest

from devtools.label_studio import ADMIN
from ls_kos_plugin import KosError
from tests.support.projects import TEAM, SampleProject, UnansweredProject, tab_id
from tests.support.reviews import cells, listed_by, next_task, skip

VETERAN, *OTHERS = TEAM


@pytest.fixture(autouse=True)
def short_queue(monkeypatch):
    monkeypatch.setattr("ls_kos_plugin.studio.review.queue.HEAD", 4)
    monkeypatch.setattr("ls_kos_plugin.studio.review.queue._SLACK", 1)


def reviewed(project):
    labels = project.api.aggregate().labels
    return {int(row.task): row.label for row in labels.itertuples() if getattr(row, "reviewed", False)}


def test_a_preview_and_a_refusal_write_nothing(run, project, proxy):
    def review(*options):
        return run("review", "--project", project.id, *options)

    assert "Reviewers: none. 0 tasks decided." in review().err
    said = review("--reviewers", VETERAN.upper(), "--audit", 5).err
    assert f"From before the appointment of {VETERAN}, 18 annotations stay votes." in said
    assert "The sample leaves out 18 tasks that a reviewer has answered" in said
    assert "Audit: 0 of 5 done.\nNothing has changed" in said
    for options, cause in {
        ("--audit", 5, "--apply"): "has no reviewers yet",
        ("--reviewers", "nobody@example.com", "--apply"): "is not a member",
        ("--reviewers", ",", "--apply"): "names nobody",
        ("--reviewers", ADMIN, "--earlier", "gold", "--apply"): "Give votes or decisions",
        ("--reviewers", ",".join(TEAM), "--audit", 5, "--apply"): "nothing to audit",
        ("--undo", "--apply"): "with --project alone",
    }.items():
        result = review(*options)
        assert (result.code, cause in result.err) == (1, True), result.err
    assert "Nothing changed" in review("--undo").err
    assert all(call.startswith("GET") for call in proxy.calls)


def test_the_queue_is_refilled_and_survives_edits_of_its_tab(project):
    project.api.sync()
    link = project.api.review([ADMIN], apply=True).queue_link
    assert list(project.tabs()) == ["Default", "Review queue"]
    scores = sorted(each["score"] for each in project.ours())
    first = listed_by(project, link)
    assert [int(cells(project)[task][:2]) for task in first] == [int(100 * score) for score in scores[:4]]
    assert all(cell[4:] == project.labels()[task] for task, cell in cells(project).items())
    assert project.api.review(apply=True).changes == ()

    surest = max((each for each in project.ours() if each["score"] < 1), key=lambda each: each["score"])[
        "task"
    ]
    for task in (first[0], surest):
        project.answer(task, ADMIN, project.labels()[task])
    project.edit_tab(project.tabs()["Review queue"], title="Mine")
    project.add_tab(title="New")
    assert 'consensus in the kos_review column of "New"' in project.api.status().problems[0]
    project.api.sync()
    assert {each["score"] for each in project.ours() if each["task"] in (first[0], surest)} == {1}
    assert len(project.served_by(link)) >= 4 and first[0] not in project.served_by(link)
    assert (set(project.tabs()), project.api.status().problems) == ({"Default", "Mine", "New"}, ())

    project.studio.api("DELETE", f"dm/views/{tab_id(link)}/")
    assert "The tab of the queue is missing" in project.api.status().problems[0]
    repaired = project.api.review(apply=True)
    assert "It had been deleted, so send the new link." in repaired.changes[0]
    assert (project.served_by(repaired.queue_link), repaired.problems) == (cells(project).keys(), ())


def test_only_what_is_saved_as_a_reviewer_decides(run, studio, project):
    new = project.unanswered
    theirs = {
        t["id"] for t in project.read() for a in t["annotations"] if a["completed_by"] == studio.user(VETERAN)
    }
    during, after = [task for task in project.tasks if task not in theirs][:2]
    project.answer(new, VETERAN, "positive")
    project.api.review([VETERAN], apply=True)
    project.answer(during, VETERAN, "neutral")
    assert reviewed(project) == {during: "neutral"}

    assert "19 votes turned into decisions" in project.api.review(earlier="decisions", apply=True).notes[0]
    assert reviewed(project).keys() == {*theirs, new, during}
    project.api.review(earlier="votes", apply=True)
    assert "Their decisions on 1 task stay final" in project.api.review([ADMIN], apply=True).notes[0]
    project.answer(after, VETERAN, "neutral")
    assert reviewed(project) == {during: "neutral"}

    # Reviewing one project makes nobody a reviewer of another.
    other = SampleProject(studio)
    other.answer(other.tasks[project.tasks.index(after)], ADMIN, "negative")
    for projects in ([project.id], [project.id, other.id]):
        out = run("aggregate", *(part for each in projects for part in ("--project", each))).out
        assert [row["label"] for row in csv.DictReader(io.StringIO(out)) if row["reviewed"] == "true"] == [
            "neutral"
        ]


def test_the_audit_is_served_in_order_extended_and_undone(studio, project):
    project.api.sync()
    overlaps, data = project.overlaps(), {task["id"]: task["data"] for task in project.read()}
    found = project.api.review([ADMIN], audit=3, apply=True)
    link, sample = found.audit_link, listed_by(project, found.audit_link)
    assert len(sample) == 3 and not project.served_by(found.queue_link) & set(sample)
    assert next_task(project) == project.unanswered, "The ordinary stream must pass over the audit."

    assert next_task(project, link) == sample[0]
    project.answer(sample[0], ADMIN, "neutral")
    assert next_task(project, link) == sample[1]
    skip(project, sample[1], ADMIN)
    assert next_task(project, link) == sample[2]
    extended = project.api.review(audit=5, apply=True)
    assert (extended.audit_link, extended.audit_size, extended.audit_remaining) == (link, 5, 3)
    assert listed_by(project, link)[0] == sample[2]
    with pytest.raises(KosError, match="first 2 tasks are done"):
        project.api.review(audit=1)

    project.answer(sample[2], "late@example.com", "neutral")
    assert "does not serve 1 task of the sample" in project.api.status().problems[0]
    project.api.sync()
    assert next_task(project, link) == sample[2]

    annotations = {task: theirs[1] for task, theirs in project.not_ours().items()}
    assert "Cut the audit down to its finished part, which is 2 tasks." in project.api.undo_review()
    assert {task: theirs[:2] for task, theirs in project.not_ours().items()} == {
        task: (data[task], annotations[task]) for task in data
    }
    assert (project.overlaps(), list(project.tabs())) == (overlaps, ["Default", "Needs review"])
    assert not project.columns() & {"kos_review", "kos_audit"}
    assert "interactive_mode" not in str(project.ours())
    left = project.api.review()
    assert (left.reviewers, left.decided, left.audit_size, left.audit_remaining) == ((), 1, 1, 0)
    assert (reviewed(project), project.api.undo_review()) == ({sample[0]: "neutral"}, ())


@pytest.mark.parametrize("order", [("undo_plan", "undo_review"), ("undo_review", "undo_plan")])
def test_a_plan_and_an_audit_are_undone_in_either_order(studio, proxy, order):
    project = UnansweredProject(studio, n_tasks=4)
    for task in project.tasks[:2]:
        for email in OTHERS[:2]:
            project.answer(task, email, "neutral")
    overlaps = project.overlaps()
    link = project.api.review([ADMIN], audit=2, apply=True).audit_link
    project.api.plan(OTHERS, per_task=2, apply=True)
    assert next_task(project, link) == listed_by(project, link)[0]
    for undo in order:
        assert project.api.status().problems == ()
        getattr(project.api, undo)()
    assert project.overlaps() == overlaps
    assert not [column for column in project.columns() if column.startswith("kos_")]


def test_reviewers_and_decided_tasks_leave_the_plan(studio, proxy):
    project = UnansweredProject(studio, n_tasks=6)
    team = [VETERAN, *OTHERS[:2]]
    for email in team:
        studio.user(email)
    project.api.plan(team, per_task=2, apply=True)
    with pytest.raises(KosError, match="too small for 2 answers per task"):
        project.api.review(team[:2], apply=True)
    assert "takes over 4 open assignments" in project.api.review([VETERAN], apply=True).notes[0]
    assert project.tab_of(VETERAN) == set()
    assert [project.tab_of(email) for email in team[1:]] == [set(project.tasks)] * 2
    with pytest.raises(KosError, match=f"no place for {VETERAN}"):
        project.api.plan(team)

    decided = project.tasks[0]
    project.answer(decided, VETERAN, "neutral")
    project.api.sync()
    status = project.api.status()
    assert (project.overlaps()[decided], status.progress["remaining"].sum(), status.problems) == (
        (2, True),
        10,
        (),
    )
    members = [user for user in studio.api("GET", "users/") if user["email"] != "Deleted"]
    everyone = project.api.plan("all", per_task=len(members) - 1).assignments
    assert VETERAN not in set(everyone["annotator"]) and str(decided) not in set(everyone["task"])
