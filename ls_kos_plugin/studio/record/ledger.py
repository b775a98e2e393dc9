"""Autopilot's goal and its accounts, as the record holds them.

The ledger says what is assigned, and the plan column only follows it. So an assignment counts against the
budget before anyone can see it, whatever happens to the writer afterwards.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.consensus.dataset import EDITED, SKIPPED, VOTED
from ls_kos_plugin.consensus.spending import OFF, RUNNING, HistoryPoint, Spending
from ls_kos_plugin.studio.record.fields import Record, pack, unpack

DEFAULT_PATIENCE = 24.0  # hours
_TASK_SETS = ("recalled", "held", "closed")


@dataclass(frozen=True, kw_only=True)
class Queue:
    """One person's open assignments. All of them count against the budget."""

    #: By task, the round in which it was assigned.
    tasks: Mapping[int, int] = field(default_factory=dict)
    #: When they last finished a task or got work after having none, in seconds since 1970.
    since: float = 0.0
    #: Those of the tasks that are being taken out of their link.
    recalled: frozenset[int] = frozenset()
    #: Those that are out of their link, but may still be on their screen.
    held: frozenset[int] = frozenset()
    #: Those whose annotation was deleted, so that only this keeps them from being asked again.
    closed: frozenset[int] = frozenset()

    @property
    def served(self) -> set[int]:
        return self.tasks.keys() - self.recalled - self.held

    def perhaps_on_screen(self, decided: Collection[int]) -> set[int]:
        """A link serves its lowest undecided task first. These may have been that after some round."""
        found, lowest = set(), math.inf
        for task in sorted(self.tasks.keys() - self.held, key=lambda task: (self.tasks[task], task)):
            if task < lowest:
                found.add(task)
                lowest = lowest if task in decided else task
        return found

    def without(self, tasks: set[int] | frozenset[int]) -> "Queue":
        kept = {task: number for task, number in self.tasks.items() if task not in tasks}
        return replace(self, tasks=kept, recalled=self.recalled - tasks, held=self.held - tasks)


@dataclass(frozen=True, kw_only=True)
class Ledger:
    target_error: float
    max_answers: int
    #: Hours without an answer, after which someone's tasks are passed on.
    patience: float = DEFAULT_PATIENCE
    #: The most open tasks per person. None leaves it to the budget and the team's size.
    queue_length: int | None = None
    state: str = RUNNING
    #: Goes up with every change, so that a writer can tell that another came first.
    round: int = 0
    #: Answers that were given, whether or not they have been deleted since.
    answers: int = 0
    #: The answers that the project held in the last round.
    seen: int = 0
    #: Assignments whose task was deleted. They may have been answered first, so they count.
    lost: int = 0
    #: By user id.
    queues: Mapping[str, Queue] = field(default_factory=dict)
    #: Of the worst control, by its audit if it has one. None until it can be told.
    error: float | None = None
    is_audited: bool = False
    #: The answers, the worst control's expected error and the tasks without an answer, as they were in turn.
    history: tuple[tuple[int, float, int], ...] = ()
    #: By task, the answers from people to whom it was not assigned.
    off_plan: Mapping[int, int] = field(default_factory=dict)
    #: If it has stopped short of the target, what it lacks, as in `Spending`.
    lacks: str | None = None
    #: Then also the tasks with no label that nobody is left to answer, and the least certain such labels.
    stuck: frozenset[int] = frozenset()
    doubtful: frozenset[int] = frozenset()

    @property
    def open(self) -> int:
        return sum(len(queue.tasks) for queue in self.queues.values())

    @property
    def served(self) -> set[tuple[int, str]]:
        """What the links should hold, as (task, user id)."""
        return {(task, user) for user, queue in self.queues.items() for task in queue.served}

    @property
    def left(self) -> int:
        return self.max_answers - self.answers - self.lost - self.open

    def counted(self, dataset: Dataset, now: float) -> "Ledger":
        """With the work that was done since. The data set must have been read after this ledger."""
        work = dataset.work
        ours = work[work["task"].isin({str(task) for queue in self.queues.values() for task in queue.tasks})]
        outcomes = {
            (int(task), dataset.user_ids.get(name, name)): outcome
            for task, name, outcome in ours[["task", "annotator", "outcome"]].to_numpy()
        }
        queues, answered, lost = {}, 0, 0
        for user, queue in self.queues.items():
            done = {task for task in queue.tasks if (task, user) in outcomes}
            deleted = {task for task in queue.tasks if str(task) not in dataset.tasks}
            answered += sum(outcomes[task, user] != SKIPPED for task in done)
            lost += len(deleted)
            if done:  # They have moved on from whatever was on their screen.
                queue = replace(queue.without(queue.held), since=now)
            queues[user] = queue.without(done | deleted)
        seen = int(work["outcome"].isin([VOTED, EDITED]).sum())
        answers = self.answers + max(answered, seen - self.seen)
        return replace(self, queues=queues, answers=answers, seen=seen, lost=self.lost + lost)


