"""A plan survives what a manager does to its tabs, its tasks and its settings."""

from collections import Counter

import pytest

from ls_kos_plugin import KosError
from tests.support.pages import label_through, logged_in
from tests.support.projects import LABELS, TEAM, UnansweredProject, tab_id
from tests.support.proxy import error_page, lose_reply

PEOPLE = [f"edited-{number}@example.com" for number in (1, 2, 3, 4)]
NO_FILTER = {"conjunction": "and", "items": []}


@pytest.fixture
def planned(studio, proxy):
    for email in PEOPLE:
        studio.user(email)
    return UnansweredProject(studio)


def tasks_by_person(plan):
    return {name: set(map(int, tasks)) for name, tasks in plan.assignments.groupby("annotator")["task"]}


def served(project, plan):
    return {name: project.served_by(link) for name, link in plan.links.items()}


def test_tabs_that_are_deleted_renamed_refiltered_copied_or_imitated(run, planned, studio):
    deleted, renamed, refiltered, finished = PEOPLE
    imitation = planned.add_tab(title=f"Plan: {deleted}", filters=NO_FILTER)
    first = planned.api.plan(PEOPLE, 1, apply=True)
    work = tasks_by_person(first)
    for task in work[finished]:
        planned.answer(task, finished, "neutral")
    tabs = {name: studio.api("GET", f"dm/views/{tab_id(link)}/") for name, link in first.links.items()}
    assert tabs[deleted]["data"]["title"] == f"Plan: {deleted} (ls-kos)"
    copy = planned.add_tab(**tabs[deleted]["data"] | {"title": "My copy"})
    for name in (deleted, finished):
        studio.api("DELETE", f"dm/views/{tabs[name]['id']}/")
    planned.edit_tab(tabs[renamed], title="Night shift")
    planned.edit_tab(tabs[refiltered], title="Day shift", filters=NO_FILTER)
    theirs = {tab["id"]: tab["data"] for tab in (imitation, copy)}

    status = planned.api.status()
    assert list(status.progress["annotator"]) == PEOPLE
    (problem,) = status.problems
    assert (problem.code, problem.facts["names"]) == ("annotator_tab_broken", [deleted, refiltered, finished])
    mended = run("plan", "--project", planned.id, "--apply")
    assert f"The tab of {deleted} and {finished} had been deleted, so send the new link." in mended.err
    second = planned.api.plan(apply=True)
    assert (second.changes, served(planned, second)) == ((), work)
    assert [second.links[name] == first.links[name] for name in PEOPLE] == [False, True, True, False]
    assert {"Night shift", "Day shift"} < planned.tabs().keys()
    assert planned.api.status().problems == ()

    planned.api.undo_plan()
    assert planned.tabs_by_id() == theirs
    assert planned.api.undo_plan() == ()
    with pytest.raises(KosError, match="no team yet"):
        planned.api.plan()


def test_deleting_any_number_of_tasks_leaves_the_column_and_the_team(planned, studio):
    team = PEOPLE[:3]
    work = tasks_by_person(planned.api.plan(team, 2, apply=True))
    unplanned = studio.import_tasks(planned.id, [{"text": "Late"}])
    for task in planned.tasks[:3]:
        studio.api("DELETE", f"tasks/{task}/")
    assert "kos_plan" in planned.columns()
    assert planned.tab_of(team[0]) == work[team[0]] - set(planned.tasks[:3])
    planned.delete_tasks(planned.tasks[3:])
    assert "kos_plan" in planned.columns()
    assert planned.tab_of(team[0]) == set()

    planned.delete_tasks(unplanned)  # With its last task, Label Studio deletes a project's tabs.
    studio.import_tasks(planned.id, [{"text": f"New {number}"} for number in range(3)])
    assert any("3 tasks (new or skipped)" in problem for problem in planned.api.status().problems)
    again = planned.api.plan(apply=True)
    assert {name: len(tasks) for name, tasks in served(planned, again).items()} == dict.fromkeys(team, 2)
    assert planned.api.status().problems == ()


