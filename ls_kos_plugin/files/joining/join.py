"""Put the batches together, and say how."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.controls.types.shapes.images import ImageLocation, has_assumed_size
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.files.batch import Batch
from ls_kos_plugin.files.batch.batch import REPEATED
from ls_kos_plugin.files.joining.annotators import name_annotators
from ls_kos_plugin.files.joining.controls import foreign_controls
from ls_kos_plugin.files.joining.copies import drop_copies, drop_imports
from ls_kos_plugin.files.joining.projects import group_by_project
from ls_kos_plugin.files.joining.summary import check_controls, describe
from ls_kos_plugin.files.joining.tasks import match_tasks
from ls_kos_plugin.files.tables.table import mapped
from ls_kos_plugin.wording import listed


@dataclass(frozen=True, kw_only=True)
class Joining:
    """What the user has said about the sources. Each is an option of the same name."""

    match_on: Sequence[str] = ()
    #: "account" or "source".
    annotator_from: str | None = None


def join(batches: Sequence[Batch], title: str, joining: Joining) -> Batch:
    if len(batches) == 1 and joining.annotator_from != "source" and batches[0].names_somebody:
        return batches[0]
    projects = group_by_project(batches)
    for project in projects:
        drop_copies(project, keep_edits=joining.annotator_from == "source")
    if joining.match_on and len(batches) > 1 and any(batch.rows is not None for batch in batches):
        # A platform's ids are unique, but the user may have posted the same data twice.
        projects = [own for batch in batches for own in group_by_project([batch])]
    matching = match_tasks(projects, joining.match_on if len(projects) > 1 else ())
    drop_imports(projects, matching.names)
    naming = name_annotators(projects, matching.names, joining.annotator_from)

    whole = Batch(title=title, emails=naming.emails, data=None if batches[0].data is None else {})
    for project, tasks, foreign in zip(projects, matching.names, foreign_controls(projects), strict=True):
        # Of a project's snapshots, the last has its current data.
        for batch in reversed(project.batches):
            _add_tasks(whole, batch, tasks, naming.names[batch], foreign)
            whole.models.absorb(batch.models, tasks)
    tables = [
        (b, tasks)
        for p, tasks in zip(projects, matching.names, strict=True)
        for b in p.batches
        if b.rows is not None
    ]
    if tables:
        _add_rows(whole, tables, naming.names)
    for batch in batches:
        whole.left_out += batch.left_out
        whole.notes += batch.notes
        whole.warnings += batch.warnings
        whole.others += batch.others
        whole.anonymous |= batch.anonymous
    _check_units(whole)
    _check_kinds_of_table(batches)
    whole.config = _config(batches, whole.warnings)
    whole.url = batches[0].url if whole.tasks.keys() <= batches[0].tasks.keys() else None
    if len(batches) > 1:
        check_controls(batches, whole.warnings)
        describe(whole, projects, matching)
    whole.notes += naming.notes
    whole.warnings += [*matching.warnings, *naming.warnings]
    return whole


def _add_tasks(
    whole: Batch, batch: Batch, tasks: Mapping[str, str], people: Mapping[str, str], foreign: tuple[str, ...]
) -> None:
    for task in batch.tasks.values():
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
        if task.id in batch.marked_for_audit:
            whole.marked_for_audit.add(name)
        if whole.data is not None and batch.data and task.id in batch.data:
            whole.data.setdefault(name, batch.data[task.id])


def _add_rows(
    whole: Batch, tables: Sequence[tuple[Batch, Mapping[str, str]]], people: Mapping[Batch, Mapping[str, str]]
) -> None:
    parts, gold = [], []
    for batch, tasks in tables:
        assert batch.rows is not None
        rows = batch.rows.assign(
            task=mapped(batch.rows["task"], tasks.__getitem__),
            annotator=batch.rows["annotator"].replace(dict(people[batch])),
            time=batch.rows.get("time", ""),
        )
        # A person may repeat an answer within a file. Only its return in another file is a copy.
        key = ["task", "item", "annotator", "control", "label", "time"]
        places = pd.Index([f"{line} of {batch.title}" for line in rows.index])
        parts.append(rows.assign(turn=rows.groupby(key).cumcount()).set_axis(places))
        if batch.gold_rows is not None:
            gold.append(batch.gold_rows.assign(task=mapped(batch.gold_rows["task"], tasks.__getitem__)))
    rows = pd.concat(parts)
    whole.rows = rows.drop_duplicates([*key, "turn"], keep="last")
    whole.left_out["answer", REPEATED] += len(rows) - len(whole.rows)
    whole.gold_rows = pd.concat(gold) if gold else None


def _config(batches: Sequence[Batch], warnings: list[str]) -> LabelConfig | None:
    """Every project's controls. Where two have the same name, the first project's counts."""
    configs = [batch.config for batch in batches if batch.config]
    if not configs:
        return None
    if differing := [
        b.title for b in batches if b.url and b.config and b.config.controls != configs[0].controls
    ]:
        warnings.append(
            f"The labelling config of {listed(differing)} differs from that of {batches[0].title}. "
            "Check that a control's name means the same in each."
        )
    controls = dict(configs[0].controls)
    for config in configs[1:]:
        controls = {
            **controls,
            **{name: each for name, each in config.controls.items() if name not in controls},
        }
    return LabelConfig(
        controls,
        sorted({name for config in configs for name in config.others} - controls.keys()),
        {name: each for config in reversed(configs) for name, each in config.objects.items()},
        configs[0].relation_labels,
    )


def _check_units(whole: Batch) -> None:
    for task in whole.tasks.values():
        places = (item.location for each in task.annotations for item in each.result)
        if len({has_assumed_size(place) for place in places if isinstance(place, ImageLocation)}) > 1:
            raise KosError(
                f"One source gives the shapes of task {task.id} in pixels, with no size of the image, and "
                "another as a share of the image. Add the columns image_width and image_height to each table."
            )


def _check_kinds_of_table(batches: Sequence[Batch]) -> None:
    """With no config, each table is judged alone, but a column of labels cannot hold regions and classes."""
    tables = [batch for batch in batches if batch.task_key and batch.tasks and not batch.config]
    of_regions = [batch.title for batch in tables if batch.rows is None]
    of_classes = [
        batch.title
        for batch in tables
        if batch.rows is not None
        and ((batch.rows["control"] == "") & ~batch.rows["label"].str.startswith("[")).any()
    ]
    if of_regions and of_classes:
        raise KosError(
            f"The labels of {listed(of_regions, 3)} seem to mark regions, and those of "
            f"{listed(of_classes, 3)} to be classes. Pass a --label-config, or put the rows in one table."
        )
