"""Sets of regions, whatever their shape: pairwise F1, confused labels and the threshold."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls.regions import RegionSet
from ls_kos_plugin.inference.regions.candidates import Candidate, Region, RegionTask, chosen
from ls_kos_plugin.report.agreement import Agreement, AnswerPairs
from ls_kos_plugin.report.confusion import Confusion
from ls_kos_plugin.report.data import Json, share
from ls_kos_plugin.report.kinds.base import MOST_LANES, MOST_OPTIONS, Kind
from ls_kos_plugin.wording import counted

SCORE_BINS = 10


class Mark(NamedTuple):
    """A region in a picture."""

    region: Region[Any]
    #: Whether it is part of the consensus, with the same label.
    agrees: bool = True
    #: Whether no colleague marked anything like it.
    lone: bool = False
    score: float | None = None


@dataclass
class RegionKind(Kind):
    merged: RegionConsensus

    most_pairs = 5_000
    # Gold chooses the threshold, so some of it must stay in view.
    fewest_folds = 2

    @property
    def templates(self) -> list[str]:
        return ["regions"]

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
            classes=[self.name_of(each) for each in labels],
            annotator=annotator,
            label=label,
            consensus=consensus,
        )

    def alpha(self) -> Json:
        """Regions hardly ever agree by chance, so pairwise F1 needs no correction."""
        return {"alpha": None, "alpha_level": None}

    def figures(self) -> Json:
        return super().figures() | {"options": self._options(), "regions": self._regions()}

    def text(self, answer: RegionSet) -> str:
        return counted(len(answer.regions), self.merged.control.noun, self.merged.control.plural)

    def lanes(
        self, subject: Subject, label: RegionSet, answers: Mapping[str, RegionSet]
    ) -> dict[str | None, list[Mark]]:
        """The regions of the consensus, under None, and of the people that a picture has room for."""
        merged = self.merged
        place = merged.subjects[subject]
        task, found = merged.tasks[place], merged.fit.candidates[place]
        agreeing = {
            (merged.names[who], number)
            for kept in chosen(found, merged.threshold)
            for who, number in kept.sources
            if task.answers[who][number].label == kept.region.label
        }
        lone = {
            (merged.names[who], number)
            for each in found
            if _is_lone(each, task)
            for who, number in each.sources
        }
        lanes: dict[str | None, list[Mark]] = {
            None: [
                Mark(region, score=score) for region, score in zip(label.regions, label.scores, strict=True)
            ]
        }
        for name, answer in islice(answers.items(), MOST_LANES):
            lanes[name] = [
                Mark(region, (name, number) in agreeing, (name, number) in lone)
                for number, region in enumerate(answer.regions)
            ]
        return lanes

    def name_of(self, label: str) -> str:
        return ", ".join(self.merged.control.names_in(label)) or "no label"

    @cached_property
    def _pairs(self) -> AnswerPairs:
        return AnswerPairs.of(self.merged, self.most_pairs)

    @cached_property
    def _in_common(self) -> list[dict[str, float]]:
        """For each pair of answers, by label, how many regions both have."""
        grouped = (map(_by_label, both) for both in self._pairs.answers)
        overlap = self.merged.fit.overlap
        return [{label: overlap(a[label], b[label]) for label in a if label in b} for a, b in grouped]

    def _labels_given(self) -> Iterator[tuple[int, str, str]]:
        """Who marked a region that a colleague also found, with their label and the consensus."""
        for task, found in zip(self.merged.tasks, self.merged.fit.candidates, strict=True):
            for kept in chosen(found, self.merged.threshold):
                if len(dict(kept.sources)) > 1:
                    for who, place in kept.sources:
                        yield who, task.answers[who][place].label, kept.region.label

    def _options(self) -> list[Json]:
        if self.merged.control.labels is None:
            return []
        kept = Counter(region.label for answer in self.merged.labels["answer"] for region in answer.regions)
        marked = Counter(region.label for a, b in self._pairs.answers for region in (*a.regions, *b.regions))
        earned: dict[str, float] = defaultdict(float)
        for common in self._in_common:
            for label, count in common.items():
                earned[label] += 2 * count
        return [
            {
                "label": self.name_of(label),
                "labels": kept[label],
                "agreement": share(earned[label], marked[label]),
            }
            for label in sorted({*kept, *marked}, key=lambda label: (-kept[label], label))[:MOST_OPTIONS]
        ]

    def _regions(self) -> Json:
        merged = self.merged
        rows = [
            (each.score, _is_lone(each, task))
            for task, found in zip(merged.tasks, merged.fit.candidates, strict=True)
            if task.gold is None
            for each in found
            if not each.excluded
        ]
        scores, lone = np.array(rows, dtype=float).reshape(-1, 2).T
        kept = scores >= merged.threshold
        bins = np.minimum(scores * SCORE_BINS + 1e-9, SCORE_BINS - 1).astype(int)
        return {
            "noun": merged.control.noun,
            "plural": merged.control.plural or f"{merged.control.noun}s",
            "threshold": merged.threshold,
            "threshold_source": merged.threshold_source,
            "kept": np.bincount(bins[kept], minlength=SCORE_BINS),
            "dropped": np.bincount(bins[~kept], minlength=SCORE_BINS),
            "lone": int(lone.sum()),
            "lone_kept": int(lone[kept].sum()),
        }


def _is_lone(candidate: Candidate[Any], task: RegionTask[Any]) -> bool:
    return not candidate.excluded and len(dict(candidate.sources)) == 1 < len(task.answers)


def _by_label(answer: RegionSet) -> dict[str, list[Region[Any]]]:
    regions = defaultdict(list)
    for region in answer.regions:
        regions[region.label].append(region)
    return regions
