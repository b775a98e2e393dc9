"""Which of a table's rows is the latest, by times as people and spreadsheets write them."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ls_kos_plugin.inference.common.arrays import Bools, Ints
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.tables.table import mapped, on_lines

_YEAR_LAST = re.compile(r"(?<![\d:./-])(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
#: Mechanical Turk writes Pacific time.
_ZONES = {" PST": " -0800", " PDT": " -0700"}


def latest_rows(rows: pd.DataFrame, warnings: list[str], places: Ints, groups: Ints) -> Bools:
    """Whether each of these rows is its group's latest: by the `time` if it can be read, or else by line."""
    is_latest = ~pd.Index(groups).duplicated(keep=False)
    if is_latest.all():
        return is_latest
    contested = np.flatnonzero(~is_latest)
    rivals = rows.iloc[places[contested]].assign(group=groups[contested], place=contested)
    last = rivals[_may_be_latest(rivals, rows, warnings)]
    is_latest[last.drop_duplicates("group", keep="last")["place"]] = True

    person = ["group", "annotator"]
    clashes = last.drop_duplicates([*person, "answer"])
    clashes = clashes[clashes.duplicated(person, keep=False)]
    if len(clashes):
        first = clashes.iloc[0]
        warnings.append(
            Notice(
                "In {cases:#case} one person gave a task different labels, as {annotator} did for task "
                "{task} ({lines}). The last row counts. To give several labels at once, write them as "
                '["a", "b"].',
                code="conflicting_rows",
                cases=clashes["group"].nunique(),
                annotator=first["annotator"],
                task=first["task"],
                lines=on_lines(clashes.index[clashes["group"] == first["group"]]),
            )
        )
    return is_latest


def _may_be_latest(rivals: pd.DataFrame, rows: pd.DataFrame, warnings: list[str]) -> Bools:
    """Whether each answer is the latest of its group in some reading of the times."""
    if "time" not in rivals:
        return np.ones(len(rivals), bool)
    group, latest = rivals["group"].to_numpy(), []
    for times in _readings(rivals["time"], rows["time"].unique().tolist()):
        unknown = times.isna().groupby(group).transform("any")
        latest.append((unknown | (times == times.groupby(group).transform("max"))).to_numpy())
    first, second = (rivals[each].groupby("group")["answer"].last() for each in (latest[0], latest[-1]))
    doubtful = rivals["time"][rivals["group"].isin(first.index[first.fillna("") != second.fillna("")])]
    if len(doubtful):
        warnings.append(
            Notice(
                "In dates such as {date}, either the day or the month could come first, and that decides "
                "which answer is the latest. Write dates as 2026-03-14.",
                code="ambiguous_dates",
                date=doubtful.iloc[0],
            )
        )
    return np.asarray(latest[0] | latest[-1])


def _readings(cells: "pd.Series[str]", column: Collection[str]) -> "list[pd.Series[float]]":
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
