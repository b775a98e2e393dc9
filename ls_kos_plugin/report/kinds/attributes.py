"""Attributes of regions: a row for each region, with the most disputed first."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from ls_kos_plugin.consensus.merging.dependent import DependentConsensus
from ls_kos_plugin.controls.items import Json, Location
from ls_kos_plugin.controls.regions import RegionSet, flattened
from ls_kos_plugin.controls.types.spans import SpanLocation
from ls_kos_plugin.quality import DoubtfulLabel
from ls_kos_plugin.report.pictures import grouped_votes

MAX_QUESTIONS = 6

#: By what the question is about, each person's answer.
AnswersByQuestion = dict[Any, dict[str, str]]


def draw(merged: DependentConsensus, doubtful: DoubtfulLabel) -> Json:
    def describe(answer: str) -> str:
        return merged.questions.control.describe(answer) if answer else "no answer"

    return question_rows(doubtful.label, by_question(doubtful), lambda shape: [region_name(shape)], describe)


def by_question(doubtful: DoubtfulLabel) -> AnswersByQuestion:
    given: AnswersByQuestion = defaultdict(dict)
    for annotator, answer in doubtful.answers.items():
        for region in answer.regions:
            given[region.shape][annotator] = region.label
    return given


def question_rows(
    label: RegionSet,
    given: AnswersByQuestion,
    about: Callable[[Any], list[str]],
    describe: Callable[[str], str],
) -> Json:
    labels = {region.shape: region.label for region in label.regions}
    scores = {region.shape: score for region, score in zip(label.regions, label.scores, strict=False)}
    order = sorted(given, key=lambda shape: scores.get(shape, 0))
    rows = [
        {
            "about": about(shape),
            "label": describe(labels.get(shape, "")),
            "confidence": scores.get(shape),
            "votes": grouped_votes(given[shape], describe),
        }
        for shape in order[:MAX_QUESTIONS]
    ]
    return {"questions": rows, "not_shown": len(order) - len(rows)}


def region_name(location: Location) -> str:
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
