"""Write the consensus and reliability to a project, and keep its links and lists in order."""

from dataclasses import dataclass, field, replace

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.consensus.settings import MergeSettings
from ls_kos_plugin.consensus.spending import Spending
from ls_kos_plugin.notices import Notice, option
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.studio.api.columns import Column
from ls_kos_plugin.studio.assignment.links import AnnotatorTabs
from ls_kos_plugin.studio.assignment.stored_plan import PLAN_TAB
from ls_kos_plugin.studio.backend.webhook import wake_backend
from ls_kos_plugin.studio.record import Record, read_record, update_record
from ls_kos_plugin.studio.record.ledger import is_under_autopilot, with_spending
from ls_kos_plugin.studio.record.merging import merge_settings_of, with_extra_params, with_merge_settings
from ls_kos_plugin.studio.sync.syncer import SyncResult
from ls_kos_plugin.wording import listed

#: When reviewers come or go, every prediction is rewritten. A backend's rounds wait meanwhile, for about 5 s.
_OFFERS_AT_A_TIME = 80


@dataclass(frozen=True, kw_only=True)
class SyncOptions:
    #: The project stores these, and `reliability_rows`, for all later jobs.
    merging: MergeSettings = field(default_factory=MergeSettings)
    reliability_rows: bool | None = None
    #: From the backend: its method for projects that have chosen none.
    default_method: str | None = None
    seed: int = 0
    dry_run: bool = False
    #: The backend leaves these rows for a lull.
    with_reliability: bool = True


@dataclass(frozen=True, kw_only=True)
class Synced:
    result: SyncResult
    consensus: Consensus
    #: A sentence for each change of settings and tabs.
    changes: list[str]
    #: The tasks that need review, and the annotators' reliability.
    review_link: str | None
    reliability_link: str | None
    #: None unless autopilot is on.
    spending: Spending | None
    #: Whether predictions are left for the backend's next refresh to rewrite.
    has_backlog: bool


def sync(project: LiveProject, options: SyncOptions, progress: Progress = quietly) -> Synced:
    """Under autopilot, this also runs a round."""
    remote, mirror, syncer = project.remote, project.mirror, project.syncer
    project.use(options.merging)
    if not project.is_loaded:
        project.reload(progress)
    changes, backlog = [], 0
    with remote.lock:
        if not options.dry_run:
            changes += store_settings(project, options)
            changes += _mend_links(project)
        result = syncer.run(
            seed=options.seed,
            dry_run=options.dry_run,
            with_reliability=options.with_reliability,
            progress=progress,
        )
        if not options.dry_run:
            changes += project.dispatcher.run(progress)
            has_backend = mirror.extra_params is not None
            backlog = syncer.update_offers(_OFFERS_AT_A_TIME if has_backend else None, progress)
    assert syncer.consensus is not None
    has_run_round = is_under_autopilot(mirror.record) and not options.dry_run
    companion = result.reliability_project
    return Synced(
        result=result,
        consensus=syncer.consensus,
        changes=changes,
        review_link=syncer.review_link,
        reliability_link=f"{remote.gateway.public_url}/projects/{companion}/data" if companion else None,
        spending=with_spending(syncer.consensus.dataset, mirror.record).spending if has_run_round else None,
        has_backlog=backlog > 0,
    )


def store_settings(project: LiveProject, options: SyncOptions) -> list[str]:
    """Returns a sentence for each choice that is new."""
    remote, mirror = project.remote, project.mirror

    def as_chosen(record: Record) -> Record:
        if mirror.extra_params is not None:
            record = with_extra_params(record, mirror.extra_params)
        if options.reliability_rows is not None:
            record = replace(record, reliability_rows=options.reliability_rows)
        record = replace(record, default_method=options.default_method or record.default_method)
        return with_merge_settings(record, options.merging)

    has_choices = options.merging.given or options.reliability_rows is not None
    if not has_choices and as_chosen(mirror.record) == mirror.record:
        return []
    before = merge_settings_of(read_record(remote)).in_full()
    after = merge_settings_of(update_record(remote, as_chosen)).in_full()
    changes = [_new_choice(name, value) for name, value in after.items() if value != before[name]]
    if changes and options.merging.given:
        wake_backend(remote)
    return changes


def _new_choice(name: str, value: object) -> str:
    if isinstance(value, tuple):
        return f"From now on the project takes advice from {listed(value, most=20) or 'no model'}."
    return Notice(
        "The project now keeps {setting} {value} for the backend, reports and exports.",
        code="setting_stored",
        setting=option(name),
        value=("on" if value else "off") if isinstance(value, bool) else value,
    )


def _mend_links(project: LiveProject) -> list[str]:
    remote, mirror = project.remote, project.mirror
    # Release 0.1.0 left the plan column in a state that deleting a few tasks would break.
    if project.syncer.is_first_run:
        for name, tasks in mirror.columns.items():
            column = Column(remote, name)
            if column.is_undercounted(len(tasks)):
                column.keep_listed(tasks)
    if not any(purpose.startswith(PLAN_TAB) for purpose in mirror.record.tabs):
        return []
    return AnnotatorTabs(remote, mirror.record, {name: user for user, name in mirror.names.items()}).mend()
