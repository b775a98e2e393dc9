"""The gold labels that `aggregate` is given."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.names import is_blank, named_columns, numbered, positions, value_index
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Ints
from ls_kos_plugin.wording import counted, listed

Gold: TypeAlias = "pd.Series[Any] | pd.DataFrame | Mapping[Any, Any]"


def gold_table(gold: "Gold | None") -> pd.DataFrame:
    """`task, label`, without the rows that lack either."""
    if gold is None:
        pairs = []
    elif isinstance(gold, pd.DataFrame):
        pairs = list(zip(*named_columns(gold, ["task", "label"], "gold labels"), strict=True))
    elif isinstance(gold, pd.Series | Mapping):
        pairs = list(gold.items())
    else:
        raise KosError("The gold labels have no tasks. Pass a mapping, a Series or a task,label DataFrame.")
    table = pd.DataFrame(pairs, columns=["task", "label"], dtype=object).dropna()
    numbered(table["task"].rename("gold task"))
    numbered(table["label"].rename("gold label"))
    return table.drop_duplicates()


def answered_gold(
    gold: "Gold | None", tasks: "pd.Index[Any]", classes: Collection[Hashable], warnings: list[str]
) -> "tuple[Ints, pd.Index[Any]]":
    """The numbers of the answered gold tasks, and their labels. A blank is no label unless it is a class."""
    if gold is None:
        return np.empty(0, np.intp), value_index([])
    table = gold_table(gold)
    table = table.loc[[not is_blank(label) or label in classes for label in table["label"]]]
    if len(clashes := table["task"][table["task"].duplicated()]):
        raise KosError(f"Gold gives more than one label to task {listed(clashes)}. Keep one label per task.")
    position = positions(tasks, value_index(table["task"].tolist()))
    if len(strays := table["task"][position < 0]):
        warnings.append(
            f"Left out {counted(len(strays), 'gold task')} that nobody answered: {listed(map(repr, strays))}."
        )
    return position[position >= 0], value_index(table["label"][position >= 0].tolist())
