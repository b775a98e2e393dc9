"""`Labels` on `Text`, `HyperText` and `Paragraphs`, and the three ways of saying where a span is.

The editor counts code points in `Text` and in the `globalOffsets` of `HyperText`. Within an HTML node or a
paragraph it counts UTF-16 units.
"""

from abc import abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from ls_kos_plugin.controls.items import Content, Json, Location
from ls_kos_plugin.controls.regions import RegionControl, RegionFit
from ls_kos_plugin.inference.regions.candidates import (
    Candidate,
    Matches,
    Region,
    RegionTask,
    default_threshold,
)
from ls_kos_plugin.inference.regions.spans import Span, infer_spans, span_matches, trimmed
from ls_kos_plugin.wording import listed

#: A paragraph's number or a node's XPath, and an offset in it.
Position = tuple[Any, int]
_FARTHEST = 10**9


class SpanLocation(Location):
    __slots__ = ()
    #: The marked words, where known.
    text: str | None

    @property
    @abstractmethod
    def ends(self) -> tuple[Position, Position]: ...

    @abstractmethod
    def until(self, last: Any, text: str | None) -> "SpanLocation":
        """The span with this text, from this one's start to the end of `last`."""

    def fingerprint(self) -> Hashable:
        return self.ends

    @classmethod
    def lay_out(cls, locations: Sequence[Any], content: Content) -> tuple[str, dict["SpanLocation", Span]]:
        """The content as one text, which is empty if unknown, and each location's place in it."""
        return "", cls.by_node(locations)

    @staticmethod
    def by_node(locations: Sequence["SpanLocation"]) -> dict["SpanLocation", Span]:
        """Places for when the text is unknown: each node is as long as its farthest offset."""
        lengths: dict[str, int] = {}
        for node, offset in (end for location in locations for end in location.ends):
            lengths[str(node)] = max(lengths.get(str(node), 0), offset + 1)
        nodes = sorted(lengths, key=lambda node: (len(node), node))
        starts = dict(zip(nodes, accumulate((lengths[node] for node in nodes), initial=0), strict=False))
        return {
            location: Span(*sorted(starts[str(node)] + offset for node, offset in location.ends))
            for location in locations
        }

    def _written(self, **value: Any) -> Json:
        return {"value": value if self.text is None else value | {"text": self.text}}


@dataclass(frozen=True, slots=True)
class TextSpan(SpanLocation):
    needs_content = True

    start: int
    end: int
    text: str | None = field(default=None, compare=False)

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        if "end" not in value or {"startOffset", "channel", "instant"} & value.keys():
            return False
        is_whole = type(value.get("start")) is int and type(value["end"]) is int
        return isinstance(value.get("text"), str) or (is_whole and "original_length" not in item)

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "TextSpan":
        start, end, text = _offset(value["start"]), _offset(value["end"]), _words(value)
        _check_order(start, end)
        return cls(start, end, text)

    def write(self) -> Json:
        return self._written(start=self.start, end=self.end)

    @property
    def ends(self) -> tuple[Position, Position]:
        return (0, self.start), (0, self.end)

    def until(self, last: "TextSpan", text: str | None) -> "TextSpan":
        return TextSpan(self.start, last.end, text)

    def within(self, content: Content) -> "TextSpan | None":
        if not content or not isinstance(content, str):
            before, text, after = _unpadded(self.text, self.end - self.start)
            return TextSpan(self.start + before, self.end - after, text)
        start, end = trimmed(Span(self.start, self.end), content)
        return TextSpan(start, end, content[start:end]) if end <= len(content) else None

    @classmethod
    def lay_out(cls, locations: Sequence[Any], content: Content) -> tuple[str, dict[SpanLocation, Span]]:
        spans = {location: Span(location.start, location.end) for location in locations}
        return content if isinstance(content, str) else "", spans


