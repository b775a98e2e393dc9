"""Read Label Studio's results."""

import marshal
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from sys import intern
from typing import Any

from ls_kos_plugin.controls.items import PARENT_KEY, Anchor, Link, Location, ResultItem, read_paths
from ls_kos_plugin.controls.questions import WHOLE_TASK
from ls_kos_plugin.controls.regions import RELATIONS, Relations
from ls_kos_plugin.controls.types import CONTROL_TYPES, LOCATION_TYPES, REGION_TYPES
from ls_kos_plugin.controls.types.spans import SpanLocation
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.errors import KosError

_REGION_TAGS = {tag for each in REGION_TYPES for tag in each.tags}
MALFORMED = (KeyError, TypeError, ValueError, OverflowError)
_PLAIN_KINDS = CONTROL_TYPES.keys() - _REGION_TAGS
#: Most results of a classification project are equal. Those are read once, and share one object.
_plain_results: dict[Hashable, tuple[ResultItem, ...]] = {}
_MAX_REMEMBERED = 4096


def read_result(result: Sequence[Mapping[str, Any]]) -> tuple[ResultItem, ...]:
    """Read an annotation's or a prediction's `result`, without the config."""
    key = _plain_key(result)
    items = _plain_results.get(key)
    if items is not None:
        return items
    items = tuple([_read_item(item) for item in result if _is_answer(item)])
    if any(item.kind == TextArea.kind and isinstance(item.location, SpanLocation) for item in items):
        items = _with_quotes(result, items)
    if key is not None:
        if len(_plain_results) >= _MAX_REMEMBERED:
            _plain_results.clear()
        _plain_results[key] = items
        return items
    if any(item.get(PARENT_KEY) for item in result):
        items = _with_parents(result, items)
    if len(items) < len(result) and any(item.location for item in items):
        return (*items, *_read_relations(result, items))
    return items


def _is_answer(item: Mapping[str, Any]) -> bool:
    """Unlike a relation. A script may have left out the control's name, and that must not pass unseen."""
    return "from_name" in item or ("value" in item and item.get("type") != Relations.kind)


def _plain_key(result: Sequence[Mapping[str, Any]]) -> Hashable:
    """Everything that `_read_item` uses. None unless the result is well formed and can have no regions."""
    key: list[object] = []
    try:
        for item in result:
            kind, value = item["type"], item["value"]
            if len(value) > 1 or kind not in _PLAIN_KINDS:
                return None
            key += item["from_name"], kind, item.get("to_name", ""), item.get("item_index"), value
        # Quicker than `repr`. After version 2, equal values can give different bytes.
        return marshal.dumps(key, 2)
    except MALFORMED:
        return None


def _read_item(item: Mapping[str, Any]) -> ResultItem:
    kind, value, index = (
        intern(str(item.get("type", "")).lower()),
        item.get("value"),
        item.get("item_index"),
    )
    raw, location = None, None
    if isinstance(value, dict):
        try:
            # Keys beside the answer's own say where its region is.
            if len(value) > 1 or kind in _REGION_TAGS:
                location = _read_location(value, item)
            if location or len(value) == 1:
                raw = _read_value(kind, value)
        except KosError:
            raise
        except MALFORMED:
            raw = None
    control, target = intern(str(item.get("from_name", ""))), intern(str(item.get("to_name", "")))
    return ResultItem(control, kind, target, index if isinstance(index, int) else WHOLE_TASK, raw, location)


def _read_location(value: Mapping[str, Any], item: Mapping[str, Any]) -> Location | None:
    for each in LOCATION_TYPES:
        if each.claims(value, item):
            return each.read(value, item)
    return None


def _read_value(kind: str, value: Mapping[str, Any]) -> Hashable:
    if kind in _REGION_TAGS:
        labels = value.get(kind, value.get("labels")) or []
        is_one_name = type(labels) is list and len(labels) == 1 and type(labels[0]) is str
        return _shared_labels(((labels[0],),) if is_one_name else read_paths(labels))
    return CONTROL_TYPES[kind].read(value[CONTROL_TYPES[kind].key])


@lru_cache(maxsize=_MAX_REMEMBERED)
def _shared_labels(paths: Hashable) -> Hashable:
    return paths


def _with_ids(
    result: Sequence[Mapping[str, Any]], items: Sequence[ResultItem]
) -> list[tuple[str | None, ResultItem]]:
    """Items that share an id are about one region."""
    ids = (None if each.get("id") is None else str(each["id"]) for each in result if _is_answer(each))
    return list(zip(ids, items, strict=True))


def _with_quotes(result: Sequence[Mapping[str, Any]], items: Sequence[ResultItem]) -> tuple[ResultItem, ...]:
    """A text area's answer replaces its span's quote, by which the span loses the spaces at its ends."""
    identified = _with_ids(result, items)
    quoted = {
        region: item.location
        for region, item in identified
        if region and isinstance(item.location, SpanLocation) and item.location.text
    }
    return tuple(
        item._replace(location=quoted[region]) if item.kind == TextArea.kind and region in quoted else item
        for region, item in identified
    )


def _anchors(result: Sequence[Mapping[str, Any]], items: Sequence[ResultItem]) -> dict[str | None, Anchor]:
    return {
        region: Anchor(item.target, item.item, item.location)
        for region, item in _with_ids(result, items)
        if item.location
    }


def _with_parents(result: Sequence[Mapping[str, Any]], items: Sequence[ResultItem]) -> tuple[ResultItem, ...]:
    anchors = _anchors(result, items)
    parents = (anchors.get(str(each.get(PARENT_KEY))) for each in result if _is_answer(each))
    return tuple(item._replace(parent=parent) for item, parent in zip(items, parents, strict=True))


def _read_relations(result: Sequence[Mapping[str, Any]], items: Sequence[ResultItem]) -> Iterable[ResultItem]:
    anchors = _anchors(result, items)
    for relation in (each for each in result if each.get("type") == Relations.kind):
        link, direction = None, relation.get("direction")
        ends = [anchors.get(str(relation.get(key))) for key in ("from_id", "to_id")]
        source, destination = reversed(ends) if direction == "left" else ends
        labels = relation.get("labels") or []
        if source and destination and isinstance(labels, list):
            link = Link(source, destination, direction == "bi", tuple(sorted(map(str, labels))))
        yield ResultItem(RELATIONS, Relations.kind, "", WHOLE_TASK, link)
