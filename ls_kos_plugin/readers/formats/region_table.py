"""A table with a row for each region that an annotator marked."""

from collections import defaultdict

import pandas as pd

from ls_kos_plugin.consensus import Annotation
from ls_kos_plugin.consensus.tasks import data_for
from ls_kos_plugin.controls import LabelConfig, ResultItem
from ls_kos_plugin.controls.base import CategoricalControl
from ls_kos_plugin.controls.regions import RegionControl
from ls_kos_plugin.controls.types.choices import Labels
from ls_kos_plugin.controls.types.segments import AudioControl
from ls_kos_plugin.controls.types.spans import Spans
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.formats.base import AnswerFile
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.long import DEFAULT_CONTROL, label_columns, not_read
from ls_kos_plugin.readers.tables.region_columns import (
    fitting_types,
    marking_control,
    marks_no_regions,
    needed_names,
    other_position_columns,
    position_columns,
    region_columns,
)
from ls_kos_plugin.readers.tables.region_evidence import marks_regions, plausible_positions
from ls_kos_plugin.readers.tables.region_rows import (
    RegionRows,
    check_coordinates,
    records_of,
    without_whole_text,
)
from ls_kos_plugin.readers.tables.spelling import merged_spellings
from ls_kos_plugin.readers.tables.table import ROW_NUMBER, mapped, on_lines
from ls_kos_plugin.readers.tables.task_columns import (
    check_items,
    item_numbers,
    like_task_warnings,
    task_data,
    task_names,
)


def read_region_table(answers: AnswerFile, source: Source) -> bool:
    """Returns False, and reads nothing, unless the table is one of regions."""
    table, config, header = answers.table, source.config, answers.table.header
    controls = list(config.controls.values()) if config else []
    may_mark = not config or any(isinstance(each, RegionControl) for each in controls)
    if answers.layout.is_wide or not may_mark:
        return False
    must_mark = bool(config) and not any(isinstance(each, CategoricalControl) for each in controls)
    positions = position_columns(header)
    positions = positions if must_mark else plausible_positions(table, positions)
    columns = _columns(answers, config, positions) if positions else {}
    if not columns:
        _check_other_positions(answers)
        return False
    needed = needed_names(positions)
    rows = table.frame(columns)
    if not must_mark and not marks_regions(
        _with_any_label(answers, columns, rows),
        needed,
        label_is_named=bool(answers.layout.label_column),
        one_person=answers.one_person,
        warnings=source.warnings,
    ):
        return False
    check_coordinates(rows, table.name)
    rows = without_whole_text(rows)
    columns = {name: column for name, column in columns.items() if name in rows}
    _fill(answers, source, _tidied(rows, source), columns)
    source.notes.append(
        Notice(
            "Read a row for each region, with {task} as the task and {position:list8} as the position{rest}.",
            code="columns_read",
            task=header.names[columns["task"] or 0],
            position=needed,
            rest=not_read(header, list(columns.values()), 8),
        )
    )
    return True


def _check_other_positions(answers: AnswerFile) -> None:
    """Read as classes, regions whose position we do not know would give each task one of their labels."""
    table = answers.table
    for named in [] if answers.layout.label_column else other_position_columns(table.header):
        positions = plausible_positions(table, named)
        columns = _columns(answers, None, positions) if positions else {}
        if not columns:
            continue
        rows = _with_any_label(answers, columns, table.frame(columns))
        if "label" not in rows:
            continue
        # In one person's file, a task's only interval most likely says which clip or words were shown.
        may_be_own = answers.one_person and "start" not in positions
        if marks_regions(rows, list(positions), label_is_named=False, one_person=may_be_own, warnings=[]):
            raise KosError(
                "{file} seems to have a row for each region, placed by columns such as {columns:list}. "
                "Give boxes as x,y,width,height, in pixels from the top left corner, points as x,y, "
                "polygons as points, and spans or times as start,end. If the labels are about whole "
                "tasks, name their column with `label_column`.",
                code="unknown_positions",
                file=table.name,
                columns=table.header.names_of(positions.values()),
            )


def _columns(
    answers: AnswerFile, config: LabelConfig | None, positions: dict[str, int]
) -> dict[str, int | None]:
    header, layout, taken = answers.table.header, answers.layout, list(positions.values())
    annotator = header.find("annotator", next(iter(layout.annotator_columns), None), taken)
    if layout.task_column == ROW_NUMBER or (annotator is None and not answers.one_person):
        return {}
    task = header.find("task", layout.task_column, [*taken, annotator])
    if task is None:
        return {}
    found = {"task": task, "annotator": annotator}
    return region_columns(header, config, found, positions, layout.label_column)