@dataclass(frozen=True, slots=True)
class HtmlSpan(SpanLocation):
    """We do not render the page, so its text is unknown but for the marked words."""

    #: Offsets in the page's whole text, without spaces at the ends; XPaths if the export is too old for that.
    place: tuple[Position, Position]
    #: The editor's own keys, which are written back as they came.
    stored: Json = field(compare=False)
    text: str | None = field(default=None, compare=False)

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "startOffset" in value and not str(value.get("start")).isdecimal()

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "HtmlSpan":
        stored: Json = {key: str(value[key]) for key in ("start", "end")}
        stored |= {key: _offset(value[key]) for key in ("startOffset", "endOffset")}
        if whole := value.get("globalOffsets"):
            stored["globalOffsets"] = {key: _offset(whole[key]) for key in ("start", "end")}
        return cls._of(stored, _words(value))

    @classmethod
    def _of(cls, stored: Json, text: str | None) -> "HtmlSpan":
        in_one_node, whole = stored["start"] == stored["end"], stored.get("globalOffsets")
        first, last = (
            ("", whole[key]) if whole else (stored[key], stored[f"{key}Offset"]) for key in ("start", "end")
        )
        if not whole and not in_one_node:
            return cls((first, last), stored, text)
        _check_order(first, last)
        before, words, after = _unpadded(text, last[1] - first[1])
        place = (first[0], first[1] + before), (last[0], last[1] - after)
        if not in_one_node:  # The spaces may fill a node, and we cannot name the next one.
            return cls(place, stored, text)
        moved: Json = {
            "startOffset": stored["startOffset"] + before,
            "endOffset": stored["endOffset"] - after,
        }
        if whole:
            moved["globalOffsets"] = {"start": place[0][1], "end": place[1][1]}
        return cls(place, stored | moved, words)

    def write(self) -> Json:
        return self._written(**self.stored)

    @property
    def ends(self) -> tuple[Position, Position]:
        return self.place

    def until(self, last: "HtmlSpan", text: str | None) -> "HtmlSpan":
        if self.place[0][0] != last.place[1][0]:
            return self  # Without offsets in the whole page, nothing says which of two nodes comes first.
        stored = self.stored | {"end": last.stored["end"], "endOffset": last.stored["endOffset"]}
        if "globalOffsets" in stored:
            stored["globalOffsets"] = {"start": self.place[0][1], "end": last.place[1][1]}
        return HtmlSpan((self.place[0], last.place[1]), stored, text)


@dataclass(frozen=True, slots=True)
class ParagraphSpan(SpanLocation):
    needs_content = True

    start: tuple[int, int]
    end: tuple[int, int]
    text: str | None = field(default=None, compare=False)

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "startOffset" in value and str(value.get("start")).isdecimal()

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "ParagraphSpan":
        start, end = ((_offset(value[key]), _offset(value[f"{key}Offset"])) for key in ("start", "end"))
        _check_order(start, end)
        return cls(start, end, _words(value))

    def write(self) -> Json:
        (first, start), (last, end) = self.ends
        return self._written(start=str(first), end=str(last), startOffset=start, endOffset=end)

    @property
    def ends(self) -> tuple[Position, Position]:
        return self.start, self.end

    def until(self, last: "ParagraphSpan", text: str | None) -> "ParagraphSpan":
        return ParagraphSpan(self.start, last.end, text)

    def within(self, content: Content) -> "ParagraphSpan | None":
        if isinstance(content, str) or not content:
            return self
        if any(
            number >= len(content) or offset > utf16_units(content[number]) for number, offset in self.ends
        ):
            return None
        # Only the paragraphs that it touches, so that a long dialogue costs no more than a short one.
        first, paragraphs = self.start[0], content[self.start[0] : self.end[0] + 1]
        text = "\n".join(paragraphs)
        start, end = trimmed(Span(*(_place(paragraphs, n - first, at) for n, at in self.ends)), text)
        if start >= end:
            return None
        (one, offset), (other, end_offset) = _position(paragraphs, start), _position(paragraphs, end)
        return ParagraphSpan((first + one, offset), (first + other, end_offset), text[start:end])

    @classmethod
    def lay_out(cls, locations: Sequence[Any], content: Content) -> tuple[str, dict[SpanLocation, Span]]:
        if isinstance(content, str) or not content:
            return "", cls.by_node(locations)
        spans = {each: Span(*(_place(content, *end) for end in each.ends)) for each in locations}
        return "\n".join(content), spans


def _offset(number: Any) -> int:
    if isinstance(number, bool) or not float(number).is_integer() or not 0 <= float(number) <= _FARTHEST:
        raise ValueError("not an offset")
    return int(float(number))


def _check_order(start: Any, end: Any) -> None:
    if not start < end:
        raise ValueError("an empty span")


def _words(value: Mapping[str, Any]) -> str | None:
    """A `perRegion` text area puts its own list under this key."""
    text = value.get("text")
    return text if isinstance(text, str) else None


def _unpadded(words: str | None, length: int) -> tuple[int, str | None, int]:
    """The number of spaces before a quote of `length` characters, the rest of it, and the number after."""
    start, end = trimmed(Span(0, len(words or "")), words or "")
    if words is None or start + len(words) - end >= length:
        return 0, words, 0
    return start, words[start:end], len(words) - end


