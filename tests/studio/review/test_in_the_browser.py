"""A reviewer at work in Label Studio, with the backend running."""

import os
import re
import time

import pytest
import requests

from devtools.crowds import annotation
from devtools.label_studio import ADMIN
from devtools.processes import backend_service
from tests.support.pages import Stream, label_through, logged_in
from tests.support.projects import LABELS, SampleProject, UnansweredProject, eventually
from tests.support.reviews import cells, listed_by
from tests.support.spans import NER, TEXT, span

REVIEWER, ANNOTATOR = "reviewer@example.com", "annotator@example.com"


@pytest.fixture
def backend(proxy, tmp_path):
    with backend_service(os.environ, tmp_path / "backend.log") as backend:
        yield backend


def start_from_the_consensus(page, cell, task):
    """Click the task's row, then +."""
    with page.expect_response(lambda reply: f"/api/tasks/{task}" in reply.url):
        page.locator(".lsf-table-row").filter(has_text=cell).first.click()
    press_plus(page)


def press_plus(page):
    page.locator(".lsf-annotation-button").filter(has_text="ls-kos").wait_for()
    page.wait_for_load_state("networkidle")
    page.get_by_label("Create an annotation").click()
    page.get_by_role("button", name="submit").first.wait_for()


def submit(page):
    with page.expect_response(lambda reply: re.search(r"/tasks/\d+/annotations/?(\?|$)", reply.url)):
        page.get_by_role("button", name="submit").first.click()


def test_a_reviewer_accepts_corrects_and_audits(run, studio, project, proxy, backend, browser):
    studio.sign_up(REVIEWER)
    project.api.connect(backend.url)
    eventually(project.ours)
    said = run("review", "--project", project.id, "--reviewers", REVIEWER, "--audit", 2, "--apply")
    assert (said.code, "Warning" in said.err) == (0, False), said.err
    queue, audit = re.findall(r"http\S+", said.err.replace(proxy.url, studio.url))

    def report():
        return requests.get(f"{backend.url}/projects/{project.id}/report.json", timeout=60).json()

    def is_decided(task, label):
        (score,) = [each["score"] for each in project.ours() if each["task"] == task]
        return (project.labels()[task], score) == (label, 1) and task not in project.served_by(queue)

    doubtful = {task for task in project.tasks if task not in project.served_by(audit)}
    doubtful &= {each["task"] for each in project.ours() if each["score"] < 1}
    eventually(lambda: project.served_by(queue) == doubtful)
    accepted = listed_by(project, queue)[0]
    labels, sample = project.labels(), listed_by(project, audit)

    with logged_in(browser, studio, REVIEWER) as page:
        page.goto(queue)
        start_from_the_consensus(page, cells(project)[accepted], accepted)
        assert page.locator(".lsf-choices input:checked").get_attribute("name") == labels[accepted]
        submit(page)
        eventually(lambda: is_decided(accepted, labels[accepted]))

        corrected = listed_by(project, queue)[0]
        other = next(label for label in LABELS if label != project.labels()[corrected])
        page.goto(queue)
        start_from_the_consensus(page, cells(project)[corrected], corrected)
        page.locator(f"input[name={other}]").check()
        submit(page)
        eventually(lambda: is_decided(corrected, other))

        assert label_through(page, audit, "neutral") == sample
        eventually(lambda: all(is_decided(task, "neutral") for task in sample))
        eventually(lambda: report()["controls"][0]["quality"]["audit"]["checked"] == 2)
        measured = report()["controls"][0]["quality"]
        assert (
            measured["reviewed_labels"],
            measured["audit"]["waiting"],
            measured["audit"]["not_blind"],
        ) == (4, 0, 0)

    reviewed = project.api.aggregate().labels.query("reviewed")["task"]
    assert set(map(int, reviewed)) == {accepted, corrected, *sample}
    assert project.api.status().problems == ()

    def is_quiet():
        """Longer than the time between two refreshes."""
        proxy.calls.clear()
        time.sleep(4)
        return not proxy.calls

    eventually(is_quiet)


