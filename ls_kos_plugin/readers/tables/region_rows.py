"""The rows of a table of regions, as result items. Shapes are in pixels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from ls_kos_plugin.controls import LabelConfig, ResultItem
from ls_kos_plugin.controls.items import Json, read_paths
from ls_kos_plugin.controls.regions import PerRegion, RegionControl
from ls_kos_plugin.controls.types.choices import Labels
from ls_kos_plugin.controls.types.images import Size, size_of
from ls_kos_plugin.controls.types.segments import AudioControl, TimelineControl, TimeSeriesControl
from ls_kos_plugin.controls.types.spans import Spans
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import has_thousands_separator, is_number, structure_in
from ls_kos_plugin.readers.tables.answers import AnswerReader, list_in
from ls_kos_plugin.readers.tables.region_columns import (
    ATTRIBUTE,
    PER_CENT,
    POSITIONS,
    SIZE_COLUMNS,
    needed_names,
)
from ls_kos_plugin.readers.tables.region_values import IMAGE_SIZE, IN_PIXELS, SCALED, in_per_cent, region_item

RegionRow = Mapping[str, Any]
_NUMBERS = ("start", "end", "x", "y", "width", "height", "radiusX", "radiusY")
#: A separator here could set off a fraction or thousands.
_THOUSANDS_OR_FRACTION = re.compile(r"[1-9]\d?[.,]\d{3}")
#: The share of whole numbers beside which it more likely sets off thousands.
_MANY_WHOLE = 0.25


def separate_labels(control: RegionControl, controls: Sequence[Any]) -> PerRegion | None:
    """The only `Labels` beside a bare shape."""
    found = [
        c
        for c in controls
        if isinstance(c, PerRegion) and (c.kind, c.target) == (Labels.kind, control.target)
    ]
    return found[0] if len(found) == 1 and control.labels is None else None


def check_coordinates(rows: pd.DataFrame, file: str) -> None:
    """Stop at thousands separators. Read as a fraction, 1,200 would move a region without a trace."""
    coordinates = [name for name in needed_names(list(rows.columns)) if name in _NUMBERS]
    sizes = [name for name in (*SIZE_COLUMNS, *IMAGE_SIZE) if name in rows]
    for names, least_whole in ((coordinates, _MANY_WHOLE), (sizes, 0)):
        faulty = _in_thousands({cell for name in names for cell in rows[name].unique()}, least_whole)
        for name in names:
            own = rows[name][rows[name].isin(faulty)]
            if len(own):
                raise KosError(
                    "{file}, line {line} has the {column} {cell}, which looks like thousands. Remove the "
                    "separators or, if it is a fraction, write a 0 after it.",
                    code="ambiguous_number",
                    file=file,
                    line=own.index[0],
                    column=name,
                    cell=own.iloc[0],
                )


def _in_thousands(cells: set[str], least_whole: float) -> set[str]:
    """1,200 counts beside 10.5, or if all the other numbers are like it, or whole and small."""
    cells = cells - {"", "0"}
    doubtful = set(filter(_THOUSANDS_OR_FRACTION.fullmatch, cells))
    points = {mark for mark in ".," if any(mark in cell and is_number(cell) for cell in cells - doubtful)}
    if len(points) == 1 and any(points.isdisjoint(cell) for cell in doubtful):
        return {cell for cell in doubtful if points.isdisjoint(cell)}
    rest = {cell for cell in cells if not (cell.isdecimal() and len(cell) <= 3)}
    is_likely = (
        len(cells - rest) >= least_whole * len(cells)
        and all(map(_THOUSANDS_OR_FRACTION.fullmatch, rest))
        # Programs, ours too, write 60.333 beside 40, but never 60.300.
        and any("," in cell or cell.endswith("0") for cell in rest)
    )
    return rest if is_likely else set(filter(has_thousands_separator, rest))


def without_whole_text(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the column `text` if it holds the marked words, and not if it holds the task's whole text."""
    if "text" not in rows:
        return rows
    start, end = (pd.to_numeric(rows[key], errors="coerce") for key in ("start", "end"))
    lengths = rows["text"].map(len)
    is_whole = ((lengths >= end) & (lengths > end - start))[end.notna() & (lengths > 0)]
    is_constant = (rows[lengths > 0].groupby("task")["text"].nunique() == 1).all()
    return rows.drop(columns="text") if is_whole.any() and is_constant else rows


