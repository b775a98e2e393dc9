"""Known answers, matched to the tasks and labels of a data set."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.consensus.dataset import GOLD_COLUMNS
from ls_kos_plugin.consensus.merging.base import rows_of
from ls_kos_plugin.controls import Control
from ls_kos_plugin.controls.regions import RegionControl
from ls_kos_plugin.controls.types.choices import OptionControl
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.decoding.opening import InputFile, open_input
from ls_kos_plugin.readers.formats.label_studio_json import is_export
from ls_kos_plugin.readers.gold.exports import export_rows
from ls_kos_plugin.readers.gold.regions import RegionGold, is_about_regions, region_table_rows
from ls_kos_plugin.readers.tables.answers import AnswerReader, labelled_controls
from ls_kos_plugin.readers.tables.columns import Layout
from ls_kos_plugin.readers.tables.long import item_column, label_columns, stacked, text_columns
from ls_kos_plugin.readers.tables.region_values import holds_regions
from ls_kos_plugin.readers.tables.spelling import normal_form
from ls_kos_plugin.readers.tables.table import mapped, read_table
from ls_kos_plugin.readers.tables.task_columns import check_items, item_numbers, task_names
from ls_kos_plugin.wording import counted, listed


def add_gold(
    dataset: Dataset, path: Path, layout: Layout | None = None, control: str | None = None
) -> Dataset:
    """`layout` is that of the answers, whose column names the gold may share. `control` is the default."""
    layout = replace(layout or Layout(), sheet=None)
    warnings: list[str] = []
    with open_input(path, layout.encoding) as file:
        from_export = is_export(file)
        rows = (
            export_rows(file, dataset, warnings)
            if from_export
            else _table_rows(file, dataset, layout, control)
        )
    warnings[:0] = file.warnings
    rows = _of_known_tasks(rows[(rows["task"] != "") & (rows["label"] != "")], dataset, file.name, warnings)
    controls = {normal_form(name): name for name in dataset.config.controls}
    if (rows["control"] == "").any():
        controls[""] = control or _answered_control(dataset, rows, file.name)
    exact = dataset.config.controls
    names = mapped(
        rows["control"], lambda name: name if name in exact else controls.get(normal_form(name), name)
    )
    regions = RegionGold(dataset)
    for name in names.unique():
        own = rows[names == name]
        if name not in exact:
            raise KosError(
                f"{file.name}, line {own.index[0]} is about the control {name!r}, but {dataset.title} has "
                f"{listed(exact, 20) or 'none'}. Correct the name, or remove the row."
            )
        if exact[name].per_item:
            check_items(own, name, file.name)
        if is_about_regions(exact[name]):
            answers = _region_answers(own, exact[name], regions, file.name, warnings if from_export else None)
        else:
            answers = _answers(own, exact[name], file.name, warnings)
        dataset = dataset.with_gold(name, _one_per_task(answers, file.name))
    return replace(dataset, warnings=(*dataset.warnings, *warnings))


def _table_rows(file: InputFile, dataset: Dataset, layout: Layout, control: str | None) -> pd.DataFrame:
    table = read_table(file, layout)
    header = table.header

    def if_present(name: str | None) -> str | None:
        return name if name and header.named(name) is not None else None

    task = header.find("task", if_present(layout.task_column))
    if task is not None and (regions := region_table_rows(table, task, dataset.config, control)) is not None:
        return regions
    # Beside an annotator, `label` is their answer, and the truth is in a column such as `gold`.
    role = "label" if header.named("label") is not None and header.find("annotator") is None else "truth"
    labels = label_columns(header, role, None, dataset.config.controls, [task])
    if not labels and if_present(layout.label_column):
        labels = label_columns(header, "truth", layout.label_column, (), [task])
    labels = labels or text_columns(header, dataset.config, [task])
    if task is None or not labels:
        missing = "task" if task is None else "label"
        raise header.lacks(f"no {missing} column", "Start a gold file with the header task,label.")
    columns = {
        "task": task,
        "control": header.find("control"),
        "item": item_column(header, task, dataset.config),
    }
    rows = stacked(table, columns, labels)
    return rows.assign(task=task_names(rows["task"], file.name), item=item_numbers(rows, file.name))


def respelled_tasks(tasks: "pd.Series[str]", dataset: Dataset) -> "pd.Series[str]":
    """The tasks as the data set spells them, where that is in no doubt."""
    if all(task in dataset.tasks for task in tasks):
        return tasks
    alike = {task: normal_form(task) for task in dataset.tasks}
    counts = Counter(alike.values())
    spelled = {key: task for task, key in alike.items() if counts[key] == 1}
    return mapped(tasks, lambda task: task if task in alike else spelled.get(normal_form(task), task))


def _of_known_tasks(rows: pd.DataFrame, dataset: Dataset, file: str, warnings: list[str]) -> pd.DataFrame:
    if rows.empty:
        raise KosError(f"{file} has no gold labels. Give a row with a task and its label.")
    rows = rows.assign(task=respelled_tasks(rows["task"], dataset))
    known = rows["task"].isin(dataset.tasks.keys())
    strays = rows["task"][~known].unique()
    if not known.any():
        raise KosError(
            f"No task of {file} ({listed(strays, 3)}) is in {dataset.title} "
            f"({listed(dataset.tasks, 3) or 'none'}). Name the tasks in the same way in both."
        )
    if len(strays):
        some = counted(len(strays), "gold task")
        warnings.append(f"Left out {some} that {dataset.title} does not have: {listed(strays)}.")
    return rows[known]


def _answered_control(dataset: Dataset, rows: pd.DataFrame, file: str) -> str:
    """The only control, or the only one that offers all the gold's labels."""
    controls, labels = labelled_controls(dataset.config), rows["label"].unique()
    if any(holds_regions(structure_in(label)) for label in labels):
        controls = {
            name: each for name, each in dataset.config.controls.items() if isinstance(each, RegionControl)
        }
    fitting = [
        name
        for name, control in controls.items()
        if len(controls) == 1 or not unknown_labels(control, labels)
    ]
    if len(fitting) != 1:
        raise KosError(
            f"{file} does not say which control its labels answer, and there are "
            f"{listed(controls, 20) or 'none'}. Pass --control, or add a control column."
        )
    return fitting[0]


