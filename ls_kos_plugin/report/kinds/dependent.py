"""Attributes of regions, and relations between them. Each region or pair of regions is a question."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.consensus.merging.dependent import About, DependentConsensus
from ls_kos_plugin.consensus.merging.relations import RelationConsensus
from ls_kos_plugin.controls.items import Location
from ls_kos_plugin.controls.regions import RegionSet, flattened
from ls_kos_plugin.controls.types.spans import SpanLocation
from ls_kos_plugin.report.agreement import Agreement
from ls_kos_plugin.report.confusion import Confusion
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds.base import MOST_PICTURES, Kind, grouped_votes
from ls_kos_plugin.wording import counted

MOST_QUESTIONS = 6
_ARROWS = {"right": "→", "left": "←", "bi": "↔"}


@dataclass
class AttributeKind(Kind):
    merged: DependentConsensus
    #: The questions taken one by one, which is how people are compared.
    questions: Kind

    most_tasks = MOST_PICTURES

    @property
    def templates(self) -> list[str]:
        return ["attributes", *self.questions.templates]

    @property
    def inference_cost(self) -> int:
        return 5 * len(self.questions.merged.votes)

    @cached_property
    def agreement(self) -> Agreement:
        return self.questions.agreement

    @cached_property
    def confusion(self) -> Confusion:
        return self.questions.confusion

    def alpha(self) -> Json:
        return self.questions.alpha()

    def design(self) -> Json:
        return self.questions.design()

    def figures(self) -> Json:
        return self.questions.figures()

    def text(self, answer: RegionSet) -> str:
        return counted(len(answer.regions), "region")

    def picture(self, subject: Subject, label: RegionSet, answers: Mapping[str, RegionSet]) -> Json:
        """The task's questions, with the most disputed first."""
        given = self.by_question(subject, answers)
        labels = {region.shape: region.label for region in label.regions}
        scores = {region.shape: score for region, score in zip(label.regions, label.scores, strict=False)}
        order = sorted(given, key=lambda shape: scores.get(shape, 0))
        rows = [
            {
                "about": self.about(shape),
                "label": self.answer_text(labels.get(shape, "")),
                "confidence": scores.get(shape),
                "votes": grouped_votes(given[shape], self.answer_text),
            }
            for shape in order[:MOST_QUESTIONS]
        ]
        return {"questions": rows, "not_shown": len(order) - len(rows)}

    def by_question(self, subject: Subject, answers: Mapping[str, RegionSet]) -> dict[Any, dict[str, str]]:
        given: dict[Any, dict[str, str]] = defaultdict(dict)
        for annotator, answer in answers.items():
            for region in answer.regions:
                given[region.shape][annotator] = region.label
        return given

    def about(self, shape: Any) -> list[str]:
        return [_region_name(shape)]

    def answer_text(self, answer: str) -> str:
        return self.questions.text(answer) if answer else "no answer"


@dataclass
class RelationKind(AttributeKind):
    """Its questions ask whether two regions are related."""

    merged: RelationConsensus

    @property
    def templates(self) -> list[str]:
        return ["relations", *super().templates]

    def text(self, answer: RegionSet) -> str:
        return counted(len(answer.regions), "relation")

    def by_question(self, subject: Subject, answers: Mapping[str, RegionSet]) -> dict[Any, dict[str, str]]:
        asked = {
            pair: self.merged.pairs[About(subject, pair)] for pair in super().by_question(subject, answers)
        }
        return {pair: {who: given[who] for who in answers if who in given} for pair, given in asked.items()}

    def about(self, shape: Any) -> list[str]:
        return [_region_name(end.location) for end in shape]

    def answer_text(self, answer: str) -> str:
        if not answer:
            return "not related"
        direction, *labels = json.loads(answer)
        return f"{_ARROWS[direction]} {', '.join(labels) or 'related'}"


def _region_name(location: Location) -> str:
    """Its words, or else the first of the numbers by which the editor places it."""
    if isinstance(location, SpanLocation) and location.text:
        return f"“{location.text}”"
    fields = flattened(location)
    numbers = [
        f"{key} {round(fields[key], 1)}"
        for key in ("x", "y", "start", "end")
        if isinstance(fields.get(key), int | float)
    ]
    return f"The region at {', '.join(numbers)}" if numbers else "A region"
