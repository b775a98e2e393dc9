"""Gold and models' predictions, matched to the tasks, controls and labels of a data set.

Each is read into rows of `task, control, item, label` by line. Faulty gold stops the work where the user
can correct it. Faulty predictions, and a platform's own gold, are left out and counted.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Dataset, Task
from ls_kos_plugin.consensus.advisers import UNNAMED
from ls_kos_plugin.consensus.dataset import GOLD_COLUMNS
from ls_kos_plugin.consensus.known_answers import split_conflicts, split_known
from ls_kos_plugin.consensus.merging.base import rows_of
from ls_kos_plugin.consensus.model_predictions import MODEL_VERSION, NOT_A_MODEL
from ls_kos_plugin.controls import WHOLE_TASK, Control
from ls_kos_plugin.controls.base import CategoricalControl
from ls_kos_plugin.controls.regions import RegionControl
from ls_kos_plugin.controls.types.choices import OptionControl
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.decoding.opening import InputFile, open_input
from ls_kos_plugin.readers.fingerprints import without_upload_prefix
from ls_kos_plugin.readers.formats.label_studio_json import is_export, read_export
from ls_kos_plugin.readers.known_regions import (
    COLUMNS,
    RegionGold,
    is_about_regions,
    region_table_rows,
    result_rows,
)
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.answers import AnswerReader, control_names, labelled_controls
from ls_kos_plugin.readers.tables.columns import Header, Layout
from ls_kos_plugin.readers.tables.long import item_column, label_columns, stacked, text_columns
from ls_kos_plugin.readers.tables.region_values import holds_regions
from ls_kos_plugin.readers.tables.spelling import normal_form
from ls_kos_plugin.readers.tables.table import Table, mapped, on_lines, read_table
from ls_kos_plugin.readers.tables.task_columns import check_items, item_numbers, task_names
from ls_kos_plugin.wording import listed

_MODEL_NAMES = ("model", "model_version", "model_name")
_SCORE_NAMES = ("score", "confidence", "probability")
_PREDICTION_NAMES = ("prediction", "predicted", "predicted_label", "label")


def add_gold(
    dataset: Dataset, path: Path, layout: Layout | None = None, control: str | None = None
) -> Dataset:
    """`layout` is that of the answers, whose column names the gold may share. `control` is the default."""
    layout = replace(layout or Layout(), sheet=None)
    with open_input(path, layout.encoding) as file:
        from_export = is_export(file)
        rows = _export_rows(file, dataset) if from_export else _gold_rows(file, dataset, layout, control)
    warnings = file.warnings
    rows = rows[(rows["task"] != "") & (rows["label"] != "")]
    rows, strays = _of_known_tasks(rows, dataset, file.name, "gold labels")
    if len(strays):
        warnings.append(
            Notice(
                "Left out {n:#gold task} that {title} does not have: {tasks:list}.",
                code="unknown_gold_tasks",
                n=strays["task"].nunique(),
                title=dataset.title,
                tasks=strays["task"].unique().tolist(),
            )
        )
    regions = RegionGold(dataset)
    for each, own in _by_control(rows, dataset, dataset.config.controls, control, file.name):
        if is_about_regions(each):
            answers = regions.answers(own, each, file.name, warnings if from_export else None)
        else:
            answers = _gold_answers(own, each, file.name, warnings)
        gold, conflicts = split_conflicts(answers)
        if len(conflicts):
            task = conflicts["task"].iloc[0]
            raise KosError(
                "{file} gives task {task} different labels, on lines {lines:list}. Keep one.",
                code="conflicting_gold",
                file=file.name,
                task=task,
                lines=conflicts.index[conflicts["task"] == task].tolist(),
            )
        dataset = dataset.with_gold(each.name, gold[GOLD_COLUMNS].reset_index(drop=True))
    return replace(dataset, warnings=(*dataset.warnings, *warnings))


def add_platform_gold(dataset: Dataset, rows: pd.DataFrame, control: str | None) -> Dataset:
    """`rows` are the `task, control, label` that came with a crowd platform's answers."""
    controls, left_out = dataset.config.controls, Counter[tuple[str, str]]()
    names = control_names(rows, dataset.config, labelled_controls(dataset.config), control, dataset.title)
    for name in filter(controls.__contains__, names.unique()):
        own = _with_answers(rows[names == name].assign(item=WHOLE_TASK), controls[name])
        gold = split_conflicts(own)[0].dropna(subset="answer")
        left_out["gold answer", f"to {name} with no single valid label"] += own["task"].nunique() - len(gold)
        if len(gold):
            dataset = dataset.with_gold(name, gold[GOLD_COLUMNS].reset_index(drop=True))
    return replace(dataset, left_out=dataset.left_out + left_out)


