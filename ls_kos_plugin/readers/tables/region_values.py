"""Regions as a cell holds them: a list of result items' values, without their types, targets and ids."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from ls_kos_plugin.controls import CONTROL_TYPES, WHOLE_TASK, Control, LabelConfig, ResultItem, read_result
from ls_kos_plugin.controls.items import Anchor, Json, Link
from ls_kos_plugin.controls.regions import RegionControl, Relations
from ls_kos_plugin.controls.types.images import ASSUMED_SIZE, ImageLocation, Size

IMAGE_SIZE = ("original_width", "original_height")
#: Marks a value whose coordinates are not in per cent, because the image's size is unknown.
IN_PIXELS = {"unit": "pixels"}
#: The keys whose unit is a share of the image.
SCALED = ("x", "y", "width", "height", "radiusX", "radiusY", "points")
_DOWNWARDS = ("y", "height", "radiusY")
#: The type of a shape with no label of its own, by the first of these keys that it has.
_BARE_SHAPES = {
    "rle": "brush",
    "imageDataURL": "bitmask",
    "points": "polygon",
    "radiusX": "ellipse",
    "height": "rectangle",
    "x": "keypoint",
}
#: The `type` of a result item, by the key that holds its answer.
ANSWER_KINDS = {control.key: kind for kind, control in CONTROL_TYPES.items()}


def is_located(value: Any) -> bool:
    keys = value.keys() if isinstance(value, dict) else set()
    return (
        keys >= {"start", "end"}
        or keys >= {"x", "y"}
        or bool(keys & {"ranges", "points", "rle", "imageDataURL"})
    )


def holds_regions(structure: Any) -> bool:
    return isinstance(structure, list) and any(map(is_located, structure))


def kind_of(value: Mapping[str, Any]) -> str:
    """The `type` of the result item that has this value."""
    for key, part in value.items():
        # A span quotes its words under the key that a text area uses for its list.
        if key.endswith("labels") or (key in ANSWER_KINDS and (key != "text" or isinstance(part, list))):
            return ANSWER_KINDS.get(key, key)
    otherwise = "labels" if "end" in value else ""
    return next((kind for key, kind in _BARE_SHAPES.items() if key in value), otherwise)


def region_item(name: str, value: Any, control: Control | None, item: int = WHOLE_TASK) -> ResultItem:
    """It has no `raw` answer if the value is malformed."""
    target = control.target if control else ""
    if not is_located(value):
        return ResultItem(name, control.kind if control else "", target, item, None)
    is_in_pixels = value.get("unit") == IN_PIXELS["unit"]
    fields = {"from_name": name, "to_name": target, "type": control.kind if control else kind_of(value)}
    fields |= {key: value[key] for key in IMAGE_SIZE if key in value}
    value = in_per_cent(value, ASSUMED_SIZE) if is_in_pixels else value
    fields |= {key: value[key] for key in ("original_length",) if key in value}
    (read,) = read_result([{**fields, "item_index": item, "value": value}])
    if is_in_pixels and isinstance(read.location, ImageLocation):
        return read._replace(location=replace(cast(Any, read.location), size=ASSUMED_SIZE))
    return read


def relation_item(value: Any, config: LabelConfig) -> ResultItem:
    """From a relation as our table of labels writes it."""
    link = None
    labels = value.get("labels", []) if isinstance(value, dict) else None
    if isinstance(labels, list):
        source, destination = (_anchor(value.get(end), config) for end in ("from", "to"))
        if source and destination:
            link = Link(source, destination, value.get("direction") == "bi", tuple(sorted(map(str, labels))))
    return ResultItem(Relations.name, Relations.kind, "", WHOLE_TASK, link)


def _anchor(value: Any, config: LabelConfig) -> Anchor | None:
    for control in config.controls.values():
        if isinstance(control, RegionControl) and not control.per_item:
            location = region_item(control.name, value, control).location
            if isinstance(location, control.locations):
                return Anchor(control.target, WHOLE_TASK, location)
    return None


def in_per_cent(value: Json, size: Size) -> Json:
    return _scaled(value, 100 / size.width, 100 / size.height, 9)


def in_pixels(value: Json, size: Size) -> Json:
    return _scaled(value, size.width / 100, size.height / 100, 3)


def _scaled(value: Json, across: float, down: float, digits: int) -> Json:
    def scaled(key: str, part: Any) -> Any:
        try:
            if key == "points":
                return [[round(x * across, digits), round(y * down, digits)] for x, y in part]
            return round(part * (down if key in _DOWNWARDS else across), digits)
        except (TypeError, ValueError, OverflowError):
            return part  # Reading the location refuses it.

    return {key: scaled(key, part) if key in SCALED else part for key, part in value.items()}
