"""The export's columns of regions, and of answers about regions.

Of a single choice or text about a region, the export keeps only the words. The editor saves region by
region, so these can be matched by their order, provided that every region has one.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ls_kos_plugin.controls import WHOLE_TASK, Control, LabelConfig, ResultItem, guess_config
from ls_kos_plugin.controls.regions import LocatedControl, PerRegion, RegionControl
from ls_kos_plugin.controls.types.choices import Choices
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.formats.label_studio_csv.cells import has_several_texts
from ls_kos_plugin.readers.formats.label_studio_csv.columns import is_free_text
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.region_values import holds_regions, is_located, region_item
from ls_kos_plugin.wording import counted

Cells = Mapping[str, Collection[str]]


def located_controls(cells: Cells, config: LabelConfig | None) -> dict[str, LocatedControl]:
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
            words = [str(entry) for cell in own for entry in _entries(cell)]
            is_text = any(map(has_several_texts, own)) or is_free_text(len(set(words)), len(words))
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
                f"This format does not say which region an answer to {name} is about, and in "
                f"{counted(count, 'annotation')} their order does not tell. "
                f"{f'So {name} is left alone. ' * (name in spoilt)}Export as JSON."
            )
        return spoilt

    def _about(self, marks: Sequence[ResultItem], control: PerRegion, entries: list[Any]) -> list[ResultItem]:
        items = [region_item(control.name, each, control) for each in entries if isinstance(each, dict)]
        if words := [each for each in entries if not isinstance(each, dict)]:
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
