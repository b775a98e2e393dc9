"""Label Studio's own streams cannot spend more than autopilot's budget, and the status says who tried."""

import pytest

from devtools.crowds import choice
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.service.sync import SyncOptions, sync
from ls_kos_plugin.studio.record import read_record
from ls_kos_plugin.studio.record.ledger import ledger_of
from tests.support.projects import LABELS, UnansweredProject, tab_id
from tests.support.projects import TEAM as SIMULATED
from tests.support.reviews import cells, skip

TEAM = [f"spender-{number}@example.com" for number in (1, 2, 3)]
#: What the Default tab's buttons send.
LABEL_ALL, AS_DISPLAYED = {}, {"filters": {"conjunction": "and", "items": []}, "ordering": ["tasks:id"]}


@pytest.fixture(scope="module")
def tokens(studio):
    return {email: studio.sign_up(email) for email in TEAM}


def next_task(project, token, query):
    try:
        return project.studio.api(
            "POST", "dm/actions/", query, token=token, id="next_task", project=project.id
        )["id"]
    except RuntimeError as error:
        assert " 404 " in str(error)
        return None


def work(project, tokens, queries):
    """Everyone has a task on their screen at once, and they never agree. Returns the number of answers."""
    given = 0
    while any(
        (screens := {email: next_task(project, tokens[email], queries[email]) for email in TEAM}).values()
    ):
        for email, task in screens.items():
            if task:
                body = {"result": choice(LABELS[TEAM.index(email)])}
                project.studio.api("POST", f"tasks/{task}/annotations/", body, token=tokens[email])
                given += 1
    return given


def query_of(project, link):
    return {key: project.tabs_by_id()[tab_id(link)][key] for key in ("filters", "ordering")}


@pytest.mark.parametrize(
    ("n_tasks", "overlap", "budget"),
    [(8, 1, 14), (8, 3, 10), (36, 3, 39), (8, 1, 5), (36, 1, 6)],
    ids=["usual", "spare places", "many spare places", "short budget", "far too short"],
)
def test_the_default_button_serves_no_more_than_the_budget(studio, proxy, tokens, n_tasks, overlap, budget):
    project = UnansweredProject(studio, n_tasks)
    studio.api("PATCH", f"projects/{project.id}/", {"maximum_annotations": overlap})
    before = project.overlaps()
    project.api.autopilot(target_error=0.001, max_answers=budget, annotators=TEAM, queue_length=3)
    spent = 0
    while given := work(project, tokens, dict.fromkeys(TEAM, LABEL_ALL)):
        spent += given
        project.api.sync()
    assert (spent, project.api.status().autopilot.state) == (budget, "budget spent")
    assert len(project.labels()) == min(n_tasks, budget)
    assert work(project, tokens, dict.fromkeys(TEAM, AS_DISPLAYED)) == 0

    project.api.undo_plan()
    assert project.settings()["maximum_annotations"] == overlap
    assert {task: each[0] for task, each in project.overlaps().items()} == dict.fromkeys(before, overlap)


def test_a_raised_budget_opens_what_a_short_one_closed(studio, proxy, tokens):
    project = UnansweredProject(studio, 40)
    state = project.api.autopilot(target_error=0.001, max_answers=6, annotators=TEAM)
    assert 'Changed "Annotations per task" from 1 to 0.' in state.changes
    queries = {email: query_of(project, link) for email, link in state.links.items()}
    assert work(project, tokens, queries) == 6
    project.api.autopilot(max_answers=45)
    assert project.settings()["maximum_annotations"] == 1
    while work(project, tokens, queries):
        project.api.sync()
    assert (len(project.labels()), project.api.status().autopilot.answers) == (40, 45)


