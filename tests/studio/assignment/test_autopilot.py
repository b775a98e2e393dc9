"""Autopilot on a real Label Studio."""

import json
import os
import subprocess
import threading
from collections import Counter

import numpy as np
import pytest
import requests

from devtools.crowds import annotation, choice
from devtools.processes import LS_KOS, backend_service
from ls_kos_plugin import KosError
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.service.sync import SyncOptions, sync
from ls_kos_plugin.studio.record.ledger import ledger_of
from tests.support.pages import label_through, logged_in
from tests.support.projects import LABELS, UnansweredProject, api_project, eventually, tab_id
from tests.support.proxy import FaultProxy, first, lose_reply
from tests.support.reviews import skip

TEAM = [f"sim-{number}@example.com" for number in (1, 2, 3)]
STORE, SHOW = "POST /api/labels/", "id=add_data_field"


class Piloted(UnansweredProject):
    def start(self, budget, **options):
        state = self.api.autopilot(target_error=0.001, max_answers=budget, annotators=TEAM, **options)
        self.links = state.links
        return state

    def pairs(self):
        """(answered, open in a link)"""
        emails = {self.studio.user(email): email for email in TEAM}
        saved = [(task["id"], each) for task in self.read() for each in task["annotations"]]
        met = {(task, emails.get(each["completed_by"])) for task, each in saved}
        paid = [(task, emails.get(each["completed_by"])) for task, each in saved if not each["was_cancelled"]]
        return paid, {
            (task, email) for email, link in self.links.items() for task in self.served_by(link)
        } - met

    def work(self, *people):
        """Everyone gives a different answer, so that more are always wanted."""
        overlaps = self.overlaps()
        for task, email in sorted(self.pairs()[1]):
            assert not overlaps[task][1], "The link would not serve it."
            if email in (people or TEAM):
                body = annotation(self.studio.user(email), choice(LABELS[TEAM.index(email)]))
                self.studio.api("POST", f"tasks/{task}/annotations/", body)

    def assert_spends_exactly(self, budget):
        for _ in range(8):
            paid, waiting = self.pairs()
            assert len(paid) + len(waiting) <= budget
            self.work()
            self.api.sync()
            if (state := self.api.status().autopilot).state != "running":
                break
        paid, waiting = self.pairs()
        assert (state.state, state.answers, state.open) == ("budget spent", budget, 0)
        assert (len(paid), len(set(paid)), waiting) == (budget, budget, set())


@pytest.fixture
def fresh(studio, proxy):
    for email in TEAM:
        studio.user(email)
    return Piloted(studio, n_tasks=6)


@pytest.fixture
def due(fresh):
    """Every task has an answer, and the next round has 4 more to give."""
    fresh.start(10)
    fresh.work()
    return fresh


def test_people_reach_the_target_through_their_links_with_no_further_command(
    run, studio, proxy, tmp_path, browser
):
    skills = {f"piloted-{number}@example.com": skill for number, skill in enumerate((1, 1, 1, 0.8))}
    tokens = {email: studio.sign_up(email) for email in skills}
    project, rng = UnansweredProject(studio, n_tasks=30), np.random.default_rng(0)
    truth = {task: LABELS[task % 3] for task in project.tasks}

    def answer_next(email):
        tab = project.tabs_by_id()[tab_id(links[email])]
        body = {key: tab[key] for key in ("filters", "ordering")}
        try:
            task = studio.api(
                "POST", "dm/actions/", body, token=tokens[email], id="next_task", project=project.id
            )
        except RuntimeError as error:
            assert " 404 " in str(error)
            return
        label = truth[task["id"]] if rng.random() < skills[email] else LABELS[task["id"] % 3 - 1]
        studio.api("POST", f"tasks/{task['id']}/annotations/", {"result": choice(label)}, token=tokens[email])

    def is_stopped():
        for email in skills:
            answer_next(email)
        reply = requests.get(f"{backend.url}/projects/{project.id}/report.json", timeout=60)
        return reply.ok and (reply.json()["autopilot"] or {}).get("state") not in (None, "running")

    with backend_service(os.environ, tmp_path / "backend.log") as backend:
        project.api.connect(backend.url)
        goal = "--target-error", 0.05, "--max-answers", 100, "--annotators", ",".join(skills)
        said = run("autopilot", "--project", project.id, *goal)
        assert said.code == 0, said.err
        assert "No backend" not in said.err
        links = dict(project.api.status().progress[["annotator", "link"]].to_numpy())
        assert all(link.replace(studio.url, proxy.url) in said.err for link in links.values())
        with logged_in(browser, studio, email := list(skills)[-1]) as page:
            assert len(label_through(page, links[email], truth.get)) >= 7
        eventually(is_stopped, seconds=180)
        page = requests.get(f"{backend.url}/projects/{project.id}/report", timeout=60).text

    state = project.api.status().autopilot
    given = Counter(
        (task["id"], each["completed_by"]) for task in project.read() for each in task["annotations"]
    )
    assert (state.state, state.answers, max(given.values())) == ("target met", len(given), 1)
    assert 30 < state.answers + state.open <= 100
    assert sum(label == truth[task] for task, label in project.labels().items()) >= 26
    assert "because the target is met" in page
    said = run("status", "--project", project.id).err
    assert f"{state.answers} of 100 answers are spent" in said


