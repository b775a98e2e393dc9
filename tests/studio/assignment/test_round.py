"""Rounds against a project in memory, where anything can happen between two of them."""

import re
from collections import Counter
from dataclasses import replace
from itertools import dropwhile

import numpy as np
import pytest

from devtools.crowds import annotation, choice, choices_config
from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.consensus import collect_votes, infer_consensus, read_task
from ls_kos_plugin.controls import parse_config
from ls_kos_plugin.quality import progress_to_target
from ls_kos_plugin.report import build_report, render_html
from ls_kos_plugin.studio.assignment.round import advance
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan
from ls_kos_plugin.studio.record import Record
from ls_kos_plugin.studio.record.ledger import Ledger, Queue, ledger_of, with_ledger, with_spending
from ls_kos_plugin.studio.record.reviewing import marked
from tests.support.kinds import KINDS

LABELS = ["yes", "no", "maybe"]
HOUR, REVIEWER = 3600, "99"


class World:
    """People are user ids. Links serve their lowest task first, as Label Studio's do."""

    def __init__(self, skills, n_tasks, seed=0, config=None, **goal):
        self.rng = np.random.default_rng(seed)
        self.skills = {str(user): skill for user, skill in enumerate(skills, 1)}
        self.team = dict.fromkeys(self.skills)
        self.config = parse_config(config or choices_config(LABELS))
        self.truth = {task: LABELS[self.rng.integers(3)] for task in range(1, n_tasks + 1)}
        self.data = {task: {} for task in self.truth}
        self.annotations = {task: [] for task in self.truth}
        self.ledger = Ledger(**{"target_error": 0.05, "max_answers": 10 * n_tasks} | goal)
        self.links, self.screens, self.drafts, self.paid = set(), {}, set(), []
        self.audit, self.now = (), 1e9

    def consensus(self):
        raw = (
            {"id": task, "data": self.data[task], "annotations": each}
            for task, each in self.annotations.items()
        )
        tasks = marked([read_task(task, {}) for task in raw], Record(reviewers={REVIEWER: ["0"]}))
        names = {user: user for user in self.skills}
        dataset = collect_votes(tasks, title="World", config=self.config, names=names)
        return infer_consensus(replace(dataset, audit=self.audit, audit_population=frozenset(dataset.tasks)))

    def round(self, *, dies=False):
        """A writer that dies has stored its round, but the links do not show it."""
        self.now += 1
        consensus, before = self.consensus(), self.ledger
        links = {(str(task), user) for task, user in self.links if task in self.annotations}
        stored = StoredPlan(None, {}, Record(team=self.team), consensus.dataset, {}, links, set())
        to_target = progress_to_target(consensus, before.target_error)
        after = advance(before, stored, consensus, to_target, self.drafts.intersection, self.now)
        self.ledger = ledger_of(with_ledger(Record(), after))
        assert self.ledger == after
        if not dies:
            met = {(int(task), user) for task, user in stored.met}
            served = {(task, user) for user, queue in after.queues.items() for task in queue.served}
            self.links = self.links & met | served
        return after != before

    def spending(self):
        return with_spending(self.consensus().dataset, with_ledger(Record(), self.ledger)).spending

    def summary(self):
        return self.spending().summary()

    def rest(self):
        """Rounds until one changes nothing. None says that autopilot has stopped if a later one goes on."""
        states = []
        while self.round():
            states.append(self.ledger.state)
            assert len(states) < 8
        assert len(set(dropwhile("running".__eq__, states))) <= 1, states

    def queue(self, user):
        def is_open(task):
            return not any(each["completed_by"] in (user, REVIEWER) for each in self.annotations[task])

        return sorted(
            task for task, who in self.links if who == user and task in self.annotations and is_open(task)
        )

    def open(self, user):
        self.screens[user] = min(self.queue(user), default=None)

    def submit(self, user, *, skips=False):
        if (task := self.screens.get(user)) in self.annotations:
            self.save(task, user, self.result(task, user), was_cancelled=skips)
            self.paid += [] if skips else [(task, user)]
        self.open(user)

    def result(self, task, user):
        wrong = self.rng.choice([label for label in LABELS if label != self.truth[task]])
        return choice(self.truth[task] if self.rng.random() < self.skills[user] else str(wrong))

    def save(self, task, user, result, **more):
        self.annotations[task].append(annotation(user, result, updated_at="2030", **more))

    def work(self, *users):
        for user in users or self.skills:
            self.open(user)
            while self.screens[user]:
                self.submit(user)

    def finish(self, *users):
        self.rest()
        while any(self.queue(user) for user in users or self.skills):
            self.work(*users)
            self.rest()
        return self.ledger