def add_predictions(
    dataset: Dataset, path: Path, layout: Layout | None = None, control: str | None = None
) -> Dataset:
    """The arguments are those of `add_gold`."""
    layout = replace(layout or Layout(), sheet=None)
    with open_input(path, layout.encoding) as file:
        rows = _prediction_rows(file, dataset, layout)
    rows, strays = _of_known_tasks(rows, dataset, file.name, "predictions")
    left_out = Counter[tuple[str, str]]()
    examples = listed(strays["task"].unique(), 3)
    left_out["prediction", f"for tasks that {dataset.title} does not have ({examples})"] = len(strays)
    left_out["prediction", "with no label"] = int((rows["label"] == "").sum())
    rows = rows[rows["label"] != ""]

    advised = {n: each for n, each in dataset.config.controls.items() if isinstance(each, CategoricalControl)}
    if not advised:
        raise KosError(
            "Models advise only on classification controls, and there are none. Leave out {file}.",
            code="no_control_for_models",
            file=file.name,
        )
    usable, limit = 0, "models advise only on classification controls, and "
    for each, own in _by_control(rows, dataset, advised, control, file.name, limit):
        answers = _predicted_answers(own, each, file.name, left_out)
        dataset, usable = dataset.with_predictions(each.name, answers), usable + len(answers)
    if not usable:
        raise KosError(
            "No label of {file} ({labels:list3}) is one that {title} has. Spell the labels in the same way "
            "in both.",
            code="unknown_labels",
            file=file.name,
            labels=list(map(repr, rows["label"].unique())) or ["none"],
            title=dataset.title,
        )
    return replace(
        dataset, left_out=dataset.left_out + left_out, warnings=(*dataset.warnings, *file.warnings)
    )


def _gold_rows(file: InputFile, dataset: Dataset, layout: Layout, control: str | None) -> pd.DataFrame:
    table, config = read_table(file, layout), dataset.config
    header = table.header
    task = _task_column(header, layout)
    regions = region_table_rows(table, task, config, control)
    if regions is not None:
        return regions
    # Beside an annotator, `label` is their answer, and the truth is in a column such as `gold`.
    role = "label" if header.named("label") is not None and header.find("annotator") is None else "truth"
    labels = label_columns(header, role, None, config.controls, [task])
    if not labels and header.first_named(layout.label_column) is not None:
        labels = label_columns(header, role, layout.label_column, (), [task])
    return _table_rows(table, dataset, {"task": task}, labels or text_columns(header, config, [task]))


def _prediction_rows(file: InputFile, dataset: Dataset, layout: Layout) -> pd.DataFrame:
    if is_export(file):
        raise KosError(
            "{file} is a Label Studio export. Give a table with the header task,label, or read an export's "
            "own predictions with `models='VERSION'`.",
            code="export_as_predictions",
            file=file.name,
        )
    table = read_table(file, layout)
    header = table.header
    if header.is_our_output:
        raise KosError(
            "{file} is {what}. Give a model's predictions.",
            code="consensus_as_model",
            file=file.name,
            what=NOT_A_MODEL,
        )
    columns = {
        "task": _task_column(header, layout),
        "model": header.first_named(*_MODEL_NAMES),
        "score": header.first_named(*_SCORE_NAMES),
    }
    label = header.first_named(*_PREDICTION_NAMES, layout.label_column)
    chosen = None if label is None else header.names[label]
    labels = label_columns(header, "label", chosen, dataset.config.controls, list(columns.values()))
    rows = _table_rows(table, dataset, columns, labels)
    rows = rows.assign(**{name: "" for name in ("model", "score") if name not in rows})
    if (rows["model"] == MODEL_VERSION).any():
        raise KosError(
            "In {file}, the model {model} is {what}. Remove its rows.",
            code="consensus_as_model",
            file=file.name,
            model=MODEL_VERSION,
            what=NOT_A_MODEL,
        )
    return rows.assign(model=rows["model"].replace("", UNNAMED), score=_scores(rows["score"], file.name))


def _task_column(header: Header, layout: Layout) -> int:
    task = header.first_named(layout.task_column)
    task = header.find("task") if task is None else task
    if task is None:
        raise header.lacks("no task column", "Start the file with the header task,label.")
    return task


