"""A cell of a flat export, which holds each result's `value`, but a lone choice or text bare.

Of a single choice or text about a region, the export keeps only the words. The editor saves region by
region, so these can be matched by their order, provided that every region has one.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from ls_kos_plugin.controls import WHOLE_TASK, Control, LabelConfig, ResultItem, guess_config, read_result
from ls_kos_plugin.controls.base import SimpleControl
from ls_kos_plugin.controls.regions import LocatedControl, PerRegion, RegionControl
from ls_kos_plugin.controls.types.choices import Choices, OptionControl
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.profile import ColumnProfile
from ls_kos_plugin.readers.tables.region_values import (
    ANSWER_KINDS,
    IMAGE_SIZE,
    holds_regions,
    is_located,
    region_item,
)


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


def located_controls(
    cells: Mapping[str, Collection[str]], config: LabelConfig | None
) -> dict[str, LocatedControl]:
    """Those of the columns, given with their distinct cells, that mark or describe regions."""
    if config:
        found = {name: config.controls[name] for name in cells}
        return {name: each for name, each in found.items() if isinstance(each, LocatedControl)}
    guessed = guess_config(
        region_item(name, value, None)
        for name, own in cells.items()
        for cell in own
        for value in _entries(cell)
        if is_located(value)
    )
    located = {name: each for name, each in guessed.controls.items() if isinstance(each, LocatedControl)}
    for name, own in cells.items() if located else ():
        if name not in located and any(cell.startswith('["') and structure_in(cell) for cell in own):
            words = pd.Series([str(entry) for cell in own for entry in _entries(cell)], dtype=object)
            profile = ColumnProfile.of(words.index.to_series(), words)
            is_text = any(map(has_several_texts, own)) or profile.is_free_text
            located[name] = PerRegion.of(TextArea(name=name) if is_text else Choices(name=name))
    return located


class RegionCells:
    """Reads the rows' regions, and counts the answers about them that it cannot place."""

    def __init__(self, controls: Mapping[str, LocatedControl]) -> None:
        self._controls = controls
        self._placed, self._unplaced = Counter[str](), Counter[str]()

    def items(self, row: Mapping[str, str]) -> list[ResultItem]:
        marks = [
            region_item(name, value, control)
            for name, control in self._controls.items()
            if isinstance(control, RegionControl)
            for value in _entries(row[name])
        ]
        described = [
            item
            for name, control in self._controls.items()
            if isinstance(control, PerRegion) and row[name]
            for item in self._about(marks, control, _entries(row[name]))
        ]
        return [*marks, *described]

    def report(self, source: Source) -> set[str]:
        """Say what could not be placed. Returns the controls on which the rest would mislead."""
        spoilt = set()
        for name, count in self._unplaced.items():
            source.left_out["answer", f"to {name} whose region this format does not name"] += count
            # Where an unticked box is an answer, what is left out would be taken for one.
            control = self._controls[name]
            if count > self._placed[name] or (isinstance(control, PerRegion) and control.question.blank):
                spoilt.add(name)
            source.warnings.append(
                Notice(
                    "This format does not say which region an answer to {control} is about, and in "
                    "{n:#annotation} their order does not tell. {so}Export as JSON.",
                    code="lossy_export",
                    control=name,
                    n=count,
                    so=f"So {name} is left alone. " if name in spoilt else "",
                )
            )
        return spoilt

    def _about(self, marks: Sequence[ResultItem], control: PerRegion, entries: list[Any]) -> list[ResultItem]:
        items = [region_item(control.name, each, control) for each in entries if isinstance(each, dict)]
        words = [each for each in entries if not isinstance(each, dict)]
        if words:
            taken = {item.location for item in items}
            free = [each for each in marks if each.location not in taken and self._is_asked(control, each)]
            try:
                raws = [control.question.read([each]) for each in words]
            except (TypeError, ValueError):
                raws = []
            # The order of two controls' regions among each other is lost.
            if len(free) != len(raws) or len({each.control for each in free}) != 1:
                self._unplaced[control.name] += 1
                return []
            items += [
                ResultItem(control.name, control.kind, control.target, WHOLE_TASK, raw, mark.location)
                for raw, mark in zip(raws, free, strict=True)
            ]
        self._placed[control.name] += 1
        return items

    def _is_asked(self, control: PerRegion, mark: ResultItem) -> bool:
        marker: Control = self._controls[mark.control]
        if not isinstance(marker, RegionControl):
            return marker.target == control.target
        label = marker.labels.interpret(mark.raw).answer if marker.labels and mark.raw else None
        return control.is_asked_of(marker, label or "")


def _entries(cell: str) -> list[Any]:
    structure = structure_in(cell)
    if isinstance(structure, list) or holds_regions([structure]):
        return structure if isinstance(structure, list) else [structure]
    return [cell] if cell else []
