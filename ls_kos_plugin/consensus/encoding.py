"""From a table of named tasks, annotators and labels to the integer arrays of inference."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.foreign_frames import as_pandas
from ls_kos_plugin.consensus.known_labels import Gold, answered_gold, gold_table
from ls_kos_plugin.consensus.names import (
    is_blank,
    lookalikes,
    mixed_types,
    named_columns,
    numbered,
    positions,
    stable_keys,
    unicode_twins,
    value_index,
)
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import Responses
from ls_kos_plugin.inference.classes.responses import RepeatedAnswerError
from ls_kos_plugin.inference.common.arrays import Bools, Ints
from ls_kos_plugin.wording import counted, listed

Columns: TypeAlias = "list[tuple[Ints, pd.Index[Any]]]"  # task, annotator and label: numbers and names

MOST_CLASSES = 1000
MOST_PROBABILITIES = 10**8  # tasks x classes


@dataclass(frozen=True, eq=False)
class Encoded:
    """Numbered answers, and the names behind the numbers."""

    responses: Responses
    tasks: "pd.Index[Any]"
    annotators: "pd.Index[Any]"
    classes: "pd.Index[Any]"
    warnings: tuple[str, ...]


def encode(frame: Any, gold: Any, classes: Iterable[Hashable] | None, ordered: bool) -> Encoded:
    """Number the names in sorted order, so that the order of the rows does not matter."""
    warnings: list[str] = []
    frame, gold = as_pandas(frame), None if gold is None else as_pandas(gold)
    classes = None if classes is None else list(classes)
    columns = _complete_rows(frame, classes, warnings)
    warnings += mixed_types(columns[0][1], "task") + mixed_types(columns[1][1], "annotator")
    if classes is None:
        classes = _scale(frame["label"], columns[2][1], gold, ordered, warnings)
    try:
        return _encoded(columns, gold, classes, ordered, warnings.copy())
    except RepeatedAnswerError:  # rare, and free to find while sorting
        return _encoded(_last_answers(columns, warnings), gold, classes, ordered, warnings)


def _encoded(
    columns: Columns, gold: "Gold | None", classes: list[Hashable] | None, ordered: bool, warnings: list[str]
) -> Encoded:
    (task, tasks), (annotator, annotators), (label, labels) = columns
    gold_task, gold_labels = answered_gold(gold, tasks, classes or (), warnings)
    if twins := unicode_twins(gold_labels, classes or labels.tolist()):
        gold_labels = value_index([twins.get(name, name) for name in gold_labels])
    named = _classes(labels, gold_labels, classes)
    if len(tasks) * len(named) > MOST_PROBABILITIES:
        raise KosError(
            f"{len(tasks):,} tasks with {len(named):,} classes need more than {MOST_PROBABILITIES:,} "
            "probabilities, which is the limit. Merge some classes, or aggregate the tasks in parts."
        )
    warnings += lookalikes(named)
    known = np.full(len(tasks), -1)
    known[gold_task] = positions(named, gold_labels)
    responses = Responses(
        task=task,
        annotator=annotator,
        label=label if named is labels else positions(named, labels)[label],
        n_tasks=len(tasks),
        n_annotators=len(annotators),
        n_classes=len(named),
        gold=known if len(gold_task) else None,
        ordered=ordered,
        task_keys=stable_keys(tasks),
    )
    return Encoded(
        responses.in_order(),
        tasks.rename("task"),
        annotators.rename("annotator"),
        named.rename("label"),
        tuple(warnings),
    )


def _complete_rows(frame: pd.DataFrame, classes: list[Hashable] | None, warnings: list[str]) -> Columns:
    if not isinstance(frame, pd.DataFrame):
        raise KosError(
            f"The answers are a {type(frame).__name__}. Pass a pandas, Polars or Arrow data frame."
        )
    who = "worker" if "worker" in frame and "annotator" not in frame else "annotator"
    columns = [numbered(column) for column in named_columns(frame, ["task", who, "label"], "answers")]
    label, labels = columns[2]
    if twins := unicode_twins(labels, classes):
        merged, labels = numbered(pd.Series([twins.get(name, name) for name in labels], dtype=object))
        columns[2] = np.append(merged, -1)[label], labels
    keep = np.logical_and.reduce([numbers >= 0 for numbers, _ in columns])
    for (numbers, names), allowed in zip(columns, ((), (), classes or ()), strict=True):
        if not pd.api.types.is_numeric_dtype(names.dtype):
            texts = enumerate(names.tolist())
            keep &= ~np.isin(numbers, [at for at, name in texts if is_blank(name) and name not in allowed])
    if not keep.any():
        raise KosError("There are no answers. Give at least one row with a task, an annotator and a label.")
    if keep.all():
        return columns
    warnings.append(f"Left out {counted(int((~keep).sum()), 'row')} with no task, annotator or label.")
    return _only(columns, keep)


def _scale(
    column: "pd.Series[Any]", labels: "pd.Index[Any]", gold: "Gold | None", ordered: bool, warnings: list[str]
) -> list[Hashable] | None:
    """The classes in the order of an ordered Categorical. Only a rating scale keeps the unused ones."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        known = gold_table(gold)["label"].unique().tolist()
        used = {*labels, *known}
        scale = [name for name in column.dtype.categories if name in used or (ordered and not is_blank(name))]
        return scale + [name for name in known if name not in scale and not is_blank(name)]
    if ordered and len(labels) > 2 and labels.inferred_type == "string":
        warnings.append(
            f"The scale is taken in alphabetical order: {listed(map(repr, labels), 10)}. "
            "If that is wrong, pass `classes` in the right order."
        )
    return None


def _last_answers(columns: Columns, warnings: list[str]) -> Columns:
    (task, _), (annotator, annotators), _ = columns
    superseded = pd.Index(task * len(annotators) + annotator).duplicated(keep="last")
    warnings.append(
        f"Left out {counted(int(superseded.sum()), 'repeated answer')}: "
        "where an annotator answered a task more than once, the last answer counts."
    )
    return _only(columns, ~superseded)


def _only(columns: Columns, rows: Bools) -> Columns:
    """Keep some rows, and only the names that they use."""
    renumbered = [(np.unique(numbers[rows], return_inverse=True), names) for numbers, names in columns]
    return [(numbers, names[used]) for (used, numbers), names in renumbered]


def _classes(
    labels: "pd.Index[Any]", gold: "pd.Index[Any]", classes: list[Hashable] | None
) -> "pd.Index[Any]":
    seen = numbered(pd.Series([*labels, *gold], dtype=object))[1].infer_objects() if len(gold) else labels
    named = seen if classes is None else value_index(classes)
    if len(named) > MOST_CLASSES:
        raise KosError(
            f"There are {len(named):,} different labels, and the limit is {MOST_CLASSES:,}. "
            "Check that the label column holds categories, not free text or measurements."
        )
    if named.has_duplicates:
        raise KosError(f"`classes` repeats {listed(map(repr, named[named.duplicated()]))}. Name each once.")
    if len(strays := seen[positions(named, seen) < 0]):
        raise KosError(
            f"Some labels are not among the classes: {listed(map(repr, strays))}. "
            f"Correct them, or add them to the classes ({listed(map(repr, named)) or 'none'})."
        )
    return named