def _table_rows(
    table: Table, dataset: Dataset, columns: Mapping[str, int | None], labels: Mapping[str, int]
) -> pd.DataFrame:
    header = table.header
    if not labels:
        raise header.lacks("no label column", "Start the file with the header task,label.")
    item = item_column(header, columns["task"], dataset.config)
    rows = stacked(table, {**columns, "control": header.find("control"), "item": item}, labels)
    return rows.assign(task=task_names(rows["task"], table.name), item=item_numbers(rows, table.name))


def _scores(cells: "pd.Series[str]", file: str) -> "pd.Series[float]":
    """Only their order matters, so a percentage is as good as a share."""
    texts = cells.astype(str).str.replace(",", ".").str.removesuffix("%")
    scores = pd.to_numeric(texts, errors="coerce").astype(float)
    bad = cells[scores.isna() & ~texts.str.lower().isin(["", "nan", "na", "n/a", "null", "none"])]
    if len(bad):
        raise KosError(
            "{file}, line {line} has the score {score!r}. Give a number or nothing.",
            code="bad_score",
            file=file,
            line=bad.index[0],
            score=bad.iloc[0][:40],
        )
    return scores


def _export_rows(file: InputFile, dataset: Dataset) -> pd.DataFrame:
    """Each task's one annotation, or the one that is flagged as ground truth."""
    rows: list[tuple[Any, ...]] = []
    tasks = read_export(file, Source(title=file.name)).tasks.values()
    names, controls = _exported_task_names(tasks, dataset, file), dataset.config.controls
    used = {item.control for task in tasks for each in task.annotations for item in each.result}
    # A file that has other answers, but no region at all, was not made for the regions.
    located = [
        each for name, each in controls.items() if is_about_regions(each) and (name in used or not used)
    ]
    items = defaultdict(set)
    for each in (each for each in located if each.per_item):
        for name, item in rows_of(dataset.votes[each.name], "task", "item"):
            items[name].add(item)
    for task in tasks:
        submitted = [annotation for annotation in task.annotations if not annotation.skipped]
        truths = [annotation for annotation in submitted if annotation.ground_truth] or submitted
        if len(truths) > 1:
            raise KosError(
                "{file} has {n} annotations of task {task}. For gold, keep one per task.",
                code="conflicting_gold",
                file=file.name,
                n=len(truths),
                task=task.id,
            )
        for annotation in truths:
            name, answers = names[task.id], dataset.config.read(annotation.result).answers
            rows += [
                (name, *key, answer)
                for key, answer in answers.items()
                if not is_about_regions(controls[key[0]])
            ]
            rows += result_rows(name, annotation.result, sorted(items[name]), located)
    return pd.DataFrame(rows, columns=COLUMNS)


def _exported_task_names(tasks: Collection[Task], dataset: Dataset, file: InputFile) -> dict[str, str]:
    """Gold from another project has that project's ids, so a task goes by its text where that is unique."""
    texts = {name: without_upload_prefix(snippet) for name, snippet in dataset.tasks.items()}
    by_text = _by_unique_value(texts)
    own = {task.id: without_upload_prefix(task.snippet) for task in tasks}
    names = {task: by_text.get(text, task) for task, text in own.items()}
    unlike = [task for task, text in own.items() if text not in by_text and texts.get(task, text) != text]
    if any(task != name for task, name in names.items()):
        # The ids are another project's. Under these names, the tasks are reported as unknown.
        return names | {task: f"{file.name}:{task}" for task in unlike}
    unlike = [task for task in unlike if own[task] and texts[task]]
    if unlike:
        file.warnings.append(
            Notice(
                "{n:#task} ({tasks:list3}) had the same id in {file} and {title}, but other data. The gold "
                "counts, so check that these are the same tasks.",
                code="gold_with_other_data",
                n=len(unlike),
                tasks=unlike,
                file=file.name,
                title=dataset.title,
            )
        )
    return names


def _by_unique_value(texts: Mapping[str, str]) -> dict[str, str]:
    counts = Counter(texts.values())
    return {text: name for name, text in texts.items() if text and counts[text] == 1}


