"""When many answers collide, the column that was taken as the task is something coarser."""

import numpy as np
import pandas as pd

from ls_kos_plugin.errors import AmbiguousError
from ls_kos_plugin.readers.tables.answer_rows import AnswerRows
from ls_kos_plugin.readers.tables.table import ROW_NUMBER, Table

_FEWEST_CONFLICTS = 3
#: The share of answers that may be replaced: if another column would do better as the task, if none would,
#: and if the table also says which answer is the latest.
_MOST_WITH_A_RIVAL, _MOST_UNTIMED, _MOST_TIMED = 0.1, 1 / 3, 2 / 3


def check_collisions(table: Table, found: AnswerRows, chosen: bool, wide: bool) -> list[str]:
    """Stop if the task column seems wrong, or return a warning if the user has `chosen` it."""
    key = [name for name in ("task", "annotator", "control", "item") if name in found.rows]
    if found.task_column is None or found.rows.duplicated(key).mean() <= _MOST_WITH_A_RIVAL:
        return []
    rows = found.rows[(found.rows["task"] != "") & (found.rows["label"] != "")]
    replaced = int(rows.duplicated(key).sum())
    conflicts = int(rows.drop_duplicates([*key, "label"]).duplicated(key).sum())
    if conflicts < _FEWEST_CONFLICTS or replaced <= _MOST_WITH_A_RIVAL * len(rows):
        return []
    rival = _better_column(table, found, rows, key, wide) or (ROW_NUMBER if wide else None)
    if rival is None and replaced <= len(rows) * (_MOST_TIMED if "time" in rows else _MOST_UNTIMED):
        return []
    name = table.header.names[found.task_column] or str(found.task_column + 1)
    problem = (
        f"With the column {name} as the task, {replaced:,} of the {len(rows):,} answers in {table.name} are "
        "replaced by another from the same person."
    )
    if chosen:
        return [f"{problem} Check that this column tells the tasks apart."]
    if rival:
        raise AmbiguousError(
            f"{problem} If that is intended, pass --task-column {name}. Otherwise name the tasks' column:",
            ["--task-column", rival],
        )
    raise AmbiguousError(
        f"{problem} If another column tells the tasks apart, name it with --task-column. If one says which "
        "question was asked, call it control. If people share a name, pass --count-repeats. If only each "
        "person's last answer should count, confirm the column:",
        ["--task-column", name],
    )


def _better_column(
    table: Table, found: AnswerRows, rows: pd.DataFrame, key: list[str], wide: bool
) -> str | None:
    """A spare column under which few answers collide. One that merely numbers the answers will not do."""
    spare = [column for column, name in enumerate(table.header.names) if name and column not in found.used]
    if not spare:
        return None
    hashes = np.array([[hash(cells[column]) for column in spare] for _, cells in table.rows()])
    for column, tasks in zip(spare, hashes[rows[ROW_NUMBER].to_numpy(int) - 1].T, strict=True):
        trial = rows.assign(task=tasks)
        shared = wide or trial["task"].duplicated().any() or rows["annotator"].nunique() == 1
        if shared and trial.duplicated(key).mean() <= _MOST_WITH_A_RIVAL / 2:
            return table.header.names[column]
    return None
