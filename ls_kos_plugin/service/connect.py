"""Connect a project to the backend, and take everything of ours out of it again."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ls_kos_plugin.consensus.settings import DEFAULTS, MergeSettings
from ls_kos_plugin.notices import Notice, option
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.service.autopilot import stop
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.service.sync import SyncOptions, store_settings
from ls_kos_plugin.studio.assignment import undoing
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan
from ls_kos_plugin.studio.backend.credentials import Credentials
from ls_kos_plugin.studio.backend.problems import prelabelling_problems
from ls_kos_plugin.studio.backend.recognition import find_backend
from ls_kos_plugin.studio.backend.registration import check_address, register, unregister
from ls_kos_plugin.studio.prelabelling import PRELABELLING
from ls_kos_plugin.studio.record import Record, read_record, update_record
from ls_kos_plugin.studio.record.companion import delete_companion, find_companion
from ls_kos_plugin.studio.record.merging import ExtraParams, merge_settings_of
from ls_kos_plugin.studio.record.store import delete_record
from ls_kos_plugin.studio.review.setup import take_down
from ls_kos_plugin.studio.sync.needs_review import remove_needs_review_tabs
from ls_kos_plugin.studio.sync.predictions import delete_predictions
from ls_kos_plugin.wording import counted


@dataclass(frozen=True, kw_only=True)
class ConnectOptions:
    #: Where Label Studio reaches the backend.
    backend_url: str
    credentials: Credentials | None = None
    #: The project stores these for all later jobs.
    merging: MergeSettings = field(default_factory=MergeSettings)

    def __post_init__(self) -> None:
        check_address(self.backend_url)


class ChangeList(NamedTuple):
    #: A sentence for each change.
    changes: list[str]
    #: After connecting, what undermines the consensus. After disconnecting, what had to stay and why.
    notices: list[Notice]


def connect(project: LiveProject, options: ConnectOptions) -> ChangeList:
    """Register, repair or move the backend and its webhook."""
    remote = project.remote
    remote.settings()  # Names the cause if there is no such project.
    project.use(options.merging)
    if read_record(remote).extra_params and not find_backend(remote):
        # A new backend starts with none, which is no choice to undo those that the last one had.
        update_record(remote, lambda record: replace(record, extra_params={}))
    changes = register(remote, options.backend_url, options.credentials, options.merging)
    backend = find_backend(remote)
    project.mirror.extra_params = ExtraParams.of(backend)
    changes += store_settings(project, SyncOptions(merging=options.merging))
    return ChangeList(changes, prelabelling_problems(remote, remote.settings(), backend))


def disconnect(project: LiveProject, progress: Progress = quietly) -> ChangeList:
    """Stop everything, and take back what is ours. No annotation is touched.

    The record goes last, so running it again finishes an interrupted run.
    """
    remote, mirror = project.remote, project.mirror
    changes = stop(project)
    removed = unregister(remote)
    changes += removed
    with remote.lock:  # A refresh that has begun ends first.
        project.refresh_with_columns(progress)
        decisions = len(mirror.dataset().decisions)
        changes += take_down(mirror, progress)
        mirror.catch_up()
        changes += undoing.undo(StoredPlan.of(mirror), progress)
        changes += [f'Removed the tab "{title}".' for title in remove_needs_review_tabs(remote)]
        steps = [
            _remove_predictions(project, progress),
            _restore_prelabelling(project, had_backend=bool(removed)),
            _remove_record(project, decisions),
            _remove_companion(project),
        ]
    return ChangeList(
        changes + [change for step in steps for change in step.changes],
        [notice for step in steps for notice in step.notices],
    )


def _remove_predictions(project: LiveProject, progress: Progress) -> ChangeList:
    """Without its parent, an annotation that started from our consensus could pass for someone's own."""
    parents = {each.parent for task in project.mirror.tasks.values() for each in task.annotations}
    deleted, kept = delete_predictions(project.remote, parents, progress)
    stay = Notice(
        "{predictions:#prediction of ours stays/predictions of ours stay}, because annotations were made "
        "from them and would otherwise pass for independent answers.",
        code="predictions_kept",
        predictions=kept,
    )
    return ChangeList(
        [f"Deleted {counted(deleted, 'prediction')} of ours."] if deleted else [], [stay] if kept else []
    )


def _restore_prelabelling(project: LiveProject, *, had_backend: bool) -> ChangeList:
    remote, settings = project.remote, project.remote.settings()
    if read_record(remote).was_prelabelling:
        return ChangeList(remote.change_settings(settings, {PRELABELLING: True}), [])
    stays_off = Notice(
        '"Use predictions to prelabel tasks" stays off, because it is not on record that we turned it off. '
        "It is in Settings > Annotation.",
        code="prelabelling_kept",
    )
    return ChangeList([], [stays_off] if had_backend and not settings[PRELABELLING] else [])


def _remove_record(project: LiveProject, decisions: int) -> ChangeList:
    """Only the record tells a reviewer's decisions from votes, so that part of it stays."""
    remote, record = project.remote, read_record(project.remote)
    settings = merge_settings_of(record).in_full()
    chosen = [option(name) for name, value in settings.items() if value != DEFAULTS.given[name]]
    forgot = Notice(
        "Forgot the project's {settings:list10}. Later reports and exports use the defaults.",
        code="settings_forgotten",
        settings=chosen,
    )
    changes: list[str] = [forgot] if chosen else []
    if not decisions:
        return ChangeList(
            [*changes, "Deleted our record of the project's settings."] if delete_record(remote) else changes,
            [],
        )
    update_record(remote, _only_decisions)
    stays = Notice(
        "Our record of who reviewed stays, so that the decisions on {tasks:#task} are not taken for votes. "
        "Those tasks also stay finished.",
        code="reviewers_kept",
        tasks=decisions,
    )
    return ChangeList(changes, [stays])


def _only_decisions(record: Record) -> Record:
    kept = ("reviewers", "earlier_decisions", "audit_population", "audit_seed", "audit_size")
    return replace(Record(), **{name: getattr(record, name) for name in kept})


def _remove_companion(project: LiveProject) -> ChangeList:
    companion = find_companion(project.remote)
    if companion is None:
        return ChangeList([], [])
    title = companion.settings()["title"]
    if delete_companion(companion):
        return ChangeList([f'Deleted the companion project "{title}".'], [])
    stays = Notice(
        'The companion project "{title}" stays, because someone has annotated in it. You may delete it.',
        code="companion_kept",
        title=title,
    )
    return ChangeList([], [stays])
