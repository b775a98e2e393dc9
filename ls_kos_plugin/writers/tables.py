"""The labels and the annotators' reliability as tables."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Consensus, ControlConsensus, TaskData
from ls_kos_plugin.consensus.dataset import natural_ranks
from ls_kos_plugin.consensus.tasks import OUR_PREFIX
from ls_kos_plugin.controls import WHOLE_TASK, Control
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, RegionSet
from ls_kos_plugin.controls.types.images import ASSUMED_SIZE, has_assumed_size
from ls_kos_plugin.readers.tables.region_values import IMAGE_SIZE, IN_PIXELS, in_pixels

DIGITS = 4
_ABOUT_THE_IMAGE = (*IMAGE_SIZE, "image_rotation")
_LABEL_COLUMNS = ["task", "control", "label", "confidence", "votes", "tied"]
_RELIABILITY_COLUMNS = [
    "annotator",
    "control",
    "answers",
    "reliability",
    "low",
    "high",
    "verdict",
    "median_seconds",
]


def is_confident(merged: ControlConsensus, least: float) -> "pd.Series[bool]":
    """For each label, whether its confidence, as it is written, is at least `least`."""
    return merged.labels["confidence"].round(DIGITS) >= least


def count_labels(consensus: Consensus, least: float = 0) -> int:
    return sum(int(is_confident(merged, least).sum()) for merged in consensus.controls.values())


def labels_table(
    consensus: Consensus, data: TaskData | None = None, probabilities: bool = False
) -> pd.DataFrame:
    """A row for each task and control, in task order."""
    dataset, columns = consensus.dataset, list(_LABEL_COLUMNS)
    if any(merged.control.per_item for merged in consensus.controls.values()):
        columns.append("item")
    if probabilities:
        columns.append("probabilities")
    if dataset.reviewers or dataset.decisions:
        columns.append("reviewed")
    controls = (merged for _, merged in sorted(consensus.controls.items()))
    parts = [_labels(merged, probabilities) for merged in controls if len(merged.labels)]
    if not parts:
        return pd.DataFrame(columns=columns)
    table = pd.concat(parts, ignore_index=True)
    table = table.assign(reviewed=table["gold"] & table["task"].isin(dataset.decisions.keys()))[columns]
    table = table.iloc[natural_ranks(table["task"]).argsort(kind="stable")].reset_index(drop=True)
    return table if data is None else with_data(table, data)


def _labels(merged: ControlConsensus, probabilities: bool) -> pd.DataFrame:
    labels, control = merged.labels, merged.control
    is_located = isinstance(control, RegionControl | PerRegion)
    value = partial(_in_known_units, control) if is_located else cache(control.value)
    table = labels.assign(
        control=merged.control.name,
        label=pd.Series([value(answer) for answer in labels["answer"].tolist()], labels.index, dtype=object),
        confidence=labels["confidence"].round(DIGITS),
        item=labels["item"].astype(object).where(labels["item"] != WHOLE_TASK, None),
    )
    if probabilities:
        chances = chances_of(merged)
        # Inference does not see gold that nobody answered, so that has no probabilities.
        found = [chances.get(key) for key in zip(labels["task"], labels["item"], strict=True)]
        table["probabilities"] = pd.Series(found, labels.index, dtype=object)
    return table


def _in_known_units(control: Control, answer: RegionSet) -> list[Json]:
    """Shapes that came in pixels, with no size of the image, go out in pixels."""
    return [
        {key: part for key, part in in_pixels(value, ASSUMED_SIZE).items() if key not in _ABOUT_THE_IMAGE}
        | IN_PIXELS
        if has_assumed_size(region.shape)
        else value
        for region, value in zip(answer.regions, control.value(answer), strict=True)
    ]


def chances_of(merged: ControlConsensus) -> dict[tuple[str, int], dict[str, float]]:
    """The probability of each option, by task and item."""
    return {
        subject: {option: round(float(chance), DIGITS) for option, chance in chances.items()}
        for subject, chances in merged.chances().items()
    }


def own_data(data: Mapping[str, Any]) -> dict[str, Any]:
    """A task's data without the keys that we added."""
    return {key: value for key, value in data.items() if not key.startswith(OUR_PREFIX)}


def with_data(table: pd.DataFrame, data: TaskData) -> pd.DataFrame:
    extra = pd.DataFrame([own_data(data.get(task, {})) for task in table["task"]], dtype=object)
    if "task" in extra and extra["task"].tolist() == table["task"].tolist():
        extra = extra.drop(columns="task")
    taken = {*table, "item"}
    for key in extra:
        name = str(key)
        while name in taken or (name != key and name in extra):
            name = f"data_{name}"
        taken.add(name)
        table[name] = extra[key]
    return table


def reliability_table(consensus: Consensus) -> pd.DataFrame:
    parts = [
        merged.annotators.rename_axis("annotator").reset_index().assign(control=name)
        for name, merged in sorted(consensus.controls.items())
    ]
    if not parts:
        return pd.DataFrame(columns=_RELIABILITY_COLUMNS)
    table = pd.concat(parts, ignore_index=True)
    return table[[*_RELIABILITY_COLUMNS, *table.columns.drop(_RELIABILITY_COLUMNS)]].round(DIGITS)