def test_the_budget_holds_across_restarts(due):
    due.start(10)
    due.start(10)
    due.assert_spends_exactly(10)
    assert due.api.status().problems == ()


@pytest.mark.parametrize("call", [STORE, SHOW])
def test_the_budget_holds_when_a_reply_is_lost(run, due, proxy, impatient, call):
    proxy.on(call, lose_reply, after=call == STORE)  # A first sync stores its tab before the round.
    assert run("sync", "--project", due.id).code == 0
    assert not proxy.unused_faults
    due.assert_spends_exactly(10)


@pytest.mark.parametrize("call", ["PATCH /api/tasks/", SHOW])
def test_the_budget_holds_when_a_writer_is_killed(due, proxy, call):
    def kill(forward):
        reply = forward()
        process.kill()
        return reply

    proxy.on(call, kill)
    process = subprocess.Popen([*LS_KOS, "sync", "--project", str(due.id)], stderr=subprocess.DEVNULL)
    assert process.wait(120) < 0
    assert due.api.status().autopilot.open > 0
    due.assert_spends_exactly(10)


@pytest.mark.parametrize("call", [STORE, SHOW])
def test_the_budget_holds_with_two_writers(run, due, studio, proxy, call):
    """The rival has another address, as on another machine, so no file lock keeps them apart."""

    def rival():
        due.api.sync()
        due.work(TEAM[0], TEAM[1])
        due.api.sync()

    proxy.on(call, first(rival), after=call == STORE)
    assert run("sync", "--project", due.id).code == 0
    assert not proxy.unused_faults
    due.assert_spends_exactly(10)


def test_the_budget_holds_with_writers_that_start_together(due, studio):
    with FaultProxy(studio.url) as other:
        other.token = studio.token
        threads = [threading.Thread(target=each.sync) for each in (due.api, api_project(other, due.id))]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert len(due.pairs()[1]) > 0
    due.assert_spends_exactly(10)


def test_skipped_and_waiting_work_is_passed_on(studio, proxy):
    project = Piloted(studio, n_tasks=12)
    for email in TEAM:
        studio.user(email)
    project.start(16)
    skipped = min(project.served_by(project.links[TEAM[0]]))
    on_screen, *others, drafted = sorted(project.served_by(project.links[TEAM[2]]))
    skip(project, skipped, TEAM[0])
    studio.api("POST", f"tasks/{drafted}/drafts", {"result": choice("neutral")})
    for _ in range(3):
        project.work(*TEAM[:2])
        project.api.sync()
    # A lower task that they were given later came first in their link, and may be on their screen too.
    assert {task for task in project.served_by(project.links[TEAM[2]]) if task >= on_screen} == {
        on_screen,
        drafted,
    }
    assert {skipped, *others} <= {task for task, _ in project.pairs()[0]}
    project.assert_spends_exactly(16)


