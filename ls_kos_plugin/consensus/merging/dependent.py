"""What attributes and relations share: their questions are about the consensus regions."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple, cast

import pandas as pd

from ls_kos_plugin.consensus.dataset import GOLD_COLUMNS, VOTE_COLUMNS
from ls_kos_plugin.consensus.merging.base import (
    SUBJECT,
    ControlConsensus,
    MergeContext,
    Subject,
    annotator_table,
    label_table,
    rows_of,
)
from ls_kos_plugin.consensus.merging.classes import merge_classes
from ls_kos_plugin.consensus.merging.regions import MergedRegion, RegionConsensus
from ls_kos_plugin.consensus.merging.values import merge_values
from ls_kos_plugin.controls import WHOLE_TASK, Control
from ls_kos_plugin.controls.base import ValueControl
from ls_kos_plugin.controls.regions import RegionSet
from ls_kos_plugin.inference.regions.candidates import Region


class About(NamedTuple):
    """What a question is about: a consensus region of a subject, or a pair of them."""

    subject: Subject
    shape: Hashable


class Outcome(NamedTuple):
    #: None says that there is nothing: no relation.
    answer: str | None
    confidence: float
    majority: str | None


@dataclass(frozen=True, kw_only=True, eq=False)
class DependentConsensus(ControlConsensus):
    """Its votes have been moved onto the consensus regions, and its confidence is a mean over them."""

    measure = "similarity"

    #: The questions taken one by one, each as a task of its own.
    questions: ControlConsensus

    @property
    def cost(self) -> int:
        return self.control.merge_cost * len(self.questions.votes)

    def similarity(self, first: RegionSet, second: RegionSet) -> float:
        """Over the regions that both answers describe."""
        theirs = {region.shape: region.label for region in second.regions}
        shared = [region for region in first.regions if region.shape in theirs]
        return fmean([self.questions.similarity(each.label, theirs[each.shape]) for each in shared] or [1.0])


class RegionQuestions:
    """Answers by question, where None is the gold's name."""

    def __init__(self) -> None:
        self.answers: dict[About, dict[str | None, str]] = defaultdict(dict)

    def merged(
        self, control: Control, context: MergeContext
    ) -> tuple[ControlConsensus, dict[About, Outcome]] | None:
        """Merge the questions as if each were a task."""
        counts: dict[Subject, int] = defaultdict(int)
        about_of, rows = {}, []
        for about, answers in self.answers.items():
            counts[about.subject] += 1
            # The name seeds tie-breaks, so it does not depend on other tasks.
            task = "{} {} {}".format(*about.subject, counts[about.subject])
            about_of[task] = about
            rows += [(task, WHOLE_TASK, annotator, answer) for annotator, answer in answers.items()]
        table = pd.DataFrame(rows, columns=VOTE_COLUMNS)
        is_gold = table["annotator"].isna()
        if is_gold.all():
            return None
        merge = merge_values if isinstance(control, ValueControl) else merge_classes
        merged = merge(cast(Any, control), table[~is_gold], table.loc[is_gold, GOLD_COLUMNS], context)
        if merged is None:
            return None
        labels = rows_of(merged.labels, "task", "answer", "confidence", "majority")
        outcomes = {about_of[task]: Outcome(*rest) for task, *rest in labels}
        return merged, {about: outcomes[about] for about in self.answers if about in outcomes}

    def votes(self) -> pd.DataFrame:
        """VOTE_COLUMNS, with each person's answers about a subject's regions as one answer."""
        regions = defaultdict(list)
        for about, answers in self.answers.items():
            for annotator, answer in answers.items():
                if annotator is not None:
                    regions[(*about.subject, annotator)].append(Region(about.shape, answer))
        return pd.DataFrame(
            [(*key, RegionSet(tuple(own))) for key, own in regions.items()], columns=VOTE_COLUMNS
        )


def consensus_regions(
    subject: Subject, context: MergeContext
) -> Iterator[tuple[RegionConsensus, MergedRegion]]:
    for merged in context.merged.values():
        if isinstance(merged, RegionConsensus):
            yield from ((merged, each) for each in merged.merged_regions(subject))


def answers_by_subject(votes: pd.DataFrame, gold: pd.DataFrame) -> dict[Subject, dict[str | None, RegionSet]]:
    answers: dict[Subject, dict[str | None, RegionSet]] = defaultdict(dict)
    for task, item, annotator, answer in rows_of(votes, *VOTE_COLUMNS):
        answers[task, item][annotator] = answer
    for task, item, answer in rows_of(gold, *GOLD_COLUMNS):
        answers[task, item][None] = answer
    return answers


def dependent_fields(
    questions: ControlConsensus, outcomes: Mapping[About, Outcome], votes: pd.DataFrame, gold: pd.DataFrame
) -> dict[str, Any]:
    """The fields of a `DependentConsensus`, but for its control."""
    by_subject = defaultdict(list)
    for about, outcome in outcomes.items():
        by_subject[about.subject].append((about.shape, outcome))
    rows = []
    for subject, own in by_subject.items():
        regions = tuple(Region(shape, each.answer) for shape, each in own if each.answer is not None)
        scores = tuple(each.confidence for _, each in own if each.answer is not None)
        majority = tuple(Region(shape, each.majority) for shape, each in own if each.majority is not None)
        answer = RegionSet(regions, scores)
        rows.append((*subject, answer, fmean(each.confidence for _, each in own), RegionSet(majority)))
    inferred = pd.DataFrame(rows, columns=[*SUBJECT, "answer", "confidence", "majority"])
    return {
        "votes": votes,
        "gold": gold,
        "labels": label_table(inferred, votes, gold),
        "annotators": annotator_table(questions.annotators, votes),
        "method": questions.method,
        "explanation": questions.explanation,
        "warnings": questions.warnings,
        "questions": questions,
    }
