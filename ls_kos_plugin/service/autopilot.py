"""Turn autopilot on, change its goal, and turn it off."""

import time
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus import Dataset, left_alone_notices
from ls_kos_plugin.consensus.spending import OFF, RUNNING, HistoryPoint, as_percent
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice, option
from ls_kos_plugin.planning.checks import check_target
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.studio.assignment.problems import left_closed
from ls_kos_plugin.studio.assignment.serving import prepare_for_autopilot
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan
from ls_kos_plugin.studio.assignment.teams import Annotators, Team, team_for_autopilot
from ls_kos_plugin.studio.backend.recognition import find_backend
from ls_kos_plugin.studio.record import Record, read_record, update_record
from ls_kos_plugin.studio.record.ledger import (
    Ledger,
    Queue,
    is_under_autopilot,
    ledger_of,
    turned_off,
    with_ledger,
)
from ls_kos_plugin.wording import counted

_COUNTS = ("max_answers", "queue_length")


@dataclass(frozen=True, kw_only=True, eq=False)
class Autopilot:
    """A project's autopilot. `str` gives its `summary`.

    Attributes:
        state: As of the last round: "running", "target met", "audit unsettled", "budget spent",
            "no useful work" or "off".
        answers: How many have been given, before autopilot too. Deleting one gives nothing back.
        open: Assignments that are not answered yet.
        lost: Assignments whose task was deleted, perhaps after it was answered. They count as spent.
        error: Of the worst control, in the last round. None until enough tasks have a second answer.
        is_audited: Whether an audit measured that error. Otherwise it is an estimate, which leans low.
        history: `answers, expected_error, unanswered_tasks`, from the first estimate to the latest.
        stuck_tasks: If it has stopped short, the tasks with no label that nobody is left to answer.
        summary: All this in a few sentences, with what would let it go on.
        links, changes, notes: From `Project.autopilot`: each annotator's address, a sentence for each
            change to the project, and what else to know.
    """

    state: str
    target_error: float
    max_answers: int
    answers: int
    open: int
    lost: int
    error: float | None
    is_audited: bool
    history: pd.DataFrame
    links: Mapping[str, str] = field(default_factory=dict)
    changes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    stuck_tasks: tuple[str, ...] = ()
    summary: str = ""

    def __str__(self) -> str:
        return self.summary


def autopilot_of(dataset: Dataset) -> Autopilot | None:
    """None if the project has never had it."""
    spending = dataset.spending
    if spending is None:
        return None
    return Autopilot(
        state=spending.state,
        target_error=spending.target_error,
        max_answers=spending.max_answers,
        answers=spending.answers,
        open=spending.open,
        lost=spending.lost,
        error=spending.error,
        is_audited=spending.is_audited,
        history=pd.DataFrame(list(spending.history), columns=list(HistoryPoint._fields)),
        stuck_tasks=spending.stuck_tasks,
        summary=spending.summary(left_alone_notices(dataset)),
    )


@dataclass(frozen=True, kw_only=True)
class AutopilotOptions:
    """Whatever is None stays as it is on record."""

    target_error: float | None = None
    max_answers: int | None = None
    #: In hours.
    patience: float | None = None
    queue_length: int | None = None
    annotators: Annotators = None
    off: bool = False

    def __post_init__(self) -> None:
        for name, value in self.goal.items():
            if not (isinstance(value, Integral if name in _COUNTS else Real) and 0 < float(value) < 1e12):
                raise KosError(
                    "{setting} cannot be {value!r}. Give a {kind} above 0.",
                    code="bad_number",
                    setting=option(name),
                    value=value,
                    kind="whole number" if name in _COUNTS else "number",
                )
        if self.target_error is not None:
            check_target(self.target_error)
        if self.off and (self.goal or self.annotators is not None):
            raise KosError("`off` stops autopilot. Give it with no other settings.", code="off_with_settings")

    @property
    def goal(self) -> dict[str, Any]:
        """As plain numbers, which JSON can hold."""
        values = {name: getattr(self, name) for name in ("target_error", "patience", *_COUNTS)}
        return {name: np.asarray(value).tolist() for name, value in values.items() if value is not None}


def autopilot(
    project: LiveProject, options: AutopilotOptions, progress: Progress = quietly
) -> Autopilot | None:
    """Also repairs the links, and runs a round. None only for `off` in a project that has never had it."""
    remote, mirror = project.remote, project.mirror
    if options.off:
        changes = stop(project)
        if read_record(remote).autopilot is None:
            return None
        dataset = project.refresh(progress).dataset()
        state = autopilot_of(dataset)
        return state and replace(state, changes=tuple(changes), notes=tuple(left_closed(mirror, dataset)))
    with remote.lock:
        stored = project.stored_plan(progress)
        _check_project(stored)
        team = team_for_autopilot(stored, options.annotators)
        ledger = _with_goal(stored.record, stored, options)
        notes = _notes(stored, ledger.counted(stored.dataset, time.time()), team)
        applied = prepare_for_autopilot(stored, team, progress)
        mirror.record = update_record(
            remote, lambda record: with_ledger(record, _with_goal(record, stored, options))
        )
        changes = [*applied.changes, *project.dispatcher.run(progress), *_changes(stored.record, ledger)]
    state = autopilot_of(mirror.dataset())
    assert state is not None
    return replace(state, links=applied.links, changes=tuple(changes), notes=tuple(notes))


