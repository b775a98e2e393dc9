"""Run a round: store it in the ledger, and only then show it in the links."""

import time
from collections.abc import Collection

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.planning.allocation import Pair
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.quality import TargetProgress, progress_to_target
from ls_kos_plugin.studio.api.project import Json
from ls_kos_plugin.studio.autopilot.round import advance
from ls_kos_plugin.studio.autopilot.state import Autopilot, autopilot_of
from ls_kos_plugin.studio.plans.stored_plan import PLAN_COLUMN, StoredPlan
from ls_kos_plugin.studio.record import Record, read_record, update_record
from ls_kos_plugin.studio.record.ledger import (
    OFF,
    Ledger,
    is_under_autopilot,
    ledger_of,
    with_ledger,
    with_spending,
)
from ls_kos_plugin.studio.sync.syncer import Syncer

#: Passing work on takes three, and a rival writer may cost some. The next round does whatever is left.
_MOST_PASSES = 6


class Pilot:
    def __init__(self, syncer: Syncer) -> None:
        self._mirror, self._remote, self._catch_up = syncer.mirror, syncer.mirror.remote, syncer.catch_up
        self._judged: tuple[Consensus, float, TargetProgress] | None = None
        #: The assignments that this writer last put in the links.
        self._shown: set[tuple[int, str]] = set()

    def run(self, progress: Progress = quietly) -> None:
        """Does nothing unless autopilot is on."""
        if is_under_autopilot(self._mirror.record):
            with self._remote.lock():
                for _ in range(_MOST_PASSES):
                    if self._is_done_after_pass(progress):
                        return

    @property
    def state(self) -> Autopilot | None:
        """As of the last round. None unless autopilot is on."""
        if self._judged is None or not is_under_autopilot(self._mirror.record):
            return None
        return autopilot_of(with_spending(self._judged[0].dataset, self._mirror.record))

    def _is_done_after_pass(self, progress: Progress) -> bool:
        mirror = self._mirror
        # Only tasks that were read while the ledger stood still can be counted against it.
        before = mirror.record.autopilot
        if earlier := ledger_of(mirror.record):
            recalled = {task for queue in earlier.queues.values() for task in queue.recalled}
            # Those that a rival took out of a link would look like answers that were deleted.
            self._read(recalled | {task for task, _ in self._shown - earlier.served})
        consensus = self._catch_up()
        if mirror.record.autopilot != before:
            return False
        if (ledger := ledger_of(mirror.record)) is None or ledger.state == OFF:
            return True
        stored = StoredPlan.of(mirror, mirror.columns, consensus.dataset)
        to_target = self._to_target(consensus, ledger.target_error)
        after = advance(ledger, stored, consensus, to_target, self._drafts, time.time())

        def with_round(record: Record) -> Record:
            return with_ledger(record, after) if record.autopilot == before else record

        if after != ledger:
            mirror.record = update_record(self._remote, with_round)
            if ledger_of(mirror.record) != after:
                return False
        # The column has no revisions, so a write may have undone a rival's. The next pass mends that.
        is_overtaken = self._serve(after, stored, progress) and ledger_of(read_record(self._remote)) != after
        return not is_overtaken and not _has_next_step(ledger, after)

    def _to_target(self, consensus: Consensus, target_error: float) -> TargetProgress:
        if not (self._judged and self._judged[0] is consensus and self._judged[1] == target_error):
            self._judged = consensus, target_error, progress_to_target(consensus, target_error)
        return self._judged[2]

    def _drafts(self, tasks: Collection[int]) -> set[int]:
        found = self._remote.tasks_by_id("id,draft_exists", tasks)
        return {task["id"] for task in found if task["draft_exists"]}

    def _serve(self, ledger: Ledger, stored: StoredPlan, progress: Progress) -> bool:
        """Make the links hold what the ledger says. Returns whether any cell was written."""
        mirror = self._mirror
        served: set[Pair] = {(str(task), mirror.names.get(user, user)) for task, user in ledger.served}
        missing, surplus = served - stored.assigned, stored.assigned - stored.met - served
        closed = {int(task) for task, _ in served} - mirror.unfinished
        unknown = mirror.tasks.keys() - map(int, stored.cells)
        found = self._read({int(task) for task, _ in missing | surplus} | closed | unknown)
        self._remote.reopen_tasks(stored.closed_too_soon(served, found), progress)

        cells = {task["id"]: str(task["data"].get(PLAN_COLUMN, "")) for task in found}
        latest = StoredPlan.of(mirror, {PLAN_COLUMN: cells}, stored.dataset)
        adding = {pair for pair in missing - latest.assigned if pair[0] in latest.cells}
        written = latest.cells_for(latest.planned - surplus | adding, latest.topped_up - surplus)
        wanted = {int(task): cell for task, cell in written.items()}
        # With a cell on every task, Label Studio's count of the column needs mending only after an import.
        new = [task["id"] for task in found if PLAN_COLUMN not in task["data"]]
        changed = dict.fromkeys(new, "") | {
            task: cell for task, cell in wanted.items() if cell != cells[task]
        }
        stored.column.write(changed, progress)
        if new:
            stored.column.keep_listed(mirror.tasks.keys())
        mirror.columns[PLAN_COLUMN] |= changed
        self._shown = ledger.served
        return bool(changed)

    def _read(self, tasks: Collection[int]) -> list[Json]:
        """Another writer's cells are news to the mirror."""
        found = list(self._remote.tasks_by_id("id,data,overlap,is_labeled", tasks))
        self._mirror.columns.setdefault(PLAN_COLUMN, {}).update(
            (task["id"], str(task["data"][PLAN_COLUMN])) for task in found if PLAN_COLUMN in task["data"]
        )
        return found


def _has_next_step(before: Ledger, after: Ledger) -> bool:
    """Whether a recall is under way, or somebody was given up on whose work can now be passed on."""
    return any(
        queue.recalled or (not queue.since and user in before.queues and before.queues[user].since)
        for user, queue in after.queues.items()
    )
