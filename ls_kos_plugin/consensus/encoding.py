"""From a table of named tasks, annotators and labels to the integer arrays of inference."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import Responses
from ls_kos_plugin.inference.arrays import Ints, Keys
from ls_kos_plugin.wording import counted, listed

Gold: TypeAlias = "pd.Series[Any] | pd.DataFrame | Mapping[Any, Any]"

MOST_CLASSES = 1000


@dataclass(frozen=True, eq=False)
class Encoded:
    """Numbered answers, and the names behind the numbers."""

    responses: Responses
    tasks: "pd.Index[Any]"
    annotators: "pd.Index[Any]"
    classes: "pd.Index[Any]"
    warnings: tuple[str, ...]


def encode(
    frame: pd.DataFrame, gold: "Gold | None", classes: Iterable[Hashable] | None, ordered: bool
) -> Encoded:
    """Number the names in sorted order, so that the order of the rows does not matter."""
    warnings: list[str] = []
    (task, tasks), (annotator, annotators), (label, labels) = _answers(frame, warnings)
    gold_task, gold_labels = _gold(gold, tasks, warnings)
    named = _classes(labels, gold_labels, classes)
    warnings += _lookalikes(named)
    known = np.full(len(tasks), -1)
    known[gold_task] = _positions(named, gold_labels)
    responses = Responses(
        task=task,
        annotator=annotator,
        label=_positions(named, labels)[label],
        n_tasks=len(tasks),
        n_annotators=len(annotators),
        n_classes=len(named),
        gold=known if len(gold_task) else None,
        ordered=ordered,
        task_keys=_keys(tasks),
    )
    return Encoded(
        responses.in_order(),
        tasks.rename("task"),
        annotators.rename("annotator"),
        named.rename("label"),
        tuple(warnings),
    )


def _answers(frame: pd.DataFrame, warnings: list[str]) -> "list[tuple[Ints, pd.Index[Any]]]":
    """The numbered task, annotator and label columns, without incomplete and superseded rows."""
    if not isinstance(frame, pd.DataFrame):
        raise KosError(f"The answers are a {type(frame).__name__}. Pass a pandas DataFrame.")
    who = "worker" if "worker" in frame and "annotator" not in frame else "annotator"
    columns = [_numbered(column) for column in _columns(frame, ["task", who, "label"], "answers")]
    (task, _), (annotator, annotators), (label, _) = columns

    keep = (task >= 0) & (annotator >= 0) & (label >= 0)
    if not keep.any():
        raise KosError("There are no answers. Give at least one row with a task, an annotator and a label.")
    if incomplete := int((~keep).sum()):
        warnings.append(f"Left out {counted(incomplete, 'row')} with no task, annotator or label.")
    pairs = (task * len(annotators) + annotator)[keep]
    if repeats := int((np.diff(np.sort(pairs)) == 0).sum()):
        keep[keep] = ~pd.Index(pairs).duplicated(keep="last")
        warnings.append(
            f"Left out {counted(repeats, 'repeated answer')}: "
            "where an annotator answered a task more than once, the last answer counts."
        )
    if keep.all():
        return columns
    renumbered = [(np.unique(codes[keep], return_inverse=True), names) for codes, names in columns]
    return [(codes, names[used]) for (used, codes), names in renumbered]


def _columns(frame: pd.DataFrame, names: list[str], what: str) -> "list[pd.Series[Any]]":
    found = list(frame.columns)
    for name in names:
        if found.count(name) != 1:
            raise KosError(
                f"The {what} have {'more than one' if name in found else 'no'} column {name!r} "
                f"(found: {listed(found, 10) or 'none'}). Give one column each for {listed(names)}."
            )
    return [frame[name] for name in names]


def _numbered(column: "pd.Series[Any]") -> "tuple[Ints, pd.Index[Any]]":
    """Each value's number, -1 if it is missing, and the distinct values in sorted order."""
    plain = isinstance(column.dtype, pd.StringDtype) and column.dtype.storage == "python"
    try:
        codes, distinct = pd.factorize(np.asarray(column) if plain else column)
    except (TypeError, NotImplementedError):
        raise KosError(
            f"The {column.name} column holds lists or other values that cannot be compared. "
            "Turn them into text, numbers or tuples."
        ) from None
    names = _index(distinct)
    order = _sort_order(names)
    rank = np.full(len(order) + 1, -1)
    rank[order] = np.arange(len(order))
    return rank[codes], names[order]


