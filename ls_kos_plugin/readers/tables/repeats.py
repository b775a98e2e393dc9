"""A person's several answers to one task of a table."""

import numpy as np
import pandas as pd

from ls_kos_plugin.inference.common.arrays import Bools
from ls_kos_plugin.readers.tables.table import on_lines
from ls_kos_plugin.readers.tables.times import readings
from ls_kos_plugin.wording import counted

_KEY = ["task", "item", "annotator"]


def latest_answers(rows: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """Keep each person's last answer: by the `time` column if it can be read, or else by line."""
    repeated = rows.duplicated(_KEY, keep=False)
    if not repeated.any():
        return rows
    rivals = rows[repeated].assign(group=lambda own: own.groupby(_KEY).ngroup())
    last = rivals[_may_be_latest(rivals, rows, warnings)]
    clashes = last.drop_duplicates(["group", "answer"])
    if len(clashes := clashes[clashes.duplicated("group", keep=False)]):
        first = clashes.iloc[0]
        lines = clashes.index[clashes["group"] == first["group"]]
        warnings.append(
            f"In {counted(clashes['group'].nunique(), 'case')} one person gave a task different "
            f"labels, as {first['annotator']} did for task {first['task']} ({on_lines(lines)}). "
            'The last row counts. To give several labels at once, write them as ["a", "b"].'
        )
    return pd.concat([rows[~repeated], last.drop_duplicates("group", keep="last").drop(columns="group")])


def numbered_repeats(rows: pd.DataFrame) -> "pd.Series[str]":
    """Annotators' names under which every answer counts: `north`, `north #2` and so on."""
    turn = rows.groupby([*_KEY, "control"]).cumcount() + 1
    return rows["annotator"].where(turn == 1, rows["annotator"] + " #" + turn.astype(str))


def _may_be_latest(rivals: pd.DataFrame, rows: pd.DataFrame, warnings: list[str]) -> Bools:
    """Whether each answer is the latest of its group in some reading of the times."""
    if "time" not in rivals:
        return np.ones(len(rivals), bool)
    group, latest = rivals["group"].to_numpy(), []
    for times in readings(rivals["time"], rows["time"].unique().tolist()):
        unknown = times.isna().groupby(group).transform("any")
        latest.append((unknown | (times == times.groupby(group).transform("max"))).to_numpy())
    first, second = (rivals[each].groupby("group")["answer"].last() for each in (latest[0], latest[-1]))
    if len(
        doubtful := rivals["time"][rivals["group"].isin(first.index[first.fillna("") != second.fillna("")])]
    ):
        warnings.append(
            f"In dates such as {doubtful.iloc[0]}, either the day or the month could come first, and that "
            "decides which answer is the latest. Write dates as 2026-03-14."
        )
    return np.asarray(latest[0] | latest[-1])
