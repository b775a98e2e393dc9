"""The columns that say what an answer is about: its task, its item and the task's data."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import pandas as pd

from ls_kos_plugin.controls import WHOLE_TASK
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_cell, cleaned, unescaped
from ls_kos_plugin.readers.tables.spelling import normal_form, whole_numbers
from ls_kos_plugin.readers.tables.table import Table, mapped

# Excel shows a number of twelve digits or more in this way, and saves what it shows.
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+(1[1-9]|[2-9]\d)")


def normal_id(value: object) -> str:
    """A task's id as text, where 1.0 is 1."""
    name = cleaned(as_cell(value))
    return name if name.isalnum() else whole_numbers([name]).get(name, name)


def task_names(cells: "pd.Series[str]", file: str) -> "pd.Series[str]":
    distinct = cells.unique().tolist()
    rounded = next(filter(_ROUNDED_ID.fullmatch, distinct), None)
    if rounded:
        raise KosError(
            "{file}, line {line}: a spreadsheet has rounded a task's id to {task}. Go back to the "
            "original, and format the column as text.",
            code="rounded_id",
            file=file,
            line=cells.index[cells == rounded][0],
            task=rounded,
        )
    whole = whole_numbers(distinct)
    return mapped(cells, lambda task: whole.get(task, task)) if whole else cells


def item_numbers(rows: pd.DataFrame, file: str) -> "pd.Series[int] | int":
    if "item" not in rows:
        return WHOLE_TASK

    def number(cell: str) -> int:
        if cell and not re.fullmatch(r"\d{1,9}", normal_form(cell)):
            line = rows.index[rows["item"] == cell][0]
            raise KosError(
                "{file}, line {line} has the item {item!r}. Number a task's items from 0.",
                code="bad_item",
                file=file,
                line=line,
                item=cell,
            )
        return int(normal_form(cell)) if cell else WHOLE_TASK

    return mapped(rows["item"], number).astype(int)


def check_items(rows: pd.DataFrame, control: str, file: str) -> None:
    lines = rows.index[rows["item"] == WHOLE_TASK]
    if len(lines):
        raise KosError(
            "{file}, line {line} does not say which item it is about, and {control} is asked for "
            "each. Number them from 0 in a column called item.",
            code="bad_item",
            file=file,
            line=lines[0],
            control=control,
        )


def like_task_warnings(tasks: Iterable[str]) -> list[str]:
    """Ids often depend on case, so tasks are never merged."""
    groups = defaultdict(list)
    for task in tasks:
        groups[normal_form(task)].append(task)
    alike = sorted(" / ".join(map(repr, sorted(group))) for group in groups.values() if len(group) > 1)
    warning = Notice(
        "Some tasks look alike, and count as different tasks: {tasks:list}. If they are the same, "
        "write them the same.",
        code="similar_tasks",
        tasks=alike,
    )
    return [warning] if alike else []


def task_data(
    table: Table, task_at: int | None, used: Collection[int | None], tasks: Collection[str]
) -> Iterator[tuple[str, dict[str, str]]]:
    """A task's data is the spare columns that are the same in all its rows. It may come in several parts."""
    names = table.header.names
    columns = table.header.spare(used)
    if task_at is not None:
        columns = [column for column, each in table.profile(task_at, columns).items() if each.is_constant]
    done = set()
    for number, (_, cells) in enumerate(table.rows() if columns else (), 1):
        cell = str(number) if task_at is None else cells[task_at]
        if cell not in done:
            task = cleaned(cell)
            task = task if task in tasks else normal_form(task)
            values = {names[c]: unescaped(cells[c]) for c in columns if cells[c]}
            if values and task in tasks:
                yield task, values
            if len(values) == len(columns):
                done.add(cell)
