"""Controls that mark regions, and those that describe or link the regions."""

import json
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import repeat, starmap
from typing import Any, ClassVar, NamedTuple, cast

from ls_kos_plugin.controls.base import Control, ParsedAnswer, SimpleControl
from ls_kos_plugin.controls.items import (
    PARENT_KEY,
    Anchor,
    Content,
    Json,
    Link,
    Location,
    ResultItem,
    as_text,
    read_paths,
)
from ls_kos_plugin.controls.objects import DataObject
from ls_kos_plugin.inference.regions.candidates import (
    AnswerPair,
    Candidate,
    Matches,
    Overlap,
    Overlaps,
    Region,
    RegionTask,
)
from ls_kos_plugin.wording import counted

_SCORE_DIGITS = 4


@dataclass(frozen=True, slots=True)
class RegionSet:
    """An answer. A region's label is its control's answer about that place, as text."""

    regions: tuple[Region[Any], ...]
    #: In a consensus, the probability that each region is right.
    scores: tuple[float, ...] = field(default=(), compare=False)
    #: For a region that belongs to another, such as a key point to its box: that one. None if none does.
    parents: Mapping[Location, Anchor] | None = field(default=None, compare=False)
    #: For tick boxes about regions: where all the ticks had to be left out, which is not "none ticked".
    unusable: tuple[Location, ...] = field(default=(), compare=False)

    def scored(self) -> Iterable[tuple[Region[Any], Json]]:
        """Each region, and its score as the field of a result item."""
        scores = ({"score": round(score, _SCORE_DIGITS)} for score in self.scores)
        return zip(self.regions, scores if self.scores else repeat({}), strict=False)


NO_REGIONS = RegionSet(())


class RegionFit(NamedTuple):
    """What a model made of a control's answers. Its regions' shapes are locations."""

    #: For each task, in the order in which they should be written.
    candidates: list[list[Candidate[Any]]]
    overlap: Overlap[Any]
    #: The score that a candidate needs, unless gold or the user says otherwise.
    threshold: float
    explanation: str
    overlaps: Overlaps[Any] | None = None

    def each_overlap(self, pairs: Iterable[AnswerPair[Any]]) -> Iterable[Matches]:
        return self.overlaps(pairs) if self.overlaps else starmap(self.overlap, pairs)


@dataclass(frozen=True, kw_only=True)
class LocatedControl(Control):
    """Each of its result items has a location."""

    #: What people call one of its regions.
    noun: ClassVar[str] = "region"
    #: Where it is not the noun and an s.
    plural: ClassVar[str] = ""

    @abstractmethod
    def fields_of(self, label: str) -> Json:
        """What a region's label adds to the `value` of its result item."""

    def result_of(self, answer: RegionSet, item: int) -> list[Json]:
        items, seen = [], Counter[Location]()
        for region, score in answer.scored():
            fields = region.shape.write()
            fields["value"] |= self.fields_of(region.label)
            # Items share an id if they are about one region. Two labels on one place are two regions.
            region_id = Anchor(self.target, item, region.shape), seen[region.shape]
            seen[region.shape] += 1
            if answer.parents and region.shape in answer.parents:
                fields[PARENT_KEY] = answer.parents[region.shape], 0
            items.append(self._result_item({"id": region_id, **fields, **score}, item))
        return items

    def value(self, answer: RegionSet) -> list[Json]:
        """As in Label Studio's CSV export: each item's `value`, with the image's size."""
        return [
            flattened(region.shape) | self.fields_of(region.label) | score
            for region, score in answer.scored()
        ]

    def describe(self, answer: RegionSet) -> str:
        return counted(len(answer.regions), self.noun, self.plural)

    @property
    def _misplaced(self) -> str:
        article = "an" if self.noun[0] in "aeiou" else "a"
        return f"with {article} {self.noun} of {self.name} that is empty, out of bounds or malformed"


def flattened(location: Location) -> Json:
    fields = location.write()
    return {**fields.pop("value"), **fields}


@dataclass(frozen=True, kw_only=True)
class RegionControl(LocatedControl):
    """A subclass gives the three class variables, by which the registry finds it, and `infer`."""

    #: The control tags that make such regions, and the object tags that they are on; in lower case.
    tags: ClassVar[tuple[str, ...]]
    object_tags: ClassVar[tuple[str, ...]]
    locations: ClassVar[tuple[type[Location], ...]]

    max_compared_pairs = 5_000

    #: None for a bare shape, such as `Rectangle`.
    labels: SimpleControl | None = None

    @abstractmethod
    def infer(
        self, tasks: Sequence[RegionTask[Any]], contents: Sequence[Content], *, weighted: bool
    ) -> RegionFit:
        """Score the regions that might be true. A task's content is empty where it is not known."""

    def on(self, target: DataObject) -> "RegionControl":
        """The control, with whatever it needs to know from its object tag."""
        return self

    def fitted_to(self, tasks: Sequence[RegionTask[Any]]) -> "RegionControl":
        """The control, with whatever it must learn from the answers because no config says it."""
        return self

    @property
    def shown_as(self) -> tuple[str, ...]:
        return ("regions",)

    def is_tool_for(self, other: Control) -> bool:
        """Whether it is another way to give the other's answers, so that the two are merged as one."""
        return False

    @property
    def blank(self) -> RegionSet:
        return NO_REGIONS

    def answer_of(self, items: Sequence[ResultItem]) -> ParsedAnswer:
        regions: dict[Region[Any], None] = {}
        problems: list[str] = []
        for item in items:
            if item.raw is None or not isinstance(item.location, self.locations):
                problems.append(self._misplaced)
                continue
            label, unusable = self._label_of(item.raw)
            problems += unusable
            if label is not None or not unusable:
                regions[Region(item.location, label or "")] = None
        if problems and not regions:
            return ParsedAnswer(None, tuple(problems))
        parents = {item.location: item.parent for item in items if item.location and item.parent}
        return ParsedAnswer(RegionSet(tuple(regions), parents=parents or None), tuple(problems))

    def names_in(self, label: str) -> list[str]:
        """The labels that a region's label stands for: it may have none, or several."""
        return [" > ".join(path) for path in read_paths(self.fields_of(label).get(self.kind, []))]

    def describe_label(self, label: str) -> str:
        return ", ".join(self.names_in(label)) or "no label"

    def fields_of(self, label: str) -> Json:
        if self.labels is None:
            return {}
        return {self.kind: self.labels.write(label)[self.labels.key] if label else []}

    @cached_property
    def _label_of(self) -> Any:
        return lru_cache(4096)(self.labels.interpret) if self.labels else lambda _: ParsedAnswer(None)


