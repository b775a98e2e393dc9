"""Long tables, with a row for each answer."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import pandas as pd

from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import is_number
from ls_kos_plugin.readers.tables.columns import COLUMN_OPTIONS, Header, Layout, bare
from ls_kos_plugin.readers.tables.table import ROW_NUMBER, Table
from ls_kos_plugin.wording import listed


@dataclass(kw_only=True)
class AnswerRows:
    """A table's answers, before they are joined with others or checked against a labelling config."""

    #: By line: `row, task, annotator, control, label`, and perhaps `item, time, seconds`.
    rows: pd.DataFrame
    #: None if the rows are numbered.
    task_column: int | None
    #: The columns that cannot be task data.
    used: Collection[int | None]
    annotator_column: int | None = None
    #: The only column of labels, if it was chosen by its name alone.
    guessed_label: int | None = None
    #: The number of sums in a last row, which are not answers.
    totals: int = 0
    #: How the columns were read.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


DEFAULT_CONTROL = "label"
#: A column of the rows, which is set where the header says that the answers are free text.
IS_TEXT = "is text"


def label_columns(
    header: Header, role: str, chosen: str | None, controls: Collection[str], taken: list[int | None]
) -> dict[str, int]:
    """The columns of answers by control. The control is "" where the column does not tell."""
    if chosen is None and header.find("control") is None:
        named = {name: header.named(name) for name in controls}
        own = {name: column for name, column in named.items() if column is not None and column not in taken}
        if own and list(own) != [DEFAULT_CONTROL]:
            return own
    column = header.find(role, chosen, taken)
    return {} if column is None else {"": column}


def text_columns(header: Header, config: LabelConfig | None, taken: list[int | None]) -> dict[str, int]:
    """A column such as `text` or `transcription`, as the answers to the only text area."""
    areas = [name for name, each in config.controls.items() if isinstance(each, TextArea)] if config else [""]
    column = header.find("free text", taken=taken) if len(areas) == 1 else None
    return {} if column is None else {areas[0]: column}


def _is_all_that_differs(table: Table, task: int, column: int, taken: list[int | None]) -> bool:
    """A text that is the same in all of a task's rows is its data, and one beside other answers a comment."""
    header = table.header
    known = {*taken, *(header.find(role) for role in ("control", "time", "seconds"))}
    profiles = table.profile(task, header.spare(known))
    return [at for at, each in profiles.items() if not each.is_constant] == [column]


def item_column(header: Header, task: int | None, config: LabelConfig | None) -> int | None:
    """`item` is a usual name for the task, so it numbers a task's items only where that is expected."""
    expected = (
        any(c.per_item for c in config.controls.values()) if config else header.find("control") is not None
    )
    column = header.named("item") if expected else None
    return None if column == task else column


def stacked(table: Table, columns: Mapping[str, int | None], labels: Mapping[str, int]) -> pd.DataFrame:
    """By line: the `columns`, `row`, `control` and `label`, for each cell of the `labels` columns."""
    cells = {f"label {name}": column for name, column in labels.items()}
    frame = table.frame({**columns, **cells}, numbered=True)
    shared = frame.drop(columns=list(cells))
    parts = [shared.assign(label=frame[f"label {name}"]) for name in labels]
    if "control" not in shared:
        parts = [part.assign(control=name) for part, name in zip(parts, labels, strict=True)]
    return parts[0] if len(parts) == 1 else pd.concat(parts)


def read_long(
    table: Table, layout: Layout, controls: Collection[str], config: LabelConfig | None, one_person: bool
) -> AnswerRows:
    """`one_person` says that a table with no annotator column is one person's, which is no mistake."""
    header = table.header
    by_row = layout.task_column == ROW_NUMBER and header.named(ROW_NUMBER) is None
    chosen = [None if by_row else layout.task_column, next(iter(layout.annotator_columns), None)]
    taken: list[int | None] = [header.require(name) for name in (*chosen, layout.label_column) if name]
    if len(set(taken)) < len(taken):
        raise KosError(
            "Two options name the same column. Give the task, annotator and label one each.",
            code="column_named_twice",
        )
    annotator = header.find("annotator", chosen[1], taken)
    task = None if by_row else header.find("task", layout.task_column, [*taken, annotator])
    labels = label_columns(header, "label", layout.label_column, controls, [task, annotator])
    is_text = False
    if not labels and task is not None and annotator is not None:
        texts = text_columns(header, config, [task, annotator])
        is_text = any(_is_all_that_differs(table, task, at, [task, annotator]) for at in texts.values())
        labels = texts if is_text else {}
    one_person &= annotator is None
    found = {
        "task": task is not None or one_person or by_row,
        "annotator": annotator is not None or one_person,
        "label": bool(labels),
    }
    if not all(found.values()):
        raise _lacking(header, [role for role in found if not found[role]])
    columns = {"task": task, "annotator": annotator, "item": item_column(header, task, config)}
    columns |= {
        role: header.find(role, taken=[task, *labels.values()]) for role in ("control", "time", "seconds")
    }
    if columns["time"] is None:
        columns["time"] = _clock_column(table, [*columns.values(), *labels.values()])
    rows = stacked(table, columns, labels)
    if is_text:
        rows[IS_TEXT] = True
    if task is None:
        rows["task"] = rows[ROW_NUMBER].astype(str).astype(object)
    if annotator is None:
        rows["annotator"] = ""

    used = [*columns.values(), *labels.values()]
    answers = "free text" if is_text else "the label"
    read = [
        "the row number as the task" if task is None else f"{header.names[task]} as the task",
        *([] if annotator is None else [f"{header.names[annotator]} as the annotator"]),
        f"{listed(header.names_of(labels.values()), 12)} as {answers}",
    ]
    note = Notice("Read {read:list}{rest}.", code="columns_read", read=read, rest=not_read(header, used, 8))
    guessed = None if layout.label_column else labels.get("")
    return AnswerRows(
        rows=rows,
        task_column=task,
        used=used,
        annotator_column=annotator,
        guessed_label=guessed,
        notes=[note],
    )


def not_read(header: Header, used: Collection[int | None], most: int) -> str:
    """The end of a note on the columns that were read."""
    spare = header.names_of(header.spare(used))
    return f" (not {listed(spare, most)})" if spare else ""


def _lacking(header: Header, roles: list[str]) -> KosError:
    remedy = "Start the table with the header task,annotator,label, or pass {options:list}."
    if "annotator" in roles:
        remedy += " If each annotator has a column, pass `wide=True`. If each has a file, give all the files."
    options = [COLUMN_OPTIONS[role] for role in roles]
    return header.lacks(
        f"no {' or '.join(roles)} column", Notice(remedy, code="missing_column", options=options)
    )


def _clock_column(table: Table, taken: list[int | None]) -> int | None:
    """A column called `time` says when, unless it holds numbers, which may say how long."""
    for column, name in enumerate(table.header.names):
        if bare(name) == "time" and column not in taken:
            first = next((cells[column] for _, cells in table.rows() if cells[column]), "")
            return column if re.search(r"\d{4}\D|\D\d{4}\b|/.*/", first) and not is_number(first) else None
    return None
