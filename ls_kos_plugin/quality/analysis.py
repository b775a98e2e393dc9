"""People's answers, compared with each other and with the consensus.

The base class needs only the seam, so it serves any control. Classes and regions allow more.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ls_kos_plugin.consensus import SUBJECT, ControlConsensus
from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.consensus.merging.dependent import DependentConsensus
from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls.questions import AnyOf
from ls_kos_plugin.controls.regions import RegionSet
from ls_kos_plugin.inference.common.arrays import Ints
from ls_kos_plugin.inference.regions.candidates import Candidate, Region, RegionTask, chosen
from ls_kos_plugin.quality.agreement import Agreement, AnswerPairs, krippendorff_alpha, share
from ls_kos_plugin.quality.confusion import Confusion

MAX_OPTIONS = 200
#: Of answers to different tasks, from which agreement by chance is measured.
CHANCE_PAIRS = 5_000
SCORE_BINS = 10


@dataclass(frozen=True)
class OptionUse:
    label: str
    #: How many consensus labels, or regions, have it.
    labels: int
    #: The share of the answers on those tasks that chose it; for regions, the pairwise F1.
    agreement: float | None


@dataclass(frozen=True, kw_only=True)
class RegionScores:
    """What the threshold did to the regions that people marked, outside the gold tasks."""

    noun: str
    plural: str
    threshold: float
    threshold_source: str
    #: Counts by tenths of the score.
    kept: list[int]
    dropped: list[int]
    #: How many were marked by only one of several people, and how many of those were kept.
    lone: int
    lone_kept: int


def analyse(merged: ControlConsensus) -> "AnswerAnalysis":
    match merged:
        case ClassConsensus():
            return ClassAnalysis(merged)
        case RegionConsensus():
            return RegionAnalysis(merged)
        case DependentConsensus():  # People are compared region by region.
            return analyse(merged.questions)
    return AnswerAnalysis(merged)


@dataclass
class AnswerAnalysis:
    merged: ControlConsensus

    @property
    def by_tick_box(self) -> bool:
        """Whether agreement, confusion and reliability are per tick box."""
        return False

    @cached_property
    def agreement(self) -> Agreement:
        alike = np.array([self.merged.similarity(*both) for both in self._pairs.answers], dtype=float)
        return Agreement.of_pairs(self.merged.annotators, self._pairs, alike, np.ones(len(alike)))

    @cached_property
    def confusion(self) -> Confusion:
        return Confusion()

    @property
    def alpha_level(self) -> str | None:
        return self.merged.measure

    def alpha(self) -> float | None:
        """Krippendorff's alpha, with 1 - similarity as the distance and chance taken from a sample."""
        observed = self.agreement.overall
        if observed is None:
            return None
        answers = self.merged.votes.sort_values([*SUBJECT, "annotator"])["answer"].to_numpy(object)
        drawn = np.random.default_rng(0).choice(len(answers), (CHANCE_PAIRS, 2))
        chance = fmean(self.merged.similarity(*both) for both in answers[drawn])
        return share(observed - chance, 1 - chance)

    def options(self) -> list[OptionUse]:
        """The most common first, or in the order of a rating scale."""
        return []

    def region_scores(self) -> RegionScores | None:
        return None

    @cached_property
    def _pairs(self) -> AnswerPairs:
        return AnswerPairs.of(self.merged, self.merged.control.max_compared_pairs)


class _NumberedVotes(NamedTuple):
    """An entry for each answer to a question, which is a task, one item of it, or one tick box."""

    question: Ints
    annotator: Ints
    label: Ints


@dataclass
class ClassAnalysis(AnswerAnalysis):
    merged: ClassConsensus

    @property
    def by_tick_box(self) -> bool:
        return isinstance(self.merged.questions, AnyOf)

    @cached_property
    def agreement(self) -> Agreement:
        question, annotator, label = self._votes
        return Agreement.of_classes(self.merged.annotators.index.tolist(), annotator, question, label)

    @cached_property
    def confusion(self) -> Confusion:
        questions, result, votes = self.merged.questions, self.merged.result, self._votes
        classes = result.probabilities.columns
        # A lone answer always equals its consensus, and a tie is broken by lot: neither is evidence.
        is_evidence = (result.votes > 1) & ~result.tied | result.labels.index.isin(list(questions.gold))
        checked = is_evidence.to_numpy()[votes.question]
        return Confusion(
            names=self.merged.annotators.index.tolist(),
            classes=classes.tolist() if questions.named_classes else None,
            ordered=questions.ordered,
            annotator=votes.annotator[checked],
            label=votes.label[checked],
            consensus=classes.get_indexer(pd.Index(result.labels))[votes.question[checked]],
        )

    @property
    def alpha_level(self) -> str:
        return "ordinal" if self.merged.questions.ordered else "nominal"

    def alpha(self) -> float | None:
        question, _, label = self._votes
        shape = question.max() + 1, self.merged.n_classes
        tally = sparse.csr_array((np.ones(len(label)), (question, label)), shape=shape)
        return krippendorff_alpha(tally, ordinal=self.merged.questions.ordered)

    def options(self) -> list[OptionUse]:
        merged, labels = self.merged, self.merged.labels
        if not merged.questions.named_classes:
            return []
        distinct = {*labels["answer"], *merged.votes["answer"].unique()}
        options = {answer: merged.control.options_in(answer) for answer in distinct}
        kept: Counter[str] = Counter()
        for answer, count in labels["answer"].value_counts().to_dict().items():
            kept.update(dict.fromkeys(options[str(answer)], count))

        checked = labels.loc[merged.is_checked, [*SUBJECT, "answer"]]
        pairs = merged.votes.merge(checked.rename(columns={"answer": "consensus"}), on=SUBJECT)
        asked: Counter[str] = Counter()
        agreed: Counter[str] = Counter()
        for consensus, answer, count in pairs.value_counts(["consensus", "answer"]).reset_index().to_numpy():
            for option in options[consensus]:
                asked[option] += count
                if option in options[answer]:
                    agreed[option] += count

        shown = sorted(kept, key=lambda option: (-kept[option], option))[:MAX_OPTIONS]
        if merged.questions.ordered:
            shown = [str(step) for step in merged.questions.classes]
        return [OptionUse(option, kept[option], share(agreed[option], asked[option])) for option in shown]

    @cached_property
    def _votes(self) -> _NumberedVotes:
        responses, result = self.merged.questions.responses, self.merged.result
        return _NumberedVotes(
            result.labels.index.get_indexer(pd.Index(responses["task"])),
            self.merged.annotators.index.get_indexer(pd.Index(responses["annotator"])),
            result.probabilities.columns.get_indexer(pd.Index(responses["label"])),
        )


