"""Read a file or folder of answers, whatever its format."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ls_kos_plugin.consensus import Dataset, collect_votes
from ls_kos_plugin.consensus.tasks import snippet_of
from ls_kos_plugin.controls import Form, parse_config
from ls_kos_plugin.controls.config import MAX_CONFIG_CHARACTERS
from ls_kos_plugin.files.cells import cleaned, structure_in, unescaped
from ls_kos_plugin.files.columns import Layout
from ls_kos_plugin.files.export import ExportReader, TaskData, is_export
from ls_kos_plugin.files.flat import is_flat_export, read_flat_export
from ls_kos_plugin.files.long import read_long
from ls_kos_plugin.files.opening import open_input
from ls_kos_plugin.files.plain import PlainReader
from ls_kos_plugin.files.spelling import likeness
from ls_kos_plugin.files.table import Table, read_table
from ls_kos_plugin.files.wide import looks_wide, read_wide


def read_config(path: Path, encoding: str | None = None) -> Form:
    with open_input(path, encoding) as file, file.text() as stream:
        return parse_config(stream.read(MAX_CONFIG_CHARACTERS + 1))


def read_responses(
    path: Path,
    layout: Layout | None = None,
    *,
    form: Form | None = None,
    control: str | None = None,
    data: TaskData | None = None,
) -> Dataset:
    """The content decides the format, not the name.

    `control` says which control is meant where a table does not. `data` is filled with the tasks' data.
    """
    layout = layout or Layout()
    if path.is_dir():
        return _collected(ExportReader(data).read_folder(path, layout.encoding), path.resolve().name, form)
    with open_input(path, layout.encoding) as file:
        if not layout.named_columns and is_export(file):
            return _collected(ExportReader(data).read_file(file), file.name, form)
        table = read_table(file, layout)
        if is_flat_export(table.header) and not (layout.task_column or layout.annotator_columns):
            return read_flat_export(table, form, layout.label_column or control, data)
        return _read_plain(table, layout, form, control, data)


def _collected(export: ExportReader, title: str, form: Form | None) -> Dataset:
    dataset = collect_votes(export.tasks.values(), title=title, form=form, names=export.names)
    return replace(dataset, warnings=(*export.warnings, *dataset.warnings))


def _read_plain(
    table: Table, layout: Layout, form: Form | None, control: str | None, data: TaskData | None
) -> Dataset:
    warnings: list[str] = []
    if layout.wide or len(layout.annotator_columns) > 1 or looks_wide(table, layout):
        rows, used = read_wide(table, layout, warnings)
    else:
        rows, used = read_long(table, layout, form, control, warnings)
    dataset = PlainReader(table.name, form, control).dataset(rows)
    snippets = _read_task_data(table, used, dict(dataset.tasks), data)
    return replace(dataset, tasks=snippets, warnings=(*warnings, *dataset.warnings))


def _read_task_data(
    table: Table, used: Mapping[str, int | None], snippets: dict[str, str], data: TaskData | None
) -> dict[str, str]:
    """A plain table's task data is its other columns that are the same in all of a task's rows."""
    names, task_at = table.header.names, used["task"] or 0
    columns = {column for column, name in enumerate(names) if name} - set(used.values())
    hashes: dict[tuple[str, int], int] = {}
    for _, cells in table.rows():
        if not columns:
            break
        for column in list(columns):
            if (
                cells[column]
                and hashes.setdefault((cells[task_at], column), own := hash(cells[column].strip())) != own
            ):
                columns.remove(column)
    if data is not None:
        data |= {task: {names[task_at] or "task": task} for task in snippets}
    done = set()
    for _, cells in table.rows() if columns else ():
        if cells[task_at] not in done:
            task = cleaned(cells[task_at])
            task = task if task in snippets else likeness(task)
            values = {names[c]: unescaped(cells[c]) for c in sorted(columns) if cells[c]}
            if values and task in snippets:
                snippets[task] = snippet_of(values)
                if data is not None:
                    data[task] |= {key: structure_in(cell) or cell for key, cell in values.items()}
            if len(values) == len(columns):
                done.add(cells[task_at])
    return snippets
