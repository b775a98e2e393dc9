"""The rows of an Excel workbook, as the text that its cells show."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any

from defusedxml.ElementTree import iterparse

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.libraries import openpyxl
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding import limits
from ls_kos_plugin.readers.decoding.delimited import SAMPLE_ROWS, Row
from ls_kos_plugin.readers.decoding.opening import InputFile
from ls_kos_plugin.wording import folded

_MAX_SHEET_ROWS = 1_048_576
#: How Excel stores a control character, such as a carriage return. openpyxl leaves it in the text.
_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f])_")


def workbook_rows(file: InputFile, sheet: str | None, fit: Callable[[list[str]], int]) -> list[Row]:
    """Read the named sheet, or the one with the row that has the best `fit` as a header."""
    try:
        _check_size(file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, which we do not read.
            book = openpyxl.load_workbook(file.binary(), read_only=True, data_only=True, keep_links=False)
            chosen = _choose(file, book.worksheets, sheet, fit)
            rows, (merged, uncalculated) = dict(_rows(chosen)), _merged_and_uncalculated(chosen)
            header = max(islice(rows, SAMPLE_ROWS), key=lambda number: fit(rows[number]), default=0)
            for cells in merged:
                _fill_down(rows, cells, header)
    except KosError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere in the library, and in any way.
        raise KosError(
            "{file} is not a readable Excel workbook ({reason}). Save it as .xlsx or CSV, or unpack "
            "it if it is a zip archive.",
            code="unread_format",
            file=file.name,
            reason=str(error),
        ) from None
    if uncalculated:
        file.warnings.append(
            Notice(
                "{file} has no saved result for {n:#formula} ({cells:list3}), so each is read as empty. "
                "Open it in Excel and save it again.",
                code="uncalculated_formulas",
                file=file.name,
                n=len(uncalculated),
                cells=uncalculated,
            )
        )
    return list(rows.items())


def _check_size(file: InputFile) -> None:
    with zipfile.ZipFile(file.binary()) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
            raise KosError(
                "{file} unpacks to more than the limit of {limit:,} bytes. Save the sheet as CSV.",
                code="over_limit",
                file=file.name,
                limit=limits.MAX_WORKBOOK_BYTES,
            )


def _choose(file: InputFile, sheets: list[Any], name: str | None, fit: Callable[[list[str]], int]) -> Any:
    if name is not None:
        for sheet in sheets:
            if folded(sheet.title) == folded(name):
                return sheet
        titles = [repr(sheet.title) for sheet in sheets]
        raise KosError(
            "{file} has no sheet {name!r}. It has {sheets:list20}.",
            code="unknown_sheet",
            file=file.name,
            name=name,
            sheets=titles,
        )
    fits = {
        sheet: max((fit(cells) for _, cells in islice(_rows(sheet), SAMPLE_ROWS)), default=-1)
        for sheet in [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    }
    best = [sheet for sheet in fits if fits[sheet] == max(fits.values())]
    if len(best) > 1 and fits[best[0]] >= 0:
        raise KosError(
            "{file} has several sheets that could be meant: {sheets:list}. Save each that you need as "
            "a file of its own or, if one has all the answers, choose it with `sheet`.",
            code="rival_sheets",
            file=file.name,
            sheets=[repr(each.title) for each in best],
        )
    return best[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
    for number, row in enumerate(islice(sheet.iter_rows(), _MAX_SHEET_ROWS), 1):
        cells = [_shown(cell) for cell in row]
        if any(cells):
            yield number, cells


def _merged_and_uncalculated(sheet: Any) -> tuple[list[str], list[str]]:
    """Their addresses. When it streams a sheet's values, openpyxl shows both as plain empty cells."""
    merged, uncalculated = [], []
    with sheet._get_source() as source:
        for _, element in iterparse(source):
            match element.tag.rpartition("}")[2]:
                case "mergeCell":
                    merged.append(element.attrib["ref"])
                case "c" if element.get("t", "n") == "n" and element.find("{*}f") is not None:
                    if not element.findtext("{*}v"):
                        uncalculated.append(element.get("r", "?"))
                case "row":
                    element.clear()
    return merged, uncalculated


def _fill_down(rows: dict[int, list[str]], merged: str, header: int) -> None:
    """Below the `header`, give a merged cell's text to each of its rows that holds anything else."""
    from openpyxl.utils import range_boundaries

    left, top, _, bottom = range_boundaries(merged)
    if left and top and bottom and top > header and len(rows.get(top, ())) >= left:
        for cells in filter(None, map(rows.get, range(top + 1, bottom + 1))):
            cells += [""] * (left - len(cells))
            cells[left - 1] = cells[left - 1] or rows[top][left - 1]


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer():
        digits = cell.number_format or ""  # The format 000 shows 7 as 007.
        return str(int(value)).zfill(len(digits) if set(digits) == {"0"} else 0)
    if isinstance(value, datetime):
        return (value.date() if value.time() == time() else value).isoformat()
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), str(value))
