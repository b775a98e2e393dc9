"""Answers that are sets of regions, whatever their shape."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.dataset import Dataset
from ls_kos_plugin.consensus.merging.base import (
    SUBJECT,
    ControlConsensus,
    MergeContext,
    Subject,
    annotator_table,
    annotators_in,
    in_task_order,
    label_table,
    lone_answer_warnings,
    rows_of,
)
from ls_kos_plugin.consensus.names import lookalikes
from ls_kos_plugin.controls.regions import RegionControl, RegionFit, RegionSet
from ls_kos_plugin.inference.classes.voting import PRIOR_RELIABILITY
from ls_kos_plugin.inference.regions.annotators import AnnotatorQuality, judge_annotators
from ls_kos_plugin.inference.regions.candidates import (
    Candidate,
    Region,
    RegionTask,
    chosen,
    confidences,
    f1,
    threshold_from_gold,
)
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.wording import counted


class MergedRegion(NamedTuple):
    region: Region[Any]
    #: By annotator, their own region that it stands for.
    sources: Mapping[str, Region[Any]]


@dataclass(frozen=True, kw_only=True, eq=False)
class RegionConsensus(ControlConsensus):
    measure = "F1"

    control: RegionControl
    #: Each subject's place in `tasks` and in the fit's candidates.
    subjects: Mapping[Subject, int]
    tasks: Sequence[RegionTask[Any]]
    #: The names behind the tasks' annotator numbers.
    names: Sequence[str]
    fit: RegionFit
    threshold: float
    #: "the default", "gold" or "the option".
    threshold_source: str

    def similarity(self, first: RegionSet, second: RegionSet) -> float:
        return f1(first.regions, second.regions, self.fit.overlap)

    @property
    def notes(self) -> list[str]:
        kept = sum(len(answer.regions) for answer in self.labels["answer"])
        regions = counted(kept, self.control.noun, self.control.plural)
        return [
            Notice(
                "{regions} with a score of at least {threshold:g}, set by {source}. "
                "Raise `threshold` for precision, or lower it for recall.",
                code="threshold",
                regions=regions,
                threshold=self.threshold,
                source=self.threshold_source,
            )
        ]

    @property
    def unresolved(self) -> list[Subject]:
        """Where most people marked something, but no region was kept. These do not say "nothing here"."""
        return _unresolved(self.labels, self.subjects, self.tasks)

    def merged_regions(self, subject: Subject) -> Iterator[MergedRegion]:
        """The regions of the subject's consensus, each with those that it was merged from."""
        place = self.subjects.get(subject)
        if place is None:
            return
        task, candidates = self.tasks[place], self.fit.candidates[place]

        def sources(candidate: Candidate[Any]) -> dict[str, Region[Any]]:
            return {self.names[who]: task.answers[who][number] for who, number in candidate.sources}

        if task.gold is None:
            yield from (
                MergedRegion(each.region, sources(each)) for each in chosen(candidates, self.threshold)
            )
            return
        by_score = sorted(candidates, key=lambda each: -each.score)
        for region in task.gold:
            # The likeliest candidate that is the same region.
            alike = [each for each in by_score if each.region.label == region.label]
            fits = self.fit.each_overlap(([region], [each.region]) for each in alike)
            found = next(compress(alike, (each.common for each in fits)), None)
            yield MergedRegion(region, sources(found) if found else {})


def merge_regions(
    control: RegionControl, votes: pd.DataFrame, gold: pd.DataFrame, context: MergeContext
) -> RegionConsensus:
    options, names = context.options, annotators_in(votes, context.dataset)
    by_subject = _region_tasks(votes, gold, names)
    tasks = list(by_subject.values())
    contents = [context.dataset.contents.get(task, {}).get(control.target, "") for task, _ in by_subject]
    control = control.fitted_to(tasks)
    fit = control.infer(tasks, contents, weighted=options.is_weighted)

    threshold, source = options.threshold, "the option"
    if threshold is None and options.is_weighted:
        threshold, source = threshold_from_gold(tasks, fit.candidates, fit.overlap, fit.threshold), "gold"
    if threshold is None:
        threshold, source = fit.threshold, "the default"

    rows = [
        (*subject, _as_answer(chosen(found, threshold)), confidence, _as_answer(_majority(task, found)))
        for (subject, task), found, confidence in zip(
            by_subject.items(), fit.candidates, confidences(tasks, fit.candidates, threshold), strict=True
        )
    ]
    labels = label_table(
        pd.DataFrame(rows, columns=[*SUBJECT, "answer", "confidence", "majority"]), votes, gold
    )
    judged = judge_annotators(tasks, fit.candidates, threshold, fit.overlap, fit.overlaps)
    measured = pd.DataFrame([_figures(judged[number]) for number in range(len(names))], names)
    subjects = {subject: place for place, subject in enumerate(by_subject)}
    return RegionConsensus(
        control=control,
        votes=votes,
        gold=gold,
        labels=labels,
        annotators=annotator_table(measured, votes),
        method=options.general_method,
        explanation=fit.explanation,
        warnings=(
            *options.method_warnings(control),
            *lone_answer_warnings(labels),
            *_unresolved_warnings(control, _unresolved(labels, subjects, tasks), context.dataset),
            *lookalikes(_label_names(control, tasks)),
        ),
        subjects=subjects,
        tasks=tasks,
        names=names,
        fit=fit,
        threshold=threshold,
        threshold_source=source,
    )


