"""Take a plan out of a project, and leave the project as it was before."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from ls_kos_plugin.progress import Progress
from ls_kos_plugin.studio.api.project import Json, RemoteProject
from ls_kos_plugin.studio.assignment.links import AnnotatorTabs
from ls_kos_plugin.studio.assignment.stored_plan import PLAN_COLUMN, PLAN_TAB, StoredPlan
from ls_kos_plugin.studio.record import Record, update_record
from ls_kos_plugin.studio.record.fields import pack, unpack
from ls_kos_plugin.studio.record.ledger import with_nothing_assigned
from ls_kos_plugin.studio.review import audit
from ls_kos_plugin.studio.review.lists import AUDIT, ReviewerTabs, lists_of
from ls_kos_plugin.wording import counted


def read_overlaps(remote: RemoteProject) -> dict[int, int]:
    return {task["id"]: task["overlap"] for task in remote.tasks("id,overlap")}


def with_earlier_state(
    record: Record, stored: StoredPlan, changing: Collection[str], overlaps: Mapping[int, int]
) -> Record:
    """The record with what `undo` needs, given the settings that are about to change."""
    packed, overlaps = record.overlaps_before_plan, audit.without_audit(overlaps, record, stored.settings)
    if packed is not None:
        packed = pack(_set_by_hand(stored, overlaps) | unpack(packed))
    # Under a plan of release 0.1.0, the overlaps are no longer the manager's.
    elif not record.settings_before_plan and not any(tab.startswith(PLAN_TAB) for tab in record.tabs):
        packed = pack(overlaps)
    settings = {name: stored.settings[name] for name in changing} | record.settings_before_plan
    return replace(record, settings_before_plan=settings, overlaps_before_plan=packed)


def undo(stored: StoredPlan, progress: Progress) -> list[str]:
    """Remove the tabs and the column, and restore the settings and overlaps. Annotations stay.

    Turn autopilot off first. The record is cleared last, so running it again finishes an interrupted run.
    """
    remote = stored.remote
    overlaps = read_overlaps(remote)
    # Restoring the settings overwrites overlaps, so those of tasks that came later are recorded first.
    record = stored.record
    if record.overlaps_before_plan is not None and stored.cells:
        record = update_record(remote, lambda latest: with_earlier_state(latest, stored, (), overlaps))
    changes = AnnotatorTabs(remote, record, stored.dataset.user_ids).remove_all()
    if AUDIT not in lists_of(stored.dataset):
        changes += ReviewerTabs(remote, record).remove_audit()
    changes += remote.change_settings(stored.settings, record.settings_before_plan)
    _restore_tasks(stored, record, progress)
    audit.reopen(remote, audit.waiting(stored.dataset), progress)
    if stored.cells:
        changes.append(f"Removed the {PLAN_COLUMN} column from {counted(len(stored.cells), 'task')}.")
    if stored.column.count():
        stored.column.recount()
    if record.overlaps_before_plan is not None:
        changes.append("Restored each task's overlap.")
    elif stored.cells:
        changes.append(_what_is_unknown(record))
    update_record(remote, lambda latest: _without_plan(latest, stored))
    return changes


def _restore_tasks(stored: StoredPlan, record: Record, progress: Progress) -> None:
    remote, earlier = stored.remote, unpack(record.overlaps_before_plan)
    settings = stored.settings | record.settings_before_plan
    ignores_skips = settings["skip_queue"] == "IGNORE_SKIPPED"
    answers = Counter(task for task, _ in stored.met) if ignores_skips else stored.submissions
    pending = {}
    for task, now in read_overlaps(remote).items():
        is_planned = str(task) in stored.cells
        overlap = earlier.get(task, _by_settings(settings, now) if is_planned else now)
        if is_planned or overlap != now:
            is_labeled = answers[str(task)] >= overlap or str(task) in stored.dataset.decisions
            pending[task] = {"overlap": overlap, "is_labeled": is_labeled}
    for done, (task, fields) in enumerate(pending.items(), 1):
        # Only replacing the whole of a task's data can remove a key, so read it at the last moment.
        if (data := remote.task_data(task)) is not None:
            data.pop(PLAN_COLUMN, None)
            remote.update_task(task, {"data": data, **fields})
        progress("Removing the plan", done, len(pending))


def _by_settings(settings: Json, now: int) -> int:
    """The overlap of a task that has none on record. Label Studio has already drawn a partial cohort."""
    most: int = settings["maximum_annotations"]
    return most if settings["overlap_cohort_percentage"] == 100 else min(now, most)


def _set_by_hand(stored: StoredPlan, overlaps: Mapping[int, int]) -> dict[int, int]:
    """The overlaps that neither a plan nor its settings gave."""
    return {
        task: overlap
        for task, overlap in overlaps.items()
        if str(task) not in stored.cells and overlap != stored.settings["maximum_annotations"]
    }


def _what_is_unknown(record: Record) -> str:
    overlaps = "The tasks' earlier overlaps are not on record, so they now follow the project's settings."
    if record.settings_before_plan:
        return overlaps
    return f"No earlier settings are on record, so the settings stay as they are. {overlaps}"


def _without_plan(record: Record, stored: StoredPlan) -> Record:
    record = with_nothing_assigned(record, stored.dataset)
    return replace(
        record,
        team=None,
        per_task=None,
        mean_per_task=None,
        settings_before_plan={},
        overlaps_before_plan=None,
        known_off_plan={},
    )
