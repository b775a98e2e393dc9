"""A header and rows of text, from CSV, a workbook or JSON records alike."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from operator import itemgetter
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding import limits
from ls_kos_plugin.readers.decoding.cells import as_cell, cleaned
from ls_kos_plugin.readers.decoding.delimited import SAMPLE_ROWS, Row, delimited_rows, find_separator
from ls_kos_plugin.readers.decoding.json_records import read_records
from ls_kos_plugin.readers.decoding.opening import InputFile
from ls_kos_plugin.readers.decoding.workbook import workbook_rows
from ls_kos_plugin.readers.tables.columns import Header, Layout, count_roles
from ls_kos_plugin.readers.tables.profile import ColumnProfile, profile_columns
from ls_kos_plugin.wording import listed

#: Starts a pass over a file's rows. Passes are cheaper than keeping the tasks' data in memory.
Rows = Callable[[], Iterable[Row]]
#: Numbers the rows from 1, since several records of JSON may share a line. It can serve as the task column.
ROW_NUMBER = "row"
_HEADER_TEST_ROWS = 10_000
_LONGEST_NAME = 1000
#: How many lines of a title may be as wide as the table.
_MAX_WIDE_TITLES = 3


@dataclass(frozen=True)
class Table:
    name: str
    header: Header
    header_line: int
    all_rows: Rows
    is_json: bool = False
    _profiles: dict[int | None, dict[int, ColumnProfile]] = field(default_factory=dict)

    def profile(self, task: int | None, columns: Collection[int]) -> dict[int, ColumnProfile]:
        """The profiles of some columns. With no `task` column, each row is a task."""
        known = self._profiles.setdefault(task, {})
        missing = [column for column in columns if column not in known]
        if missing:
            rows = ((n if task is None else cells[task], cells) for n, (_, cells) in enumerate(self.rows()))
            known |= profile_columns(rows, missing)
        return {column: known[column] for column in columns}

    def rows(self) -> Iterator[Row]:
        """The rows below the header that hold anything, each as wide as the header."""
        names, width = list(self.header.names), len(self.header.names)
        # Files that were joined together repeat their header.
        first_names = {names[0], f"\ufeff{names[0]}", f'\ufeff"{names[0]}"'}
        for count, (line, cells) in enumerate(self.all_rows()):
            if line <= self.header_line or not any(cells):
                continue
            if len(cells) != width:
                cells = self._fitted(line, cells, width)
            if count > limits.MAX_ROWS:
                raise KosError(
                    "{file} is over the limit of {limit:,} rows. Split it.",
                    code="over_limit",
                    file=self.name,
                    limit=limits.MAX_ROWS,
                )
            if cells[0] not in first_names or list(map(cleaned, cells[1:])) != names[1:]:
                yield line, cells

    def _fitted(self, line: int, cells: list[str], width: int) -> list[str]:
        if any(map(cleaned, cells[width:])):
            raise KosError(
                "{file}, line {line} has {cells} cells, but the header has {width}. Put a cell that "
                "contains the separator in quotes, or name the extra column in the header.",
                code="too_many_cells",
                file=self.name,
                line=line,
                cells=len(cells),
                width=width,
            )
        return cells[:width] + [""] * (width - len(cells))

    def frame(self, columns: Mapping[str, int | None], *, numbered: bool = False) -> pd.DataFrame:
        """The cleaned cells of the columns that are not None, by line and without blank rows."""
        present = {name: column for name, column in columns.items() if column is not None}
        pick, lines, picked = itemgetter(*present.values()), [], []
        for line, cells in self.rows():
            lines.append(line)
            picked.append(pick(cells))
        grid = np.array(picked, object).reshape(len(lines), len(present))
        frame = pd.DataFrame(grid, pd.Index(lines, name="line"), list(present), dtype=object)
        frame = pd.DataFrame({name: mapped(frame[name], cleaned) for name in present})
        filled = (frame != "").any(axis="columns")
        if numbered:
            frame[ROW_NUMBER] = np.arange(1, len(frame) + 1)
        return frame[filled]


def mapped(texts: "pd.Series[str]", change: Callable[[str], object]) -> "pd.Series[str]":
    """Like `map`, but with one call and one stored result for each distinct text."""
    changed = np.fromiter(map(cache(change), texts.tolist()), object, len(texts))
    return pd.Series(changed, texts.index, dtype=object)


def on_lines(lines: Iterable[Any]) -> str:
    distinct = sorted(set(lines))
    return f"{'lines' if len(distinct) > 1 else 'line'} {listed(distinct, most=3)}"


def read_table(file: InputFile, layout: Layout) -> Table:
    if file.is_json:
        return _json_table(file)
    rows = read_rows(file, layout)
    sample = first_rows(rows)
    if not sample:
        raise KosError(
            "{file} is empty. Give a table with a header and at least one row.",
            code="empty_file",
            file=file.name,
        )
    line, names = _find_header(sample, layout.named_columns)
    if not _is_data((line, names), rows, layout):
        return table_at(file, (line, names), rows)
    _check_width(file, len(names))
    made_up = [f"column {number}" for number in range(1, len(names) + 1)]
    return Table(file.name, Header(made_up, f"{file.name}, line {line}", made_up=True), line - 1, rows)


def read_rows(file: InputFile, layout: Layout) -> Rows:
    header_score = partial(count_roles, named=layout.named_columns)
    if file.is_workbook:
        return workbook_rows(file, layout.sheet, header_score).__iter__
    return partial(delimited_rows, file, find_separator(file, header_score))


def first_rows(rows: Rows) -> list[Row]:
    tidy = ((line, [cleaned(cell)[:_LONGEST_NAME] for cell in cells]) for line, cells in rows())
    return list(islice((row for row in tidy if any(row[1])), SAMPLE_ROWS))


def table_at(file: InputFile, header: Row, rows: Rows) -> Table:
    line, names = header
    _check_width(file, len(names))
    return Table(file.name, Header(names, f"{file.name}, line {line}"), line, rows)


def _find_header(sample: Sequence[Row], named: Sequence[str]) -> Row:
    """The row with the most usual names near the top, or else the first that is as wide as the table."""
    extents = [max(column for column, cell in enumerate(cells, 1) if cell) for _, cells in sample]
    usual = median_low(extents[len(extents) // 2 :])
    full = [
        place
        for place, (_, cells) in enumerate(sample)
        if extents[place] >= usual and sum(map(bool, cells)) >= min(2, usual)
    ] or [0]

    def fit(place: int) -> tuple[int, bool]:
        cells = sample[place][1]
        # A label may be a word such as "question", but then other rows have it too.
        elsewhere = {cell for _, other in sample[full[0] :] if other[1:] != cells[1:] for cell in other}
        roles = count_roles([cell for cell in cells if cell not in elsewhere], named)
        return (roles if roles > 1 or place == full[0] else 0), place == full[0]

    return sample[max(range(full[: _MAX_WIDE_TITLES + 1][-1] + 1), key=fit)]


def _is_data(header: Row, rows: Rows, layout: Layout) -> bool:
    """Whether the supposed header is the first row of answers: its cells come again in their columns."""
    line, names = header
    if count_roles(names) > 1:
        return False
    # Annotators are often called 1, 2 and 3, and so are labels.
    numbers = [int(name[:9]) for name in names[1:] if name.isdecimal()]
    if len(numbers) > 1 and numbers == sorted(set(numbers)) and not layout.label_column:
        return False
    recurring = set()
    for _, cells in islice((row for row in rows() if row[0] > line), _HEADER_TEST_ROWS):
        same = {at for at, (name, cell) in enumerate(zip(names, cells, strict=False)) if name == cell.strip()}
        if not same >= set(range(1, len(names))):  # Or else it is a repeated header.
            recurring |= {at for at in same if names[at]}
    by_position = bool(layout.named_columns) and all(map(str.isdecimal, layout.named_columns))
    return len(recurring) > (0 if by_position else 1)


def _json_table(file: InputFile) -> Table:
    keys: dict[str, None] = {}
    for line, record in read_records(file):
        if not isinstance(record, dict):
            raise KosError(
                '{file}, line {line} has {found!r} where an object such as {{"task": 1, "annotator": '
                '"annotator-1", "label": "yes"}} should be. Give one object for each row.',
                code="bad_record",
                file=file.name,
                line=line,
                found=as_cell(record)[:40],
            )
        if not keys and len(record) > 1 and all(isinstance(value, dict | list) for value in record.values()):
            raise KosError(
                "{file} holds a table column by column. Give one object for each row, as pandas does with "
                'to_json(orient="records").',
                code="unread_layout",
                file=file.name,
            )
        if not record.keys() <= keys.keys():
            keys |= dict.fromkeys(record)
            _check_width(file, len(keys))
    if not keys:
        raise KosError(
            "{file} is empty. Export it again once it has tasks.", code="empty_file", file=file.name
        )

    def rows() -> Iterator[Row]:
        return ((line, [as_cell(record.get(key)) for key in keys]) for line, record in read_records(file))

    return Table(file.name, Header(list(map(cleaned, keys)), file.name), 0, rows, is_json=True)


def _check_width(file: InputFile, columns: int) -> None:
    if columns > limits.MAX_COLUMNS:
        raise KosError(
            "{file} is over the limit of {limit:,} columns. Give a row for each answer.",
            code="over_limit",
            file=file.name,
            limit=limits.MAX_COLUMNS,
        )