def ledger_of(record: Record) -> Ledger | None:
    if (stored := record.autopilot) is None:
        return None
    queues = {
        user: Queue(
            tasks=unpack(queue["tasks"]),
            since=queue["since"],
            **{name: frozenset(unpack(queue[name])) for name in _TASK_SETS},
        )
        for user, queue in stored["queues"].items()
    }
    known = {each.name: stored[each.name] for each in fields(Ledger) if each.name in stored}
    return replace(
        Ledger(**known),
        queues=queues,
        history=tuple(map(tuple, stored["history"])),
        off_plan=unpack(stored.get("off_plan")),
        stuck=frozenset(unpack(stored.get("stuck"))),
        doubtful=frozenset(unpack(stored.get("doubtful"))),
    )


def with_ledger(record: Record, ledger: Ledger) -> Record:
    queues = {
        user: {
            "tasks": pack(queue.tasks),
            "since": queue.since,
            **{name: _pack_set(getattr(queue, name)) for name in _TASK_SETS},
        }
        for user, queue in ledger.queues.items()
    }
    stored: dict[str, Any] = asdict(replace(ledger, queues={}))
    stored |= {
        "queues": queues,
        "history": list(map(list, ledger.history)),
        "off_plan": pack(ledger.off_plan),
        "stuck": _pack_set(ledger.stuck),
        "doubtful": _pack_set(ledger.doubtful),
    }
    return replace(record, autopilot=(record.autopilot or {}) | stored)


def _pack_set(tasks: Collection[int]) -> str:
    return pack(dict.fromkeys(tasks, 0))


def with_spending(dataset: Dataset, record: Record) -> Dataset:
    """Add the figures for the status and the report, with the answers that came after the last round."""
    if (ledger := ledger_of(record)) is None:
        return dataset
    ledger = ledger.counted(dataset, now=0.0)
    names = {user: name for name, user in dataset.user_ids.items()}
    spending = Spending(
        state=ledger.state,
        target_error=ledger.target_error,
        max_answers=ledger.max_answers,
        answers=ledger.answers,
        open=ledger.open,
        lost=ledger.lost,
        error=ledger.error,
        is_audited=ledger.is_audited,
        history=tuple(HistoryPoint(*point) for point in ledger.history),
        lacks=ledger.lacks,
        stuck_tasks=_undecided(ledger.stuck, dataset),
        doubtful_tasks=_undecided(ledger.doubtful, dataset),
        waits_for=tuple(
            sorted(names.get(user, user) for user, queue in ledger.queues.items() if queue.served)
        ),
    )
    return replace(dataset, spending=spending)


def _undecided(tasks: Collection[int], dataset: Dataset) -> tuple[str, ...]:
    """Without those that wait in the audit, which the report must not name."""
    hidden = dataset.decisions.keys() | dataset.waiting_for_audit.keys()
    return tuple(task for task in map(str, sorted(tasks)) if task in dataset.tasks and task not in hidden)


def turned_off(record: Record) -> Record:
    if (ledger := ledger_of(record)) is None or ledger.state == OFF:
        return record
    return with_ledger(record, replace(ledger, state=OFF, round=ledger.round + 1))


def with_nothing_assigned(record: Record, dataset: Dataset) -> Record:
    """For when a plan replaces autopilot's assignments, or they are undone."""
    if (ledger := ledger_of(record)) is None:
        return record
    ledger = ledger.counted(dataset, now=0.0)
    queues = {user: Queue(closed=queue.closed) for user, queue in ledger.queues.items() if queue.closed}
    return with_ledger(record, replace(ledger, queues=queues))


def is_under_autopilot(record: Record) -> bool:
    return record.autopilot is not None and record.autopilot["state"] != OFF
