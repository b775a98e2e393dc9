"""The columns of a table that describe the task."""

from collections.abc import Collection, Iterator

from ls_kos_plugin.readers.decoding.cells import cleaned, unescaped
from ls_kos_plugin.readers.tables.spelling import normal_form
from ls_kos_plugin.readers.tables.table import Table


def task_data(
    table: Table, task_at: int | None, used: Collection[int | None], tasks: Collection[str]
) -> Iterator[tuple[str, dict[str, str]]]:
    """A task's data is the spare columns that are the same in all its rows. It may come in several parts."""
    names = table.header.names
    columns = {column for column, name in enumerate(names) if name} - set(used)
    if task_at is not None:
        columns = constant_columns(table, task_at, columns)
    done = set()
    for number, (_, cells) in enumerate(table.rows() if columns else (), 1):
        cell = str(number) if task_at is None else cells[task_at]
        if cell not in done:
            task = cleaned(cell)
            task = task if task in tasks else normal_form(task)
            values = {names[c]: unescaped(cells[c]) for c in sorted(columns) if cells[c]}
            if values and task in tasks:
                yield task, values
            if len(values) == len(columns):
                done.add(cell)


def constant_columns(table: Table, task_at: int, columns: set[int]) -> set[int]:
    hashes: dict[tuple[str, int], int] = {}
    for _, cells in table.rows():
        if not columns:
            break
        for column in list(columns):
            own = hash(cells[column].strip())
            if cells[column] and hashes.setdefault((cells[task_at], column), own) != own:
                columns.remove(column)
    return columns
