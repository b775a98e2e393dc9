"""Lists of tasks and of annotators."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import pandas as pd

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import as_cell
from ls_kos_plugin.readers.decoding.json_records import read_records
from ls_kos_plugin.readers.decoding.opening import InputFile, open_input
from ls_kos_plugin.readers.formats.label_studio_json import is_export, read_export
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.columns import Header, Layout, bare, count_roles
from ls_kos_plugin.readers.tables.spelling import TOTALS, normal_form, whole_numbers
from ls_kos_plugin.readers.tables.table import Rows, Table, first_rows, read_rows, read_table, table_at
from ls_kos_plugin.readers.tables.task_columns import task_names

ListKind = Literal["task", "annotator"]
Warn = Callable[[list[str]], None]


def read_names(
    path: Path | str, kind: ListKind, encoding: str | None = None, warn: Warn = lambda _: None
) -> list[str]:
    """Distinct names in the file's order, from a plain list, a table's column or a Label Studio export."""
    if kind == "annotator":
        return list(read_annotators(path, encoding, warn))
    with open_input(path, encoding) as file:
        if is_export(file):
            names = list(read_export(file, Source(title=file.name)).tasks)
        else:
            names = list(dict.fromkeys(task_names(_read(file, "task")["name"], file.name)))
    warn(file.warnings)
    return names


def read_annotators(
    path: Path | str, encoding: str | None = None, warn: Warn = lambda _: None
) -> dict[str, int | None]:
    """The most tasks that each annotator can take, where a `capacity` or second column says so."""
    with open_input(path, encoding) as file:
        rows = _read(file, "annotator")
    warn(file.warnings)
    whole = whole_numbers(rows["name"].tolist())
    spellings: dict[str, str] = {}
    capacities: dict[str, int | None] = {}
    for line, name, cell in rows.reindex(columns=["name", "capacity"], fill_value="").itertuples():
        name = spellings.setdefault(normal_form(name), whole.get(name, name))
        capacity = _capacity(cell, f"{file.name}, line {line}")
        if capacities.setdefault(name, capacity) != capacity:
            raise KosError(
                "{file}, line {line} lists {name} again, with another capacity. Keep one row.",
                code="bad_capacity",
                file=file.name,
                line=line,
                name=name,
            )
    return capacities


def _capacity(cell: str, place: str) -> int | None:
    if cell and not re.fullmatch(r"\d{1,12}", normal_form(cell)):
        raise KosError(
            "{place} has {found!r} where a capacity should be. Give one annotator per line, each with "
            "a whole number of tasks or nothing after the name.",
            code="bad_capacity",
            place=place,
            found=cell,
        )
    return int(normal_form(cell)) if cell else None


def _read(file: InputFile, kind: ListKind) -> pd.DataFrame:
    """By line: `name`, and `capacity` if there is such a column."""
    table = _table(file, kind)
    header = table.header
    name = _name_column(header, kind)
    if name is None:
        raise header.lacks(f"no {kind} column", f"Call the column of names {kind}.")
    capacity = None
    if kind == "annotator":
        capacity = header.find("capacity")
        capacity = header.named("tasks") if capacity is None else capacity
    rows = table.frame({"name": name, "capacity": capacity})
    rows = rows[rows["name"] != ""]
    names = rows["name"].tolist()
    if (
        len(names) > 1
        and normal_form(names[-1]) in TOTALS
        and (capacity is not None or _unlike(names[-1], names[:-1]))
    ):
        rows = rows.iloc[:-1]
    if rows.empty:
        raise KosError(
            "{file} lists no {kind}s. Give one on each line.", code="empty_file", file=file.name, kind=kind
        )
    return rows


def _name_column(header: Header, kind: ListKind) -> int | None:
    column = header.find(kind)
    if column is None and kind == "annotator":
        return header.first_named("name", "names", "id")
    return column


def _table(file: InputFile, kind: ListKind) -> Table:
    if file.is_json:
        if any(isinstance(record, dict) for _, record in read_records(file)):
            return read_table(file, Layout())
        return _headless(file, kind, lambda: ((line, [as_cell(name)]) for line, name in read_records(file)))
    rows = read_rows(file, Layout())
    sample = first_rows(rows)
    for place, (line, cells) in enumerate(sample[:10]):
        # Among single names, a word such as "image" far down is a name and not a header.
        may_be_header = (
            place == 0 or sum(map(bool, cells)) > 1 or bare("".join(cells)).startswith((kind, "id", "email"))
        )
        if may_be_header and _name_column(Header(cells, f"{file.name}, line {line}"), kind) is not None:
            return table_at(file, (line, cells), rows)
    wide = [row for row in sample if any(row[1][1 if kind == "task" else 2 :])]
    if wide or (sample and count_roles(sample[0][1])):
        line, cells = (wide or sample)[0]
        raise Header(cells, f"{file.name}, line {line}").lacks(
            f"no {kind} column", f"Give one {kind} per line, or head their column with the word {kind}."
        )
    firsts = [cells[0] for _, cells in sample]
    has_heading = len(firsts) > 3 and _unlike(firsts[0], firsts[1:])
    return _headless(file, kind, rows, below=sample[0][0] if has_heading else 0)


def _unlike(name: str, others: list[str]) -> bool:
    """Whether it is a word among numbers."""
    return not name.isdecimal() and all(other.isdecimal() for other in others)


def _headless(file: InputFile, kind: ListKind, rows: Rows, below: int = 0) -> Table:
    return table_at(file, (below, [kind] if kind == "task" else [kind, "capacity"]), rows)