def test_status_names_who_answers_off_the_plan_and_the_overspending(run, studio, proxy, tokens):
    project = UnansweredProject(studio, 6)
    links = project.api.autopilot(target_error=0.001, max_answers=6, annotators=TEAM).links
    work(project, tokens, {email: query_of(project, link) for email, link in links.items()})
    assert "Nothing is set up wrongly" in run("status", "--project", project.id).err

    for task in sorted(set(project.tasks) - project.served_by(links[TEAM[0]]))[:2]:  # As from the table.
        project.answer(task, TEAM[0], "neutral")
    project.answer(project.tasks[0], "outsider@example.com", "neutral")
    said = run("status", "--project", project.id).err
    assert f"2 from {TEAM[0]} and 1 from outsider@example.com (not in the team)" in said
    assert "overspent by 3 answers: 9 of 6" in said
    assert f"`ls-kos autopilot --project {project.id} --max-answers 9`" in said

    assert run("autopilot", "--project", project.id, "--max-answers", 9).code == 0
    assert "Nothing is set up wrongly" in run("status", "--project", project.id).err


def test_answers_from_the_table_beyond_a_plan_are_counted(studio, proxy, tokens):
    project = UnansweredProject(studio, 3)
    project.api.plan(TEAM, per_task=1, apply=True)
    for email in TEAM:
        project.answer(project.tasks[0], email, "neutral")
    off_plan, beyond = project.api.status().problems
    assert (sum(off_plan.facts["answers"].values()), beyond.facts["answers"]) == (2, 2)


@pytest.mark.parametrize("under_autopilot", [False, True])
def test_a_task_that_everyone_skips_is_named(run, studio, proxy, tokens, under_autopilot):
    project = UnansweredProject(studio, 4)
    stuck, *others = project.tasks
    for email in TEAM:
        skip(project, stuck, email)
        for task in others:
            project.answer(task, email, "neutral")
    if under_autopilot:
        project.api.autopilot(target_error=0.2, max_answers=9, annotators=TEAM)
    else:
        project.api.plan(TEAM, per_task=3, apply=True)
    said = run("status", "--project", project.id).err
    assert f"1 task ({stuck}), so there is no label" in said
    assert not any(words in said for words in ("--max-answers", "0.0%", "doubtful", "plan --project"))
    if under_autopilot:
        project.api.review(["admin@example.com"], apply=True)
        assert "nobody is left" in cells(project)[stuck]
        project.answer(stuck, "admin@example.com", "neutral")
        project.api.sync()
        assert project.api.status().autopilot.state == "target met"


def test_turning_it_off_says_what_stays_closed(run, studio, proxy, tokens):
    project = UnansweredProject(studio, 8)
    project.api.autopilot(target_error=0.001, max_answers=5, annotators=TEAM)
    for command in (["autopilot", "--off"], ["status"]):
        assert "3 unanswered tasks count as finished" in run(*command, "--project", project.id).err
    project.api.undo_plan()
    assert (set(project.overlaps().values()), project.api.status().problems) == ({(1, False)}, ())


def test_a_backend_that_knew_an_undone_plan_bars_nobody(studio, proxy, tokens):
    project = UnansweredProject(studio, 12)
    project.api.plan(TEAM, per_task=3, apply=True)
    warm = LiveProject(project.api._remote)
    sync(warm, SyncOptions())
    project.api.plan(TEAM, per_task=1, apply=True)
    project.api.autopilot(target_error=0.001, max_answers=30, annotators=dict.fromkeys(TEAM, 4))
    sync(warm, SyncOptions())
    assert not any(queue.closed for queue in ledger_of(warm.mirror.record).queues.values())

    project.api.autopilot(annotators="all")
    assert set(read_record(warm.remote).team.values()) == {None}


def test_the_link_of_an_ended_audit_serves_nothing_while_the_plan_lasts(studio, project):
    project.api.plan(list(SIMULATED), per_task=4, apply=True)
    link = project.api.review(["admin@example.com"], audit=2, apply=True).audit_link
    project.api.undo_review()
    assert (project.served_by(link), project.api.status().problems) == (set(), ())
    assert project.api.review(["admin@example.com"], audit=2, apply=True).audit_link == link
    assert len(project.served_by(link)) == 2
    project.api.undo_review()
    project.api.undo_plan()
    assert tab_id(link) not in project.tabs_by_id()