def _index(values: Any) -> "pd.Index[Any]":
    """A flat index of the values themselves: no levels made of tuples, and no categories."""
    index: pd.Index[Any] = pd.Index(values, tupleize_cols=False)
    if isinstance(index, pd.CategoricalIndex | pd.MultiIndex):
        return _index(index.tolist())
    return index


def _sort_order(names: "pd.Index[Any]") -> Ints:
    if not pd.api.types.is_string_dtype(names.dtype):
        return names.argsort()
    values = names.tolist()
    if names.inferred_type not in ("string", "integer", "floating", "mixed-integer-float", "boolean"):
        values = [_sort_key(value) for value in values]
    return np.array(sorted(range(len(values)), key=values.__getitem__), np.intp)


def _sort_key(value: Any) -> tuple[int, Any]:
    """One order for values of any type: numbers, then text, then tuples, then the rest."""
    if isinstance(value, int | float | np.integer | np.floating) and value == value:
        return 0, value
    if isinstance(value, str):
        return 1, value
    if isinstance(value, tuple):
        return 2, [_sort_key(part) for part in value]
    return 3, repr(value)


def _keys(tasks: "pd.Index[Any]") -> Keys:
    if tasks.inferred_type == "integer" and tasks.dtype != object:
        return tasks.to_numpy().astype(np.uint64)
    texts = tasks if tasks.inferred_type == "string" else [str(task) for task in tasks]
    return np.asarray(pd.util.hash_array(np.asarray(texts, object), categorize=False), np.uint64)


def _positions(names: "pd.Index[Any]", values: "pd.Index[Any]") -> Ints:
    """Where each value stands in `names`, or -1. Values match as dictionary keys do."""
    if not len(values):
        return np.empty(0, np.intp)
    position = {name: number for number, name in enumerate(names.tolist())}
    return np.array([position.get(value, -1) for value in values.tolist()], np.intp)


def _gold(gold: "Gold | None", tasks: "pd.Index[Any]", warnings: list[str]) -> "tuple[Ints, pd.Index[Any]]":
    """The numbers of the answered gold tasks, and their labels."""
    if isinstance(gold, pd.DataFrame):
        pairs = list(zip(*_columns(gold, ["task", "label"], "gold labels"), strict=True))
    elif isinstance(gold, pd.Series | Mapping):
        pairs = list(gold.items())
    elif gold is None:
        pairs = []
    else:
        raise KosError("The gold labels have no tasks. Pass a mapping, a Series or a task,label DataFrame.")
    table = pd.DataFrame(pairs, columns=["task", "label"], dtype=object).dropna()
    _numbered(table["task"].rename("gold task"))
    _numbered(table["label"].rename("gold label"))
    table = table.drop_duplicates()
    if len(clashes := table["task"][table["task"].duplicated()]):
        raise KosError(f"Gold gives more than one label to task {listed(clashes)}. Keep one label a task.")
    position = _positions(tasks, _index(table["task"]))
    if len(strays := table["task"][position < 0]):
        warnings.append(
            f"Left out {counted(len(strays), 'gold task')} that nobody answered: {listed(map(repr, strays))}."
        )
    return position[position >= 0], _index(table["label"][position >= 0].tolist())


def _classes(
    labels: "pd.Index[Any]", gold: "pd.Index[Any]", classes: Iterable[Hashable] | None
) -> "pd.Index[Any]":
    seen = _numbered(pd.Series([*labels, *gold], dtype=object))[1].infer_objects() if len(gold) else labels
    named = seen if classes is None else _index(list(classes))
    if len(named) > MOST_CLASSES:
        raise KosError(
            f"There are {len(named):,} different labels, and the limit is {MOST_CLASSES:,}. "
            "Check that the label column holds categories, not free text or measurements."
        )
    if named.has_duplicates:
        raise KosError(f"`classes` repeats {listed(map(repr, named[named.duplicated()]))}. Name each once.")
    if len(strays := seen[_positions(named, seen) < 0]):
        raise KosError(
            f"Some labels are not among the classes: {listed(map(repr, strays))}. "
            f"Correct them, or add them to the classes ({listed(map(repr, named)) or 'none'})."
        )
    return named


def _lookalikes(classes: "pd.Index[Any]") -> list[str]:
    spellings = defaultdict(list)
    for name in classes:
        spellings["".join(str(name).casefold().split())].append(repr(name))
    return [
        f"The labels {listed(alike)} differ only in case, spacing or type, and count as different classes. "
        "If they mean the same, write them the same."
        for alike in spellings.values()
        if len(alike) > 1
    ]
