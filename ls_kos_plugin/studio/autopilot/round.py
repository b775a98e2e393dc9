"""Work out the next ledger from the last one and the project as it is now. Nothing here writes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.consensus.dataset import SKIPPED
from ls_kos_plugin.planning.allocation import Pair, pairs_of
from ls_kos_plugin.planning.rounds import Workload, next_round, queue_length
from ls_kos_plugin.quality import TargetProgress
from ls_kos_plugin.studio.plans.stored_plan import StoredPlan
from ls_kos_plugin.studio.record import ledger as states
from ls_kos_plugin.studio.record.ledger import Ledger, Queue

#: Given tasks, those of them that have a draft.
Drafts = Callable[[Collection[int]], set[int]]
_HISTORY_POINTS = 60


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
    turn.recall_unwanted()
    if not to_target.is_met:
        turn.assign(consensus, to_target)
    turn.keep_within_limits()
    is_waiting = bool(turn.coming())  # The work of no-shows counts, since the next round passes it on.
    turn.give_up_on_no_shows()
    after = turn.ledger
    after = replace(
        after,
        state=_state(after, to_target, is_waiting=is_waiting),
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

    def recall_unwanted(self) -> None:
        """The tasks that a reviewer has decided, and all those of people who have left the team."""
        for name, queue in self._queues.items():
            self._recall(name, queue.served & self._decided if name in self._team else queue.served)

    def assign(self, consensus: Consensus, to_target: TargetProgress) -> None:
        ledger, away = self.ledger, self._away()
        length = ledger.queue_length or queue_length(ledger.max_answers, len(self._team))
        workload = Workload(
            room={name: self._room(name, length) for name in self._team if name not in away},
            coming=self.coming(),
            barred=_pairs({name: {*each.tasks, *each.closed} for name, each in self._queues.items()}),
        )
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

    def coming(self) -> set[Pair]:
        away = self._away()
        return _pairs({name: queue.served for name, queue in self._queues.items() if name not in away})

    def _away(self) -> set[str]:
        """Those whose work has waited too long. If that is everyone, it is a holiday."""
        deadline = self._now - 3600 * self._ledger.patience
        away = {name for name, queue in self._queues.items() if queue.served and queue.since < deadline}
        return set() if away >= self._team.keys() else away

    def _room(self, name: str, length: int) -> int:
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


def _history(ledger: Ledger, to_target: TargetProgress) -> tuple[tuple[int, float, int], ...]:
    """The last point is always the latest, and stays once it is a step beyond the one before."""
    if to_target.expected_error is None:
        return ledger.history
    points = ledger.history
    step = max(ledger.answers, min(ledger.max_answers, 2 * to_target.unlabelled)) / _HISTORY_POINTS
    if points and (points[-1][0] == ledger.answers or (points[1:] and points[-1][0] - points[-2][0] < step)):
        points = points[:-1]
    return (*points, (ledger.answers, round(to_target.expected_error, 5), to_target.unlabelled))
