"""Run autopilot's round: store it in the ledger, and only then show it in the links."""

import time
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.consensus.spending import OFF
from ls_kos_plugin.planning.allocation import Pair
from ls_kos_plugin.progress import Progress, in_steps, quietly
from ls_kos_plugin.quality import TargetProgress, progress_to_target
from ls_kos_plugin.studio.api.project import Json
from ls_kos_plugin.studio.assignment.round import advance
from ls_kos_plugin.studio.assignment.stored_plan import PLAN_COLUMN, StoredPlan
from ls_kos_plugin.studio.mirror import Mirror, note_cells
from ls_kos_plugin.studio.record import Record, read_record, update_record
from ls_kos_plugin.studio.record.ledger import Ledger, Queue, is_under_autopilot, ledger_of, with_ledger
from ls_kos_plugin.studio.review import audit

#: Passing work on takes three, and a rival writer may cost some. The next round does whatever is left.
_MAX_PASSES = 6
#: Changing the project's setting costs about as much as writing this many tasks.
_WRITES_PER_SETTING = 20
_OVERLAP = "maximum_annotations"


class Dispatcher:
    """Hold the project's lock around each run."""

    def __init__(self, mirror: Mirror, catch_up: Callable[[], Consensus]) -> None:
        self._mirror, self._remote, self._catch_up = mirror, mirror.remote, catch_up
        self._judged: tuple[Consensus, float, TargetProgress] | None = None
        #: The assignments that this writer last put in the links.
        self._shown: set[tuple[int, str]] = set()
        self._changes: list[str] = []

    def run(self, progress: Progress = quietly) -> list[str]:
        """Does nothing unless autopilot is on. Returns the changes to the project's settings."""
        self._changes = []
        if is_under_autopilot(self._mirror.record):
            for _ in range(_MAX_PASSES):
                if self._is_done_after_pass(progress):
                    break
        return self._changes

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
        stored = StoredPlan.of(mirror, consensus.dataset)
        # A plan that has been undone or replaced leaves stale cells, which would look like deleted answers.
        if self._read(_not_in_ledger(stored, ledger)):
            stored = StoredPlan.of(mirror, consensus.dataset)
        to_target = self._to_target(consensus, ledger.target_error)
        after = advance(ledger, stored, consensus, to_target, self._remote.tasks_with_drafts, time.time())

        def with_round(record: Record) -> Record:
            return with_ledger(record, after) if record.autopilot == before else record

        if after != ledger:
            mirror.record = update_record(self._remote, with_round)
            if ledger_of(mirror.record) != after:
                return False
        self._close_unpaid_places(after, stored, progress)
        # The column has no revisions, so a write may have undone a rival's. The next pass mends that.
        has_written = self._serve(after, _answered_from_screen(ledger, stored), stored, progress)
        is_overtaken = has_written and ledger_of(read_record(self._remote)) != after
        return not is_overtaken and not _has_next_step(ledger, after)

    def _to_target(self, consensus: Consensus, target_error: float) -> TargetProgress:
        if not (self._judged and self._judged[0] is consensus and self._judged[1] == target_error):
            self._judged = consensus, target_error, progress_to_target(consensus, target_error)
        return self._judged[2]

    def _close_unpaid_places(self, ledger: Ledger, stored: StoredPlan, progress: Progress) -> None:
        """Label Studio's own buttons serve any unfinished task, so keep open only what the budget pays for.

        Those are the assigned tasks, and unanswered ones, whose first answer is as good from anyone.
        """
        mirror, waiting = self._mirror, Counter(task for task, _ in ledger.served)
        in_audit = set(audit.waiting(stored.dataset))
        unanswered = sorted(set(map(int, stored.dataset.unanswered())) - waiting.keys())
        paid_for = set(unanswered[: max(ledger.left, 0)])

        def corrections() -> dict[int, Json]:
            found = {}
            for task, overlap in mirror.unfinished.items():
                answers = mirror.submitted(task) if task in in_audit else stored.submissions[str(task)]
                places = waiting[task] + (task in paid_for)
                is_finished = not places and task not in in_audit
                if is_finished or overlap > answers + places:
                    found[task] = {"overlap": min(overlap, answers + places), "is_labeled": is_finished}
            return found

        setting, wanted = mirror.settings[_OVERLAP], 1 if len(paid_for) == len(unanswered) else 0
        pending = corrections()
        # The setting overwrites every overlap, so each assigned task must then be opened again.
        is_cheaper = len(pending) > len(waiting) + _WRITES_PER_SETTING
        if setting < wanted or (setting > wanted and is_cheaper):
            self._set_overlap(wanted)
            audit.reopen(self._remote, in_audit, progress)
            mirror.read_overlaps()
            pending = corrections()
        for task, fields in in_steps(progress, "Closing tasks", pending.items()):
            self._remote.update_task(task, fields)
            mirror.unfinished[task] = fields["overlap"]
            if fields["is_labeled"]:
                del mirror.unfinished[task]

    def _set_overlap(self, overlap: int) -> None:
        mirror, earlier = self._mirror, {_OVERLAP: self._mirror.settings[_OVERLAP]}
        update_record(
            self._remote,
            lambda record: replace(record, settings_before_plan=earlier | record.settings_before_plan),
        )
        self._changes += self._remote.change_settings(mirror.settings, {_OVERLAP: overlap})
        mirror.settings = mirror.settings | {_OVERLAP: overlap}

    def _serve(self, ledger: Ledger, done: set[Pair], stored: StoredPlan, progress: Progress) -> bool:
        """Make the links hold what the ledger says, and the pairs that are `done`. True if it wrote."""
        mirror = self._mirror
        served: set[Pair] = {(str(task), mirror.names.get(user, user)) for task, user in ledger.served}
        missing, surplus = (served | done) - stored.assigned, stored.assigned - stored.met - served
        closed = {int(task) for task, _ in served} - mirror.unfinished.keys()
        unknown = mirror.tasks.keys() - map(int, stored.cells)
        found = self._read({int(task) for task, _ in missing | surplus} | closed | unknown)
        # A task that was answered just now may have had the answer that it waited for.
        unchanged = [task for task in found if task["total_annotations"] == mirror.submitted(task["id"])]
        self._remote.reopen_tasks(stored.closed_too_soon(served, unchanged), progress)

        cells = {task["id"]: str(task["data"].get(PLAN_COLUMN, "")) for task in found}
        latest = StoredPlan.of(mirror, stored.dataset, cells)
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
        mirror.columns.setdefault(PLAN_COLUMN, {}).update(changed)
        self._shown = ledger.served
        return bool(changed)

    def _read(self, tasks: Collection[int]) -> list[Json]:
        """Another writer's cells are news to the mirror."""
        found = list(self._remote.tasks_by_id("id,data,overlap,is_labeled,total_annotations", tasks))
        for task in found:
            note_cells(task, self._mirror.columns)
        return found


def _not_in_ledger(stored: StoredPlan, ledger: Ledger) -> set[int]:
    """The tasks that seem to wait in a link without the ledger knowing."""
    known = {(task, user) for user, queue in ledger.queues.items() for task in (*queue.tasks, *queue.closed)}
    users = stored.dataset.user_ids
    in_links = {(int(task), users.get(name, name)) for task, name in stored.assigned - stored.met}
    return {task for task, _ in in_links - known}


def _answered_from_screen(ledger: Ledger, stored: StoredPlan) -> set[Pair]:
    """The assignments that were taken back, but were open in a browser and got their answer after all."""
    users = stored.dataset.user_ids
    return {
        (task, name)
        for task, name in stored.off_plan
        if int(task) in ledger.queues.get(users.get(name, name), Queue()).tasks
    }


def _has_next_step(before: Ledger, after: Ledger) -> bool:
    """Whether a recall is under way, or somebody was given up on whose work can now be passed on."""
    return any(
        queue.recalled or (not queue.since and user in before.queues and before.queues[user].since)
        for user, queue in after.queues.items()
    )
