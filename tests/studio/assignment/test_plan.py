import csv
import io
from collections import Counter

import pytest

from devtools.crowds import annotation
from tests.support.pages import label_through, logged_in
from tests.support.projects import LABELS, TEAM, UnansweredProject
from tests.support.proxy import error_page
from tests.support.proxy import first as before

PEOPLE = [f"planned-{number}@example.com" for number in (1, 2, 3, 4)]


@pytest.fixture
def planned(studio, proxy):
    for email in PEOPLE:
        studio.user(email)
    return UnansweredProject(studio)


def rows(result):
    assert result.code == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


def pairs(result):
    return {(int(row["task"]), row["annotator"]) for row in rows(result)}


def tasks_of(email, assigned):
    return {task for task, name in assigned if name == email}


@pytest.fixture
def plan(run, planned):
    def plan(people, *options):
        return run(
            "plan", "--project", planned.id, "--annotators", ",".join(people), "--per-task", 2, *options
        )

    return plan


def test_apply_is_needed_repeatable_and_undone(run, plan, planned, proxy):
    settings, before = planned.settings(), planned.not_ours()
    drawn = pairs(plan(PEOPLE[:3]))
    assert proxy.writes == []

    applied = plan(PEOPLE[:3], "--apply")
    assert pairs(applied) == drawn
    assert 'Changed "Annotations per task" from 1 to 2' in applied.err
    assert "Label All Tasks" not in applied.err
    for email in PEOPLE[:3]:
        assert planned.tab_of(email) == tasks_of(email, drawn)
    proxy.calls.clear()
    assert pairs(run("plan", "--project", planned.id, "--seed", 7, "--apply")) == drawn
    assert proxy.writes == []

    assert run("plan", "--project", planned.id, "--undo").code == 0
    assert planned.not_ours() == before
    assert list(planned.tabs()) == ["Default"]
    assert {task["overlap"] for task in planned.read()} == {1}
    for name in ("maximum_annotations", "show_collab_predictions", "skip_queue"):
        assert planned.settings()[name] == settings[name]


def test_the_column_is_written_even_without_the_experimental_action(plan, planned, proxy):
    proxy.on("POST /api/dm/actions", error_page(403))
    drawn = pairs(plan(PEOPLE[:3], "--apply"))
    assert planned.tab_of(PEOPLE[0]) == tasks_of(PEOPLE[0], drawn)
    assert all(task["data"]["extra"] == {"keep": [1, None]} for task in planned.read())


def test_replanning_keeps_finished_work_and_covers_skips_leavers_and_new_tasks(run, plan, planned, studio):
    stayer, skipper, leaver, joiner = PEOPLE
    first = pairs(plan(PEOPLE[:3], "--apply"))
    link = planned.tabs()[f"Plan: {stayer}"]["id"]
    done = {(task, email) for email in (stayer, leaver) for task in sorted(tasks_of(email, first))[:3]}
    for task, email in done:
        planned.answer(task, email, "neutral")
    skipped = max(tasks_of(skipper, first))
    studio.api(
        "POST", f"tasks/{skipped}/annotations/", annotation(studio.user(skipper), [], was_cancelled=True)
    )
    stray = max(set(planned.tasks) - tasks_of(stayer, first) - {skipped})
    planned.answer(stray, stayer, "neutral")
    new = studio.import_tasks(planned.id, [{"text": "Late"}, {"text": "Later"}])

    status = run("status", "--project", planned.id)
    counts = {
        row["annotator"]: [row[key] for key in ("done", "skipped", "remaining", "off_plan")]
        for row in rows(status)
    }
    assert counts == {stayer: list("3051"), skipper: list("0170"), leaver: list("3050")}
    assert "3 tasks (new or skipped) will get fewer than 2 answers" in status.err
    assert "1 task will count as finished" in status.err

    second = pairs(plan([stayer, skipper, joiner], "--apply"))
    finished = done | {(stray, stayer)}
    assert not second & {*finished, (skipped, skipper)}
    assert Counter(task for task, _ in second | finished) == dict.fromkeys([*planned.tasks, *new], 2)
    assert planned.tab_of(joiner) == tasks_of(joiner, second)
    assert planned.tab_of(leaver) == tasks_of(leaver, done)
    assert planned.tabs()[f"Plan: {stayer}"]["id"] == link
    assert "Nothing is set up wrongly" in run("status", "--project", planned.id).err