def _of_known_tasks(
    rows: pd.DataFrame, dataset: Dataset, file: str, what: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows for the data set's tasks, spelled as it spells them, and the rest."""
    if rows.empty:
        raise KosError(
            "{file} has no {what}. Give a row with a task and its label.",
            code="empty_file",
            file=file,
            what=what,
        )
    if not all(task in dataset.tasks for task in rows["task"]):
        spelled = _by_unique_value({task: normal_form(task) for task in dataset.tasks})
        rows = rows.assign(
            task=mapped(
                rows["task"],
                lambda task: task if task in dataset.tasks else spelled.get(normal_form(task), task),
            )
        )
    known, strays = split_known(rows, dataset.tasks)
    if known.empty:
        raise KosError(
            "No task of {file} ({strays:list3}) is in {title} ({tasks:list3}). Name the tasks in the same "
            "way in both.",
            code="no_shared_tasks",
            file=file,
            strays=strays["task"].unique().tolist(),
            title=dataset.title,
            tasks=list(dataset.tasks) or ["none"],
        )
    return known, strays


def _by_control(
    rows: pd.DataFrame,
    dataset: Dataset,
    allowed: Mapping[str, Control],
    default: str | None,
    file: str,
    limit: str = "",
) -> Iterator[tuple[Control, pd.DataFrame]]:
    """Where the rows do not say, their labels may show which of the `allowed` controls they answer.

    `limit` says why no other controls are allowed.
    """
    labels = rows["label"][rows["control"] == ""].tolist()
    candidates = [name for name in labelled_controls(dataset.config) if name in allowed]
    if any(holds_regions(structure_in(label)) for label in set(labels)):
        candidates = [name for name, each in allowed.items() if isinstance(each, RegionControl)]
    if labels and len(candidates) > 1:
        candidates = _best_offering(labels, [allowed[name] for name in candidates]) or candidates
    names = control_names(rows, dataset.config, candidates, default, file)
    for name in names.unique():
        own = rows[names == name]
        if name not in allowed:
            raise KosError(
                "{file}, line {line} is about the control {control!r}, but {limit}{title} has "
                "{controls:list20}. Correct the name, or remove the row.",
                code="unknown_control",
                file=file,
                line=own.index[0],
                control=name,
                limit=limit,
                title=dataset.title,
                controls=list(allowed) or ["none"],
            )
        if allowed[name].per_item:
            check_items(own, name, file)
        yield allowed[name], own


def _best_offering(labels: Sequence[str], controls: Sequence[Control]) -> list[str]:
    """The controls that offer all the labels or, failing that, most of them."""
    counts = Counter(labels)
    unknown = {each.name: sum(counts[label] for label in _unknown_labels(each, counts)) for each in controls}
    offer_all = [name for name, count in unknown.items() if not count]
    return offer_all or [name for name, count in unknown.items() if 2 * count < len(labels)]


def _unknown_labels(control: Control, labels: Collection[str]) -> list[str]:
    """The labels that the config does not offer or, without a config, that nobody gave."""
    if isinstance(control, OptionControl) and control.options:
        control = replace(control, closed=True)
    read = AnswerReader(control).whole_answer
    return [label for label in labels if read(label) is None]


def _with_answers(rows: pd.DataFrame, control: Control) -> pd.DataFrame:
    return rows.assign(answer=mapped(rows["label"], AnswerReader(control).whole_answer))


def _gold_answers(rows: pd.DataFrame, control: Control, file: str, warnings: list[str]) -> pd.DataFrame:
    rows = _with_answers(rows, control)
    faulty = rows["label"][rows["answer"].isna()]
    if len(faulty):
        raise KosError(
            "{file}, line {line} has the label {label!r}, which {control} does not take. Correct it, or "
            "remove the row.",
            code="unknown_labels",
            file=file,
            line=faulty.index[0],
            label=faulty.iloc[0],
            control=control.name,
        )
    unknown = _unknown_labels(control, rows["label"].unique().tolist())
    if unknown:
        warnings.append(
            Notice(
                "No annotator gave the gold's {labels:list}. Check the spelling.",
                code="unseen_gold_labels",
                labels=list(map(repr, unknown)),
            )
        )
    return rows


def _predicted_answers(
    rows: pd.DataFrame, control: Control, file: str, left_out: Counter[tuple[str, str]]
) -> pd.DataFrame:
    unknown = _unknown_labels(control, rows["label"].unique().tolist())
    strays = rows["label"].isin(unknown)
    reason = f"with labels that {control.name} does not have ({listed(map(repr, unknown), 3)})"
    left_out["prediction", reason] += int(strays.sum())
    rows = rows[~strays]
    repeats = rows.duplicated(["task", "item", "model"], keep="last")
    if repeats.mean() > 0.25 and (rows["model"] == UNNAMED).all():
        raise KosError(
            "{file} has several predictions per task ({lines}). Keep one, or add a model column that says "
            "whose each is.",
            code="repeated_predictions",
            file=file,
            lines=on_lines(rows.index[repeats]),
        )
    left_out["prediction", "replaced by the model's later one"] += int(repeats.sum())
    return _with_answers(rows, control)