def _region_tasks(
    votes: pd.DataFrame, gold: pd.DataFrame, names: Sequence[str]
) -> dict[Subject, RegionTask[Any]]:
    number = {name: place for place, name in enumerate(names)}
    answers: dict[Subject, dict[int, Sequence[Region[Any]]]] = defaultdict(dict)
    for task, item, annotator, answer in rows_of(votes, *SUBJECT, "annotator", "answer"):
        answers[task, item][number[annotator]] = answer.regions
    known = {(task, item): answer.regions for task, item, answer in rows_of(gold, *SUBJECT, "answer")}
    return {
        subject: RegionTask(dict(sorted(answers[subject].items())), known.get(subject))
        for subject in in_task_order([*answers, *known])
    }


def _unresolved(
    labels: pd.DataFrame, subjects: Mapping[Subject, int], tasks: Sequence[RegionTask[Any]]
) -> list[Subject]:
    def is_mostly_marked(task: RegionTask[Any]) -> bool:
        return 2 * sum(map(bool, task.answers.values())) > len(task.answers)

    return [
        (task, item)
        for task, item, answer, is_gold in rows_of(labels, *SUBJECT, "answer", "gold")
        if not answer.regions and not is_gold and is_mostly_marked(tasks[subjects[task, item]])
    ]


def _unresolved_warnings(
    control: RegionControl, subjects: Sequence[Subject], dataset: Dataset
) -> list[Notice]:
    tasks = list(dict.fromkeys(task for task, _ in subjects))
    if not tasks:
        return []
    # Naming a task that waits in the audit would give away its consensus.
    named = [task for task in tasks if task not in dataset.waiting_for_audit]
    if len(named) < len(tasks):
        named.append(f"{len(tasks) - len(named):,} in the audit")
    warning = Notice(
        "In {n:#task} most people marked something, but no {noun} of {control} reaches the threshold: "
        "{tasks:list}. An empty label there does not mean that nothing is there, so only the table of labels "
        "has such tasks, and other outputs leave them out. Review them, get more answers, or lower "
        "`threshold`.",
        code="nothing_kept",
        n=len(tasks),
        noun=control.noun,
        control=control.name,
        tasks=named,
    )
    return [warning]


def _label_names(control: RegionControl, tasks: Sequence[RegionTask[Any]]) -> list[str]:
    labels = {region.label for task in tasks for answer in task.answers.values() for region in answer}
    return sorted({name for label in labels for name in control.names_in(label)})


def _as_answer(candidates: Sequence[Candidate[Any]]) -> RegionSet:
    return RegionSet(tuple([each.region for each in candidates]), tuple([each.score for each in candidates]))


def _majority(task: RegionTask[Any], candidates: Sequence[Candidate[Any]]) -> list[Candidate[Any]]:
    """The regions that at least half of the annotators marked, in one form or another."""
    return [each for each in candidates if not each.excluded and 2 * len(each.markers) >= len(task.answers)]


def _figures(quality: AnnotatorQuality) -> dict[str, Any]:
    reliability, low, high = quality.f1 or (PRIOR_RELIABILITY, 0.0, 1.0)
    figures: dict[str, Any] = {
        "reliability": reliability,
        "low": low,
        "high": high,
        "verdict": quality.verdict,
    }
    for name, rate in (("precision", quality.precision), ("recall", quality.recall)):
        figures |= dict(zip((name, f"{name}_low", f"{name}_high"), rate or [np.nan] * 3, strict=True))
    return figures
