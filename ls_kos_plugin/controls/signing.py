"""Write our consensus as a result, and recognise it when it comes back."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ls_kos_plugin.controls.base import Answer, Control
from ls_kos_plugin.controls.items import PARENT_KEY, Json, Link, ResultItem
from ls_kos_plugin.controls.regions import PerRegion
from ls_kos_plugin.controls.results import read_result
from ls_kos_plugin.controls.types import CONTROL_TYPES

#: Starts the id of every result item that we write. Label Studio keeps ids when it copies a prediction.
SIGNATURE = "ls-kos-"
SCORE_DIGITS = 4
#: The score's decimal point where there are regions. The editor makes a CSS class of a span's id,
#: and with a dot in it the span is not highlighted.
REGION_POINT = "_"
_ID_KEYS = ("id", "from_id", "to_id", PARENT_KEY)


def write_result(
    answers: Iterable[tuple[Control, int, Answer]], score: float, *, among_regions: bool = False
) -> list[Json]:
    """The `result` for the (control, item, answer) triples of one task.

    Each id is `ls-kos-SCORE-DIGEST-PLACE`. The digest tells an unchanged copy from an edited one.
    The score comes first so that sorting tasks by the text of their predictions sorts them by confidence.
    For that they must all write it alike, so `among_regions` says whether other tasks may have regions.
    """
    places: dict[object, int] = {}
    result: list[Json] = []
    dependents: list[Json] = []
    for control, index, answer in answers:
        for item in control.result_of(answer, index):
            if isinstance(control, PerRegion) or "from_id" in item:
                dependents.append(item)
            else:
                place = places.setdefault(item.pop("id", len(places)), len(places))
                result.append({"id": place, **item})
    for item in result:
        parent = places.get(item.pop(PARENT_KEY, None))
        if parent is not None:
            item[PARENT_KEY] = parent
    for item in dependents:
        ids = {key: places.get(item[key]) for key in _ID_KEYS if key in item}
        if None not in ids.values():  # Its region may have been left out as doubtful.
            result.append(item | ids)
    items = read_result(result)
    point = REGION_POINT if among_regions or any(item.location for item in items) else "."
    stem = f"{SIGNATURE}{score:.{SCORE_DIGITS}f}-{_digest(items)}".replace(".", point)
    return [item | {key: f"{stem}-{item[key]}" for key in _ID_KEYS if key in item} for item in result]


def decimal_point(result: Sequence[Mapping[str, Any]]) -> str:
    """The one in the ids of a result of ours. Results sort by confidence only if they share it."""
    return str(result[0].get("id"))[len(SIGNATURE) + 1 :][:1] if result else ""


def is_our_copy(result: Sequence[Mapping[str, Any]], items: Sequence[ResultItem]) -> bool:
    """Whether a result is a consensus of ours that nobody has changed."""
    for item in result:
        if str(item.get("id")).startswith(SIGNATURE):
            return f"-{_digest(items)}-" in item["id"]
    return False


def say_the_same(first: Sequence[ResultItem], second: Sequence[ResultItem]) -> bool:
    """Whether two results of ours differ too little for one to be worth replacing with the other."""
    return first == second or (len(first) == len(second) and all(map(_is_near, first, second)))


def _is_near(one: ResultItem, other: ResultItem) -> bool:
    if one[:4] != other[:4] or type(one.location) is not type(other.location):
        return False
    if one.location and other.location and not one.location.is_near(other.location):
        return False
    if one.parent and other.parent:
        if not one.parent.location.is_near(other.parent.location):
            return False
    elif one.parent or other.parent:
        return False
    if isinstance(one.raw, Link) and isinstance(other.raw, Link):
        ends = zip(one.raw[:2], other.raw[:2], strict=True)
        return one.raw[2:] == other.raw[2:] and all(a.location.is_near(b.location) for a, b in ends)
    return one.raw == other.raw


def _digest(items: Sequence[ResultItem]) -> str:
    # The editor reorders items and choices, and drops empty items. Stored data depends on this recipe.
    answers = sorted(ascii(_essence(item)) for item in items if item.raw != () or _is_bare_shape(item))
    return hashlib.sha256("".join(answers).encode()).hexdigest()[:10]


def _is_bare_shape(item: ResultItem) -> bool:
    return item.location is not None and item.kind not in CONTROL_TYPES.keys() - {"labels"}


def _essence(item: ResultItem) -> tuple[Any, ...]:
    raw = item.raw
    if isinstance(raw, Link):
        return raw.source.location.fingerprint(), raw.destination.location.fingerprint(), *raw[2:]
    answer = item.control, item.item, sorted(raw) if isinstance(raw, tuple) else raw
    return (*answer, item.location.fingerprint()) if item.location else answer