@dataclass(frozen=True, kw_only=True)
class PerRegion(LocatedControl):
    #: The question that is asked about each region. Its conditions say whether everyone saw it.
    question: SimpleControl
    #: If any, it is asked only about regions with one of these labels.
    when_labels: frozenset[str] = frozenset()

    @classmethod
    def of(cls, question: SimpleControl, when_labels: frozenset[str] = frozenset()) -> "PerRegion":
        common: dict[str, Any] = {
            key: getattr(question, key) for key in ("name", "kind", "target", "per_item")
        }
        return cls(question=question, when_labels=when_labels, **common)

    @property
    def shown_as(self) -> tuple[str, ...]:
        return "attributes", *self.question.shown_as

    @property
    def is_conditional(self) -> bool:
        return bool(self.when_labels or self.question.conditions)

    def is_asked_of(self, marker: RegionControl, label: str) -> bool:
        """As far as a region's own label tells. A bare shape's label is another control's answer."""
        if marker.target != self.target:
            return False
        if not self.when_labels or marker.labels is None:
            return True
        return bool(label) and not self.when_labels.isdisjoint(marker.labels.selected(label))

    def answer_of(self, items: Sequence[ResultItem]) -> ParsedAnswer:
        regions, failed, problems = [], [], list[str]()
        for item in items:
            if item.location is None:
                problems.append(self._misplaced)
                continue
            answer, unusable = self.question.answer_of([item._replace(location=None)])
            problems += unusable
            if answer is not None:
                regions.append(Region(item.location, answer))
            elif unusable and self.question.blank is not None:
                failed.append(item.location)
        given = RegionSet(tuple(regions), unusable=tuple(failed))
        return ParsedAnswer(given if regions or failed else None, tuple(problems))

    def fields_of(self, label: str) -> Json:
        return dict(self.question.write(label))


#: Their result items name no control, so we give them one.
RELATIONS = "relations"


def relation_label(direction: str, labels: Sequence[str]) -> str:
    return as_text([direction, *labels])


def reversed_label(label: str) -> str:
    """The label of the same relation, seen from its other end."""
    direction, *labels = json.loads(label)
    return relation_label({"left": "right", "right": "left"}.get(direction, direction), labels)


def canonical(relation: Region[Any]) -> Region[Any]:
    """A form in which a relation is equal to itself seen from its other end."""
    source, destination, fields = _forwards(relation)
    ends = frozenset((source, destination)) if fields["direction"] == "bi" else (source, destination)
    return Region(ends, relation_label(**fields))


@dataclass(frozen=True, kw_only=True)
class Relations(Control):
    """In its answers, a region's shape is a pair of anchors, and its label has the direction and labels."""

    shown_as = ("relations", "attributes", "classes")

    name: str = RELATIONS
    kind: str = "relation"
    #: The labels in the config, if it is known.
    offered: frozenset[str] | None = None

    @property
    def blank(self) -> RegionSet:
        return NO_REGIONS

    def answer_of(self, items: Sequence[ResultItem]) -> ParsedAnswer:
        links = [cast(Link, item.raw) for item in items if item.raw is not None]
        problems = ["with a relation to a region that is missing or not valid"] * (len(items) - len(links))
        if self.offered is not None:
            unknown = [label for link in links for label in link.labels if label not in self.offered]
            problems += [
                f"with the relation {as_text(label)}, which the labelling config does not offer"
                for label in unknown
            ]
            links = [link for link in links if self.offered.issuperset(link.labels)]
        regions = tuple(
            Region(
                (link.source, link.destination),
                relation_label("bi" if link.both_ways else "right", link.labels),
            )
            for link in links
        )
        return ParsedAnswer(None if problems and not regions else RegionSet(regions), tuple(problems))

    def result_of(self, answer: RegionSet, item: int) -> list[Json]:
        return [
            {"from_id": (source, 0), "to_id": (destination, 0), "type": self.kind} | fields
            for source, destination, fields in map(_forwards, answer.regions)
        ]

    def describe(self, answer: RegionSet) -> str:
        return counted(len(answer.regions), "relation")

    def value(self, answer: RegionSet) -> list[Json]:
        return [
            {"from": flattened(source.location), "to": flattened(destination.location)} | fields | score
            for region, score in answer.scored()
            for source, destination, fields in [_forwards(region)]
        ]


def _forwards(relation: Region[Any]) -> tuple[Anchor, Anchor, Json]:
    """Never "left", because many scripts read only `from_id` and `to_id`."""
    direction, *labels = json.loads(relation.label)
    source, destination = reversed(relation.shape) if direction == "left" else relation.shape
    return source, destination, {"direction": "bi" if direction == "bi" else "right", "labels": labels}
