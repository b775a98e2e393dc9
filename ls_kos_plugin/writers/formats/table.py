"""CSV, TSV and JSON Lines, with a row for each label or for each region."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.controls.regions import PerRegion, RegionControl
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_cell, as_json, escaped
from ls_kos_plugin.writers.base import Export, ExportOptions, OutputFormat
from ls_kos_plugin.writers.regions import markers_of, marks_regions, regions_table
from ls_kos_plugin.writers.saving import check_writable, extension_of, write_text
from ls_kos_plugin.writers.tables import labels_table

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
# Any separator is quoted, since a spreadsheet may split at another one than ours.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^ ')


def write_table(table: pd.DataFrame, path: Path | None) -> None:
    """Any table, in the format that the extension names. With none, it is CSV."""
    check_writable(path)
    write_text(as_text(table, extension_of(path) or ".csv"), path)


def json_array(records: Iterable[Any]) -> str:
    """A record per line."""
    return "[" + ",".join(f"\n{as_json(record)}" for record in records) + "\n]\n"


def _labels(extension: str, consensus: Consensus, data: TaskData, options: ExportOptions) -> Export:
    table = labels_table(consensus, data if options.with_data else None, options.with_probabilities)
    return Export(
        as_text(table, extension),
        Notice("{labels:#label}", code="labels_exported", labels=len(table)),
        _apostrophe_warnings(table, extension, consensus),
    )


def _regions(extension: str, consensus: Consensus, data: TaskData, options: ExportOptions) -> Export:
    if not markers_of(consensus):
        raise KosError(
            "`per_region` is for spans, shapes and time segments, but {title} has only {controls:list}. "
            "Leave the option out.",
            code="format_does_not_fit",
            title=consensus.dataset.title,
            controls=list(consensus.controls),
        )
    table = regions_table(consensus, data if options.with_data else None)
    others = [
        name
        for name, merged in consensus.controls.items()
        if not isinstance(merged.control, RegionControl | PerRegion)
    ]
    no_place = Notice(
        "The table of regions has no place for {controls:list}. Leave out `per_region` to get them.",
        code="controls_not_exported",
        controls=others,
    )
    return Export(
        as_text(table, extension),
        Notice("{regions:#region}", code="regions_exported", regions=int(table["score"].notna().sum())),
        _apostrophe_warnings(table, extension, consensus),
        notes=(no_place,) if others else (),
    )


def _apostrophe_warnings(table: pd.DataFrame, extension: str, consensus: Consensus) -> tuple[Notice, ...]:
    if extension not in _SEPARATORS:
        return ()
    columns = [
        str(name)
        for name, column in table.select_dtypes(exclude=["number", "bool"]).items()
        if any(escaped(text) != text for text in {each for each in column.tolist() if isinstance(each, str)})
    ]
    if not columns:
        return ()
    if any("text" in merged.control.object_tags for merged in markers_of(consensus)):
        return (
            Notice(
                "Text in {columns:list} that a spreadsheet would run as a formula has an apostrophe in "
                "front, so offsets into it are off by one. A .jsonl file keeps the text as it is.",
                code="apostrophe_shifts_offsets",
                columns=columns,
            ),
        )
    return (
        Notice(
            "Text in {columns:list} that a spreadsheet would run as a formula has an apostrophe in front. "
            "A .jsonl file keeps the text as it is.",
            code="apostrophe_added",
            columns=columns,
        ),
    )


def as_text(table: pd.DataFrame, extension: str) -> str:
    if extension in _SEPARATORS:
        columns = [[_cell(str(name)), *_cells(column)] for name, column in table.items()]
        return "".join(_SEPARATORS[extension].join(row) + "\n" for row in zip(*columns, strict=True))
    if extension == ".json":
        return json_array(_records(table))
    return "".join(f"{as_json(record)}\n" for record in _records(table))


def _records(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    names = [str(name) for name in table.columns]
    for row in zip(*(_values(column) for _, column in table.items()), strict=True):
        yield dict(zip(names, row, strict=True))


def _values(column: "pd.Series[Any]") -> list[Any]:
    return column.astype(object).where(column.notna(), None).tolist()


def _cells(column: "pd.Series[Any]") -> list[str]:
    """Convert each distinct value once. Objects go by identity, since lists have no hash and 1 == True."""
    values = _values(column)
    keys = list(map(id, values)) if column.dtype == object else values
    cells = {key: _cell(value) for key, value in dict(zip(keys, values, strict=True)).items()}
    return list(map(cells.__getitem__, keys))


def _cell(value: Any) -> str:
    if isinstance(value, (int, float)):  # A number needs neither quotes nor an escape.
        return str(value).lower()
    text = escaped(as_cell(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _of_labels(title: str, *extensions: str) -> OutputFormat:
    return OutputFormat(
        name=extensions[0].removeprefix("."),
        title=title,
        extensions=extensions,
        render=partial(_labels, extensions[0]),
        needs_data=False,
        has_probabilities=True,
    )


def _of_regions(title: str, *extensions: str) -> OutputFormat:
    return OutputFormat(
        name=extensions[0].removeprefix("."),
        title=f"{title}, a row for each region",
        extensions=extensions,
        render=partial(_regions, extensions[0]),
        per_region=True,
        needs_data=False,
        cannot_omit=marks_regions,
    )


_TABLES = [("CSV", ".csv"), ("TSV", ".tsv", ".tab"), ("JSON Lines", ".jsonl", ".ndjson")]
FORMATS = [
    *(_of_labels(*each) for each in _TABLES),
    *(_of_regions(*each) for each in [*_TABLES, ("JSON", ".json")]),
]
