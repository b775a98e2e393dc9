"""`Labels` on `Text`, `HyperText` and `Paragraphs`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ls_kos_plugin.controls.items import Content
from ls_kos_plugin.controls.regions.base import RegionControl, RegionFit, exact_overlap
from ls_kos_plugin.controls.types.spans.locations import HtmlSpan, ParagraphSpan, SpanLocation, TextSpan
from ls_kos_plugin.inference.regions.candidates import Candidate, Region, RegionTask
from ls_kos_plugin.inference.regions.spans import MAJORITY_THRESHOLD, THRESHOLD, Span, infer_spans

_MODEL = (
    "Each span is scored by who marked it and who did not, allowing for each annotator's missed spans, "
    "invented spans, loose boundaries and confused labels."
)
_VOTE = "Majority vote: a span's score is the share of the annotators who marked exactly that span."


@dataclass(frozen=True, kw_only=True)
class Spans(RegionControl):
    tags = ("labels", "hypertextlabels", "paragraphlabels")
    object_tags = ("text", "hypertext", "paragraphs")
    locations = (TextSpan, HtmlSpan, ParagraphSpan)
    noun = "span"

    def infer(
        self, tasks: Sequence[RegionTask[Any]], contents: Sequence[Content], *, weighted: bool
    ) -> RegionFit:
        laid_out = [lay_out(task, content) for task, content in zip(tasks, contents, strict=True)]
        found = infer_spans(
            [_as_spans(task, spans) for task, (_, spans) in zip(tasks, laid_out, strict=True)],
            [text for text, _ in laid_out],
            weighted=weighted,
        )
        candidates = []
        for own, (_, spans) in zip(found, laid_out, strict=True):
            # Every candidate is a span that someone marked, so the editor is sure to understand its location.
            locations = {span: location for location, span in reversed(spans.items())}
            candidates.append([_located(each, locations[each.region.shape]) for each in own])
        threshold, explanation = (THRESHOLD, _MODEL) if weighted else (MAJORITY_THRESHOLD, _VOTE)
        return RegionFit(candidates, exact_overlap, threshold, explanation)


def lay_out(task: RegionTask[SpanLocation], content: Content) -> tuple[str, dict[SpanLocation, Span]]:
    """The task's content as one text, which is empty if unknown, and each location's place in it."""
    answers = [*(task.answers[annotator] for annotator in sorted(task.answers)), task.gold or ()]
    locations = list(dict.fromkeys(region.shape for answer in answers for region in answer))
    if len({type(location) for location in locations}) != 1:
        return content if isinstance(content, str) and not locations else "", SpanLocation.by_node(locations)
    return type(locations[0]).lay_out(locations, content)


def _as_spans(task: RegionTask[SpanLocation], spans: Mapping[SpanLocation, Span]) -> RegionTask[Span]:
    def placed(regions: Sequence[Region[SpanLocation]]) -> list[Region[Span]]:
        return [Region(spans[region.shape], region.label) for region in regions]

    answers = {annotator: placed(regions) for annotator, regions in task.answers.items()}
    return RegionTask(answers, None if task.gold is None else placed(task.gold))


def _located(candidate: Candidate[Span], location: SpanLocation) -> Candidate[SpanLocation]:
    region = Region(location, candidate.region.label)
    return Candidate(region, candidate.score, candidate.sources, candidate.excluded)
