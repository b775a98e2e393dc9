"""Names of any hashable type: their numbers, whatever the order of the rows, and those that look alike."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Ints, Keys
from ls_kos_plugin.notices import Notice

SORTABLE = ("string", "integer", "floating", "mixed-integer-float", "boolean")


def numbered(column: "pd.Series[Any]") -> "tuple[Ints, pd.Index[Any]]":
    """Each value's number, -1 if it is missing, and the distinct values in sorted order."""
    if column.dtype == np.int64 and len(column):
        values = column.to_numpy()
        low = int(values.min())
        if int(values.max()) - low < len(values):  # counting is much faster than hashing
            offsets = values - low if low else values
            used = np.bincount(offsets) > 0
            numbers = offsets if used.all() else (used.cumsum() - 1)[offsets]
            return numbers, value_index(used.nonzero()[0] + low)
    python_text = isinstance(column.dtype, pd.StringDtype) and column.dtype.storage == "python"
    try:
        codes, distinct = pd.factorize(np.asarray(column) if python_text else column)
    except (TypeError, NotImplementedError):
        raise KosError(
            "The {column} column holds lists or other values that cannot be compared. Turn them into "
            "text, numbers or tuples.",
            code="unhashable_values",
            column=column.name,
        ) from None
    names = value_index(distinct)
    order = _sort_order(names)
    rank = np.full(len(order) + 1, -1)
    rank[order] = np.arange(len(order))
    return rank[codes], names[order]


def value_index(values: Any) -> "pd.Index[Any]":
    """An index of the values themselves: no levels made of tuples, and no categories."""
    dtype = values.dtype if isinstance(values, pd.Index) else None  # or pandas 2 guesses, and warns
    index: pd.Index[Any] = pd.Index(values, dtype=dtype, tupleize_cols=False)
    if isinstance(index, pd.CategoricalIndex | pd.MultiIndex):
        return value_index(index.tolist())
    return index


def positions(names: "pd.Index[Any]", values: "pd.Index[Any]") -> Ints:
    """Where each value stands in `names`, or -1. Values match as dictionary keys do."""
    if not len(values):
        return np.empty(0, np.intp)
    position = {name: number for number, name in enumerate(names.tolist())}
    return np.array([position.get(value, -1) for value in values.tolist()], np.intp)


def stable_keys(names: "pd.Index[Any]") -> Keys:
    """A number for each name that is the same in every run, whatever other names there are."""
    if pd.api.types.is_integer_dtype(names.dtype):
        return np.asarray(names.to_numpy().astype(np.uint64))
    texts = names if names.inferred_type == "string" else [str(name) for name in names]
    try:
        return np.asarray(pd.util.hash_array(np.asarray(texts, object), categorize=False), np.uint64)
    except UnicodeEncodeError:  # half a surrogate pair, which JSON allows
        return stable_keys(value_index([text.encode(errors="backslashreplace").decode() for text in texts]))


def _sort_order(names: "pd.Index[Any]") -> Ints:
    if not pd.api.types.is_string_dtype(names.dtype):
        return names.argsort()
    values = np.asarray(names).tolist()
    if names.inferred_type not in SORTABLE:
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
    return 3, repr(sorted(map(repr, value)) if isinstance(value, frozenset) else value)


def named_columns(frame: pd.DataFrame, names: list[str], what: str) -> "list[pd.Series[Any]]":
    found = list(frame.columns)
    for name in names:
        if found.count(name) != 1:
            raise KosError(
                "The {what} have {how_many} column {column!r} (found: {found:list10}). Give one column "
                "each for {needed:list}.",
                code="missing_column",
                what=what,
                how_many="more than one" if name in found else "no",
                column=name,
                found=list(map(str, found)) or ["none"],
                needed=names,
            )
    return [frame[name] for name in names]


def is_blank(name: Hashable) -> bool:
    return isinstance(name, str) and not name.strip()


def unicode_twins(labels: Iterable[Hashable], classes: list[Hashable] | None) -> dict[Any, Any]:
    """Map each label to the class, or other label, that is the same text in another Unicode form."""
    distinct = {label for label in labels if isinstance(label, str) and not label.isascii()}
    texts = sorted(distinct, key=lambda text: (len(text), text))
    known = [name for name in classes or () if isinstance(name, str)]
    first = {unicodedata.normalize("NFC", text): text for text in reversed([*known, *texts])}
    twins = {text: first[unicodedata.normalize("NFC", text)] for text in texts if text not in known}
    return {text: twin for text, twin in twins.items() if text != twin}


def lookalikes(classes: Iterable[Hashable]) -> list[str]:
    spellings = defaultdict(list)
    for name in classes:
        spellings["".join(str(name).casefold().split())].append(repr(name))
    return [
        Notice(
            "The labels {labels:list} differ only in case, spacing or type, and count as different "
            "classes. If they mean the same, write them the same.",
            code="similar_labels",
            labels=alike,
        )
        for alike in spellings.values()
        if len(alike) > 1
    ]


def mixed_types(names: "pd.Index[Any]", noun: str) -> list[str]:
    """A warning if some names come both as numbers and as text."""
    if not names.inferred_type.startswith("mixed"):
        return []
    texts = Counter(str(name).removesuffix(".0") if isinstance(name, float) else str(name) for name in names)
    twice = [text for text, count in texts.items() if count > 1]
    warning = Notice(
        "Some {noun}s come both as numbers and as text, and count as different {noun}s: "
        "{names:list}. If they are the same, give the column one type.",
        code="mixed_types",
        noun=noun,
        names=twice,
    )
    return [warning] if twice else []