def test_spans_and_no_spans_are_accepted_in_two_clicks(studio, proxy, browser):
    users = [studio.user(f"sim-{number}@example.com") for number in (1, 2, 3)]
    both = [span("Acme Ltd"), span("New York", "LOC")]
    answers = [[both, both, both[:1]], [[], [], [span("today")]], *[[both] * 3] * 4]
    tasks = [{"data": {"text": TEXT}, "annotations": list(map(annotation, users, each))} for each in answers]
    project = SampleProject.of(studio, NER, tasks)
    marked, empty = project.tasks[:2]
    queue = project.api.review([ADMIN], apply=True).queue_link
    shown = cells(project)
    assert (shown[marked][4:], shown[empty][4:]) == ("2 spans", "no spans")

    with logged_in(browser, studio, ADMIN) as page:
        for task in (marked, empty):
            page.goto(queue)
            start_from_the_consensus(page, shown[task], task)
            submit(page)
    project.api.sync()
    found = {each["task"]: (len(each["result"]), each["score"]) for each in project.ours()}
    assert (found[marked], found[empty]) == ((2, 1), (0, 1))
    assert not {marked, empty} & project.served_by(queue)
    assert list(project.tabs()) == ["Default", "Review queue"]


def test_annotators_see_no_consensus(studio, proxy, browser):
    studio.sign_up(ANNOTATOR)
    project, colleague = UnansweredProject(studio, n_tasks=2), "sim-1@example.com"
    for task in project.tasks:
        project.answer(task, colleague, "positive")
    project.add_tab(title="Default")
    link = project.api.plan([ANNOTATOR, colleague], per_task=2, apply=True).links[ANNOTATOR]
    project.api.review([ADMIN], apply=True)
    assert cells(project).keys() == set(project.tasks)
    with logged_in(browser, studio, ANNOTATOR) as page:
        for address in (link.partition("?")[0], link.removesuffix("&labeling=1"), link):
            page.goto(address)
            page.get_by_text("Text 0", exact=True).wait_for()
            assert not re.search("kos_review|% positive|ls-kos", page.inner_text("body"))
        page.reload()
        page.locator(".lsf-choices").wait_for()
        assert page.locator(".lsf-choices input:checked").count() == 0
        assert label_through(page, link, "neutral") == project.tasks


def test_plus_starts_from_the_label_outside_the_queue_and_on_a_decided_task(
    run, studio, proxy, browser, monkeypatch
):
    monkeypatch.setattr("ls_kos_plugin.studio.review.queue.HEAD", 1)
    users = [studio.user(f"sim-{number}@example.com") for number in (1, 2, 3)]
    both = [span("Acme Ltd"), span("New York", "LOC")]
    answers = [[both, both, both[:1]], *[[both] * 3] * 5]
    tasks = [{"data": {"text": TEXT}, "annotations": list(map(annotation, users, each))} for each in answers]
    project = SampleProject.of(studio, NER, tasks)
    project.api.sync()
    queue = project.api.review([ADMIN], apply=True).queue_link
    task = project.tasks[-1]
    assert task not in project.served_by(queue)

    def label():
        project.api.sync()
        return next((len(each["result"]), each["score"]) for each in project.ours() if each["task"] == task)

    with logged_in(browser, studio, ADMIN) as page:
        for _ in ("undecided", "decided"):
            page.goto(f"{studio.url}/projects/{project.id}/data?task={task}")
            press_plus(page)
            submit(page)
            assert label() == (2, 1)

    studio.api("POST", f"tasks/{task}/annotations/", {"result": []})
    assert label() == (0, 1)
    assert (listed_by(project, queue)[0], "second look" in cells(project)[task]) == (task, True)
    assert [each.code for each in project.api.status().problems] == ["second_look"]
    assert "second look" in run("aggregate", "--project", project.id).err

    studio.api("POST", f"tasks/{task}/annotations/", {"result": []})
    assert label() == (0, 1)
    assert (task in project.served_by(queue), project.api.status().problems) == (False, ())

    project.api.undo_review()
    assert not any("interactive_mode" in item for each in project.ours() for item in each["result"])


def test_an_audit_task_that_is_answered_from_the_table_is_not_blind(studio, project, browser):
    link = project.api.review([ADMIN], audit=1, apply=True).audit_link
    (task,) = project.served_by(link)
    other = next(label for label in LABELS if label != project.labels()[task])
    with logged_in(browser, studio, ADMIN) as page:
        page.goto(f"{studio.url}/projects/{project.id}/data?task={task}")
        press_plus(page)
        page.locator(f"input[name={other}]").check()
        submit(page)
    audit = project.api.report()["controls"][0]["quality"]["audit"]
    assert (audit["checked"], audit["not_blind"]) == (1, 1)


def test_a_postponed_audit_task_comes_back_without_a_backend(studio, project, browser):
    link = project.api.review([ADMIN], audit=1, apply=True).audit_link
    with logged_in(browser, studio, ADMIN) as page:
        stream = Stream(page, link)
        postponed = stream.task
        stream.postpone()
        assert [each.code for each in project.api.status().problems] == ["audit_not_served"]
        project.api.sync()
        assert label_through(page, link, "neutral") == [postponed]
