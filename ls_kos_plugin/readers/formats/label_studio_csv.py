"""Label Studio's CSV, TSV and JSON_MIN exports, which have a row per annotation."""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from ls_kos_plugin.consensus import Annotation
from ls_kos_plugin.consensus.encoding import MAX_CLASSES
from ls_kos_plugin.consensus.tasks import OUR_PREFIX, data_for
from ls_kos_plugin.controls import Control, LabelConfig, ResultItem
from ls_kos_plugin.controls.types.choices import Choices
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import cleaned, structure_in
from ls_kos_plugin.readers.formats.base import AnswerFile, Format
from ls_kos_plugin.readers.formats.label_studio_cells import (
    RegionCells,
    cell_item,
    has_several_texts,
    is_typed_answer,
    located_controls,
)
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.answers import AnswerReader
from ls_kos_plugin.readers.tables.columns import Header, bare
from ls_kos_plugin.readers.tables.profile import LONGEST_LABEL, ColumnProfile, profile_columns
from ls_kos_plugin.readers.tables.spelling import normal_form, usual_labels
from ls_kos_plugin.readers.tables.table import Table
from ls_kos_plugin.wording import listed

_BOOKKEEPING = {
    "id",
    "annotator",
    "annotationid",
    "createdat",
    "updatedat",
    "leadtime",
    "agreement",
    "history",
}
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?")
_IMAGE_LIST = re.compile(
    r'\["(data:image/|/data/|\w+://|[^"]*\.(jpe?g|png|webp|tiff?|bmp|gif)\b)[^"]*",', re.IGNORECASE
)
#: Starts the name of a data column that a control's name collides with.
_DATA_PREFIX = "_data_"
#: People do not agree this many times in a row on a real question.
_CONVINCING_COMPARISONS = 200
#: A column that the user names holds classes, however many, unless it has cells longer than this.
_LONGEST_NAME = 40
_FEW_EDITS = 2
_LOSSES = Notice(
    "A CSV, TSV or JSON_MIN export has no skips, no ground-truth flag and no sign on copies "
    "of our consensus, so every row counts as a vote. The JSON export keeps them.",
    code="lossy_export",
)
_REGION_LOSSES = Notice(
    "This format has no relations between regions. If people drew any, export as JSON.", code="lossy_export"
)
_NAME_THE_CONTROLS = Notice("Pass `label_config`, or name a control with `control`.", code="guessed_controls")

#: An annotation whose result is still the cells of its row.
_Pending = tuple[Annotation, tuple[str, ...]]


@dataclass
class _Roles:
    controls: list[int] = field(default_factory=list)
    #: Those of the controls that are text areas.
    free_text: list[int] = field(default_factory=list)
    data: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _detect(answers: AnswerFile) -> bool:
    if answers.layout.task_column or answers.layout.annotator_columns:
        return False
    return {"id", "annotator", "annotationid"} <= set(map(bare, answers.table.header.names))


def _read(answers: AnswerFile, source: Source) -> None:
    table, config = answers.table, source.config
    header, control = table.header, answers.layout.label_column or answers.control
    columns = [c for c, name in enumerate(header.names) if name and bare(name) not in _BOOKKEEPING]
    if config:
        roles = _roles_in_config(header, config, columns)
    else:
        chosen = header.require(control) if control else None
        roles = _guess_roles(table, columns, chosen, answers.one_person)
        source.guessed_data = {header.names[column] for column in roles.data}
    spelled = {
        header.named(name): name for name in (config.controls if config else [control] if control else ())
    }
    names = [spelled.get(column, header.names[column]) for column in roles.controls]
    pending = _read_rows(table, roles, source)
    warnings = source.warnings
    warnings += [_LOSSES, *roles.warnings]

    cells = [
        Counter(row[place] for rows in pending.values() for _, row in rows) for place in range(len(names))
    ]
    by_name = dict(zip(names, cells, strict=True))
    located = located_controls(by_name, config)
    texts = {name for name, column in zip(names, roles.controls, strict=True) if column in roles.free_text}
    items = {
        name: _items_by_cell(name, seen, config, name in texts, warnings)
        for name, seen in by_name.items()
        if name not in located
    }
    lost = _per_item_controls(config, located, table, roles, warnings)
    regions = RegionCells({name: each for name, each in located.items() if name not in lost})

    def result_of(row: tuple[str, ...]) -> tuple[ResultItem, ...]:
        own = dict(zip(names, row, strict=True))
        return (*(by_cell[own[name]] for name, by_cell in items.items() if own[name]), *regions.items(own))

    read = result_of if located else cache(result_of)
    for name, task in source.tasks.items():
        annotations = tuple([each._replace(result=read(row)) for each, row in pending[name]])
        source.tasks[name] = task._replace(annotations=annotations)
    source.lossy = True
    if located:
        warnings.append(_REGION_LOSSES)
        _add_contents(table, roles, source)
    _leave_alone(source, lost | regions.report(source))


