"""Work out the next ledger from the last one and the project as it is now. Nothing here writes."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.consensus import spending as states
from ls_kos_plugin.consensus.dataset import SKIPPED
from ls_kos_plugin.planning.allocation import Pair, pairs_of
from ls_kos_plugin.planning.rounds import Workload, next_round, queue_length, unlabelled
from ls_kos_plugin.quality import TargetProgress
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan
from ls_kos_plugin.studio.record.ledger import Ledger, Queue

#: Given tasks, those of them that have a draft.
Drafts = Callable[[Collection[int]], set[int]]
_HISTORY_POINTS = 60
_DOUBTFUL_NAMED = 5


def advance(
    ledger: Ledger,
    stored: StoredPlan,
    consensus: Consensus,
    to_target: TargetProgress,
    drafts: Drafts,
    now: float,
) -> Ledger:
    """The result equals `ledger` if there is nothing to do."""
    turn = _Round(ledger.counted(stored.dataset, now), stored, drafts, now)
    turn.finish_recalls()
    turn.drop_taken()
    turn.recall_unwanted()
    if not to_target.is_met:
        turn.assign(consensus, to_target)
    turn.keep_within_limits()
    is_waiting = bool(turn.coming())  # The work of no-shows counts, since the next round passes it on.
    turn.give_up_on_no_shows()
    after = turn.ledger
    state = _state(after, to_target, is_waiting=is_waiting)
    is_short = state in (states.BUDGET_SPENT, states.NO_USEFUL_WORK)
    lacks = turn.lacks(consensus, to_target) if is_short else None
    after = replace(
        after,
        state=state,
        lacks=lacks,
        stuck=turn.stuck(consensus) if is_short else frozenset(),
        doubtful=_least_certain(consensus, to_target) if lacks == states.PEOPLE else frozenset(),
        error=to_target.error,
        is_audited=to_target.is_audited,
        history=_history(after, to_target),
    )
    return ledger if after == ledger else replace(after, round=ledger.round + 1)


class _Round:
    """People are emails here, as in the data set, and user ids in the ledger."""

    def __init__(self, ledger: Ledger, stored: StoredPlan, drafts: Drafts, now: float) -> None:
        self._ledger, self._stored, self._drafts, self._now = ledger, stored, drafts, now
        names = {user: name for name, user in stored.dataset.user_ids.items()}
        self._queues = defaultdict(
            Queue, {names.get(user, user): each for user, each in ledger.queues.items()}
        )
        self._team, self._decided = stored.team, set(map(int, stored.dataset.decisions))
        work = stored.dataset.work
        self._done = Counter(work.loc[work["outcome"] != SKIPPED, "annotator"].value_counts().to_dict())

    @property
    def ledger(self) -> Ledger:
        ids = self._stored.dataset.user_ids
        queues = {ids.get(name, name): queue for name, queue in self._queues.items() if queue != Queue()}
        return replace(self._ledger, queues=queues)

    def finish_recalls(self) -> None:
        """A recalled task frees its budget once it is out of the link and its owner cannot have opened it."""
        in_links = _by_person(self._stored.assigned - self._stored.met)
        for name in self._queues.keys() | in_links.keys():
            queue = self._queues[name]
            gone = queue.recalled - in_links[name]
            held = gone & queue.perhaps_on_screen(self._decided)
            self._queues[name] = replace(
                queue.without(gone - held),
                recalled=queue.recalled - gone,
                held=queue.held | held,
                # Deleting an annotation puts its task back in the link, and nobody is asked twice.
                closed=queue.closed | (in_links[name] - queue.tasks.keys()),
            )

    def drop_taken(self) -> None:
        """An answer off the plan takes the place of an assignment on its task, so we pay only once."""
        off_plan = Counter(int(task) for task, _ in self._stored.off_plan)
        for task, taken in (off_plan - Counter(self._ledger.off_plan)).items():
            owners = sorted(name for name, queue in self._queues.items() if task in queue.served)
            for name in owners[:taken]:
                self._queues[name] = self._queues[name].without({task})
        self._ledger = replace(self._ledger, off_plan=dict(off_plan))

    def recall_unwanted(self) -> None:
        """The tasks that a reviewer has decided, and all those of people who have left the team."""
        for name, queue in self._queues.items():
            self._recall(name, queue.served & self._decided if name in self._team else queue.served)

    def assign(self, consensus: Consensus, to_target: TargetProgress) -> None:
        ledger, away = self.ledger, self._away()
        workload = self._workload({name: self._room(name) for name in self._team if name not in away})
        pairs = next_round(
            consensus,
            workload,
            left=ledger.left,
            target_error=ledger.target_error,
            excess=to_target.excess,
            seed=ledger.round,
        )
        for name, tasks in _by_person(pairs_of(pairs)).items():
            queue = self._queues[name]
            self._queues[name] = replace(
                queue,
                tasks={**queue.tasks, **dict.fromkeys(tasks, ledger.round + 1)},
                since=queue.since if queue.served else self._now,
            )
        passed_on = set(map(int, pairs["task"]))
        needs_their_budget = len(pairs) >= ledger.left and any(workload.room.values())
        for name in away:
            served = self._queues[name].served
            self._recall(name, self._unopened(name, served if needs_their_budget else served & passed_on))

    def keep_within_limits(self) -> None:
        """Answers outside the links, or a lower capacity or budget, leave less for the newest assignments."""
        for name, capacity in self._team.items():
            if capacity is not None:
                self._recall_newest([name], self._load(name) - capacity)
        self._recall_newest(list(self._queues), -self.ledger.left)

    def give_up_on_no_shows(self) -> None:
        """Someone who has run out of work need not wait for a person who has never answered."""
        idle = (self._queues[name] for name in self._team if self._done[name])
        ran_out = max((queue.since for queue in idle if not queue.served), default=0.0)
        for name, queue in self._queues.items():
            if not self._done[name] and queue.served and queue.since < ran_out:
                self._queues[name] = replace(queue, since=0.0)

    def lacks(self, consensus: Consensus, to_target: TargetProgress) -> str:
        """What would let it go on, found by trying a round with more of each."""
        away = self._away()
        present = [name for name in self._team if name not in away]

        def would_ask(room: Mapping[str, int]) -> bool:
            ample, target = len(consensus.dataset.tasks) * len(self._team), self._ledger.target_error
            pairs = next_round(
                consensus, self._workload(room), left=ample, target_error=target, excess=to_target.excess
            )
            return not pairs.empty

        if would_ask({name: self._room(name) for name in present}):
            return states.BUDGET
        if would_ask(dict.fromkeys(present, 1)):
            return states.CAPACITY
        return states.ABSENTEES if away else states.PEOPLE

    def stuck(self, consensus: Consensus) -> frozenset[int]:
        """The tasks with no label that nobody in the team can be asked."""
        closed = _pairs({name: queue.closed for name, queue in self._queues.items()})
        asked = Counter(task for task, name in self._stored.met | closed if name in self._team)
        return frozenset(int(task) for task in unlabelled(consensus) if asked[task] == len(self._team))

    def coming(self) -> set[Pair]:
        away = self._away()
        return _pairs({name: queue.served for name, queue in self._queues.items() if name not in away})

    def _away(self) -> set[str]:
        """Those whose work has waited too long. If that is everyone, it is a holiday."""
        deadline = self._now - 3600 * self._ledger.patience
        away = {name for name, queue in self._queues.items() if queue.served and queue.since < deadline}
        return set() if away >= self._team.keys() else away

    def _workload(self, room: Mapping[str, int]) -> Workload:
        barred = _pairs({name: {*each.tasks, *each.closed} for name, each in self._queues.items()})
        return Workload(room=room, coming=self.coming(), barred=barred)

    def _room(self, name: str) -> int:
        length = self._ledger.queue_length or queue_length(self._ledger.max_answers, len(self._team))
        room, capacity = length - len(self._queues[name].served), self._team[name]
        return max(room if capacity is None else min(room, capacity - self._load(name)), 0)

    def _load(self, name: str) -> int:
        return self._done[name] + len(self._queues[name].tasks)

    def _recall_newest(self, names: Collection[str], surplus: int) -> None:
        surplus -= sum(len(self._queues[name].recalled) for name in names)
        if surplus <= 0:
            return
        by_age = sorted(
            (self._queues[name].tasks[task], task, name)
            for name in names
            for task in self._unopened(name, self._queues[name].served)
        )
        for name, tasks in _by_person((str(task), name) for _, task, name in by_age[-surplus:]).items():
            self._recall(name, tasks)

    def _unopened(self, name: str, tasks: set[int]) -> set[int]:
        tasks = tasks - self._queues[name].perhaps_on_screen(self._decided)
        return tasks - self._drafts(tasks)

    def _recall(self, name: str, tasks: set[int]) -> None:
        self._queues[name] = replace(self._queues[name], recalled=self._queues[name].recalled | tasks)


def _by_person(pairs: Iterable[Pair]) -> defaultdict[str, set[int]]:
    tasks = defaultdict(set)
    for task, name in pairs:
        tasks[name].add(int(task))
    return tasks


def _pairs(tasks: Mapping[str, Iterable[int]]) -> set[Pair]:
    return {(str(task), name) for name, theirs in tasks.items() for task in theirs}


def _state(ledger: Ledger, to_target: TargetProgress, *, is_waiting: bool) -> str:
    if to_target.is_met:
        return states.AUDIT_UNSETTLED if to_target.needs_more_checks else states.TARGET_MET
    if is_waiting or any(queue.recalled for queue in ledger.queues.values()):
        return states.RUNNING
    return states.NO_USEFUL_WORK if ledger.left > 0 else states.BUDGET_SPENT


def _least_certain(consensus: Consensus, to_target: TargetProgress) -> frozenset[int]:
    """Of the controls that miss the target. Naming a task that waits in the audit would bias its check."""
    hidden = consensus.dataset.waiting_for_audit
    doubtful = (
        (confidence, int(task))
        for name in to_target.excess
        for task, confidence in consensus.controls[name].labels[["task", "confidence"]].to_numpy()
        if confidence < 1 and task not in hidden
    )
    return frozenset(task for _, task in heapq.nsmallest(_DOUBTFUL_NAMED, doubtful))


def _history(ledger: Ledger, to_target: TargetProgress) -> tuple[tuple[int, float, int], ...]:
    """The last point is always the latest, and stays once it is a step beyond the one before."""
    if to_target.expected_error is None:
        return ledger.history
    points = ledger.history
    step = max(ledger.answers, min(ledger.max_answers, 2 * to_target.unlabelled)) / _HISTORY_POINTS
    if points and (points[-1][0] == ledger.answers or (points[1:] and points[-1][0] - points[-2][0] < step)):
        points = points[:-1]
    return (*points, (ledger.answers, round(to_target.expected_error, 5), to_target.unlabelled))