def test_it_stops_at_the_target_with_less_than_the_budget():
    world = World([0.9, 0.85, 0.85, 0.8, 0.8], 200)
    ledger = world.finish()
    assert (ledger.state, ledger.answers, ledger.open) == ("target met", len(world.paid), 0)
    assert 200 < ledger.answers < 3 * 200
    labels = world.consensus().controls["sentiment"].labels
    assert np.mean(labels["answer"] == [world.truth[int(task)] for task in labels["task"]]) > 0.92
    assert ledger.history[-1] == (ledger.answers, pytest.approx(ledger.error, abs=1e-5), 0)
    assert ledger.error <= 0.05 < max(error for _, error, _ in ledger.history)


@pytest.mark.parametrize("budget", [25, 60, 70, 100])
def test_every_task_gets_an_answer_before_the_budget_runs_out(budget):
    world = World([0.8] * 4, 60, max_answers=budget, target_error=0.01)
    assert (world.finish().state, len(world.paid)) == ("budget spent", budget)
    assert len({task for task, _ in world.paid}) == min(budget, 60)


def test_single_answers_never_meet_a_target():
    world = World([1.0] * 3, 60, max_answers=60, target_error=0.45)
    assert (world.finish().state, world.ledger.error) == ("budget spent", None)


def test_a_good_team_is_measured_with_little_overlap():
    world = World([1.0] * 4, 300)
    assert world.finish().state == "target met"
    per_task = Counter(task for task, _ in world.paid)
    compared = Counter(user for task, user in world.paid if per_task[task] > 1)
    assert min(compared[user] for user in world.skills) >= 20
    assert len(world.paid) < 370


def test_a_guesser_gets_less_work():
    world = World([0.9, 0.9, 0.85, 0.85, 1 / 3], 600, queue_length=10)
    world.finish()
    given = Counter(user for _, user in world.paid)
    assert given.pop("5") < 0.4 * min(given.values())


def test_it_says_when_nobody_is_left_to_ask_and_keeps_capacities():
    world = World([0.7, 0.7, 0.7], 40, target_error=0.01)
    world.team["3"] = 7
    assert world.finish().state == "no useful work"
    assert sum(user == "3" for _, user in world.paid) == 7


def test_skipped_work_is_passed_on_and_costs_nothing():
    world = World([0.9] * 3, 30, max_answers=30)
    world.rest()
    world.open("1")
    skipped = world.screens["1"]
    world.submit("1", skips=True)
    assert world.finish().answers == 30
    assert [user != "1" for task, user in world.paid if task == skipped] == [True]


def test_work_that_waits_too_long_is_passed_on_except_what_may_be_open():
    world = World([0.9] * 3, 40, patience=2)
    world.rest()
    world.open("3")
    world.submit("3")
    theirs = world.queue("3")
    world.drafts.add(theirs[-1])
    world.finish("1", "2")
    assert set(theirs) <= set(world.queue("3"))
    world.now += 3 * HOUR
    world.finish("1", "2")
    assert set(world.queue("3")) & set(theirs) == {world.screens["3"], theirs[-1]}
    assert set(theirs) <= {task for task, _ in world.paid}


def test_nothing_is_passed_on_after_a_holiday():
    world = World([0.9] * 3, 100)
    world.rest()
    links = set(world.links)
    world.now += 100 * HOUR
    world.rest()
    assert (world.links, world.ledger.state) == (links, "running")


def test_nobody_waits_for_a_member_who_never_starts():
    world = World([0.97] * 4, 40)
    assert world.finish("1", "2", "3").state == "target met"
    assert len(world.queue("4")) == 1


def test_it_does_not_seem_to_stop_when_only_one_person_has_started():
    world = World([0.97] * 4, 30)
    world.rest()
    world.work("1")
    world.round()
    assert world.ledger.state == "running"
    world.rest()
    assert world.queue("1")


def test_a_lower_budget_takes_back_assignments():
    world = World([0.9] * 3, 100)
    world.rest()
    world.ledger = replace(world.ledger, max_answers=12)
    assert (world.finish().state, len(world.paid)) == ("budget spent", 12)


def test_work_that_was_taken_back_unseen_can_be_given_again():
    world = World([0.9] * 2, 12, target_error=0.001)
    for budget in (24, 2, 24, 2, 24):
        world.ledger = replace(world.ledger, max_answers=budget)
        world.rest()
    assert world.finish().answers == len(set(world.paid)) == 24


def test_a_lower_capacity_takes_back_assignments():
    world = World([0.9] * 3, 30, max_answers=30)
    world.rest()
    world.team["3"] = 2
    assert (world.finish().answers, sum(user == "3" for _, user in world.paid)) == (30, 2)