def _roles_in_config(header: Header, config: LabelConfig, columns: Sequence[int]) -> _Roles:
    controls = [column for name in config.controls if (column := header.named(name)) is not None]
    if not controls:
        raise header.lacks(
            f"no column for the labelling config's controls ({listed(config.controls) or 'none'})",
            "Pass the config of the project that was exported.",
        )
    answers = {*controls, *map(header.named, config.others)}
    return _Roles(controls, data=[column for column in columns if column not in answers])


def _guess_roles(table: Table, columns: Sequence[int], chosen: int | None, one_person: bool) -> _Roles:
    """Task data is the same in all of a task's rows, and is there even if nobody has annotated it.

    In `one_person`'s export nobody disagrees, so any column that could hold labels is taken to.
    """
    names, task, annotator = table.header.names, table.header.require("id"), table.header.require("annotator")
    in_unannotated_task: set[int] = set()

    def annotated() -> Iterator[tuple[str, list[str]]]:
        for _, cells in table.rows():
            if cleaned(cells[annotator]):
                yield cleaned(cells[task]), cells
            else:
                in_unannotated_task.update(column for column in columns if cleaned(cells[column]))

    profiles = profile_columns(annotated(), columns)
    comparisons = max((int((each.rows_per_task - 1).sum()) for each in profiles.values()), default=0)
    # JSON_MIN lists the data, then `id`, the answers and `annotator`. CSV sorts its columns.
    in_order = (
        table.is_json and names[annotator + 1 : annotator + 2] == ["annotation_id"] and task < annotator
    )
    data_ends = task if in_order else 0
    alone = one_person and comparisons <= max((each.n_tasks for each in profiles.values()), default=0) / 10
    roles, doubtful = _Roles(), []
    for column, profile in profiles.items():
        is_data = (
            column in in_unannotated_task
            or column < data_ends
            or names[column].startswith((_DATA_PREFIX, OUR_PREFIX))
        )
        is_typed = any(map(is_typed_answer, profile.counts))
        is_text = profile.is_free_text and not is_typed
        could_be_labels = _repeats(profile) and profile.longest <= LONGEST_LABEL and not is_text
        # Someone may have touched a cell of data. But in JSON_MIN, answers replace data of the same name.
        is_varied = profile.n_distinct > min(MAX_CLASSES, max(2, profile.n_tasks / 2))
        differs = profile.n_disputed > (_FEW_EDITS if is_data and is_varied else 0)
        likely = alone and (column > task if data_ends else could_be_labels)
        if column == chosen or differs or ((is_typed or likely) and not is_data):
            roles.controls.append(column)
            if is_text and (column != chosen or profile.longest > _LONGEST_NAME):
                roles.free_text.append(column)
        else:
            roles.data.append(column)
            if not is_data and could_be_labels and comparisons < _CONVINCING_COMPARISONS:
                doubtful.append(column)

    def named(some: Sequence[int]) -> list[str]:
        return sorted(table.header.names_of(some))

    may_be_comments = doubtful and chosen is None and roles.controls == roles.free_text
    if (not roles.controls or may_be_comments) and any(each.n_filled for each in profiles.values()):
        raise KosError(
            "Cannot tell which column of {file} holds the answers ({columns:list10}): in no column of "
            "labels do the annotators of a task disagree. {remedy}",
            code="ambiguous_label",
            file=table.name,
            columns=named(doubtful or columns),
            remedy=_NAME_THE_CONTROLS,
        )
    if roles.controls:
        as_data = f", and {listed(named(roles.data), 10)} as task data" if roles.data else ""
        roles.warnings.append(
            Notice(
                "With no `label_config`, read {columns:list10} as answers{as_data}.",
                code="guessed_controls",
                columns=named(roles.controls),
                as_data=as_data,
            )
        )
    if doubtful:
        roles.warnings.append(
            Notice(
                "{columns:list10} could also be answers on which nobody disagrees. {remedy}",
                code="guessed_controls",
                columns=named(doubtful),
                remedy=_NAME_THE_CONTROLS,
            )
        )
    return roles


def _repeats(profile: ColumnProfile) -> bool:
    return profile.n_distinct < profile.n_tasks or profile.n_tasks == 1


def _add_contents(table: Table, roles: _Roles, source: Source) -> None:
    """Give the tasks the data that their regions refer to."""
    task_at, names = table.header.require("id"), table.header.names
    for _, cells in table.rows():
        task = source.tasks.get(normal_form(cleaned(cells[task_at])))
        if task and task.data is None:
            data = {
                names[at].removeprefix(_DATA_PREFIX): structure_in(cells[at]) or cells[at]
                for at in roles.data
                if cells[at]
            }
            source.tasks[task.id] = task._replace(data=data_for(task.annotations, data))


