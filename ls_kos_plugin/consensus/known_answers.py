"""The rules for known answers, whether they come from a file, from a platform's export or from Python."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from ls_kos_plugin.consensus.names import is_blank, named_columns, numbered
from ls_kos_plugin.errors import KosError

Gold: TypeAlias = "pd.Series[Any] | pd.DataFrame | Mapping[Any, Any]"


def gold_table(gold: "Gold | None", classes: Collection[Hashable] = ()) -> pd.DataFrame:
    """`task, answer`, without the rows that lack either. A blank is no answer unless it is a class."""
    if gold is None:
        pairs = []
    elif isinstance(gold, pd.DataFrame):
        pairs = list(zip(*named_columns(gold, ["task", "label"], "gold labels"), strict=True))
    elif isinstance(gold, pd.Series | Mapping):
        pairs = list(gold.items())
    else:
        raise KosError(
            "The gold labels have no tasks. Pass a mapping, a Series or a task,label DataFrame.",
            code="wrong_type",
        )
    table = pd.DataFrame(pairs, columns=["task", "answer"], dtype=object).dropna()
    numbered(table["task"].rename("gold task"))
    numbered(table["answer"].rename("gold label"))
    return table.loc[[not is_blank(answer) or answer in classes for answer in table["answer"]]]


def split_known(rows: pd.DataFrame, tasks: Collection[Hashable]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that are about these tasks, and the rest. Tasks match as dictionary keys do."""
    is_known = [task in tasks for task in rows["task"].tolist()]
    return rows.loc[is_known], rows.loc[[not each for each in is_known]]


def split_conflicts(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each subject that has one `answer`, and the rows that contradict each other."""
    subject = [name for name in ("task", "item") if name in rows]
    distinct = rows.drop_duplicates([*subject, "answer"])
    is_contradicted = distinct.duplicated(subject, keep=False)
    return distinct[~is_contradicted], distinct[is_contradicted]
