"""Projects in Label Studio, as the jobs see them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ls_kos_plugin.consensus import TaskData
from ls_kos_plugin.consensus.settings import MergeSettings
from ls_kos_plugin.controls import parse_config
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice, option
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.readers import Fingerprints, Joining, Source, as_dataset, join
from ls_kos_plugin.service.results import AggregateOptions, Loaded
from ls_kos_plugin.studio.api.project import RemoteProject
from ls_kos_plugin.studio.assignment.dispatcher import Dispatcher
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan
from ls_kos_plugin.studio.backend.recognition import find_backend
from ls_kos_plugin.studio.mirror import DataReader, Mirror, check_models
from ls_kos_plugin.studio.record.merging import ExtraParams
from ls_kos_plugin.studio.record.reviewing import marked, with_review
from ls_kos_plugin.studio.sync.syncer import Syncer
from ls_kos_plugin.wording import listed

AS_STORED = MergeSettings()


class LiveProject:
    """A project, and what jobs keep of it in memory. Run one job at a time on it.

    The first job reads the whole project, and later ones only what has changed. So a command makes a new
    one, and the backend keeps its own warm.
    """

    def __init__(self, remote: RemoteProject) -> None:
        self.remote = remote
        self.mirror = Mirror(remote)
        self.syncer = Syncer(self.mirror)
        self.dispatcher = Dispatcher(self.mirror, self.syncer.catch_up)

    @property
    def is_loaded(self) -> bool:
        return self.mirror.version > 0

    def use(self, overrides: MergeSettings) -> None:
        """From the next read on, these hold instead of the project's own settings."""
        check_models(self.remote, overrides.models)
        self.mirror.overrides = overrides

    def reload(self, progress: Progress = quietly, on_data: DataReader | None = None) -> None:
        """Read everything."""
        if self.mirror.extra_params is None:
            self.remote.settings()  # Names the cause if there is no such project.
            self.mirror.extra_params = ExtraParams.of(find_backend(self.remote))
        self.mirror.load(progress, on_data)
        self.syncer.forget_writes()

    def refresh(
        self, progress: Progress, overrides: MergeSettings = AS_STORED, on_data: DataReader | None = None
    ) -> Mirror:
        """Bring the mirror up to date. With `on_data`, that includes every task's data and our columns."""
        self.use(overrides)
        if not self.is_loaded:
            self.reload(progress, on_data)
            return self.mirror
        self.mirror.catch_up()
        if on_data:
            self.mirror.read_data(progress, on_data)
        return self.mirror

    def refresh_with_columns(self, progress: Progress, overrides: MergeSettings = AS_STORED) -> Mirror:
        return self.refresh(progress, overrides, on_data=lambda task, data: None)

    def stored_plan(self, progress: Progress, overrides: MergeSettings = AS_STORED) -> StoredPlan:
        return StoredPlan.of(self.refresh_with_columns(progress, overrides))

    def read(self, options: AggregateOptions, progress: Progress) -> Loaded:
        data: TaskData = {}
        mirror = self.refresh(progress, options.merging, data.__setitem__ if options.with_data else None)
        return Loaded(mirror.dataset(reviewers=options.reviewers), mirror.merging, data)


@dataclass(frozen=True)
class JoinedProjects:
    projects: Sequence[LiveProject]
    joining: Joining = field(default_factory=Joining)

    def read(self, options: AggregateOptions, progress: Progress) -> Loaded:
        sources = [_as_source(project, options, progress) for project in self.projects]
        mirrors = [project.mirror for project in self.projects]
        merging = _common_settings(mirrors)
        titles = Counter(source.title for source in sources)
        for source in sources:
            if titles[source.title] > 1:
                source.title = f"{source.title} ({source.project})"
            source.path = (source.title,)
        whole = join(sources, listed((source.title for source in sources), 3), self.joining)
        dataset = as_dataset(whole, rules=replace(options.rules(merging), models=options.merging.models))
        for mirror in mirrors:
            # One project's audit is no sample of the joined tasks.
            dataset = with_review(dataset, replace(mirror.record, audit_size=0), mirror.names)
            dataset = replace(dataset, warnings=(*dataset.warnings, *mirror.warnings()))
            if mirror.record.audit_size:
                note = Notice(
                    "The audit of project {project} counts only in that project's own report.",
                    code="audit_not_joined",
                    project=mirror.remote.id,
                )
                dataset = replace(dataset, notes=(*dataset.notes, note))
        return Loaded(dataset, merging, whole.data or {})


def _as_source(project: LiveProject, options: AggregateOptions, progress: Progress) -> Source:
    source = Source(
        title="",
        project=str(project.remote.id),
        data={} if options.with_data else None,
        fingerprints=Fingerprints(),
        url=project.remote.url,
    )
    mirror = project.refresh(progress, options.merging, source.keep)
    source.title = mirror.settings["title"]
    source.config = parse_config(mirror.settings["label_config"] or "<View/>")
    source.tasks = {task.id: task for task in marked(mirror.tasks.values(), mirror.record)}
    source.emails = mirror.names
    source.models = mirror.models.predictions
    return source


def _common_settings(mirrors: Sequence[Mirror]) -> MergeSettings:
    """Each project brings its own models, but the rest must agree."""
    first, *others = (mirror.merging.in_full() for mirror in mirrors)
    differing = [
        name for name in first if name != "models" and any(each[name] != first[name] for each in others)
    ]
    if differing:
        raise KosError(
            "The projects have stored different settings for {settings:list}. Say which holds for them all.",
            code="settings_differ",
            settings=[option(name) for name in differing],
        )
    return mirrors[0].merging
