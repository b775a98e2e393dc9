"""From a data set to the consensus on each of its controls."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from math import prod
from typing import Any, NamedTuple

import pandas as pd

from ls_kos_plugin.consensus.dataset import EDITED, VOTED, Dataset, natural_order
from ls_kos_plugin.consensus.merging.attributes import merge_attributes
from ls_kos_plugin.consensus.merging.base import (
    SUBJECT,
    Context,
    ControlConsensus,
    MergeOptions,
    rows_of,
)
from ls_kos_plugin.consensus.merging.classes import merge_classes
from ls_kos_plugin.consensus.merging.parents import with_parents
from ls_kos_plugin.consensus.merging.regions import merge_regions
from ls_kos_plugin.consensus.merging.relations import merge_relations
from ls_kos_plugin.consensus.merging.values import merge_values
from ls_kos_plugin.consensus.merging.visibility import without_hidden
from ls_kos_plugin.controls import SCORE_DIGITS, Control, write_result
from ls_kos_plugin.controls.base import CategoricalControl, ValueControl
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, Relations
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.progress import Progress, in_steps, quietly

#: Every control descends from one of these, so a new control needs no entry.
_FAMILIES: dict[type, Callable[..., ControlConsensus | None]] = {
    CategoricalControl: merge_classes,
    ValueControl: merge_values,
    RegionControl: merge_regions,
    PerRegion: merge_attributes,
    Relations: merge_relations,
}


class Prediction(NamedTuple):
    """A task's consensus on all controls, as Label Studio stores it."""

    result: list[dict[str, Any]]
    #: The product of its answers' confidences.
    score: float


@dataclass(frozen=True)
class Consensus:
    context: Context
    #: The controls that have a consensus.
    controls: Mapping[str, ControlConsensus]

    @property
    def dataset(self) -> Dataset:
        return self.context.dataset

    @property
    def options(self) -> MergeOptions:
        return self.context.options

    @property
    def left_alone(self) -> list[str]:
        """The controls that we cannot merge, or whose answers gave nothing to merge."""
        answered = (name for name, votes in self.dataset.votes.items() if len(votes))
        return [*self.dataset.config.others, *(name for name in answered if name not in self.context.merged)]

    @property
    def comment_boxes(self) -> list[str]:
        """Those of `left_alone` that are text, on which people do not try to agree."""
        texts = {
            name for name, control in self.dataset.config.controls.items() if control.kind == TextArea.kind
        }
        return [name for name in self.left_alone if name in texts]

    def merged_again(self, control: str, gold: pd.DataFrame) -> ControlConsensus | None:
        """One control's consensus if its gold were this."""
        return _merged(self.dataset.control(control), gold, self.context)

    def only(self, control: str) -> "Consensus":
        name = self.dataset.control(control).name
        return replace(self, controls={key: value for key, value in self.controls.items() if key == name})

    def predictions(self, tasks: Collection[str] | None = None) -> dict[str, Prediction]:
        """By task, in task order. By default, for all tasks."""
        answers, confidences = defaultdict(list), defaultdict(list)
        for merged in self.controls.values():
            labels = merged.labels if tasks is None else merged.labels[merged.labels["task"].isin(tasks)]
            for task, item, answer, confidence in rows_of(labels, *SUBJECT, "answer", "confidence"):
                answers[task].append((merged.control, item, answer))
                confidences[task].append(confidence)
        scores = {task: round(prod(confidences[task]), SCORE_DIGITS) for task in natural_order(answers)}
        regions = any(isinstance(merged.control, RegionControl) for merged in self.controls.values())
        return {
            task: Prediction(write_result(answers[task], score, among_regions=regions), score)
            for task, score in scores.items()
        }


def infer_consensus(
    dataset: Dataset,
    method: str = "auto",
    seed: int = 0,
    *,
    threshold: float | None = None,
    named: str | None = None,
    progress: Progress = quietly,
) -> Consensus:
    """Merge every control. The command, the server and the Python API all come through here."""
    context = Context(dataset, MergeOptions(method=method, seed=seed, threshold=threshold, named=named))
    config = dataset.config
    for control in in_steps(progress, "Merging", sorted(config.controls.values(), key=_turn)):
        if len(dataset.votes[control.name]) and (
            merged := _merged(control, dataset.gold_for(control.name), context)
        ):
            context.merged[control.name] = merged
    controls = {name: context.merged[name] for name in config.controls if name in context.merged}
    controls = with_parents(controls, context)
    if any(control.conditions for control in config.controls.values()):
        controls = without_hidden(config, controls)
    if whole := [task for task, decision in dataset.decisions.items() if decision.is_whole]:
        controls = {name: _without_overruled(merged, whole) for name, merged in controls.items()}
    return Consensus(context, controls)


def _turn(control: Control) -> tuple[bool, bool]:
    """Attributes and relations need the consensus regions, and some attributes need other answers too."""
    return not isinstance(control, RegionControl), isinstance(control, PerRegion) and control.is_conditional


def _merged(control: Control, gold: pd.DataFrame, context: Context) -> ControlConsensus | None:
    """None if there turns out to be nothing to merge."""
    dataset = context.dataset
    merge = next(function for family, function in _FAMILIES.items() if isinstance(control, family))
    merged = merge(control, dataset.votes[control.name], gold, context)
    if merged is None:
        return None
    annotators = with_corrections(merged.annotators, dataset)
    seconds = dataset.median_seconds.reindex(annotators.index)
    return replace(merged, annotators=annotators.assign(median_seconds=seconds))


def _without_overruled(merged: ControlConsensus, decided: list[str]) -> ControlConsensus:
    """A reviewer who leaves a control empty has decided that too."""
    labels = merged.labels
    return replace(
        merged, labels=labels[labels["gold"] | ~labels["task"].isin(decided)].reset_index(drop=True)
    )


OFTEN_CORRECTED = "often corrected"
_OFTEN, _FEWEST_EDITS = 0.25, 5


def with_corrections(annotators: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    """Someone's votes flatter them if their mistakes were corrected, since those are no longer votes."""
    edited = dataset.work.loc[dataset.work["outcome"] == EDITED, "annotator"].value_counts()
    if edited.empty:
        return annotators
    voted = dataset.work.loc[dataset.work["outcome"] == VOTED, "annotator"].value_counts()
    share = (edited / (edited + voted)).reindex(annotators.index).fillna(0)
    # An edit mends at least one control, and we cannot see which.
    wrong = share / sum(len(votes) > 0 for votes in dataset.votes.values())
    return annotators.assign(
        reliability=annotators["reliability"] * (1 - wrong),
        low=annotators["low"] * (1 - share),
        verdict=annotators["verdict"].mask((share >= _OFTEN) & (edited >= _FEWEST_EDITS), OFTEN_CORRECTED),
    )