def test_someone_who_leaves_while_working_ties_up_one_answer_at_most():
    world = World([0.9] * 3, 30, max_answers=30)
    world.rest()
    world.open("3")
    del world.team["3"]
    world.round()
    world.submit("3")
    assert world.finish("1", "2").answers == 29


def test_a_task_that_was_opened_before_its_recall_showed_still_counts():
    world = World([0.9] * 3, 30, max_answers=30)
    world.rest()
    world.open("3")
    del world.team["3"]
    for _ in range(3):
        world.round(dies=True)
        world.submit("3")
    world.finish("1", "2")
    world.submit("3")
    assert len(world.paid) == 30


def test_a_task_behind_a_decided_one_may_be_on_screen():
    world = World([0.9] * 3, 30)
    world.rest()
    world.save(world.queue("3")[0], REVIEWER, choice("yes"))
    world.open("3")
    del world.team["3"]
    world.rest()
    assert world.screens["3"] in world.ledger.queues["3"].held


def test_tasks_that_everyone_has_answered_hold_up_no_others():
    world = World([0.9] * 3, 20, max_answers=10**11, queue_length=10**11)
    assert world.finish().state == "target met" or len(world.paid) == 3 * 20


def test_a_weaker_annotator_is_asked_when_the_best_have_no_capacity_left():
    world = World([0.9, 0.9, 0.9, 0.7], 90, target_error=0.01, max_answers=275)
    for task in world.truth:
        for user in world.skills if task <= 40 else "12":
            world.save(task, user, world.result(task, user))
    world.team |= {"1": 90, "2": 90, "3": 40}
    assert world.finish().state == "budget spent"


def test_a_task_that_everyone_skips_keeps_back_no_budget():
    world = World([0.8] * 3, 20, max_answers=30, target_error=0.001)
    for user in world.skills:
        world.save(1, user, [], was_cancelled=True)
    assert (world.finish().state, len(world.paid)) == ("budget spent", 30)


def test_it_says_when_only_unanswered_tasks_stand_in_the_way():
    world = World([1.0] * 3, 30)
    for user in world.skills:
        world.save(1, user, [], was_cancelled=True)
    world.finish()
    said = world.summary()
    assert "The labels so far seem to meet the target of 5% error" in said
    assert "has skipped or passed over 1 task (1), so there is no label" in said
    assert not re.search("0.0%|doubtful|max_answers", said)


@pytest.mark.parametrize(
    ("budget", "capacity", "code"),
    [
        (40, None, "needs_budget"),
        (60, None, "needs_people"),
        (90, None, "needs_people"),
        (90, 12, "needs_capacity"),
    ],
)
def test_its_advice_is_what_would_let_it_go_on(budget, capacity, code):
    world = World([0.5] * 3, 20, max_answers=budget, target_error=0.001)
    world.team = dict.fromkeys(world.team, capacity)
    world.finish()
    (advice,) = world.spending().advice()
    assert advice.code == code

    paid = len(world.paid)
    world.ledger = replace(world.ledger, max_answers=200)
    world.finish()
    assert (len(world.paid) > paid) == (code == "needs_budget")
    if code == "needs_people":
        labels = world.consensus().controls["sentiment"].labels.set_index("task")["confidence"]
        assert labels[list(advice.facts["tasks"])].max() == labels.nsmallest(5).max()


def test_an_answer_off_the_plan_takes_the_place_of_the_assignment():
    world = World([1.0] * 3, 30, max_answers=30)
    world.rest()
    for task in world.queue("1"):
        world.save(task, "2", world.result(task, "2"))
    world.rest()
    assert world.finish().answers == 30
    assert all(len(annotations) == 1 for annotations in world.annotations.values())


def test_an_empty_answer_gets_a_second_one_and_no_more():
    world = World([0.85] * 6, 20, target_error=0.001)
    answer = world.result
    world.result = lambda task, user: answer(task, user) if task > 3 else []
    world.finish()
    assert [sum(task == blank for task, _ in world.paid) for blank in (1, 2, 3)] == [2, 2, 2]


def test_the_target_is_not_met_while_an_empty_answer_stands_alone():
    world = World([1.0] * 3, 30)
    for task in range(1, 30):
        for user in world.skills:
            world.save(task, user, world.result(task, user))
    world.save(30, "1", [])
    assert (world.finish().state, [task for task, _ in world.paid]) == ("target met", [30])


def test_gold_that_nobody_has_answered_measures_nobody():
    world = World([1.0] * 3, 60, target_error=0.45)
    for task in range(1, 31):
        world.save(task, REVIEWER, choice(world.truth[task]))
        world.save(task + 30, "1", choice(world.truth[task + 30]))
    assert progress_to_target(world.consensus(), 0.45).error is None