def _read_rows(table: Table, roles: _Roles, source: Source) -> dict[str, list[_Pending]]:
    """Each task's annotations. The tasks and their data go into the source."""
    header = table.header
    task_at, user_at, number_at = map(header.require, ("id", "annotator", "annotation_id"))
    time_at, seconds_at = header.named("updated_at"), header.named("lead_time")
    keys = {column: header.names[column].removeprefix(_DATA_PREFIX) for column in roles.data}
    name_in, answer_in = cache(lambda cell: normal_form(cleaned(cell))), cache(cleaned)
    created_at = header.named("created_at") if source.fingerprints else None
    pending = defaultdict(list)
    for line, cells in table.rows():
        task, user = name_in(cells[task_at]), name_in(cells[user_at])
        if not task.isdecimal():
            if not any(map(cleaned, cells[1:])):
                continue  # A note below the table.
            raise KosError(
                "{file}, line {line} has {found!r} where a task's id should be. Remove the row or, if "
                "this is no Label Studio export, pass `task_column`.",
                code="bad_record",
                file=table.name,
                line=line,
                found=cells[task_at],
            )
        if task not in source.tasks:
            source.describe(task, {key: cells[column] for column, key in keys.items()})
        number = _number(cells[number_at])
        if user or number is not None:
            # A spreadsheet rewrites times in its own way. Then the annotation's id gives the order.
            time = time_at is not None and _ISO_TIME.match(cells[time_at].strip())
            order = (time[0].replace(" ", "T") if time else "", int(number or 0))
            seconds = None if seconds_at is None else _number(cells[seconds_at])
            annotation = Annotation("" if user == "none" else sys.intern(user), (), order, seconds=seconds)
            pending[task].append((annotation, tuple([answer_in(cells[c]) for c in roles.controls])))
            if created_at is not None and (created := _ISO_TIME.match(cells[created_at].strip())):
                source.note_creation(order[1], created[0])
    return pending


def _number(cell: str) -> float | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) < float("inf") else None


def _items_by_cell(
    name: str, counts: Mapping[str, int], config: LabelConfig | None, is_text: bool, warnings: list[str]
) -> dict[str, ResultItem]:
    """The result item for each distinct cell of a control's column."""
    counts = {cell: count for cell, count in counts.items() if cell}
    if config:
        control = config.controls[name]
        spelled, nested = AnswerReader(control).spelled, isinstance(control, Choices) and control.nested
        return {cell: cell_item(name, spelled(cell), control, nested) for cell in counts}
    if is_text or any(map(has_several_texts, counts)):
        return {cell: cell_item(name, cell, TextArea(name=name), paths=False) for cell in counts}
    bare_labels = {cell: count for cell, count in counts.items() if structure_in(cell) is None}
    usual = usual_labels(bare_labels, warnings)
    items = {cell: cell_item(name, usual.get(cell, cell), None, paths=False) for cell in counts}
    unread = [cell for cell, each in items.items() if each.raw is None]
    if any(cell.startswith('["') for cell in unread):
        warnings.append(
            Notice(
                "The lists in {control} could be nested choices, or answers about several items or "
                "regions, so it is left out. Pass `label_config`, or export as JSON.",
                code="lossy_export",
                control=name,
            )
        )
    # The cells that can be read would be only the tasks with one item or region.
    return {cell: each._replace(raw=None) for cell, each in items.items()} if unread else items


def _per_item_controls(
    config: LabelConfig | None,
    located: Mapping[str, Control],
    table: Table,
    roles: _Roles,
    warnings: list[str],
) -> set[str]:
    """With no config, shapes are taken to be per item if a task has a list of images."""
    if config:
        per_item = [name for name, control in config.controls.items() if control.per_item]
    else:
        on_images = any("image" in getattr(each, "object_tags", ()) for each in located.values())
        data = (cells[column] for _, cells in table.rows() for column in roles.data)
        per_item = list(located) if on_images and any(map(_IMAGE_LIST.match, data)) else []
    if per_item:
        warnings.append(
            Notice(
                "This format does not say which item an answer to {controls:list} is about. Export as JSON.",
                code="lossy_export",
                controls=per_item,
            )
        )
    return set(per_item)


def _leave_alone(source: Source, names: set[str]) -> None:
    config = source.config
    if config:
        kept = {name: control for name, control in config.controls.items() if name not in names}
        source.config = replace(config, controls=kept, others=[*config.others, *sorted(names)])
        return
    source.others += sorted(names)
    for task in source.tasks.values() if names else ():
        annotations = [
            each._replace(result=tuple(item for item in each.result if item.control not in names))
            for each in task.annotations
        ]
        source.tasks[task.id] = task._replace(annotations=tuple(annotations))


FORMAT = Format(detect=_detect, read=_read, rank=10)