def test_a_task_that_is_finished_while_status_reads_is_no_problem(run, plan, planned, proxy):
    assert plan(PEOPLE[:2], "--apply").code == 0

    def finish_a_task():
        for email in PEOPLE[:2]:
            planned.answer(planned.tasks[0], email, "neutral")

    proxy.on("GET /api/labels/", before(finish_a_task))  # The record is read after the tasks.
    assert "Nothing is set up wrongly" in run("status", "--project", planned.id).err
    assert planned.overlaps()[planned.tasks[0]] == (2, True)


def test_a_top_up_survives_replanning_and_is_not_given_twice(run, plan, planned):
    for number, (task, email) in enumerate(sorted(pairs(plan(PEOPLE, "--apply")))):
        planned.answer(task, email, LABELS[number % 3 == 0])
    extra = pairs(run("topup", "--project", planned.id, "--add", 5, "--apply"))
    more = pairs(run("topup", "--project", planned.id, "--add", 3, "--apply"))
    assert (len(extra), len(extra | more)) == (5, 8)
    assert pairs(plan(PEOPLE, "--apply")) == set()
    assert all(task in planned.tab_of(email) for task, email in extra | more)
    assert {task["id"] for task in planned.read() if not task["is_labeled"]} == {
        task for task, _ in extra | more
    }


def test_a_plan_stored_in_the_first_format_is_read(run, planned, studio):
    first, second = (studio.user(email) for email in PEOPLE[:2])
    data = {"text": "Stored", "kos_plan": f"[{first}]+[{second}]"}
    studio.api("PATCH", f"tasks/{planned.tasks[0]}/", {"data": data})
    remaining = {row["annotator"]: row["remaining"] for row in rows(run("status", "--project", planned.id))}
    assert remaining == dict.fromkeys(PEOPLE[:2], "1")


def test_a_stranger_is_named_and_nothing_changes(plan, proxy):
    result = plan([PEOPLE[0].upper(), "nobody@example.com"], "--apply")
    assert (result.code, proxy.writes) == (1, [])
    assert "nobody@example.com is not a member" in result.err


def test_three_people_are_served_exactly_their_tasks_in_a_browser(browser, studio):
    people = [f"browser-{number}@example.com" for number in (1, 2, 3)]
    for email in people:
        studio.sign_up(email)
    project = UnansweredProject(studio, n_tasks=6)

    def work_through(plan):
        for email, label in zip(people, LABELS, strict=True):
            project.api.sync()  # So that there is a consensus to keep hidden.
            mine = plan.assignments.query("annotator == @email")["task"].astype(int).tolist()
            with logged_in(browser, studio, email) as page:
                assert label_through(page, plan.links[email], label) == mine

    work_through(project.api.plan(people, per_task=2, apply=True))
    assert all(task["is_labeled"] for task in project.read())
    top_up = project.api.top_up(add=4, apply=True)
    assert len(top_up.assignments) == 4
    work_through(top_up)
    assert sum(len(task["annotations"]) for task in project.read()) == 16


@pytest.mark.parametrize(
    "command", [("plan", "--annotators", ",".join(TEAM), "--per-task", 3), ("topup", "--add", 3)]
)
def test_answers_from_before_are_not_off_the_plan(run, project, command):
    assert run(*command, "--project", project.id, "--apply").code == 0
    assert (
        "90 answers done, 3 remaining, 0 skipped, 0 off the plan"
        in run("status", "--project", project.id).err
    )


def test_a_fractional_plan_raises_the_overlap_of_its_shared_tasks_and_is_remembered(
    run, planned, proxy, studio
):
    before = planned.overlaps()
    first = planned.api.plan(PEOPLE[:3], 1.25, apply=True)
    people = Counter(map(int, first.assignments["task"]))
    assert Counter(people.values()) == {1: 9, 2: 3}
    assert planned.settings()["maximum_annotations"] == 1
    assert planned.overlaps() == {task: (count, False) for task, count in people.items()}
    assert (first.warnings, planned.api.status().problems) == ((), ())

    shared = first.assignments[first.assignments["task"].duplicated(keep=False)]
    task, one = shared.iloc[0]
    planned.answer(int(task), one, "neutral")
    assert planned.overlaps()[int(task)] == (2, False)
    proxy.calls.clear()
    again = run("plan", "--project", planned.id, "--seed", 7, "--apply")
    assert (len(pairs(again)), proxy.writes) == (14, [])

    studio.import_tasks(planned.id, [{"text": f"New {number}"} for number in range(4)])
    assert len(planned.api.plan(apply=True).assignments) == 19
    planned.api.undo_plan()
    assert {planned.overlaps()[task][0] for task in before} == {1}