def test_deleted_answers_stay_spent_and_are_not_asked_for_again():
    world = World([0.9] * 3, 30, max_answers=45, target_error=0.01)
    world.rest()
    world.work()
    world.rest()
    for task in range(1, 11):
        world.annotations[task] = []
    assert world.finish().answers == len(world.paid) == len(set(world.paid)) == 45


@pytest.mark.parametrize(
    ("shares_a_mistake", "checks", "state"),
    [
        (False, 0, "target met"),
        (False, 80, "target met"),
        (False, 20, "audit unsettled"),
        (True, 30, "no useful work"),
    ],
)
def test_an_audit_decides_whether_the_target_is_met(shares_a_mistake, checks, state):
    world = World([1.0] * 3, 200)
    assert world.finish().state == "target met"
    world.audit = tuple(map(str, range(1, checks + 1)))
    for task in range(1, checks + 1):
        other = LABELS[LABELS.index(world.truth[task]) - 1]
        world.save(task, REVIEWER, choice(other if shares_a_mistake and task % 3 == 0 else world.truth[task]))
    ledger = world.finish()
    assert (ledger.state, ledger.is_audited) == (state, checks > 0)
    assert (ledger.error > 0.2) == shares_a_mistake


def test_what_may_be_on_screen():
    queue = Queue(tasks={5: 1, 8: 1, 3: 2, 4: 2, 9: 3})
    assert queue.perhaps_on_screen(decided=()) == {5, 3}
    assert queue.perhaps_on_screen(decided=[5]) == {5, 8, 3}


@pytest.mark.parametrize("seed", range(3))
def test_the_budget_holds_whatever_happens(seed):
    world = World([0.9, 0.8, 0.7, 0.6], 25, seed, max_answers=45, target_error=0.01, queue_length=4)
    rng = np.random.default_rng(seed)
    for _ in range(250):
        user, task = str(rng.integers(1, 5)), int(rng.choice(list(world.annotations)))
        match rng.choice(8, p=[0.2, 0.05, 0.3, 0.05, 0.25, 0.07, 0.04, 0.04]):
            case 0 | 1 as dies:
                world.round(dies=bool(dies))
            case 2 | 3 as kind:
                world.submit(user, skips=kind == 3)
            case 4 if not world.screens.get(user):
                world.open(user)
            case 5:
                world.now += 15 * HOUR
            case 6:
                world.save(task, REVIEWER, choice("yes")) if rng.random() < 0.5 else world.annotations.pop(
                    task
                )
            case 7:
                world.team = dict.fromkeys(set(world.team) ^ {user}) | {"1": None}
        on_screen = {(task, user) for user, task in world.screens.items() if task in world.annotations}
        offered = {(task, user) for user in world.skills for task in world.queue(user)}
        assert len(world.paid) + len(on_screen | offered) <= 45
        assert len(set(world.paid)) == len(world.paid)
    assert len(world.paid) > 20


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_control(name):
    kind = KINDS[name]
    world = World([1] * 4, 8, config=kind.xml, max_answers=20, target_error=0.001)
    world.data = {task: kind.data(task % 4) for task in world.truth}
    world.result = lambda task, user: kind.result(task % 4, int(user == "4"))
    ledger = world.finish()
    assert len({task for task, _ in world.paid}) == 8
    assert 12 <= len(world.paid) == ledger.answers <= 20
    assert ledger.state != "running"
    assert 0 <= ledger.error < 1


def test_the_report_shows_what_was_spent_and_how_to_go_on():
    world = World([0.8] * 4, 80, max_answers=130)
    ledger = world.finish()
    dataset = replace(world.consensus().dataset, url="http://localhost/projects/7/data")
    report = build_report(infer_consensus(with_spending(dataset, with_ledger(Record(), ledger))))
    assert (report["autopilot"]["answers"], report["autopilot"]["history"][-1]["answers"]) == (130, 130)
    page = render_html(report, command_line_terms)
    assert "because the budget is spent" in page
    assert page.count('<circle class="point"') == len(ledger.history) > 1
    assert "ls-kos autopilot <span>--project</span> 7" in page
    assert "ls-kos topup" not in page


def test_the_report_asks_for_no_budget_when_everyone_has_answered_everything():
    world = World([0.5] * 3, 10, max_answers=30, target_error=0.001)
    record = with_ledger(Record(), world.finish())
    dataset = with_spending(
        replace(world.consensus().dataset, url="http://localhost/projects/7/data"), record
    )
    page = render_html(build_report(infer_consensus(dataset)), command_line_terms)
    assert "a larger budget would buy nothing" in page
    assert "Add tasks" in page
    assert "--max-answers" not in page