def utf16_units(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def _place(paragraphs: Sequence[str], number: int, units: int) -> int:
    """From a paragraph and UTF-16 units to code points in the paragraphs joined by line breaks."""
    head = paragraphs[number].encode("utf-16-le", "surrogatepass")[: 2 * units]
    return sum(map(len, paragraphs[:number])) + number + len(head.decode("utf-16-le", "surrogatepass"))


def _position(paragraphs: Sequence[str], place: int) -> tuple[int, int]:
    """The inverse of `_place`."""
    number = 0
    while place > len(paragraphs[number]):
        place, number = place - len(paragraphs[number]) - 1, number + 1
    return number, utf16_units(paragraphs[number][:place])


_MODEL = (
    "Each span is scored by who marked it and who did not, allowing for each annotator's missed spans, "
    "invented spans, loose boundaries and confused labels."
)
_PASSAGES = " People rarely agree on where {labels} starts and ends, so each character was voted on."
_VOTE = "Majority vote: a span's score is the share of the annotators who marked exactly that span."


@dataclass(frozen=True, kw_only=True)
class Spans(RegionControl):
    tags = ("labels", "hypertextlabels", "paragraphlabels")
    object_tags = ("text", "hypertext", "paragraphs")
    locations = (TextSpan, HtmlSpan, ParagraphSpan)
    noun = "span"
    shown_as = ("spans", "regions")
    max_compared_pairs = 100_000

    def infer(
        self, tasks: Sequence[RegionTask[Any]], contents: Sequence[Content], *, weighted: bool
    ) -> RegionFit:
        laid_out = [lay_out(task, content) for task, content in zip(tasks, contents, strict=True)]
        estimate = infer_spans(
            [_as_spans(task, spans) for task, (_, spans) in zip(tasks, laid_out, strict=True)],
            [text for text, _ in laid_out],
            weighted=weighted,
        )
        candidates = [
            _located(own, *layout) for own, layout in zip(estimate.candidates, laid_out, strict=True)
        ]

        def overlap(first: Sequence[Region[SpanLocation]], second: Sequence[Region[SpanLocation]]) -> Matches:
            if not first or not second or first == second:
                return Matches(min(len(first), len(second)), len(first), len(second))
            spans = SpanLocation.by_node([region.shape for region in (*first, *second)])
            return span_matches(_placed(first, spans), _placed(second, spans), estimate.passage_labels)

        explanation = _MODEL if weighted else _VOTE
        if estimate.passage_labels:
            names = sorted(", ".join(self.names_in(label)) or "a span" for label in estimate.passage_labels)
            explanation += _PASSAGES.format(labels=listed(names))
        return RegionFit(candidates, overlap, default_threshold(weighted), explanation)


def lay_out(task: RegionTask[SpanLocation], content: Content) -> tuple[str, dict[SpanLocation, Span]]:
    """The task's content as one text, which is empty if unknown, and each location's place in it."""
    answers = [*(task.answers[annotator] for annotator in sorted(task.answers)), task.gold or ()]
    locations = list(dict.fromkeys(region.shape for answer in answers for region in answer))
    if len({type(location) for location in locations}) != 1:
        return content if isinstance(content, str) and not locations else "", SpanLocation.by_node(locations)
    return type(locations[0]).lay_out(locations, content)


def _placed(
    regions: Sequence[Region[SpanLocation]], spans: Mapping[SpanLocation, Span]
) -> list[Region[Span]]:
    return [Region(spans[region.shape], region.label) for region in regions]


def _as_spans(task: RegionTask[SpanLocation], spans: Mapping[SpanLocation, Span]) -> RegionTask[Span]:
    answers = {annotator: _placed(regions, spans) for annotator, regions in task.answers.items()}
    return RegionTask(answers, None if task.gold is None else _placed(task.gold, spans))


def _located(
    candidates: Sequence[Candidate[Span]], text: str, spans: dict[SpanLocation, Span]
) -> list[Candidate[SpanLocation]]:
    """A span starts where someone's did and ends where someone's did, so the editor can place both ends."""
    drawn = {span: location for location, span in reversed(spans.items())}
    starts = {span.start: location for span, location in drawn.items()}
    ends = {span.end: location for span, location in drawn.items()}

    def location_of(span: Span) -> SpanLocation:
        if span in drawn:
            return drawn[span]
        first, last = starts[span.start], ends[span.end]
        if type(first) is not type(last):
            return first
        return first.until(last, text[span.start : span.end] or _quoted(span, drawn))

    return [
        Candidate(
            Region(location_of(each.region.shape), each.region.label), each.score, each.sources, each.excluded
        )
        for each in candidates
    ]


def _quoted(span: Span, drawn: Mapping[Span, SpanLocation]) -> str | None:
    """The words of a span in an unknown text, pieced together from those that people marked."""
    words = ""
    for (start, end), location in sorted(drawn.items(), key=lambda each: each[0]):
        reached = span.start + len(words)
        if location.text and len(location.text) == end - start and start <= reached < end:
            words += location.text[reached - start :]
    length = span.end - span.start
    return words[:length] if len(words) >= length else None
