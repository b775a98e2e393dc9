"""The consensus region by region."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ls_kos_plugin.consensus import Consensus, ControlConsensus, TaskData, natural_order
from ls_kos_plugin.consensus.merging.base import Subject, rows_of
from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls import WHOLE_TASK
from ls_kos_plugin.controls.items import Json, Location
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, flattened
from ls_kos_plugin.controls.types.choices import Labels
from ls_kos_plugin.controls.types.images import ImageLocation, has_assumed_size
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.tables.region_columns import ATTRIBUTE, PER_CENT, POSITIONS, SIZE_COLUMNS
from ls_kos_plugin.readers.tables.region_rows import separate_labels
from ls_kos_plugin.readers.tables.region_values import SCALED, in_pixels
from ls_kos_plugin.writers.tables import DIGITS, with_data

_OPTIONAL = ("startOffset", "endOffset", "globalOffsets")


class FinalRegion(NamedTuple):
    location: Location
    #: As a table holds it: a name, a list of names, or None.
    label: Any
    score: float
    marked_by: int
    #: By control.
    attributes: Mapping[str, Any]


class Marked(NamedTuple):
    """What one control has marked on one subject, which may be nothing."""

    subject: Subject
    control: RegionControl
    votes: int
    regions: list[FinalRegion]


def markers_of(consensus: Consensus) -> list[RegionConsensus]:
    return [each for each in consensus.controls.values() if isinstance(each, RegionConsensus)]


def marks_regions(merged: ControlConsensus) -> bool:
    """Whether it places regions or gives them their labels."""
    return isinstance(merged.control, RegionControl) or merged.control.kind == Labels.kind


def check_image_sizes(consensus: Consensus, output: str) -> None:
    """Refuse an output in shares of the image if there are shapes that came in pixels alone."""
    for merged in markers_of(consensus):
        for task, answer in rows_of(merged.labels, "task", "answer"):
            if any(has_assumed_size(region.shape) for region in answer.regions):
                raise KosError(
                    "{output} gives shapes as shares of the image, and the size of the image of task {task} "
                    "is unknown. Add the columns image_width and image_height, or use `per_region`.",
                    code="image_size_unknown",
                    output=output,
                    task=task,
                )


def labelling_control(consensus: Consensus, control: RegionControl) -> PerRegion | None:
    return separate_labels(control, list(consensus.dataset.config.controls.values()))


def marked_regions(consensus: Consensus) -> Iterator[Marked]:
    controls = consensus.dataset.config.controls
    # A region keeps its label and attributes even if the user asked only for the control that marks it.
    described = {
        merged.control.name: {
            (task, item, region.shape): merged.control.question.value(region.label)
            for task, item, answer in rows_of(merged.labels, "task", "item", "answer")
            for region in answer.regions
        }
        for merged in {**consensus.context.merged, **consensus.controls}.values()
        if isinstance(merged.control, PerRegion)
    }
    for merged in markers_of(consensus):
        control, beside = merged.control, labelling_control(consensus, merged.control)
        for task, item, answer, votes in rows_of(merged.labels, "task", "item", "answer", "votes"):
            sources = {each.region: len(each.sources) for each in merged.merged_regions((task, item))}
            regions = []
            for region, score in answer.scored():
                key = task, item, region.shape
                about = {
                    name: own[key]
                    for name, own in described.items()
                    if controls[name].target == control.target and key in own
                }
                label = about.pop(beside.name, None) if beside else None
                if control.labels and region.label:
                    label = control.labels.value(region.label)
                regions.append(
                    FinalRegion(region.shape, label, score.get("score", 1.0), sources[region], about)
                )
            yield Marked((task, item), control, votes, regions)


def regions_table(consensus: Consensus, data: TaskData | None = None) -> pd.DataFrame:
    """A row for each region, in task order. Where a task has none, one row with no position says so."""
    rows, attributes = [], []
    for (task, item), control, votes, regions in marked_regions(consensus):
        shared = {
            "task": task,
            "control": control.name,
            "item": None if item == WHOLE_TASK else item,
            "votes": votes,
        }
        for each in regions:
            found = {"label": each.label, "score": round(each.score, DIGITS), "marked_by": each.marked_by}
            rows.append(shared | _position(each.location, control) | found)
        if not regions:
            rows.append(shared)
        attributes += [each.attributes for each in regions] or [{}]
    controls = [merged.control for merged in markers_of(consensus)]
    given = {key for row in rows for key, value in row.items() if value is not None}
    keys = dict.fromkeys(key for each in controls for part in POSITIONS[type(each)] for key in part)
    columns = [
        "task",
        "control",
        *given & {"item"},
        *(key for key in keys if key in given or key not in _OPTIONAL),
    ]
    columns += [*given & {"text"}, "label", "score", "marked_by", "votes"]
    columns += [name for name in (*SIZE_COLUMNS, *map(PER_CENT.format, keys)) if name in given]
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    reserved = {*columns, "item", "text", "tied", *(key for keys in POSITIONS.values() for key in keys[0])}
    for name in consensus.dataset.config.controls:
        if any(name in own for own in attributes):
            cells = pd.Series([own.get(name) for own in attributes], dtype=object)
            table[ATTRIBUTE.format(name) if name.casefold() in reserved else name] = cells
    place = {task: number for number, task in enumerate(natural_order(table["task"].unique()))}
    table = table.sort_values("task", key=lambda tasks: tasks.map(place), kind="stable", ignore_index=True)
    return table if data is None else with_data(table, data)


def _position(location: Location, control: RegionControl) -> Json:
    value = flattened(location)
    value |= value.get("ranges", [{}])[0] | {"mask": value.get("rle") or value.get("imageDataURL")}
    value = {key: value.get(key) for part in (*POSITIONS[type(control)], ["text"]) for key in part}
    if not isinstance(location, ImageLocation):
        return value
    per_cent = {PER_CENT.format(key): part for key, part in value.items() if key in SCALED}
    if location.size is None:
        return {key: part for key, part in value.items() if key not in SCALED} | per_cent
    pixels = in_pixels(value, location.size)
    return (
        pixels
        if has_assumed_size(location)
        else pixels | dict(zip(SIZE_COLUMNS, location.size, strict=True)) | per_cent
    )
