"""Several sources of one job, as one. Ids mean something only inside the server that issued them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ls_kos_plugin.consensus import natural_order
from ls_kos_plugin.controls import Control, LabelConfig
from ls_kos_plugin.controls.types.images import ImageLocation, has_assumed_size
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.fingerprints import Fingerprints
from ls_kos_plugin.readers.joining.annotators import name_annotators
from ls_kos_plugin.readers.joining.projects import (
    SourceGroup,
    answered_in,
    drop_copies,
    drop_imports,
    foreign_controls,
    group_by_project,
)
from ls_kos_plugin.readers.joining.tasks import MatchedTasks, match_tasks
from ls_kos_plugin.readers.source import REPEATED, Source
from ls_kos_plugin.readers.tables.doubts import check_unanimous
from ls_kos_plugin.readers.tables.profile import ColumnProfile
from ls_kos_plugin.readers.tables.spelling import normal_form
from ls_kos_plugin.readers.tables.table import mapped
from ls_kos_plugin.wording import listed


@dataclass(frozen=True, kw_only=True)
class Joining:
    """What the user has said about the sources. Each is an option of the same name."""

    match_on: Sequence[str] = ()
    #: "account" or "source".
    annotator_from: str | None = None


def join(sources: Sequence[Source], title: str, joining: Joining) -> Source:
    if len(sources) == 1 and joining.annotator_from != "source" and sources[0].names_somebody:
        return sources[0]
    projects = group_by_project(sources)
    for project in projects:
        drop_copies(project, keep_edits=joining.annotator_from == "source")
    if joining.match_on and len(sources) > 1 and any(source.rows is not None for source in sources):
        # A platform's ids are unique, but the user may have posted the same data twice.
        projects = [own for source in sources for own in group_by_project([source])]
    matching = match_tasks(projects, joining.match_on if len(projects) > 1 else ())
    drop_imports(projects, matching.names)
    naming = name_annotators(projects, matching.names, joining.annotator_from)

    whole = Source(title=title, emails=naming.emails, data=None if sources[0].data is None else {})
    for project, tasks, foreign in zip(projects, matching.names, foreign_controls(projects), strict=True):
        # Of a project's snapshots, the last has its current data.
        for source in reversed(project.sources):
            _add_tasks(whole, source, tasks, naming.names[source], foreign)
            whole.models.absorb(source.models, tasks)
    tables = [
        (each, tasks)
        for project, tasks in zip(projects, matching.names, strict=True)
        for each in project.sources
        if each.rows is not None
    ]
    if tables:
        _add_rows(whole, tables, naming.names)
        _check_label_columns(whole, tables)
    for source in sources:
        whole.left_out += source.left_out
        whole.notes += source.notes
        whole.warnings += source.warnings
        whole.others += source.others
        whole.anonymous |= source.anonymous
        whole.has_review_columns |= source.has_review_columns
    _check_units(whole)
    _check_kinds_of_table(sources)
    whole.config = _config(sources, whole.warnings)
    whole.url = sources[0].url if whole.tasks.keys() <= sources[0].tasks.keys() else None
    if len(sources) > 1:
        _check_controls(sources, whole.warnings)
        _describe(whole, projects, matching)
    whole.notes += naming.notes
    whole.warnings += [*matching.warnings, *naming.warnings]
    return whole


def _add_tasks(
    whole: Source,
    source: Source,
    tasks: Mapping[str, str],
    people: Mapping[str, str],
    foreign: tuple[str, ...],
) -> None:
    for task in source.tasks.values():
        name = tasks[task.id]
        own = [
            each._replace(annotator=people.get(each.annotator, each.annotator), not_asked=foreign)
            for each in task.annotations
        ]
        first = whole.tasks.get(name, task._replace(annotations=()))
        whole.tasks[name] = first._replace(
            id=name,
            annotations=(*first.annotations, *own),
            snippet=first.snippet or task.snippet,
            data=first.data or task.data,
        )
        if task.id in source.marked_for_audit:
            whole.marked_for_audit.add(name)
        if whole.data is not None and source.data and task.id in source.data:
            whole.data.setdefault(name, source.data[task.id])


def _add_rows(
    whole: Source,
    tables: Sequence[tuple[Source, Mapping[str, str]]],
    people: Mapping[Source, Mapping[str, str]],
) -> None:
    parts, gold = [], []
    for source, tasks in tables:
        assert source.rows is not None
        rows = source.rows.assign(
            task=mapped(source.rows["task"], tasks.__getitem__),
            annotator=source.rows["annotator"].replace(dict(people[source])),
            time=source.rows.get("time", ""),
        )
        # A person may repeat an answer within a file. Only its return in another file is a copy.
        key = ["task", "item", "annotator", "control", "label", "time"]
        places = pd.Index([f"{line} of {source.title}" for line in rows.index])
        parts.append(rows.assign(turn=rows.groupby(key).cumcount()).set_axis(places))
        if source.gold_rows is not None:
            gold.append(source.gold_rows.assign(task=mapped(source.gold_rows["task"], tasks.__getitem__)))
    rows = pd.concat(parts)
    whole.rows = rows.drop_duplicates([*key, "turn"], keep="last")
    whole.left_out["answer", REPEATED] += len(rows) - len(whole.rows)
    whole.gold_rows = pd.concat(gold) if gold else None


def _check_label_columns(whole: Source, tables: Sequence[tuple[Source, Mapping[str, str]]]) -> None:
    """One person's table cannot show whether its guessed label column only describes the task."""
    label, *other_labels = {source.guessed_label for source, _ in tables}
    if not label or other_labels or whole.rows is None:
        return
    labels = ColumnProfile.of(whole.rows["task"], whole.rows["label"]).merged(normal_form)
    if not (labels.is_unanimous and labels.n_comparisons):
        return
    cells: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for source, tasks in tables:
        fingerprints = source.fingerprints or Fingerprints()
        for key in sorted(fingerprints.keys - {source.task_key}):
            hashes = fingerprints.hashes[key]
            if len(set(hashes.values())) > 1:  # What never varies in a person's table describes the person.
                cells[key] += [(tasks[task], str(value)) for task, value in hashes.items()]
    others = {key: ColumnProfile.of(*map(pd.Series, zip(*own, strict=True))) for key, own in cells.items()}
    check_unanimous(label, labels, others, whole.title)


