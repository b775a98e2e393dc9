"""A project's spans as arrays.

A *mark* is a span in one annotator's answer. A *candidate* is a distinct span and label that someone marked,
or that gold has.

Two overlapping spans can both be true if one person marked both. So a task's spans are sorted into *layers*,
with such spans in different layers. Within a layer, overlapping spans are rival readings of one mention.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from ls_kos_plugin.inference.common.arrays import Ints, components, group_numbers, ranges
from ls_kos_plugin.inference.regions.candidates import Region, RegionTask
from ls_kos_plugin.inference.regions.coverage import RELATED
from ls_kos_plugin.inference.regions.spans.intervals import iou, overlapping_pairs

INVISIBLE = "\u200b\ufeff"  # zero-width spaces, which `isspace` does not count

#: Start, end and label.
Mention = tuple[int, int, str]
#: Spans of one label with more than this IoU are rivals in any layers, unless one person marked both.
ALIKE = 0.5


class Span(NamedTuple):
    """Offsets in code points; `end` is exclusive."""

    start: int
    end: int


def trimmed(span: Span, text: str) -> Span:
    """The span without spaces at its ends. One that is all spaces, or is not within the text, stays."""
    start, end = span
    if start < 0 or end > len(text):
        return span
    while start < end and (text[start].isspace() or text[start] in INVISIBLE):
        start += 1
    while start < end and (text[end - 1].isspace() or text[end - 1] in INVISIBLE):
        end -= 1
    return Span(start, end) if start < end else span


class SpanTable:
    """Candidates are ordered by task and position, answers by task and annotator, and marks by candidate."""

    def __init__(self, tasks: Sequence[RegionTask[Span]], without: Collection[str] = ()) -> None:
        """Spans with the labels `without` are left out."""
        self.mentions: list[Mention] = []
        candidates: list[tuple[int, ...]] = []
        answers: list[tuple[int, ...]] = []
        marks: list[tuple[int, ...]] = []
        crossing: list[tuple[int, ...]] = []
        axis = 0
        for number, task in enumerate(tasks):
            marked = {who: _places(task.answers[who], without) for who in sorted(task.answers)}
            gold = _places(task.gold or (), without)
            mentions = sorted(set(gold).union(*marked.values()))
            layers, rivals = sort_into_layers(mentions, marked.values())
            first, width = len(candidates), max((end for _, end, _ in mentions), default=0)
            index = {mention: first + i for i, mention in enumerate(mentions)}
            for mention, layer in zip(mentions, layers, strict=True):
                candidates.append((number, mention[0], mention[1], axis + layer * width, mention in gold))
            for who, places in marked.items():
                marks.extend((index[mention], len(answers), place) for mention, place in places.items())
                answers.append((number, who))
            crossing.extend((first + a, first + b) for a, b in rivals)
            self.mentions.extend(mentions)
            axis += width * (max(layers, default=0) + 1)

        self.size, self.n_tasks = len(candidates), len(tasks)
        self.task, self.start, self.end, offset, self.is_gold = _columns(candidates, 5)
        #: Positions on one axis, on which every layer of every task has its own stretch.
        self.low, self.high = self.start + offset, self.end + offset
        self.label_names = sorted({label for _, _, label in self.mentions})
        labels = {label: i for i, label in enumerate(self.label_names)}
        self.label = np.array([labels[label] for _, _, label in self.mentions], dtype=np.int64)
        self.n_labels = len(labels)
        self.has_gold = np.array([task.gold is not None for task in tasks], dtype=bool)[self.task]

        self.answer_task, self.answer_by = _columns(answers, 2)
        #: The annotators renumbered from 0.
        self.annotator = np.unique(self.answer_by, return_inverse=True)[1]
        self.mark_candidate, self.mark_answer, self.mark_place = _columns(sorted(marks), 3)
        self.votes = np.bincount(self.mark_candidate, minlength=self.size)
        self.voters = np.bincount(self.answer_task, minlength=self.n_tasks)[self.task]

        #: Candidates that overlap within a layer: each pair in both orders, and each with itself.
        self.pairs = overlapping_pairs(self.low, self.high)
        self.rivals_across_layers = _columns(crossing, 2)
        a, b = self.related = np.array(self.pairs)[:, iou(self.low, self.high, *self.pairs) >= RELATED]
        #: What is learned from a site is not used to score that site. A gold task is one site.
        self.site = np.where(self.has_gold, self.size + self.task, components(a, b, self.size))

    @cached_property
    def nearest_marks(self) -> tuple[Ints, Ints]:
        """Each candidate with the mark that overlaps it most, from every answer that has one."""
        candidate, drawn = self.related
        first_mark = np.searchsorted(self.mark_candidate, drawn)
        pair, mark = ranges(first_mark, first_mark + self.votes[drawn])
        candidate, drawn = candidate[pair], drawn[pair]
        order = np.lexsort((drawn, -iou(self.low, self.high, candidate, drawn)))
        chances = group_numbers(candidate, self.mark_answer[mark])
        nearest = order[np.unique(chances[order], return_index=True)[1]]
        return candidate[nearest], mark[nearest]


def _places(regions: Sequence[Region[Span]], without: Collection[str]) -> dict[Mention, int]:
    """Each distinct span of an answer, and its first place there."""
    places: dict[Mention, int] = {}
    for place, region in enumerate(regions):
        start, end = region.shape
        if not 0 <= start < end:
            raise ValueError(f"A span needs 0 <= start < end, but this one is {region.shape}.")
        if region.label not in without:
            places.setdefault((start, end, region.label), place)
    return places


def _columns(rows: list[tuple[int, ...]], width: int) -> list[Ints]:
    return list(np.array(rows, dtype=np.int64).reshape(-1, width).T.copy())


def sort_into_layers(
    mentions: Sequence[Mention], answers: Collection[Mapping[Mention, int]]
) -> tuple[list[int], list[tuple[int, int]]]:
    """The layer of each of the sorted mentions, and the pairs of rivals whose layers differ."""
    if not any(a[1] > b[0] for answer in answers for a, b in pairwise(sorted(answer))):
        return [0] * len(mentions), []
    markers = [{who for who, answer in enumerate(answers) if mention in answer} for mention in mentions]
    neighbours: defaultdict[int, dict[int, float]] = defaultdict(dict)
    for a, b, likeness in _overlaps(mentions):
        neighbours[a][b] = neighbours[b][a] = likeness
    together = [{b for b in neighbours[a] if markers[a] & markers[b]} for a in range(len(mentions))]

    layers: dict[int, int] = {}
    # Nested spans lay out the layers, outermost first; the others join the span that they most resemble.
    for a in sorted(
        range(len(mentions)), key=lambda a: (not together[a], not markers[a], mentions[a][0] - mentions[a][1])
    ):
        taken = {layers[b] for b in together[a] if b in layers}
        resemblance = [
            (likeness, mentions[a][2] == mentions[b][2], layers[b])
            for b, likeness in neighbours[a].items()
            if b in layers and layers[b] not in taken
        ]
        layers[a] = max(resemblance)[2] if resemblance else next(n for n in count() if n not in taken)
    rivals = [
        (a, b)
        for a, near in neighbours.items()
        for b, likeness in near.items()
        if likeness > ALIKE
        and layers[a] != layers[b]
        and mentions[a][2] == mentions[b][2]
        and b not in together[a]
    ]
    return [layers[a] for a in range(len(mentions))], rivals


def _overlaps(mentions: Sequence[Mention]) -> Iterator[tuple[int, int, float]]:
    for a, (start, end, _) in enumerate(mentions):
        for b in range(a + 1, len(mentions)):
            later_start, later_end, _ = mentions[b]
            if later_start >= end:
                break
            yield a, b, (min(end, later_end) - later_start) / (max(end, later_end) - start)
