"""A table of models' predictions, matched to the tasks and labels of a data set."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.consensus.advisers import UNNAMED
from ls_kos_plugin.consensus.model_predictions import MODEL_VERSION, NOT_A_MODEL
from ls_kos_plugin.controls import Control
from ls_kos_plugin.controls.base import CategoricalControl
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.opening import open_input
from ls_kos_plugin.readers.files import is_our_table
from ls_kos_plugin.readers.formats.label_studio_json import is_export
from ls_kos_plugin.readers.gold import respelled_tasks, unknown_labels
from ls_kos_plugin.readers.tables.answers import AnswerReader
from ls_kos_plugin.readers.tables.columns import Header, Layout
from ls_kos_plugin.readers.tables.long import item_column, label_columns, stacked
from ls_kos_plugin.readers.tables.spelling import normal_form
from ls_kos_plugin.readers.tables.table import Table, mapped, on_lines, read_table
from ls_kos_plugin.readers.tables.task_columns import check_items, item_numbers, task_names
from ls_kos_plugin.wording import listed

_MODEL_NAMES = ("model", "model_version", "model_name")
_SCORE_NAMES = ("score", "confidence", "probability")
_LABEL_NAMES = ("prediction", "predicted", "predicted_label")


def add_predictions(
    dataset: Dataset, path: Path, layout: Layout | None = None, control: str | None = None
) -> Dataset:
    """`layout` is that of the answers, whose column names the table may share. `control` is the default."""
    layout = replace(layout or Layout(), sheet=None)
    with open_input(path, layout.encoding) as file:
        if is_export(file):
            raise KosError(
                f"{file.name} is a Label Studio export. Give a table with the header task,label, or read "
                "an export's own predictions with --with-model VERSION."
            )
        rows = _rows(read_table(file, layout), dataset, layout)
    if rows.empty:
        raise KosError(f"{file.name} has no predictions. Give a row with a task and its label.")
    rows = rows.assign(task=respelled_tasks(rows["task"], dataset), score=_scores(rows["score"], file.name))
    known = rows["task"].isin(dataset.tasks.keys())
    strays = listed(rows["task"][~known].unique(), 3)
    if not known.any():
        raise KosError(
            f"No task of {file.name} ({strays}) is in {dataset.title} "
            f"({listed(dataset.tasks, 3) or 'none'}). Name the tasks in the same way in both."
        )
    left_out = Counter(
        {("prediction", f"for tasks that {dataset.title} does not have ({strays})"): int((~known).sum())}
    )
    left_out["prediction", "with no label"] += int((known & (rows["label"] == "")).sum())
    rows = rows[known & (rows["label"] != "")]

    usable = 0
    for name, own in rows.groupby(_control_names(rows, dataset, control, file.name)):
        answers = _answers(own, dataset.control(str(name)), file.name, left_out)
        dataset, usable = dataset.with_predictions(str(name), answers), usable + len(answers)
    if not usable:
        raise KosError(
            f"No label of {file.name} ({listed(map(repr, rows['label'].unique()), 3) or 'none'}) is one that "
            f"{dataset.title} has. Spell the labels in the same way in both."
        )
    return replace(
        dataset, left_out=dataset.left_out + left_out, warnings=(*dataset.warnings, *file.warnings)
    )


def _rows(table: Table, dataset: Dataset, layout: Layout) -> pd.DataFrame:
    header = table.header
    if is_our_table(header):
        raise KosError(f"{table.name} is {NOT_A_MODEL}. Give a model's predictions.")
    task = _column(header, layout.task_column or "task")
    task = header.find("task") if task is None else task
    columns = {
        "task": task,
        "model": _column(header, *_MODEL_NAMES),
        "score": _column(header, *_SCORE_NAMES),
        "control": header.find("control"),
    }
    named = [name for name in (*_LABEL_NAMES, "label", layout.label_column) if name]
    label = next((name for name in named if header.named(name) is not None), None)
    labels = label_columns(header, "label", label, dataset.config.controls, list(columns.values()))
    if task is None or not labels:
        missing = "task" if task is None else "label"
        raise header.lacks(f"no {missing} column", "Start the predictions with the header task,label.")
    rows = stacked(table, columns | {"item": item_column(header, task, dataset.config)}, labels)
    rows = rows.assign(**{name: "" for name in ("model", "score") if name not in rows})
    if (rows["model"] == MODEL_VERSION).any():
        raise KosError(f"In {table.name}, the model {MODEL_VERSION} is {NOT_A_MODEL}. Remove its rows.")
    return rows.assign(
        task=task_names(rows["task"], table.name),
        item=item_numbers(rows, table.name),
        model=rows["model"].replace("", UNNAMED),
    )


def _column(header: Header, *names: str) -> int | None:
    return next((column for name in names if (column := header.named(name)) is not None), None)


def _scores(cells: "pd.Series[str]", file: str) -> "pd.Series[float]":
    """Only their order matters, so a percentage is as good as a share."""
    texts = cells.str.replace(",", ".").str.removesuffix("%")
    scores = pd.to_numeric(texts, errors="coerce").astype(float)
    if len(bad := cells[scores.isna() & ~texts.str.lower().isin(["", "nan", "na", "n/a", "null", "none"])]):
        raise KosError(
            f"{file}, line {bad.index[0]} has the score {bad.iloc[0][:40]!r}. Give a number or nothing."
        )
    return scores


def _control_names(rows: pd.DataFrame, dataset: Dataset, default: str | None, file: str) -> "pd.Series[str]":
    """The control that each row is about."""
    advised = {
        name: each for name, each in dataset.config.controls.items() if isinstance(each, CategoricalControl)
    }
    spellings = {normal_form(name): name for name in advised} | {name: name for name in advised}

    def control(cell: str) -> str:
        name = cell or default or _fitting(advised, rows["label"][rows["control"] == ""], file)
        if found := spellings.get(name, spellings.get(normal_form(name))):
            return found
        raise KosError(
            f"{file} is about {name!r}, but models advise only on classification controls, and "
            f"{dataset.title} has {listed(advised, 20) or 'none'}. Correct the name, or remove those rows."
        )

    return mapped(rows["control"], control)


def _fitting(controls: dict[str, CategoricalControl], labels: "pd.Series[str]", file: str) -> str:
    """The only control, or the only one that offers most of the labels."""
    if not controls:
        raise KosError(
            f"Models advise only on classification controls, and there are none. Leave out {file}."
        )
    fitting = [
        name
        for name, control in controls.items()
        if len(controls) == 1 or labels.isin(unknown_labels(control, labels.drop_duplicates())).mean() < 0.5
    ]
    if len(fitting) != 1:
        raise KosError(
            f"{file} does not say which control its labels answer, and there are {listed(controls, 20)}. "
            "Pass --control, or add a control column."
        )
    return fitting[0]


def _answers(
    rows: pd.DataFrame, control: Control, file: str, left_out: Counter[tuple[str, str]]
) -> pd.DataFrame:
    if control.per_item:
        check_items(rows, control.name, file)
    if unknown := unknown_labels(control, rows["label"].drop_duplicates()):
        strays = rows["label"].isin(unknown)
        reason = f"with labels that {control.name} does not have ({listed(map(repr, unknown), 3)})"
        left_out["prediction", reason] += int(strays.sum())
        rows = rows[~strays]
    if (repeats := rows.duplicated(["task", "item", "model"], keep="last")).any():
        if repeats.mean() > 0.25 and (rows["model"] == UNNAMED).all():
            raise KosError(
                f"{file} has several predictions per task ({on_lines(rows.index[repeats])}). "
                "Keep one, or add a model column that says whose each is."
            )
        left_out["prediction", "replaced by the model's later one"] += int(repeats.sum())
    read = AnswerReader(control).read
    return rows.assign(answer=mapped(rows["label"], lambda label: read(label).answer))
