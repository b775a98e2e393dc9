"""Times, as people and spreadsheets write them."""

import re
from collections.abc import Collection

import pandas as pd

from ls_kos_plugin.readers.tables.table import mapped

_YEAR_LAST = re.compile(r"(?<![\d:./-])(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
#: Mechanical Turk writes Pacific time.
_ZONES = {" PST": " -0800", " PDT": " -0700"}


def readings(cells: "pd.Series[str]", column: Collection[str]) -> "list[pd.Series[float]]":
    """The order of the cells' times, with NaN for the unreadable.

    There are two readings if nothing in the whole `column` shows whether the day or the month comes first.
    """
    numbers = pd.to_numeric(cells, errors="coerce")
    if numbers.notna().sum() == (cells != "").sum():
        return [numbers]
    dates = [date for date in map(_YEAR_LAST.search, column) if date]
    day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)
    month_first = any(int(date[3]) > 12 for date in dates)
    orders = [day_first] if day_first != month_first or not dates else [True, False]
    return [_ranks(cells, order) for order in orders]


def _ranks(cells: "pd.Series[str]", day_first: bool) -> "pd.Series[float]":
    def year_first(date: re.Match[str]) -> str:
        day, month = (date[1], date[3]) if day_first else (date[3], date[1])
        return f"{date[4] if len(date[4]) == 4 else '20' + date[4]}-{month:0>2}-{day:0>2}"

    def standard(cell: str) -> str:
        for zone, offset in _ZONES.items():
            if zone in cell:
                cell = cell.replace(zone, "") + offset
        return _YEAR_LAST.sub(year_first, cell)

    return pd.to_datetime(mapped(cells, standard), errors="coerce", format="mixed", utc=True).rank(
        method="dense"
    )
