"""Make Label Studio serve a plan: the column, the overlap and a tab for each annotator."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning.allocation import Pair
from ls_kos_plugin.progress import Progress
from ls_kos_plugin.studio.api.project import Json, differences
from ls_kos_plugin.studio.assignment.links import AnnotatorTabs
from ls_kos_plugin.studio.assignment.stored_plan import PLAN_COLUMN, StoredPlan
from ls_kos_plugin.studio.assignment.undoing import read_overlaps, with_earlier_state
from ls_kos_plugin.studio.backend.recognition import find_backend
from ls_kos_plugin.studio.prelabelling import blind
from ls_kos_plugin.studio.record import Record, update_record
from ls_kos_plugin.studio.record.ledger import is_under_autopilot, with_nothing_assigned
from ls_kos_plugin.studio.review import audit
from ls_kos_plugin.wording import counted, listed

#: Every task gets its overlap, and a skip does not use up a place.
PLAN_SETTINGS = {"overlap_cohort_percentage": 100, "skip_queue": "REQUEUE_FOR_OTHERS"}


@dataclass(frozen=True)
class Applied:
    #: A sentence for each change.
    changes: list[str]
    #: The address at which each annotator labels their tasks.
    links: dict[str, str]


def apply(
    stored: StoredPlan,
    planned: set[Pair],
    topped_up: set[Pair],
    team: Mapping[str, int | None],
    per_task: float | None,
    progress: Progress,
) -> Applied:
    """With `per_task` this is a plan, whose team replaces the last. A top-up's people join the team.

    Every step writes only differences, so running it again finishes an interrupted run.
    """
    if is_under_autopilot(stored.record):
        raise KosError(
            "Autopilot assigns this project's work, within its budget. Change its team or budget with "
            "`autopilot(project=project)`, or stop it first with `off=True`.",
            code="under_autopilot",
            project=stored.remote.id,
        )
    # The setting is a whole number. Tasks with more people get an overlap of their own.
    settings = {"maximum_annotations": int(per_task), **PLAN_SETTINGS} if per_task else {}
    cells, assigned = stored.cells_for(planned, topped_up), planned | topped_up
    return _serve(stored, settings, cells, assigned, team, per_task, progress, is_whole_team=bool(per_task))


def prepare_for_autopilot(stored: StoredPlan, team: Mapping[str, int | None], progress: Progress) -> Applied:
    """Give the team their links, and every task a cell. Nothing more is assigned."""
    settings = {"skip_queue": PLAN_SETTINGS["skip_queue"]}
    # Earlier answers become part of the plan, or they would show as off it.
    planned = stored.planned or stored.votes - stored.topped_up
    cells = dict.fromkeys(stored.dataset.tasks, "") | stored.cells_for(planned, stored.topped_up)
    return _serve(stored, settings, cells, stored.assigned, team, None, progress, is_whole_team=True)


def _serve(
    stored: StoredPlan,
    settings: Json,
    cells: Mapping[str, str],
    assigned: set[Pair],
    team: Mapping[str, int | None],
    per_task: float | None,
    progress: Progress,
    *,
    is_whole_team: bool,
) -> Applied:
    remote, user_ids = stored.remote, stored.dataset.user_ids
    wanted = blind(stored.settings, find_backend(remote)) | settings
    overlaps = read_overlaps(remote)
    off_plan = dict(Counter(user_ids.get(name, name) for _, name in stored.off_plan - assigned))

    def with_plan(record: Record) -> Record:
        record = with_earlier_state(record, stored, differences(stored.settings, wanted), overlaps)
        if per_task:
            record = with_nothing_assigned(record, stored.dataset)
            record = replace(record, per_task=int(per_task), mean_per_task=per_task if per_task % 1 else None)
        people = {user_ids[name]: capacity for name, capacity in team.items()}
        if not is_whole_team and record.team is not None:  # Only what is new, so that others' changes stay.
            people = record.team | dict(people.items() - (stored.record.team or {}).items())
        return replace(record, team=people, known_off_plan=off_plan)

    # The record comes first, so that whatever an interrupted run has changed can be undone.
    record = update_record(remote, with_plan)
    changes = _capacity_changes(stored.team, team) + remote.change_settings(stored.settings, wanted)
    # The column comes before the tabs: a browser drops a filter on a column that no task has.
    changes += _write_column(stored, cells, progress)
    # Autopilot's round does this, within its budget.
    if not is_under_autopilot(record) and (closed := stored.closed_too_soon(assigned)):
        remote.reopen_tasks(closed, progress)
        changes.append(
            f"Raised the overlap of {counted(len(closed), 'task')}, so that they are served again."
        )
    audit.reopen(remote, audit.waiting(stored.dataset), progress)  # A new overlap closes them.
    members = [name for name, user in stored.annotators.items() if user in (record.team or ())]
    links, tab_changes = AnnotatorTabs(remote, record, user_ids).provide(members if cells else ())
    return Applied(changes + tab_changes, links)


def _write_column(stored: StoredPlan, cells: Mapping[str, str], progress: Progress) -> list[str]:
    changes = []
    if stored.column.is_undercounted(len(stored.cells)):
        changes.append(f"Had Label Studio recount the {PLAN_COLUMN} column, so that deleting tasks is safe.")
    if changed := {int(task): cell for task, cell in cells.items() if stored.cells.get(task) != cell}:
        stored.column.write(changed, progress)
        changes.append(f"Wrote the {PLAN_COLUMN} column of {counted(len(changed), 'task')}.")
    stored.column.keep_listed([int(task) for task in cells])
    return changes


def _capacity_changes(before: Mapping[str, int | None], after: Mapping[str, int | None]) -> list[str]:
    changed = sorted(name for name, capacity in after.items() if capacity != before.get(name))
    by_verb = {
        "Stored": [name for name in changed if after[name] is not None],
        "Removed": [name for name in changed if after[name] is None],
    }
    return [f"{verb} the capacity of {listed(names)}." for verb, names in by_verb.items() if names]