def stop(project: LiveProject) -> list[str]:
    """At once, without reading the tasks. Answers and open assignments stay. Returns the change, if any."""
    project.remote.settings()  # Names the cause if there is no such project.
    if not is_under_autopilot(read_record(project.remote)):
        return []
    update_record(project.remote, turned_off)
    with project.remote.lock:  # A round that was stored just before still writes its cells.
        return ["Turned autopilot off."]


def _check_project(stored: StoredPlan) -> None:
    if not stored.dataset.config.controls:
        raise KosError(
            "Project {project} has no control whose answers can be merged, so it has no error to "
            "lower. {remedy:sentences}",
            code="nothing_to_merge",
            project=stored.remote.id,
            remedy=[*left_alone_notices(stored.dataset), "Set up its labelling config first."],
        )
    if not stored.dataset.tasks:
        raise KosError(
            "{title} has no tasks. Import them first.", code="no_tasks", title=stored.dataset.title
        )


def _with_goal(record: Record, stored: StoredPlan, options: AutopilotOptions) -> Ledger:
    ledger = ledger_of(record)
    if ledger is None:
        if options.target_error is None or options.max_answers is None:
            raise KosError(
                "Autopilot needs a goal and a budget. Give `target_error` and `max_answers`.", code="no_goal"
            )
        ledger = Ledger(target_error=options.target_error, max_answers=options.max_answers, state=OFF)
    ledger = replace(ledger, **options.goal, round=ledger.round + 1)
    spent = ledger.counted(stored.dataset, time.time())
    if ledger.state == OFF:
        ledger = _with_open_assignments(spent, stored)
        if ledger.left < 0:
            undo = Notice(", or take the assignments out with `undo_plan()`", code="undo_plan")
            raise KosError(
                "`max_answers` counts all of the project's answers. It has {spent:,} already, and "
                "{open:#open assignment}. Give at least {least:,}{otherwise}.",
                code="budget_too_small",
                spent=ledger.answers + ledger.lost,
                open=ledger.open,
                least=ledger.max_answers - ledger.left,
                otherwise=undo if ledger.open else "",
            )
    elif options.max_answers is not None and options.max_answers < spent.answers:
        raise KosError(
            "`max_answers` counts all of the project's answers, and it has {spent:,} already. "
            "Give at least that many, or stop with `off=True`.",
            code="budget_too_small",
            spent=spent.answers,
        )
    return ledger


def _with_open_assignments(ledger: Ledger, stored: StoredPlan) -> Ledger:
    """Take over what the links serve now, and what may still be on someone's screen."""
    in_links: dict[str, set[int]] = defaultdict(set)
    for task, name in stored.remaining:
        in_links[stored.dataset.user_ids.get(name, name)].add(int(task))
    queues, now = {}, time.time()
    for user in ledger.queues.keys() | in_links.keys():
        earlier = ledger.queues.get(user, Queue())
        held = (earlier.held | earlier.recalled) - in_links[user]
        queues[user] = Queue(
            tasks={task: earlier.tasks.get(task, ledger.round) for task in in_links[user] | held},
            since=now,
            held=held,
            closed=earlier.closed - in_links[user],
        )
    return replace(ledger, state=RUNNING, queues=queues)


def _changes(before: Record, ledger: Ledger) -> list[str]:
    error, answers = as_percent(ledger.target_error), counted(ledger.max_answers, "answer")
    goal = f"at most {error} error, for at most {answers} in all"
    earlier = ledger_of(before)
    if earlier is None or earlier.state == OFF:
        return [f"Turned autopilot on: {goal}."]
    is_same = replace(earlier, round=ledger.round) == ledger
    return [] if is_same else [f"Changed autopilot's settings: {goal}."]


def _notes(stored: StoredPlan, ledger: Ledger, team: Team) -> list[Notice]:
    notes = []
    if team.keys() != stored.team.keys():
        notes.append(
            Notice(
                "The team is {names:list10}. `annotators` changes it.", code="new_team", names=sorted(team)
            )
        )
    if not is_under_autopilot(stored.record) and ledger.open:
        notes.append(
            Notice(
                "The budget includes {open:#assignment} from before, still open.",
                code="earlier_assignments",
                open=ledger.open,
            )
        )
    unanswered = len(stored.dataset.unanswered())
    if unanswered and ledger.max_answers <= ledger.answers + ledger.lost + unanswered:
        notes.append(
            Notice(
                "The budget leaves nothing beyond a first answer to {tasks:#unanswered task}, "
                "so those answers cannot be checked. Raise `max_answers`.",
                code="no_budget_for_checks",
                tasks=unanswered,
            )
        )
    if not find_backend(stored.remote):
        notes.append(
            Notice(
                "No backend is connected, so run `sync(project=project)` for each round.",
                code="no_backend",
                project=stored.remote.id,
            )
        )
    return notes
