"""Whether columns such as `start,end` or `x,y` place regions. A table of classes may have them too."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import cleaned, has_thousands_separator, is_number, structure_in
from ls_kos_plugin.readers.tables.profile import ColumnProfile
from ls_kos_plugin.readers.tables.region_columns import needed_names, whole_positions
from ls_kos_plugin.readers.tables.spelling import normal_form
from ls_kos_plugin.readers.tables.table import Table, mapped
from ls_kos_plugin.wording import listed

_SAMPLE_ROWS = 1000
#: Larger numbers are seconds since 1970.
_MAX_COORDINATE = 1e9
_INTERVAL = ["start", "end"]
#: Times of work may have this many intervals per answer, because people come back to a task.
_MAX_VISITS = 1.5
#: The shares of them that may overlap the person's previous task, and coincide with someone else's.
_MAX_PARALLEL, _MAX_COINCIDING = 0.1, 1 / 3
#: The share of a table of classes that may be second thoughts.
_MAX_REVISED = 0.1
#: With fewer tasks, people can mark unrelated places by bad luck.
_ENOUGH_TASKS = 10


def plausible_positions(table: Table, columns: Mapping[str, int]) -> dict[str, int]:
    """The columns whose cells are coordinates. `points` may be a score, and `start` a time of day."""
    needed = {name: columns[name] for name in needed_names(columns)}
    profiles = table.profile(None, needed.values())
    unfit = [name for name, column in needed.items() if not _holds_coordinates(name, profiles[column])]
    return whole_positions({name: column for name, column in columns.items() if name not in unfit})


def _holds_coordinates(name: str, profile: ColumnProfile) -> bool:
    fits = _is_list if name.startswith(("mask", "points")) else _is_coordinate
    cells = [(cleaned(text), count) for text, count in profile.counts.items() if cleaned(text)]
    return 2 * sum(count for cell, count in cells if fits(cell)) >= sum(count for _, count in cells)


def _is_list(cell: str) -> bool:
    return isinstance(structure_in(cell), list) or cell.startswith("data:")


def _is_coordinate(cell: str) -> bool:
    if is_number(cell):
        return abs(float(cell.replace(",", "."))) < _MAX_COORDINATE
    return has_thousands_separator(cell)


def marks_regions(
    rows: pd.DataFrame, keys: list[str], *, label_is_named: bool, one_person: bool, warnings: list[str]
) -> bool:
    """`keys` are the columns of the position. `rows` has a `label` if it could be a table of classes."""
    if "label" not in rows:
        return bool(_further_marks(rows, keys).any()) or _differ_within_tasks(rows, keys)
    placed = (rows[keys] != "").any(axis="columns")
    if not placed.any() and (rows["label"] != "").any():
        return False
    # A fact about a task may stand in only one of its rows.
    rows = rows[placed | (rows["label"] == "")]
    reason = _reason_for_classes(rows, keys, one_person)
    if reason:
        if not label_is_named:
            warnings.append(
                Notice(
                    "{reason}, so the labels are read as classes. If they mark regions, pass a "
                    "`label_config` that has only those.",
                    code="positions_as_data",
                    reason=reason,
                )
            )
        return False
    if _further_marks(rows, keys).any() or keys == ["points"]:
        return True
    if _could_be_facts(rows, keys) and not label_is_named:
        warnings.append(
            Notice(
                "Each answer has one {columns:list}, which is read as the position of a region. If the "
                "labels are about whole tasks, name their column with `label_column`.",
                code="positions_as_regions",
                columns=keys,
            )
        )
    return not label_is_named


def _reason_for_classes(rows: pd.DataFrame, keys: list[str], one_person: bool) -> str | None:
    has_times = "annotator" in rows and set(_INTERVAL) <= set(keys) and _are_times_of_work(rows)
    keys = [key for key in keys if not (has_times and key in _INTERVAL)]
    if not keys:
        return "The columns start and end look like times of work"
    further, is_doubtful = _further_marks(rows, keys), _could_be_facts(rows, keys)
    # With one row per task, the other people's positions may be in other files.
    can_compare = not rows["task"].is_unique or (is_doubtful and not one_person and len(rows) > 0)
    if can_compare and not further.any() and not _differ_within_tasks(rows, keys):
        return f"Each task has one {listed(keys)}"
    if is_doubtful and further.mean() <= _MAX_REVISED and _are_unrelated_to_tasks(rows, keys):
        return f"People's {listed(keys)} are as far apart on one task as on different tasks"
    return None


def _could_be_facts(rows: pd.DataFrame, keys: list[str]) -> bool:
    """Any table may have a pair of such columns. But only in one of regions can a row mark nothing."""
    return len(keys) == 2 and bool((rows[keys[0]] != "").all())


def _further_marks(rows: pd.DataFrame, keys: list[str]) -> "pd.Series[bool]":
    """For each distinct mark, whether its annotator has made an earlier one on the task."""
    person = [name for name in ("task", "annotator") if name in rows]
    return rows.drop_duplicates([*person, *keys]).duplicated(person)


def _differ_within_tasks(rows: pd.DataFrame, keys: list[str]) -> bool:
    rows = rows.assign(**{key: mapped(rows[key], normal_form) for key in keys})
    return not rows.drop_duplicates(["task", *keys])["task"].is_unique


def _are_times_of_work(rows: pd.DataFrame) -> bool:
    """One person's times never overlap, and rarely match other people's. With regions it is the reverse."""
    answer = [name for name in ("task", "annotator", "control") if name in rows]
    rows = rows.drop_duplicates([*answer, *_INTERVAL])
    if len(rows) > _MAX_VISITS * len(rows.drop_duplicates(answer)):
        return False
    rows = _with_numbers(rows, _INTERVAL)
    own, before = _successive(rows, within="annotator", across="task")
    parallel = own["start"] < before["end"]
    own, before = _successive(rows, within="task", across="annotator")
    common = np.minimum(own["end"], before["end"]) - own["start"]
    coinciding = 2 * common >= np.maximum(own["end"], before["end"]) - before["start"]
    return len(parallel) > 1 and bool(
        parallel.mean() <= _MAX_PARALLEL and coinciding.mean() <= _MAX_COINCIDING
    )


def _successive(rows: pd.DataFrame, within: str, across: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows, and the rows that start just before them with the same `within` and another `across`."""
    rows = rows.sort_values([within, "start"], ignore_index=True)
    before = rows.shift()
    paired = (rows[within] == before[within]) & (rows[across] != before[across])
    return rows[paired], before[paired]


def _are_unrelated_to_tasks(rows: pd.DataFrame, keys: list[str]) -> bool:
    """People who mark the same thing are much closer to each other than to the marks on other tasks."""
    rows = _with_numbers(rows, keys).sort_values("task", kind="stable").head(_SAMPLE_ROWS)
    tasks, places = pd.factorize(rows["task"])[0], rows[keys].to_numpy()
    first, second = np.triu_indices(len(rows), 1)
    distances = np.linalg.norm(places[first] - places[second], axis=1)
    same = tasks[first] == tasks[second]
    if len(np.unique(tasks[first][same])) < _ENOUGH_TASKS or rows["label"].nunique() < 2:
        return False
    # The closest quarter, since a careless person spoils most of a task's pairs.
    return bool(2 * np.quantile(distances[same], 0.25) > np.quantile(distances[~same], 0.25))


def _with_numbers(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    numbers = {key: pd.to_numeric(rows[key].str.replace(",", "."), errors="coerce") for key in keys}
    return rows.assign(**numbers).dropna(subset=keys)
