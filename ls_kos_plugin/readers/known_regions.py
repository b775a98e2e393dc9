"""Known regions, attributes and relations. In the rows of gold, such a label is a tuple of result items."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.consensus.merging.base import rows_of
from ls_kos_plugin.controls import WHOLE_TASK, Control, LabelConfig, ResultItem
from ls_kos_plugin.controls.base import ParsedAnswer
from ls_kos_plugin.controls.items import Anchor, Link, Location
from ls_kos_plugin.controls.regions import LocatedControl, RegionControl, Relations
from ls_kos_plugin.controls.types.images import ASSUMED_SIZE, ImageLocation, Size, has_assumed_size
from ls_kos_plugin.controls.types.masks import MaskLocation
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.tables.region_columns import (
    marking_control,
    marks_no_regions,
    position_columns,
    region_columns,
)
from ls_kos_plugin.readers.tables.region_rows import (
    RegionRows,
    check_coordinates,
    records_of,
    without_whole_text,
)
from ls_kos_plugin.readers.tables.region_values import region_item, relation_item
from ls_kos_plugin.readers.tables.table import Table
from ls_kos_plugin.readers.tables.task_columns import item_numbers, task_names

COLUMNS = ["task", "control", "item", "label"]
_NO_SIZE = "in pixels, on an image whose size is unknown (add the columns image_width and image_height)"


def is_about_regions(control: Control) -> bool:
    return isinstance(control, LocatedControl | Relations)


def region_table_rows(table: Table, task: int, config: LabelConfig, named: str | None) -> pd.DataFrame | None:
    """None unless the table has a row for each region."""
    header, positions = table.header, position_columns(table.header)
    markers = {name: each for name, each in config.controls.items() if isinstance(each, RegionControl)}
    if not positions or not markers or header.all_named("tied"):  # Our labels may have data called x and y.
        return None
    rows = without_whole_text(table.frame(region_columns(header, config, {"task": task}, positions)))
    check_coordinates(rows, table.name)
    rows = rows.assign(task=task_names(rows["task"], table.name), item=item_numbers(rows, table.name))
    readers = {name: RegionRows(control, config) for name, control in markers.items()}
    found: dict[tuple[str, str, int], list[ResultItem]] = defaultdict(list)
    lines: dict[tuple[str, str, int], int] = {}
    for line, (row, size) in zip(rows.index, records_of(rows), strict=True):
        name = row.get("control") or marking_control(config, positions, named, table.name)
        if name not in readers:
            raise marks_no_regions(name, table.name, line)
        items = list(readers[name].items(row, size))
        for control in dict.fromkeys([name, *(item.control for item in items)]):
            found[row["task"], control, row["item"]] += [item for item in items if item.control == control]
            lines.setdefault((row["task"], control, row["item"]), line)
    return pd.DataFrame([(*key, tuple(own)) for key, own in found.items()], list(lines.values()), COLUMNS)


def result_rows(
    task: str, result: Sequence[ResultItem], items: Sequence[int], controls: Sequence[Control]
) -> Iterator[tuple[Any, ...]]:
    """What an annotation says to the `controls`, about a task that has these `items`."""
    for control in controls:
        own = [each._replace(target=control.target) for each in result if each.control == control.name]
        for item in sorted({*items, *(each.item for each in own)}) if control.per_item else [WHOLE_TASK]:
            yield task, control.name, item, tuple(each for each in own if each.item == item)


class RegionGold:
    """Puts known regions into the units and the canonical form of the data set's own."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset

    def answers(
        self, rows: pd.DataFrame, control: Control, file: str, warnings: list[str] | None
    ) -> pd.DataFrame:
        """A table can be corrected, so a faulty answer stops the work. With `warnings`, it is left out."""
        answers, faulty = [], []
        for line, (task, item, label) in zip(rows.index, rows_of(rows, "task", "item", "label"), strict=True):
            answer, problems = self._answer(control, task, item, label)
            if problems and warnings is None:
                raise KosError(
                    "{file}, line {line}: task {task} has an answer {problem}. Correct or remove it.",
                    code="unusable_gold",
                    file=file,
                    line=line,
                    task=task,
                    problem=problems[0],
                )
            if problems:
                faulty.append(f"{task} ({problems[0]})")
            answers.append(None if problems else answer)
        if faulty and warnings is not None:
            warnings.append(
                Notice(
                    "Left out the gold for {control} on {n:#task}: {tasks:list3}.",
                    code="unusable_gold",
                    control=control.name,
                    n=len(faulty),
                    tasks=faulty,
                )
            )
        return rows.assign(answer=pd.Series(answers, rows.index, dtype=object)).dropna(subset="answer")

    def _answer(
        self, control: Control, task: str, item: int, label: str | tuple[ResultItem, ...]
    ) -> ParsedAnswer:
        config = self._dataset.config
        if isinstance(label, tuple):
            items = list(label)
        elif not isinstance(values := structure_in(label), list):
            return control.malformed
        elif isinstance(control, Relations):
            items = [relation_item(value, config) for value in values]
        else:
            items = [region_item(control.name, value, control, item) for value in values]
        try:
            items = [self._in_same_units(each, task) for each in items]
        except LookupError:
            return ParsedAnswer(None, (_NO_SIZE,))
        return config.answer_to(control.name, items, self._dataset.contents.get(task, {}))

    def _in_same_units(self, item: ResultItem, task: str) -> ResultItem:
        link = item.raw
        if isinstance(link, Link):
            source, destination = (end._replace(location=self._moved(task, end)) for end in link[:2])
            return item._replace(raw=link._replace(source=source, destination=destination))
        if item.location is None:
            return item
        return item._replace(location=self._moved(task, Anchor(item.target, item.item, item.location)))

    def _moved(self, task: str, anchor: Anchor) -> Location:
        place = anchor.location
        if not isinstance(place, ImageLocation) or isinstance(place, MaskLocation):
            return place
        frame = self._frames.get(
            (task, anchor.item, anchor.target), ASSUMED_SIZE if self._is_in_pixels else None
        )
        if has_assumed_size(place) == (frame is ASSUMED_SIZE):
            return place
        if frame is None or place.size is None:
            raise LookupError(task)
        return place.moved_to(place.shape_in(place.size), frame)

    @cached_property
    def _is_in_pixels(self) -> bool:
        return bool(self._frames) and all(frame is ASSUMED_SIZE for frame in self._frames.values())

    @cached_property
    def _frames(self) -> dict[tuple[str, int, str], Size | None]:
        """The size of each image on which somebody drew."""
        drawn = defaultdict(list)
        for name, control in self._dataset.config.controls.items():
            if isinstance(control, RegionControl) and "image" in control.object_tags:
                for task, item, answer in rows_of(self._dataset.votes[name], "task", "item", "answer"):
                    for region in answer.regions:
                        drawn[task, item, control.target].append(region.shape)
        return {image: ImageLocation.frame_of(places) for image, places in drawn.items()}
