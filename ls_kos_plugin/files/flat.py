"""Label Studio's flat exports, JSON_MIN, CSV and TSV: a row for each annotation."""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from ls_kos_plugin.consensus import Annotation, Dataset, Task, collect_votes
from ls_kos_plugin.consensus.tasks import snippet_of
from ls_kos_plugin.controls import WHOLE_TASK, Form, Mark
from ls_kos_plugin.controls.types.choices import Choices
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.files.answers import AnswerReader
from ls_kos_plugin.files.cells import cleaned, structure_in
from ls_kos_plugin.files.columns import Header, bare
from ls_kos_plugin.files.export import TaskData
from ls_kos_plugin.files.flat_cells import flat_mark
from ls_kos_plugin.files.flat_columns import DATA_PREFIX, Roles, guess_roles
from ls_kos_plugin.files.spelling import label_warnings, likeness, merge_warnings, usual_spellings
from ls_kos_plugin.files.table import Table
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
    "A CSV, TSV or JSON_MIN export has no skips, no ground-truth flag and no mark on copies of our "
    "consensus, so every row counts as a vote. The JSON export keeps them."
)

#: An annotation whose marks are still the cells of its row.
_Pending = tuple[Annotation, tuple[str, ...]]


def is_flat_export(header: Header) -> bool:
    return {"id", "annotator", "annotationid"} <= set(map(bare, header.names))


def read_flat_export(table: Table, form: Form | None, control: str | None, data: TaskData | None) -> Dataset:
    header = table.header
    columns = [c for c, name in enumerate(header.names) if name and bare(name) not in _BOOKKEEPING]
    if form:
        roles = _roles_in_config(header, form, columns)
    else:
        chosen = header.require(control) if control else None
        roles = guess_roles(table, header.require("id"), header.require("annotator"), columns, chosen)
    spelled = {header.named(name): name for name in (form.controls if form else [control] if control else ())}
    names = [spelled.get(column, header.names[column]) for column in roles.controls]
    pending, snippets = _read_rows(table, roles, data)
    warnings = [_LOSSES, *roles.warnings]

    cells = [
        Counter(row[place] for rows in pending.values() for _, row in rows) for place in range(len(names))
    ]
    marks = [_marks(name, seen, form, warnings) for name, seen in zip(names, cells, strict=True)]
    text = tuple(Mark(header.names[column], "", "", WHOLE_TASK, None) for column in roles.free_text)

    @cache
    def marks_of(row: tuple[str, ...]) -> tuple[Mark, ...]:
        return tuple(by_cell[cell] for by_cell, cell in zip(marks, row, strict=True) if cell) + text

    tasks = [
        Task(task, tuple(a._replace(marks=marks_of(row)) for a, row in pending[task]), snippet)
        for task, snippet in snippets.items()
    ]
    dataset = collect_votes(tasks, title=table.name, form=form and _without_items(form, warnings))
    return replace(dataset, warnings=(*warnings, *dataset.warnings))


def _roles_in_config(header: Header, form: Form, columns: Sequence[int]) -> Roles:
    controls = [column for name in form.controls if (column := header.named(name)) is not None]
    if not controls:
        raise header.lacks(
            f"no column for the labelling config's controls ({listed(form.controls) or 'none'})",
            "Pass the config of the project that was exported.",
        )
    answers = {*controls, *map(header.named, form.others)}
    return Roles(controls, data=[column for column in columns if column not in answers])


def _without_items(form: Form, warnings: list[str]) -> Form:
    per_item = [name for name, control in form.controls.items() if control.per_item]
    if per_item:
        warnings.append(
            f"This format does not say which item an answer to {listed(per_item)} is about. Export as JSON."
        )
    kept = {name: control for name, control in form.controls.items() if name not in per_item}
    return Form(kept, [*form.others, *per_item])


def _read_rows(
    table: Table, roles: Roles, data: TaskData | None
) -> tuple[dict[str, list[_Pending]], dict[str, str]]:
    """Each task's annotations and its snippet."""
    header = table.header
    task_at, user_at, number_at = map(header.require, ("id", "annotator", "annotation_id"))
    time_at, seconds_at = header.named("updated_at"), header.named("lead_time")
    keys = {column: header.names[column].removeprefix(DATA_PREFIX) for column in roles.data}
    name_in, answer_in = cache(lambda cell: likeness(cleaned(cell))), cache(cleaned)
    pending, snippets = defaultdict(list), {}
    for line, cells in table.rows():
        task, user = name_in(cells[task_at]), name_in(cells[user_at])
        if not task.isdecimal():
            if not any(map(cleaned, cells[1:])):
                continue  # A note below the table.
            raise KosError(
                f"{table.name}, line {line} has {cells[task_at]!r} where a task's id should be. "
                "Remove the row or, if this is no Label Studio export, pass --task-column."
            )
        if task not in snippets:
            own = {key: cells[column] for column, key in keys.items()}
            snippets[task] = snippet_of(own)
            if data is not None:
                data[task] = {key: structure_in(cell) or cell for key, cell in own.items()}
        number = _number(cells[number_at])
        if user or number is not None:
            # A spreadsheet rewrites times in its own way. Then the annotation's id gives the order.
            time = time_at is not None and _ISO_TIME.match(cells[time_at].strip())
            order = (time[0].replace(" ", "T") if time else "", int(number or 0))
            seconds = None if seconds_at is None else _number(cells[seconds_at])
            annotation = Annotation("" if user == "none" else sys.intern(user), (), order, seconds=seconds)
            pending[task].append((annotation, tuple([answer_in(cells[c]) for c in roles.controls])))
    return pending, snippets


def _number(cell: str) -> float | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) < float("inf") else None


def _marks(name: str, counts: Mapping[str, int], form: Form | None, warnings: list[str]) -> dict[str, Mark]:
    """The mark for each distinct cell of a control's column."""
    counts = {cell: count for cell, count in counts.items() if cell}
    if form:
        control = form.controls[name]
        spelled, nested = AnswerReader(control).spelled, isinstance(control, Choices) and control.nested
        return {cell: flat_mark(name, spelled(cell), control, nested) for cell in counts}
    bare_labels = {cell: count for cell, count in counts.items() if structure_in(cell) is None}
    usual = usual_spellings(bare_labels)
    if len(bare_labels) == len(counts):
        warnings += label_warnings(bare_labels, usual)
    else:
        warnings += merge_warnings(usual, "labels", "To keep them apart, pass --label-config.")
    marks = {cell: flat_mark(name, usual.get(cell, cell), None, paths=False) for cell in counts}
    unread = [cell for cell, mark in marks.items() if mark.raw is None]
    if any(cell.startswith('["') for cell in unread):
        warnings.append(
            f"The lists in {name} could be nested choices, or answers about several items or regions, "
            "so it is left out. Pass --label-config, or export as JSON."
        )
    # The cells that can be read would be only the tasks with one item or region.
    return {cell: mark._replace(raw=None) for cell, mark in marks.items()} if unread else marks