def test_in_a_browser_a_link_keeps_to_the_plan_after_tasks_are_deleted_and_its_tab_is_renamed(
    browser, studio
):
    email = "renamer@example.com"
    studio.sign_up(email)
    for other in PEOPLE:
        studio.user(other)
    project = UnansweredProject(studio, n_tasks=9)
    plan = project.api.plan([email, *PEOPLE[:2]], 1, apply=True)
    link, mine = plan.links[email], sorted(tasks_by_person(plan)[email])
    project.delete_tasks([mine[0], *sorted(tasks_by_person(plan)[PEOPLE[0]])])
    with logged_in(browser, studio, email) as page:
        page.goto(link.removesuffix("&labeling=1"))
        page.locator("[class*=item_active] [class*=item-right] button").click()
        page.get_by_text("Rename", exact=True).filter(visible=True).click()
        page.locator(f"input[value='Plan: {email}']").fill("Mine")
        with page.expect_response(lambda response: response.request.method == "PATCH"):
            page.keyboard.press("Enter")
        assert project.tabs()["Mine"]["id"] == tab_id(link)
        project.api.sync()
        assert (project.api.status().problems, "Mine" in project.tabs()) == ((), True)
        assert label_through(page, link, LABELS[0]) == mine[1:]


def test_undo_restores_each_overlap_whatever_became_of_the_companion(run, project, proxy, studio):
    studio.api(
        "PATCH", f"projects/{project.id}/", {"maximum_annotations": 4, "overlap_cohort_percentage": 20}
    )
    studio.api("PATCH", f"tasks/{project.tasks[7]}/", {"overlap": 7, "is_labeled": False})
    before, settings = project.overlaps(), project.settings()
    assert {overlap for overlap, _ in before.values()} == {1, 4, 7}
    companion = project.api.sync().reliability_project

    project.api.plan(TEAM.keys(), 3, apply=True)
    ordinary, by_hand = studio.import_tasks(project.id, [{"text": "Late"}, {"text": "Later"}])
    studio.api("PATCH", f"tasks/{by_hand}/", {"overlap": 6})
    project.api.plan(per_task=2, apply=True)
    project.api.top_up(add=3, apply=True)
    studio.api("DELETE", f"projects/{companion}/")

    proxy.on("PATCH /api/tasks/", error_page(403), after=5)
    assert run("plan", "--project", project.id, "--undo").code == 1
    assert "Restored each task's overlap." in run("plan", "--project", project.id, "--undo").err
    assert project.overlaps() == before | {ordinary: (1, False), by_hand: (6, False)}
    for name in ("maximum_annotations", "overlap_cohort_percentage", "skip_queue", "show_collab_predictions"):
        assert project.settings()[name] == settings[name]
    assert "kos_plan" not in project.columns()


def test_the_tab_of_a_top_up_comes_back_where_there_is_no_plan(run, project, studio):
    top_up = project.api.top_up(add=4, apply=True)
    for link in top_up.links.values():
        studio.api("DELETE", f"dm/views/{tab_id(link)}/")
    assert "is missing" in project.api.status().problems[0]
    assert "send the new link" in run("plan", "--project", project.id, "--apply").err
    again = project.api.plan(apply=True)
    assert (again.changes, served(project, again)) == ((), tasks_by_person(top_up))
    assert (project.api.status().problems, project.settings()["maximum_annotations"]) == ((), 1)
    assert set(project.api.plan("all", 4).assignments["annotator"]) >= {"admin@example.com"}


def test_an_interrupted_plan_is_finished_with_no_second_tab(run, planned, proxy):
    proxy.on("POST /api/dm/views/", lose_reply, after=2)
    arguments = ("plan", "--project", planned.id, "--apply")
    assert run(*arguments, "--annotators", ",".join(PEOPLE), "--per-task", 2).code == 1
    assert run(*arguments).code == 0
    titles = [tab["title"] for tab in planned.tabs_by_id().values()]
    assert titles == ["Default", *(f"Plan: {email}" for email in PEOPLE)]


def test_capacities_hold_for_later_plans_and_top_ups(run, planned, studio):
    limited, *others = PEOPLE[:3]

    def loads():
        progress = planned.api.status().progress.set_index("annotator")
        return Counter((progress["done"] + progress["remaining"]).to_dict())

    first = planned.api.plan({limited: 2} | dict.fromkeys(others), 1, apply=True)
    assert f"Stored the capacity of {limited}." in first.changes
    planned.answer(min(tasks_by_person(first)[limited]), limited, "neutral")
    studio.import_tasks(planned.id, [{"text": f"Late {number}"} for number in range(4)])
    assert run("plan", "--project", planned.id, "--apply").code == 0
    assert (loads()[limited], loads().total()) == (2, 16)

    for named in ([], ["--annotators", ",".join(PEOPLE[:3])]):
        assert run("topup", "--project", planned.id, "--add", 3, "--apply", *named).code == 0
    assert (loads()[limited], loads().total()) == (2, 22)
    assert len(planned.api.top_up(add=5, annotators={limited: 4}, apply=True).assignments) == 2
    planned.api.plan(apply=True)
    assert loads()[limited] == 4
    assert f"Removed the capacity of {limited}." in planned.api.plan(PEOPLE[:3], apply=True).changes
