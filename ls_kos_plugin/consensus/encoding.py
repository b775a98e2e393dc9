"""From a table of named tasks, annotators and labels to the integer arrays of inference."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.foreign_frames import as_pandas
from ls_kos_plugin.consensus.known_answers import Gold, gold_table, split_conflicts, split_known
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
from ls_kos_plugin.consensus.vote_filter import AnswerRole, Submissions, VoteRules, filter_answers
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import Responses
from ls_kos_plugin.inference.classes.responses import RepeatedAnswerError
from ls_kos_plugin.inference.common.arrays import Bools, Ints
from ls_kos_plugin.notices import Notice

Columns: TypeAlias = "list[tuple[Ints, pd.Index[Any]]]"  # task, annotator and label: numbers and names

MAX_CLASSES = 1000
MAX_PROBABILITIES = 10**8  # tasks x classes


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
    gold_task, gold_labels = _answered_gold(gold, tasks, classes or (), warnings)
    twins = unicode_twins(gold_labels, classes or labels.tolist())
    if twins:
        gold_labels = value_index([twins.get(name, name) for name in gold_labels])
    named = _classes(labels, gold_labels, classes)
    if len(tasks) * len(named) > MAX_PROBABILITIES:
        raise KosError(
            "{tasks:,} tasks with {classes:,} classes need more than {limit:,} probabilities, which "
            "is the limit. Merge some classes, or aggregate the tasks in parts.",
            code="over_limit",
            tasks=len(tasks),
            classes=len(named),
            limit=MAX_PROBABILITIES,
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
            "The answers are a {type}. Pass a pandas, Polars or Arrow data frame.",
            code="wrong_type",
            type=type(frame).__name__,
        )
    who = "worker" if "worker" in frame and "annotator" not in frame else "annotator"
    columns = [numbered(column) for column in named_columns(frame, ["task", who, "label"], "answers")]
    label, labels = columns[2]
    twins = unicode_twins(labels, classes)
    if twins:
        merged, labels = numbered(pd.Series([twins.get(name, name) for name in labels], dtype=object))
        columns[2] = np.append(merged, -1)[label], labels
    keep = np.logical_and.reduce([numbers >= 0 for numbers, _ in columns])
    for (numbers, names), allowed in zip(columns, ((), (), classes or ()), strict=True):
        if not pd.api.types.is_numeric_dtype(names.dtype):
            texts = enumerate(names.tolist())
            keep &= ~np.isin(numbers, [at for at, name in texts if is_blank(name) and name not in allowed])
    if not keep.any():
        raise KosError(
            "There are no answers. Give at least one row with a task, an annotator and a label.",
            code="no_answers",
        )
    if keep.all():
        return columns
    warnings.append(
        Notice(
            "Left out {rows:#row} with no task, annotator or label.",
            code="incomplete_rows",
            rows=int((~keep).sum()),
        )
    )
    return _only(columns, keep)


def _scale(
    column: "pd.Series[Any]", labels: "pd.Index[Any]", gold: "Gold | None", ordered: bool, warnings: list[str]
) -> list[Hashable] | None:
    """The classes in the order of an ordered Categorical. Only a rating scale keeps the unused ones."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        known = gold_table(gold)["answer"].unique().tolist()
        used = {*labels, *known}
        scale = [name for name in column.dtype.categories if name in used or (ordered and not is_blank(name))]
        return scale + [name for name in known if name not in scale]
    if ordered and len(labels) > 2 and labels.inferred_type == "string":
        warnings.append(
            Notice(
                "The scale is taken in alphabetical order: {labels:list10}. If that is wrong, pass "
                "`classes` in the right order.",
                code="alphabetical_scale",
                labels=list(map(repr, labels)),
            )
        )
    return None


def _last_answers(columns: Columns, warnings: list[str]) -> Columns:
    (task, _), (annotator, _), _ = columns
    counts = filter_answers(Submissions(subject=task, author=annotator), VoteRules()).roles == AnswerRole.VOTE
    warnings.append(
        Notice(
            "Left out {answers:#repeated answer}: where an annotator answered a task more than once, "
            "the last answer counts.",
            code="repeated_answers",
            answers=int((~counts).sum()),
        )
    )
    return _only(columns, counts)


def _answered_gold(
    gold: "Gold | None", tasks: "pd.Index[Any]", classes: Collection[Hashable], warnings: list[str]
) -> "tuple[Ints, pd.Index[Any]]":
    """The numbers of the answered gold tasks, and their labels."""
    if gold is None:
        return np.empty(0, np.intp), value_index([])
    table, conflicts = split_conflicts(gold_table(gold, classes))
    if len(conflicts):
        raise KosError(
            "Gold gives more than one label to task {tasks:list}. Keep one label per task.",
            code="conflicting_gold",
            tasks=list(map(str, conflicts["task"].unique())),
        )
    table, strays = split_known(table, set(tasks.tolist()))
    if len(strays):
        warnings.append(
            Notice(
                "Left out {n:#gold task} that nobody answered: {tasks:list}.",
                code="unknown_gold_tasks",
                n=len(strays),
                tasks=list(map(repr, strays["task"])),
            )
        )
    return positions(tasks, value_index(table["task"].tolist())), value_index(table["answer"].tolist())


def _only(columns: Columns, rows: Bools) -> Columns:
    """Keep some rows, and only the names that they use."""
    renumbered = [(np.unique(numbers[rows], return_inverse=True), names) for numbers, names in columns]
    return [(numbers, names[used]) for (used, numbers), names in renumbered]


def _classes(
    labels: "pd.Index[Any]", gold: "pd.Index[Any]", classes: list[Hashable] | None
) -> "pd.Index[Any]":
    seen = numbered(pd.Series([*labels, *gold], dtype=object))[1].infer_objects() if len(gold) else labels
    named = seen if classes is None else value_index(classes)
    if len(named) > MAX_CLASSES:
        raise KosError(
            "There are {labels:,} different labels, and the limit is {limit:,}. Check that the label "
            "column holds categories, not free text or measurements.",
            code="too_many_classes",
            labels=len(named),
            limit=MAX_CLASSES,
        )
    if named.has_duplicates:
        raise KosError(
            "`classes` repeats {labels:list}. Name each once.",
            code="repeated_classes",
            labels=list(map(repr, named[named.duplicated()])),
        )
    strays = seen[positions(named, seen) < 0]
    if len(strays):
        raise KosError(
            "Some labels are not among the classes: {labels:list}. Correct them, or add them to the "
            "classes ({classes:list}).",
            code="unknown_labels",
            labels=list(map(repr, strays)),
            classes=list(map(repr, named)) or ["none"],
        )
    return named
