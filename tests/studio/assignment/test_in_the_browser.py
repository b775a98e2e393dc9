"""A team that has used Label Studio before, and presses its buttons."""

import os
import re
from collections import Counter
from contextlib import ExitStack
from uuid import uuid4

import pytest
import requests

from devtools.processes import backend_service
from tests.support.pages import Stream, label_through, logged_in, open_from_home, press_biggest_button
from tests.support.projects import LABELS, UnansweredProject, eventually

TEAM = ANN, BOB, CAT = [f"presser-{number}@example.com" for number in (1, 2, 3)]
REVIEWER = "presser-lead@example.com"


def truth(task):
    return LABELS[task % 3]


@pytest.fixture(scope="module")
def pages(studio, browser):
    """By email, a browser in which "Label All Tasks" has been pressed in another project."""
    earlier, pages = UnansweredProject(studio, n_tasks=4), {}
    with ExitStack() as stack:
        for email in (*TEAM, REVIEWER):
            studio.sign_up(email)
            pages[email] = page = stack.enter_context(logged_in(browser, studio, email))
            page.goto(f"{studio.url}/projects/{earlier.id}/data")
            press_biggest_button(page)
            assert page.evaluate("localStorage.getItem('dm:labelstream:mode')") == "all"
        yield pages


@pytest.fixture
def project(studio, proxy, pages):
    project = UnansweredProject(studio, n_tasks=9, title=(title := f"Pressed {uuid4().hex[:6]}"))
    project.title = title
    return project


def answers(project):
    """By task, how many were paid for."""
    return Counter(
        task["id"] for task in project.read() for each in task["annotations"] if not each["was_cancelled"]
    )


def test_a_plan_is_finished_by_link_tab_and_home_page(studio, project, pages):
    plan = project.api.plan(TEAM, per_task=2, apply=True)
    own = plan.assignments.astype({"task": int}).groupby("annotator")["task"].agg(sorted)

    stream = Stream(pages[ANN], plan.links[ANN])
    stream.postpone()
    assert stream.finish(truth) == [*own[ANN][1:], own[ANN][0]]

    open_from_home(pages[BOB], studio, project.title, tab=f"Plan: {BOB}")
    unticks_rows = studio.api("GET", "version/")["release"].startswith("1.20.")
    stream = Stream(pages[BOB], plan.links[BOB]) if unticks_rows else press_biggest_button(pages[BOB])
    assert stream.finish(truth) == own[BOB]
    assert project.api.status().problems == ()

    open_from_home(pages[CAT], studio, project.title)
    assert sorted(press_biggest_button(pages[CAT]).finish(truth)) == own[CAT]
    assert answers(project) == dict.fromkeys(project.tasks, 2)
    assert project.api.aggregate().labels["label"].tolist() == list(map(truth, project.tasks))


def test_the_default_tab_cannot_overspend_a_plan_and_status_says_who_used_it(run, studio, project, pages):
    links = project.api.plan(TEAM, per_task=2, apply=True).links
    open_from_home(pages[ANN], studio, project.title)
    assert len(press_biggest_button(pages[ANN]).finish(truth)) == 9
    assert f"off the plan: 3 from {ANN}." in run("status", "--project", project.id).err

    for email in (BOB, CAT):
        label_through(pages[email], links[email], truth)
    assert answers(project) == dict.fromkeys(project.tasks, 2)
    assert project.api.status().progress["remaining"].sum() == 0
    assert project.api.plan(apply=True).assignments.empty
    assert project.api.status().problems == ()


def test_a_tab_that_was_edited_in_the_browser_is_mended_at_the_next_sync(project, pages):
    link, page = project.api.plan(TEAM, per_task=1, apply=True).links[ANN], pages[ANN]
    own = project.served_by(link)
    page.goto(link.removesuffix("&labeling=1"))
    with page.expect_response(lambda reply: reply.request.method == "PATCH" and "/dm/views/" in reply.url):
        page.locator("label:has(input[value=grid])").click()
    (problem,) = project.api.status().problems
    assert (problem.code, problem.facts["names"]) == ("annotator_tab_broken", [ANN])

    project.api.sync()
    assert project.api.status().problems == ()
    assert project.tabs()[f"Plan: {ANN}"]["data"]["type"] == "grid"
    assert label_through(page, link, truth) == sorted(own)


def test_autopilot_and_its_audit_hold_whatever_people_press(run, studio, proxy, project, pages, tmp_path):
    budget = 18

    def report():
        reply = requests.get(f"{backend.url}/projects/{project.id}/report.json", timeout=60)
        return reply.json() if reply.ok else {"autopilot": None}

    def label(email):
        """One person's answers are random, so that there is always more to ask."""
        return (lambda task: LABELS[task % 2]) if email == CAT else truth

    def is_spent():
        open_from_home(pages[ANN], studio, project.title)
        press_biggest_button(pages[ANN]).finish(label(ANN))
        for email in (BOB, CAT):
            label_through(pages[email], links[email], label(email))
        return (report()["autopilot"] or {}).get("state") == "budget spent"

    with backend_service(os.environ, tmp_path / "backend.log") as backend:
        project.api.connect(backend.url)
        links = project.api.autopilot(target_error=0.001, max_answers=budget, annotators=TEAM).links
        assert project.served_by(links[CAT])

        project.api.autopilot(annotators=[ANN, BOB])
        assert Stream(pages[CAT], links[CAT]).task is None
        open_from_home(pages[BOB], studio, project.title, tab=f"Plan: {BOB}")
        assert press_biggest_button(pages[BOB]).finish(label(BOB))
        assert project.api.autopilot(annotators=TEAM).links == links
        eventually(lambda: label_through(pages[CAT], links[CAT], label(CAT)))

        eventually(is_spent, seconds=180)
        spent = answers(project)
        assert spent.keys() == set(project.tasks)
        assert budget - len(TEAM) <= spent.total() <= budget + len(TEAM)
        for email in TEAM:
            open_from_home(pages[email], studio, project.title)
            assert press_biggest_button(pages[email]).task is None

        audit_link = project.api.review([REVIEWER], audit=4, apply=True).audit_link
        sample = project.served_by(audit_link)
        eventually(lambda: report().get("withheld_tasks") == 4)
        page = requests.get(f"{backend.url}/projects/{project.id}/report", timeout=60).text
        assert not sample & set(map(int, re.findall(r"task=(\d+)", page)))

        stream = Stream(pages[REVIEWER], audit_link)
        postponed = stream.task
        stream.postpone()
        skipped = stream.task
        stream.skip()
        checked = stream.finish(truth)
        eventually(
            lambda: checked.extend(label_through(pages[REVIEWER], audit_link, truth)) or postponed in checked
        )
        assert sorted(checked) == sorted(sample - {skipped})

        audit = eventually(
            lambda: (found := report()["controls"][0]["quality"]["audit"])["checked"] == 3 and found
        )
        assert (audit["waiting"], audit["skipped"], audit["not_blind"]) == (0, 1, 0)
        eventually(lambda: all(project.labels()[task] == truth(task) for task in checked))
        assert report()["autopilot"]["answers"] == spent.total()
        assert project.is_in_step()