def records_of(rows: pd.DataFrame) -> list[tuple[RegionRow, Size | None]]:
    """Each row, with the size of its image if any row gives it."""
    names = list(rows.columns)
    records = [dict(zip(names, row, strict=True)) for row in rows.to_numpy().tolist()]
    sizes = {(row["task"], row["item"]): size for row in records if (size := _size_in(row))}
    return [(row, _size_in(row) or sizes.get((row["task"], row["item"]))) for row in records]


def _size_in(row: RegionRow) -> Size | None:
    sides = zip(IMAGE_SIZE, SIZE_COLUMNS, strict=True)
    return size_of({key: row.get(name) or row.get(key) for key, name in sides})


class RegionRows:
    """Reads one control's rows as result items."""

    def __init__(self, control: RegionControl, config: LabelConfig | None) -> None:
        self._control = control
        self._keys = [key for part in POSITIONS[type(control)] for key in part]
        controls = list(config.controls.values()) if config else []
        self._attributes = {
            ATTRIBUTE.format(each.name): each
            for each in controls
            if isinstance(each, PerRegion) and each.target == control.target
        }
        labels = separate_labels(control, controls)
        if labels:
            self._attributes["label"] = labels
        self._readers = {column: AnswerReader(each.question) for column, each in self._attributes.items()}

    def items(self, row: RegionRow, size: Size | None) -> Iterator[ResultItem]:
        """A row with no position and no label has none: it says that nothing was marked."""
        control, label, place = self._control, row.get("label", ""), self._place(row, size)
        if not place and not label:
            return
        mark = region_item(control.name, place, control, row["item"])
        if control.labels and mark.raw is not None:
            names = None if (label,) in getattr(control.labels, "options", ()) else list_in(label)
            mark = mark._replace(raw=read_paths(names if names is not None else [label] if label else []))
        yield mark
        for column, attribute in self._attributes.items():
            if row.get(column) and mark.location:
                answer, question = self._readers[column].read(row[column]).answer, attribute.question
                raw = None if answer is None else question.read(question.write(answer)[question.key])
                yield mark._replace(control=attribute.name, kind=attribute.kind, raw=raw)

    def _place(self, row: RegionRow, size: Size | None) -> Json:
        value = {key: _parsed(row[key]) for key in self._keys if row.get(key)}
        if not value.keys() & SCALED:
            value |= {key: _parsed(cell) for key in self._keys if (cell := row.get(PER_CENT.format(key)))}
        else:
            value = in_per_cent(value, size) if size else value | IN_PIXELS
        if not value:
            return {}
        if "mask" in value:
            mask = value.pop("mask")
            value["rle" if isinstance(mask, list) else "imageDataURL"] = mask
        if isinstance(self._control, TimelineControl):
            return {"ranges": [value]}
        if isinstance(self._control, TimeSeriesControl):
            return value | {"instant": value.get("start") == value.get("end")}
        if isinstance(self._control, AudioControl):
            return {"channel": 0} | value
        if isinstance(self._control, Spans):
            return value | ({"text": row["text"]} if row.get("text") else {})
        return value | dict(zip(IMAGE_SIZE, size or (), strict=False))


def _parsed(cell: str) -> Any:
    with suppress(ValueError):
        number = float(cell.replace(",", "."))
        return int(number) if number.is_integer() else number
    return structure_in(cell) or cell
