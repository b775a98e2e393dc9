"""Text spans: each person's spans lined up under the consensus, in the passages that are worth showing."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, islice, pairwise

from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.controls.regions import RegionSet
from ls_kos_plugin.controls.types.spans import SpanLocation, lay_out
from ls_kos_plugin.inference.regions.spans import Span
from ls_kos_plugin.quality import DoubtfulLabel
from ls_kos_plugin.report.pictures import GAP, MAX_LANES, REACH, cut

#: In characters: a text that is shown whole, and an excerpt of a longer one.
SHORT, LONGEST = 100, 280
#: Characters on each side of a span's end. There is room for more if few spans are wanted.
MIN_CONTEXT, MAX_CONTEXT = 20, 36


def draw(merged: RegionConsensus, doubtful: DoubtfulLabel) -> Json:
    label, answers = doubtful.label, doubtful.answers
    # The consensus may hold a span that nobody drew, which needs a place too.
    task = replace(merged.tasks[merged.subjects[doubtful.subject]], gold=label.regions)
    text, places = lay_out(task, doubtful.content)
    is_whole = bool(text)
    if not is_whole:
        text, places = _from_marked_words(places)

    votes = Counter(region for answer in answers.values() for region in answer.regions)
    kept = dict(zip(label.regions, label.scores, strict=True))
    disputed = [region for region, count in votes.items() if count < len(answers) or region not in kept]
    # An even split comes first.
    disputed.sort(key=lambda region: (abs(2 * votes[region] - len(answers)), places[region.shape]))
    excerpt = Excerpt(text, [places[region.shape] for region in disputed or kept])

    def lane(annotator: str | None, answer: RegionSet) -> Json:
        marks = [
            {
                "start": span.start,
                "end": span.end,
                "label": merged.control.describe_label(region.label),
                "agrees": region in kept,
                "score": kept[region] if annotator is None else None,
            }
            for region in answer.regions
            if (span := excerpt.place(places[region.shape]))
        ]
        return {"annotator": annotator, "marks": marks}

    return {
        "text": excerpt.text,
        "only_marked_words": not is_whole,
        "not_shown": sum(not excerpt.place(places[region.shape]) for region in disputed),
        "lanes": [lane(None, label), *(lane(*each) for each in islice(answers.items(), MAX_LANES))],
    }


class Excerpt:
    """A short text whole; of a long one, the words around the ends of as many `wanted` spans as fit."""

    def __init__(self, text: str, wanted: Sequence[Span]) -> None:
        self._passages = [Span(0, len(text))] if len(text) <= SHORT else _passages(text, wanted)
        self.text, self._starts = "", []
        for passage in self._passages:
            self.text += GAP if passage.start else ""
            self._starts.append(len(self.text))
            self.text += text[passage.start : passage.end]
        self.text += GAP if self._passages[-1].end < len(text) else ""

    def place(self, span: Span) -> Span | None:
        """Where a span of the text is in the excerpt. One that is cut short reaches into the gap."""
        touched = [
            (start - passage.start, passage)
            for start, passage in zip(self._starts, self._passages, strict=True)
            if span.start < passage.end and passage.start < span.end
        ]
        if not touched:
            return None
        (shift, first), (last_shift, last) = touched[0], touched[-1]
        start = span.start if span.start >= first.start else first.start - 2
        end = span.end if span.end <= last.end else last.end + 2
        return Span(start + shift, end + last_shift)


def _passages(text: str, wanted: Sequence[Span]) -> list[Span]:
    passages: list[Span] = []
    context = max(MIN_CONTEXT, min(MAX_CONTEXT, LONGEST // (2 * len(wanted) + 1)))
    for span in wanted:
        around = [Span(cut(text, end - context, -1), cut(text, end + context, 1)) for end in span]
        longer = _joined([*passages, *around])
        if passages and sum(end - start for start, end in longer) > LONGEST:
            break
        passages = longer
    return passages or [Span(0, cut(text, SHORT, -1))]


def _joined(passages: list[Span]) -> list[Span]:
    """In order, without gaps that are too short to be worth skipping."""
    joined: list[Span] = []
    for start, end in sorted(passages):
        if joined and start - joined[-1].end <= REACH:
            start, end = joined[-1].start, max(end, joined.pop().end)
        joined.append(Span(start, end))
    return joined


def _from_marked_words(places: Mapping[SpanLocation, Span]) -> tuple[str, dict[SpanLocation, Span]]:
    """For a text that we do not have: the marked words with gaps between them, and their places in that."""
    ends = sorted({end for span in places.values() for end in span})
    pieces = [" " if after - before == 1 else GAP for before, after in pairwise(ends)]
    # Words whose length fits their place are written last, over any whose offsets are only rough.
    for location in sorted(places, key=lambda each: _fit(each, places[each])):
        (start, end), words = places[location], _words(location, places[location])
        scale = len(words) / max(end - start, 1)
        for at in range(bisect_left(ends, start), bisect_left(ends, end)):
            pieces[at] = (
                words[round((ends[at] - start) * scale) : round((ends[at + 1] - start) * scale)] or "_"
            )
    moved = dict(zip(ends, accumulate(map(len, pieces), initial=0), strict=False))
    return "".join(pieces), {
        location: Span(moved[start], moved[end]) for location, (start, end) in places.items()
    }


def _words(location: SpanLocation, span: Span) -> str:
    return (location.text or "").strip() or "_" * min(span.end - span.start, REACH)


def _fit(location: SpanLocation, span: Span) -> tuple[bool, bool]:
    return bool(location.text), len(_words(location, span)) == span.end - span.start