def test_what_a_manager_does_meanwhile(run, due, studio):
    before = {tab for tab in due.tabs_by_id() if tab not in map(tab_id, due.links.values())}
    with pytest.raises(KosError, match="stop it first with `off=True`"):
        due.api.top_up(add=3, apply=True)
    with pytest.raises(KosError, match="has 6 already"):
        due.api.autopilot(max_answers=5)
    due.api.sync()

    studio.api("DELETE", f"dm/views/{tab_id(due.links[TEAM[0]])}/")
    (problem,) = due.api.status().problems
    assert problem.endswith("Run `Project.autopilot()`.")
    assert f"Run `ls-kos autopilot --project {due.id}`." in run("status", "--project", due.id).err
    due.links = due.api.autopilot().links
    assert due.api.status().problems == ()

    (new,) = studio.import_tasks(due.id, [{"text": "New"}])
    (deleted,) = next(task for task in due.read() if task["id"] == due.tasks[0])["annotations"]
    studio.api("DELETE", f"annotations/{deleted['id']}/")
    state = due.api.autopilot(max_answers=14)
    paid, waiting = due.pairs()
    assert (state.answers, len(paid), state.open) == (6, 5, len(waiting))
    assert {new, due.tasks[0]} <= {task for task, _ in waiting}
    assert due.tasks[0] not in {
        task for task, email in waiting if studio.user(email) == deleted["completed_by"]
    }

    assert "Autopilot is off" in run("autopilot", "--project", due.id, "--off").err
    assert due.pairs() == (paid, waiting)
    due.work()
    due.api.sync()
    assert not due.pairs()[1]
    assert due.api.autopilot().answers == 6 + len(waiting)

    assert "Turned autopilot off." in due.api.undo_plan()
    due.api.sync()
    assert not any("kos_plan" in task["data"] for task in due.read())
    assert (set(due.overlaps().values()), due.tabs_by_id().keys() >= before) == ({(1, True)}, True)
    assert (due.api.status().autopilot.open, due.api.status().problems) == (0, ())


def test_a_backend_follows_what_the_manager_changes_elsewhere(due, studio):
    warm = LiveProject(due.api._remote)

    def backend_round():
        sync(warm, SyncOptions(with_reliability=False))
        return ledger_of(warm.mirror.record)

    due.api.autopilot(max_answers=18)
    backend_round()
    due.api.autopilot(max_answers=6)
    assert not any(queue.closed for queue in backend_round().queues.values())

    studio.import_tasks(due.id, [{"text": f"New {number}"} for number in range(8)])
    user = studio.user(newcomer := f"newcomer-{due.id}@example.com")
    link = due.api.autopilot(max_answers=24, annotators=[*TEAM, newcomer]).links[newcomer]
    assert backend_round().queues[str(user)].served == due.served_by(link) != set()


def test_the_report_goes_by_its_target(run, due, tmp_path):
    assert run("report", "--project", due.id, "-o", tmp_path / "report.json").code == 0
    assert json.loads((tmp_path / "report.json").read_text())["target_error"] == 0.001
    assert [due.api.report(target_error=given)["target_error"] for given in (None, 0.05)] == [0.001, 0.05]


def test_a_project_with_no_tasks_is_refused(fresh):
    fresh.delete_tasks(fresh.tasks)
    with pytest.raises(KosError, match="has no tasks"):
        fresh.start(10)


def test_it_takes_over_a_plan_and_gives_a_reviewers_work_to_others(fresh):
    fresh.links = fresh.api.plan(TEAM, 2, apply=True).links
    with pytest.raises(KosError, match="12 open assignments"):
        fresh.start(11)
    assert fresh.api.status().autopilot is None
    waiting = fresh.pairs()[1]
    assert (fresh.start(13).open, fresh.pairs()[1]) == (12, waiting)
    fresh.api.review([TEAM[2]], apply=True)
    fresh.links = {email: fresh.links[email] for email in TEAM[:2]}
    fresh.api.sync()
    state = fresh.api.status().autopilot
    assert state.open == len(fresh.pairs()[1]) + 1 <= 13  # One may still be on the reviewer's screen.
    assert fresh.api.status().problems == ()
    fresh.api.undo_review()
    assert fresh.api.status().problems == ()

    fresh.api.autopilot(off=True)
    fresh.api.plan(TEAM, 1, apply=True)
    assert fresh.api.status().autopilot.open == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target-error", 0.05], "Give --target-error and --max-answers"),
        (["--target-error", 5, "--max-answers", 9], "below 0.5"),
        (["--patience", "nan"], "--patience cannot be nan"),
        (["--off", "--max-answers", 9], "with no other settings"),
        (["--target-error", 0.05, "--max-answers", 9, "--annotators", TEAM[0]], "at least 2 annotators"),
    ],
)
def test_a_bad_request_changes_nothing(run, fresh, proxy, options, message):
    said = run("autopilot", "--project", fresh.id, *options)
    assert (said.code, message in said.err, proxy.writes) == (1, True, []), said.err
