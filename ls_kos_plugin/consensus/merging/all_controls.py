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
    ControlConsensus,
    MergeContext,
    MergeOptions,
    rows_of,
)
from ls_kos_plugin.consensus.merging.classes import merge_classes
from ls_kos_plugin.consensus.merging.parents import with_parents
from ls_kos_plugin.consensus.merging.regions import merge_regions
from ls_kos_plugin.consensus.merging.relations import merge_relations
from ls_kos_plugin.consensus.merging.values import is_for_comments, merge_values
from ls_kos_plugin.controls import SCORE_DIGITS, Control, LabelConfig, write_result
from ls_kos_plugin.controls.base import CategoricalControl, ValueControl
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, Relations
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.progress import Progress, in_steps, quietly

OFTEN_CORRECTED = "often corrected"
#: The share of someone's annotations, and the number, that others must have edited for that verdict.
_OFTEN, _MIN_EDITS = 0.25, 5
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
    """The consensus on a data set, control by control."""

    context: MergeContext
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
        return [*self.dataset.left_alone, *(name for name in answered if name not in self.context.merged)]

    @property
    def left_alone_notices(self) -> list[Notice]:
        """To go with every result: one notice, or none if every control is covered."""
        return _left_alone_notices(self.left_alone, self.dataset)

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
    context = MergeContext(dataset, MergeOptions(method=method, seed=seed, threshold=threshold, named=named))
    config = dataset.config
    for control in in_steps(progress, "Merging", sorted(config.controls.values(), key=_turn)):
        merged = _merged(control, dataset.gold_for(control.name), context)
        if merged is not None:
            context.merged[control.name] = merged
    controls = {name: context.merged[name] for name in config.controls if name in context.merged}
    controls = with_parents(controls, context)
    if any(control.conditions for control in config.controls.values()):
        controls = _without_hidden(config, controls)
    whole = [task for task, decision in dataset.decisions.items() if decision.is_whole]
    if whole:
        controls = {name: _without_overruled(merged, whole) for name, merged in controls.items()}
    return Consensus(context, controls)


def left_alone_notices(dataset: Dataset) -> list[Notice]:
    """As `Consensus.left_alone_notices`, for a job that does not merge. It misses comments on regions."""
    comments = [
        name
        for name, votes in dataset.votes.items()
        if is_for_comments(dataset.control(name), votes, dataset)
    ]
    return _left_alone_notices([*dataset.left_alone, *comments], dataset)


def _left_alone_notices(names: list[str], dataset: Dataset) -> list[Notice]:
    if not names:
        return []
    texts = {name for name, control in dataset.config.controls.items() if control.kind == TextArea.kind}
    comments, remedy = [name for name in names if name in texts and name not in dataset.misread], ""
    if comments:
        remedy = Notice(
            " Text on which people do not try to agree is taken for comments. To merge it, "
            "aggregate with `control=name`.",
            code="taken_for_comments",
            name=comments[0],
        )
    notice = Notice(
        "Not aggregated, and left alone: {controls:list20}. No label, figure or target covers "
        "those answers.{remedy}",
        code="controls_left_alone",
        controls=names,
        remedy=remedy,
    )
    return [notice]


def _turn(control: Control) -> tuple[bool, bool]:
    """Attributes and relations need the consensus regions, and some attributes need other answers too."""
    return not isinstance(control, RegionControl), isinstance(control, PerRegion) and control.is_conditional


def _merged(control: Control, gold: pd.DataFrame, context: MergeContext) -> ControlConsensus | None:
    """None if there turns out to be nothing to merge."""
    dataset = context.dataset
    if dataset.votes[control.name].empty:
        return None
    merge = next(function for family, function in _FAMILIES.items() if isinstance(control, family))
    merged = merge(control, dataset.votes[control.name], gold, context)
    if merged is None:
        return None
    annotators = _with_corrections(merged.annotators, dataset)
    seconds = dataset.median_seconds.reindex(annotators.index)
    return replace(merged, annotators=annotators.assign(median_seconds=seconds))


def _without_hidden(
    config: LabelConfig, controls: Mapping[str, ControlConsensus]
) -> dict[str, ControlConsensus]:
    """Drop the answers to questions that the consensus on their parent hides, as the editor would."""
    by_task: dict[str, dict[tuple[str, int], str]] = defaultdict(dict)
    for name, merged in controls.items():
        for task, item, answer in merged.labels[[*SUBJECT, "answer"]].to_numpy():
            by_task[task][name, item] = answer
    visible = {task: config.visible(answers) for task, answers in by_task.items()}

    def kept(name: str, labels: pd.DataFrame) -> pd.DataFrame:
        shown = [(name, item) in visible[task] for task, item in labels[SUBJECT].to_numpy()]
        return labels[shown].reset_index(drop=True)

    return {name: replace(merged, labels=kept(name, merged.labels)) for name, merged in controls.items()}


def _without_overruled(merged: ControlConsensus, decided: list[str]) -> ControlConsensus:
    """A reviewer who leaves a control empty has decided that too."""
    labels = merged.labels
    return replace(
        merged, labels=labels[labels["gold"] | ~labels["task"].isin(decided)].reset_index(drop=True)
    )


def _with_corrections(annotators: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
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
        verdict=annotators["verdict"].mask((share >= _OFTEN) & (edited >= _MIN_EDITS), OFTEN_CORRECTED),
    )
