"""From the export's rows to tasks and annotations."""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cache

from ls_kos_plugin.consensus import Annotation
from ls_kos_plugin.consensus.tasks import data_for
from ls_kos_plugin.controls import LabelConfig, ResultItem
from ls_kos_plugin.controls.types.choices import Choices
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import cleaned, structure_in
from ls_kos_plugin.readers.formats.base import AnswerFile
from ls_kos_plugin.readers.formats.label_studio_csv.cells import cell_item, has_several_texts
from ls_kos_plugin.readers.formats.label_studio_csv.columns import DATA_PREFIX, Roles, guess_roles
from ls_kos_plugin.readers.formats.label_studio_csv.losses import leave_alone, per_item_controls
from ls_kos_plugin.readers.formats.label_studio_csv.regions import RegionCells, located_controls
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.answers import AnswerReader
from ls_kos_plugin.readers.tables.columns import Header, bare
from ls_kos_plugin.readers.tables.spelling import label_warnings, merge_warnings, normal_form, usual_spellings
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
_LOSSES = (
    "A CSV, TSV or JSON_MIN export has no skips, no ground-truth flag and no sign on copies of our "
    "consensus, so every row counts as a vote. The JSON export keeps them."
)
_REGION_LOSSES = "This format has no relations between regions. If people drew any, export as JSON."

#: An annotation whose result is still the cells of its row.
_Pending = tuple[Annotation, tuple[str, ...]]


def is_csv_export(answers: AnswerFile) -> bool:
    if answers.layout.task_column or answers.layout.annotator_columns:
        return False
    return {"id", "annotator", "annotationid"} <= set(map(bare, answers.table.header.names))


def read_csv_export(answers: AnswerFile, source: Source) -> None:
    table, config = answers.table, source.config
    header, control = table.header, answers.layout.label_column or answers.control
    columns = [c for c, name in enumerate(header.names) if name and bare(name) not in _BOOKKEEPING]
    if config:
        roles = _roles_in_config(header, config, columns)
    else:
        chosen = header.require(control) if control else None
        roles = guess_roles(
            table, header.require("id"), header.require("annotator"), columns, chosen, answers.one_person
        )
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
    lost = per_item_controls(config, located, table, roles, warnings)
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
    leave_alone(source, lost | regions.report(source))


def _roles_in_config(header: Header, config: LabelConfig, columns: Sequence[int]) -> Roles:
    controls = [column for name in config.controls if (column := header.named(name)) is not None]
    if not controls:
        raise header.lacks(
            f"no column for the labelling config's controls ({listed(config.controls) or 'none'})",
            "Pass the config of the project that was exported.",
        )
    answers = {*controls, *map(header.named, config.others)}
    return Roles(controls, data=[column for column in columns if column not in answers])


def _add_contents(table: Table, roles: Roles, source: Source) -> None:
    """Give the tasks the data that their regions refer to."""
    task_at, names = table.header.require("id"), table.header.names
    for _, cells in table.rows():
        task = source.tasks.get(normal_form(cleaned(cells[task_at])))
        if task and task.data is None:
            data = {
                names[at].removeprefix(DATA_PREFIX): structure_in(cells[at]) or cells[at]
                for at in roles.data
                if cells[at]
            }
            source.tasks[task.id] = task._replace(data=data_for(task.annotations, data))


def _read_rows(table: Table, roles: Roles, source: Source) -> dict[str, list[_Pending]]:
    """Each task's annotations. The tasks and their data go into the source."""
    header = table.header
    task_at, user_at, number_at = map(header.require, ("id", "annotator", "annotation_id"))
    time_at, seconds_at = header.named("updated_at"), header.named("lead_time")
    keys = {column: header.names[column].removeprefix(DATA_PREFIX) for column in roles.data}
    name_in, answer_in = cache(lambda cell: normal_form(cleaned(cell))), cache(cleaned)
    created_at = header.named("created_at") if source.fingerprints else None
    pending = defaultdict(list)
    for line, cells in table.rows():
        task, user = name_in(cells[task_at]), name_in(cells[user_at])
        if not task.isdecimal():
            if not any(map(cleaned, cells[1:])):
                continue  # A note below the table.
            raise KosError(
                f"{table.name}, line {line} has {cells[task_at]!r} where a task's id should be. "
                "Remove the row or, if this is no Label Studio export, pass --task-column."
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
    usual = usual_spellings(bare_labels)
    if len(bare_labels) == len(counts):
        warnings += label_warnings(bare_labels, usual)
    else:
        warnings += merge_warnings(usual, "labels", "To keep them apart, pass --label-config.")
    items = {cell: cell_item(name, usual.get(cell, cell), None, paths=False) for cell in counts}
    unread = [cell for cell, each in items.items() if each.raw is None]
    if any(cell.startswith('["') for cell in unread):
        warnings.append(
            f"The lists in {name} could be nested choices, or answers about several items or regions, "
            "so it is left out. Pass --label-config, or export as JSON."
        )
    # The cells that can be read would be only the tasks with one item or region.
    return {cell: each._replace(raw=None) for cell, each in items.items()} if unread else items
