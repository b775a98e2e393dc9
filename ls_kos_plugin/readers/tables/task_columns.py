"""The columns that say what an answer is about: its task and its item."""

import re
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from ls_kos_plugin.controls import WHOLE_TASK
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import as_cell, cleaned
from ls_kos_plugin.readers.tables.spelling import normal_form, whole_numbers
from ls_kos_plugin.readers.tables.table import mapped
from ls_kos_plugin.wording import listed

# Excel shows a number of twelve digits or more in this way, and saves what it shows.
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+(1[1-9]|[2-9]\d)")


def normal_id(value: object) -> str:
    """A task's id as text, where 1.0 is 1."""
    name = cleaned(as_cell(value))
    return name if name.isalnum() else whole_numbers([name]).get(name, name)


def task_names(cells: "pd.Series[str]", file: str) -> "pd.Series[str]":
    distinct = cells.unique().tolist()
    if rounded := next(filter(_ROUNDED_ID.fullmatch, distinct), None):
        raise KosError(
            f"{file}, line {cells.index[cells == rounded][0]}: a spreadsheet has rounded a task's id to "
            f"{rounded}. Go back to the original, and format the column as text."
        )
    whole = whole_numbers(distinct)
    return mapped(cells, lambda task: whole.get(task, task)) if whole else cells


def item_numbers(rows: pd.DataFrame, file: str) -> "pd.Series[int] | int":
    if "item" not in rows:
        return WHOLE_TASK

    def number(cell: str) -> int:
        if cell and not re.fullmatch(r"\d{1,9}", normal_form(cell)):
            line = rows.index[rows["item"] == cell][0]
            raise KosError(f"{file}, line {line} has the item {cell!r}. Number a task's items from 0.")
        return int(normal_form(cell)) if cell else WHOLE_TASK

    return mapped(rows["item"], number).astype(int)


def check_items(rows: pd.DataFrame, control: str, file: str) -> None:
    if len(lines := rows.index[rows["item"] == WHOLE_TASK]):
        raise KosError(
            f"{file}, line {lines[0]} does not say which item it is about, and {control} is asked for each. "
            "Number them from 0 in a column called item."
        )


def like_task_warnings(tasks: Iterable[str]) -> list[str]:
    """Ids often depend on case, so tasks are never merged."""
    groups = defaultdict(list)
    for task in tasks:
        groups[normal_form(task)].append(task)
    alike = sorted(" / ".join(map(repr, sorted(group))) for group in groups.values() if len(group) > 1)
    warning = (
        f"Some tasks look alike, and count as different tasks: {listed(alike)}. "
        "If they are the same, write them the same."
    )
    return [warning] if alike else []