def _config(sources: Sequence[Source], warnings: list[str]) -> LabelConfig | None:
    """Every project's controls. Where two have the same name, the first project's counts."""
    configs = [source.config for source in sources if source.config]
    if not configs:
        return None
    differing = [
        each.title
        for each in sources
        if each.url and each.config and each.config.controls != configs[0].controls
    ]
    if differing:
        warnings.append(
            Notice(
                "The labelling config of {titles:list} differs from that of {first}. Check that a "
                "control's name means the same in each.",
                code="configs_differ",
                titles=differing,
                first=sources[0].title,
            )
        )
    controls: dict[str, Control] = {}
    for config in configs:
        controls |= {name: each for name, each in config.controls.items() if name not in controls}
    return LabelConfig(
        controls,
        sorted({name for config in configs for name in config.others} - controls.keys()),
        {name: each for config in reversed(configs) for name, each in config.objects.items()},
        configs[0].relation_labels,
    )


def _check_units(whole: Source) -> None:
    for task in whole.tasks.values():
        places = (item.location for each in task.annotations for item in each.result)
        if len({has_assumed_size(place) for place in places if isinstance(place, ImageLocation)}) > 1:
            raise KosError(
                "One source gives the shapes of task {task} in pixels, with no size of the image, and "
                "another as a share of the image. Add the columns image_width and image_height to each "
                "table.",
                code="mixed_units",
                task=task.id,
            )


def _check_kinds_of_table(sources: Sequence[Source]) -> None:
    """With no config, each table is judged alone, but a column of labels cannot hold regions and classes."""
    tables = [source for source in sources if source.task_key and source.tasks and not source.config]
    of_regions = [source.title for source in tables if source.rows is None]
    of_classes = [
        source.title
        for source in tables
        if source.rows is not None
        and ((source.rows["control"] == "") & ~source.rows["label"].str.startswith("[")).any()
    ]
    if of_regions and of_classes:
        raise KosError(
            "The labels of {of_regions:list3} seem to mark regions, and those of {of_classes:list3} "
            "to be classes. Pass a `label_config`, or put the rows in one table.",
            code="mixed_tables",
            of_regions=of_regions,
            of_classes=of_classes,
        )


def _check_controls(sources: Sequence[Source], warnings: list[str]) -> None:
    asked = {source: answered_in(source) for source in sources}
    everything = set().union(*asked.values())
    for source in sources:
        mistaken = source.guessed_data & everything
        if asked[source] and mistaken:
            raise KosError(
                "Cannot tell whether {columns:list} in {file} is task data or an answer, as it is in "
                "another source. Pass `label_config`, or export as JSON.",
                code="ambiguous_label",
                columns=sorted(mistaken),
                file=source.title,
            )
    counts = Counter(name for names in asked.values() for name in names)
    lone = [
        f"{listed(sorted(names))} in {each.title}"
        for each, names in asked.items()
        if names and max(map(counts.__getitem__, names)) == 1
    ]
    if lone and sum(map(bool, asked.values())) > 1:
        warnings.append(
            Notice(
                "No other source answers {controls:list}. If it is the same question, give its control "
                "the same name.",
                code="lone_controls",
                controls=lone,
            )
        )


def _describe(whole: Source, projects: Sequence[SourceGroup], matching: MatchedTasks) -> None:
    sources = sum(len(project.sources) for project in projects)
    if len(projects) == 1:
        whole.notes.append(
            Notice(
                "Joined {sources:#source} of one project by their task ids.",
                code="sources_joined",
                sources=sources,
            )
        )
        return
    counts = Counter(task for names in matching.names for task in names.values())
    shared = sum(count > 1 for count in counts.values())
    whole.notes.append(
        Notice(
            "Joined the tasks of {sources:#source} by {basis}: {shared:,} of {tasks:,} are in more than one.",
            code="sources_joined",
            sources=sources,
            basis=matching.basis,
            shared=shared,
            tasks=len(counts),
        )
    )
    alone = []
    for project, names in zip(projects, matching.names, strict=True):
        own = [task for task, name in names.items() if counts[name] == 1]
        if own:
            alone.append(f"{listed(natural_order(own), 3)} in {project.title}")
    if alone:
        whole.warnings.append(
            Notice(
                "{n:#task} found no partner in another source: {tasks}. If that is a surprise, name what "
                "identifies a task with `match_on`.",
                code="unjoined_tasks",
                n=len(counts) - shared,
                tasks="; ".join(alone if len(alone) <= 5 else [*alone[:5], "and more"]),
            )
        )