@dataclass
class RegionAnalysis(AnswerAnalysis):
    merged: RegionConsensus

    @cached_property
    def agreement(self) -> Agreement:
        """F1 over all the regions of two people's shared tasks, so that empty tasks do not flatter it."""
        earned = np.array([2 * sum(common.values()) for common in self._in_common], dtype=float)
        marked = np.array([len(a.regions) + len(b.regions) for a, b in self._pairs.answers], dtype=float)
        return Agreement.of_pairs(self.merged.annotators, self._pairs, earned, marked)

    @cached_property
    def confusion(self) -> Confusion:
        rows = list(self._labels_given())
        labels = sorted({label for _, *both in rows for label in both})
        if len(labels) < 2:
            return Confusion()
        number = {label: place for place, label in enumerate(labels)}
        annotator, label, consensus = np.array([(who, number[a], number[b]) for who, a, b in rows]).T
        return Confusion(
            names=self.merged.names,
            classes=[self.merged.control.describe_label(each) for each in labels],
            annotator=annotator,
            label=label,
            consensus=consensus,
        )

    @property
    def alpha_level(self) -> None:
        return None

    def alpha(self) -> None:
        """Regions hardly ever agree by chance, so pairwise F1 needs no correction."""

    def options(self) -> list[OptionUse]:
        control = self.merged.control
        if control.labels is None:
            return []
        kept = Counter(region.label for answer in self.merged.labels["answer"] for region in answer.regions)
        marked = Counter(region.label for a, b in self._pairs.answers for region in (*a.regions, *b.regions))
        earned: dict[str, float] = defaultdict(float)
        for common in self._in_common:
            for label, count in common.items():
                earned[label] += 2 * count
        return [
            OptionUse(control.describe_label(label), kept[label], share(earned[label], marked[label]))
            for label in sorted({*kept, *marked}, key=lambda label: (-kept[label], label))[:MAX_OPTIONS]
        ]

    def region_scores(self) -> RegionScores:
        merged = self.merged
        rows = [
            (each.score, is_lone(each, task))
            for task, found in zip(merged.tasks, merged.fit.candidates, strict=True)
            if task.gold is None
            for each in found
            if not each.excluded
        ]
        scores, lone = np.array(rows, dtype=float).reshape(-1, 2).T
        kept = scores >= merged.threshold
        bins = np.minimum(scores * SCORE_BINS + 1e-9, SCORE_BINS - 1).astype(int)
        return RegionScores(
            noun=merged.control.noun,
            plural=merged.control.plural or f"{merged.control.noun}s",
            threshold=merged.threshold,
            threshold_source=merged.threshold_source,
            kept=np.bincount(bins[kept], minlength=SCORE_BINS).tolist(),
            dropped=np.bincount(bins[~kept], minlength=SCORE_BINS).tolist(),
            lone=int(lone.sum()),
            lone_kept=int(lone[kept].sum()),
        )

    @cached_property
    def _in_common(self) -> list[dict[str, float]]:
        """For each pair of answers, by label, how many regions both have."""
        grouped = (map(_by_label, both) for both in self._pairs.answers)
        overlap = self.merged.fit.overlap
        return [{label: overlap(a[label], b[label]).common for label in a if label in b} for a, b in grouped]

    def _labels_given(self) -> Iterator[tuple[int, str, str]]:
        """Who marked a region that a colleague also found, with their label and the consensus."""
        for task, found in zip(self.merged.tasks, self.merged.fit.candidates, strict=True):
            for kept in chosen(found, self.merged.threshold):
                if len(dict(kept.sources)) > 1:
                    for who, place in kept.sources:
                        yield who, task.answers[who][place].label, kept.region.label


def is_lone(candidate: Candidate[Any], task: RegionTask[Any]) -> bool:
    """Whether one person marked it, and no colleague marked anything like it."""
    return not candidate.excluded and len(dict(candidate.sources)) == 1 < len(task.answers)


def _by_label(answer: RegionSet) -> dict[str, list[Region[Any]]]:
    regions = defaultdict(list)
    for region in answer.regions:
        regions[region.label].append(region)
    return regions