def unknown_labels(control: Control, labels: "pd.Series[str]") -> list[str]:
    """The labels that the config does not offer or, without a config, that nobody gave."""
    if isinstance(control, OptionControl) and control.options:
        control = replace(control, closed=True)
    read = AnswerReader(control).read
    return [label for label in labels if (parsed := read(label)).problems or parsed.answer is None]


def _answers(rows: pd.DataFrame, control: Control, file: str, warnings: list[str]) -> pd.DataFrame:
    read = AnswerReader(control).read
    parsed_labels = {label: read(label) for label in rows["label"].unique()}
    for label, parsed in parsed_labels.items():
        if parsed.problems or parsed.answer is None:
            raise KosError(
                f"{file}, line {rows.index[rows['label'] == label][0]} has the label {label!r}, which "
                f"{control.name} does not take. Correct it, or remove the row."
            )
    if unknown := unknown_labels(control, rows["label"].drop_duplicates()):
        warnings.append(f"No annotator gave the gold's {listed(map(repr, unknown))}. Check the spelling.")
    return rows.assign(answer=mapped(rows["label"], lambda label: parsed_labels[label].answer))


def _region_answers(
    rows: pd.DataFrame, control: Control, regions: RegionGold, file: str, warnings: list[str] | None
) -> pd.DataFrame:
    """A table can be corrected, so a faulty answer stops the command. With `warnings`, it is left out."""
    answers, faulty = [], []
    for line, (task, item, label) in zip(rows.index, rows_of(rows, "task", "item", "label"), strict=True):
        answer, problems = regions.answer(control, task, item, label)
        if problems and warnings is None:
            raise KosError(
                f"{file}, line {line}: task {task} has an answer {problems[0]}. Correct or remove it."
            )
        faulty += [f"{task} ({problem})" for problem in problems[:1]]
        answers.append(None if problems else answer)
    if faulty and warnings is not None:
        warnings.append(
            f"Left out the gold for {control.name} on {counted(len(faulty), 'task')}: {listed(faulty, 3)}."
        )
    return rows.assign(answer=pd.Series(answers, rows.index, dtype=object)).dropna(subset="answer")


def _one_per_task(rows: pd.DataFrame, file: str) -> pd.DataFrame:
    gold = rows[GOLD_COLUMNS].drop_duplicates()
    if len(clashes := gold[gold.duplicated(["task", "item"], keep=False)]):
        task = clashes["task"].iloc[0]
        lines = clashes.index[clashes["task"] == task]
        raise KosError(f"{file} gives task {task} different labels, on lines {listed(lines)}. Keep one.")
    return gold.reset_index(drop=True)
