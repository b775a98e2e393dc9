"""Several live projects as the sources of one job."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.consensus import Dataset, TaskData, VoteRules
from ls_kos_plugin.controls import parse_config
from ls_kos_plugin.readers.dataset import as_dataset
from ls_kos_plugin.readers.fingerprints import Fingerprints
from ls_kos_plugin.readers.joining import Joining, join
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.studio.record.ledger import with_spending
from ls_kos_plugin.studio.record.reviewing import marked, with_review
from ls_kos_plugin.studio.sync.mirror import Mirror
from ls_kos_plugin.wording import listed


def load_projects(ids: Sequence[int], data: TaskData | None, rules: VoteRules, joining: Joining) -> Dataset:
    """`data` is filled with each task's data."""
    mirrors = [Mirror(open_project(project), rules.models) for project in ids]
    sources = [_load(mirror, keeps_data=data is not None, several=len(ids) > 1) for mirror in mirrors]
    titles = Counter(source.title for source in sources)
    for source in sources:
        if titles[source.title] > 1:
            source.title = f"{source.title} ({source.project})"
        source.path = (source.title,)
    alone = len(sources) == 1 and joining.annotator_from != "source"
    whole = sources[0] if alone else join(sources, listed((source.title for source in sources), 3), joining)
    if data is not None:
        data |= whole.data or {}
    dataset = as_dataset(whole, rules=rules)
    for mirror in mirrors:
        # One project's audit is no sample of the joined tasks.
        record = mirror.record if len(ids) == 1 else replace(mirror.record, audit_size=0)
        dataset = with_review(dataset, record, mirror.names)
        if record != mirror.record:
            note = f"The audit of project {mirror.remote.id} counts only in that project's own report."
            dataset = replace(dataset, notes=(*dataset.notes, note))
    return with_spending(dataset, mirrors[0].record) if alone else dataset


def _load(mirror: Mirror, *, keeps_data: bool, several: bool) -> Source:
    source = Source(
        title="",
        project=str(mirror.remote.id),
        data={} if keeps_data else None,
        fingerprints=Fingerprints() if several else None,
        url=mirror.remote.url,
    )
    with progress_bars() as progress:
        mirror.load(progress, source.keep)
    source.title, source.config = (
        mirror.settings["title"],
        parse_config(mirror.settings["label_config"] or "<View/>"),
    )
    source.tasks, source.emails = (
        {task.id: task for task in marked(mirror.tasks.values(), mirror.record)},
        mirror.names,
    )
    source.models = mirror.models.predictions
    return source
