"""What a cell of the export says. It holds each result's `value`, but a lone choice or text bare."""

from collections.abc import Mapping
from typing import Any

from ls_kos_plugin.controls import WHOLE_TASK, Control, ResultItem, read_result
from ls_kos_plugin.controls.base import SimpleControl
from ls_kos_plugin.controls.types.choices import OptionControl
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.tables.region_values import ANSWER_KINDS, IMAGE_SIZE, holds_regions


def is_typed_answer(cell: str) -> bool:
    """Whether the cell has a shape that only an answer has, such as `[{"rating": 4}]`."""
    structure = structure_in(cell)
    first = structure[0] if isinstance(structure, list) and structure else None
    if isinstance(first, dict) and any(key.endswith("labels") or key in IMAGE_SIZE for key in first):
        return True  # Regions
    value = _single_value(structure)
    return value is not None and len(value) == 1 and next(iter(value)) in ANSWER_KINDS


def has_several_texts(cell: str) -> bool:
    structure = structure_in(cell)
    values = structure if isinstance(structure, list) else [structure]
    return any(isinstance(value, dict) and isinstance(value.get(TextArea.key), list) for value in values)


def cell_item(name: str, cell: str, control: Control | None, paths: bool) -> ResultItem:
    """`paths` says that a list of names is one nested choice, not a choice for each of several items."""
    structure = structure_in(cell)
    value = _single_value(structure)
    is_text = isinstance(control, TextArea) and not has_several_texts(cell)
    if structure is None or is_text or (isinstance(control, OptionControl) and (cell,) in control.options):
        value = {control.key if isinstance(control, SimpleControl) else "choices": cell}
    elif paths and isinstance(structure, list) and all(isinstance(step, str) for step in structure):
        value = {"choices": [structure]}
    if not value or holds_regions([value]):
        return ResultItem(name, "", "", WHOLE_TASK, None)
    kind = ANSWER_KINDS.get(next(iter(value)), "")
    return read_result([{"from_name": name, "type": kind, "value": value}])[0]


def _single_value(structure: Any) -> Mapping[str, Any] | None:
    value = structure[0] if isinstance(structure, list) and len(structure) == 1 else structure
    if not isinstance(value, dict):
        return None
    return {key: part for key, part in value.items() if key not in IMAGE_SIZE}