def _with_any_label(answers: AnswerFile, columns: dict[str, int | None], rows: pd.DataFrame) -> pd.DataFrame:
    """A table of classes may have its labels under `score`, or under a control's name."""
    if "label" in rows:
        return rows
    labels = label_columns(answers.table.header, "label", None, answers.control_names, list(columns.values()))
    return answers.table.frame(columns | {"label": next(iter(labels.values()))}) if labels else rows


def _tidied(rows: pd.DataFrame, source: Source) -> pd.DataFrame:
    rows = rows.assign(task=task_names(rows["task"], source.title), item=item_numbers(rows, source.title))
    for task in rows["task"].unique():
        if task:
            source.describe(task, {})
    source.warnings += like_task_warnings(source.tasks)
    for column in [name for name in ("task", "annotator") if name in rows]:
        # A task on its own is one that nobody has answered yet.
        filled = (rows.drop(columns=["task", "item", "text"], errors="ignore") != "").any(axis="columns")
        lines = rows.index[(rows[column] == "") & filled]
        if len(lines):
            source.left_out["region", f"with no {column} ({on_lines(lines)})"] += len(lines)
        rows = rows[rows[column] != ""]
    for column in [name for name in ("annotator", "label") if name in rows]:
        if column == "annotator" or not source.config:
            rows = rows.assign(**{column: merged_spellings(rows[column], f"{column}s", source.warnings)})
    return rows


def _fill(answers: AnswerFile, source: Source, rows: pd.DataFrame, columns: dict[str, int | None]) -> None:
    table, config = answers.table, source.config
    names = rows["control"] if "control" in rows else pd.Series("", rows.index, dtype=object)
    if (names == "").any():
        usual = marking_control(config, columns, answers.control, table.name) if config else DEFAULT_CONTROL
        names = mapped(names, lambda name: name or usual)
    results: dict[str, dict[str, list[ResultItem]]] = defaultdict(lambda: defaultdict(list))
    data = _task_data(answers, source, columns)
    for name, own in rows.groupby(names):
        control = config.controls.get(str(name)) if config else _guessed(str(name), own)
        if not isinstance(control, RegionControl):
            raise marks_no_regions(str(name), table.name, own.index[0])
        if control.per_item:
            check_items(own, control.name, table.name)
        reader = RegionRows(control, config)
        for row, size in records_of(own):
            results[row["task"]][row.get("annotator", "")] += reader.items(row, size)
    for task, people in results.items():
        annotations = tuple(Annotation(person, tuple(items)) for person, items in people.items())
        # With no config, only the column's name or the marked words can tell which is the text.
        is_quoted = any(getattr(item.location, "text", None) for items in people.values() for item in items)
        shown = {key: cell for key, cell in data[task].items() if config or is_quoted or key == "text"}
        source.tasks[task] = source.tasks[task]._replace(
            annotations=annotations, data=data_for(annotations, shown)
        )


def _task_data(
    answers: AnswerFile, source: Source, columns: dict[str, int | None]
) -> dict[str, dict[str, str]]:
    source.local_ids, source.task_key = False, answers.table.header.names[columns["task"] or 0] or "task"
    for task in source.tasks:
        source.keep(task, {source.task_key: task})
    data: dict[str, dict[str, str]] = defaultdict(dict)
    for task, cells in task_data(answers.table, columns["task"], columns.values(), source.tasks):
        data[task] |= cells
        source.describe(task, data[task])
    return data


def _guessed(name: str, rows: pd.DataFrame) -> RegionControl:
    filled = {str(column) for column in rows if (rows[column] != "").any()}
    kind = (fitting_types(filled) or fitting_types(list(rows.columns)))[0]
    if kind is Spans and "startOffset" not in filled:
        ends = pd.to_numeric(pd.concat([rows["start"], rows["end"]]).str.replace(",", "."), errors="coerce")
        kind = AudioControl if "channel" in filled or (ends % 1 > 0).any() else Spans
    labels = Labels(name=name) if "label" in filled or len(kind.tags) == 1 or kind is Spans else None
    return kind(name=name, kind=kind.tags[0 if labels else 1], labels=labels)
