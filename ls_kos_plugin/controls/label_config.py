"""A project's controls taken together: which were asked, and what an annotation says to each."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ls_kos_plugin.controls.base import Answer, Condition, Control, ParsedAnswer, SimpleControl
from ls_kos_plugin.controls.items import Content, Link, Location, ResultItem
from ls_kos_plugin.controls.objects import DataObject, is_small_image
from ls_kos_plugin.controls.offsets import Mended, guess_content, mend_offsets
from ls_kos_plugin.controls.questions import WHOLE_TASK
from ls_kos_plugin.controls.regions import RELATIONS, PerRegion, RegionControl, Relations
from ls_kos_plugin.controls.results import MALFORMED
from ls_kos_plugin.controls.types.spans import TextSpan

#: Answers by (control, item).
Answers = Mapping[tuple[str, int], Answer]


class ParsedAnnotation(NamedTuple):
    answers: Answers
    #: Why anything was left out.
    problems: list[str]
    #: The control of each answer of which nothing could be used.
    unusable: list[str]


@dataclass(frozen=True)
class LabelConfig:
    controls: Mapping[str, Control]
    #: Controls that we do not aggregate.
    others: Collection[str] = field(default_factory=tuple)
    #: The object tags, by name. Empty if the config was guessed.
    objects: Mapping[str, DataObject] = field(default_factory=dict)
    #: The labels that relations may have. None if the config was guessed.
    relation_labels: frozenset[str] | None = None
    #: For a control that is only another tool, the control whose answers it gives.
    aliases: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, found: Mapping[str, Control | None], objects: Mapping[str, DataObject] | None = None
    ) -> "LabelConfig":
        """None stands for a control that we do not aggregate. Nor do we those that describe its regions."""
        marked = {control.target for control in found.values() if isinstance(control, RegionControl)}
        aliases = {
            tool.name: main.name
            for tool in found.values()
            for main in found.values()
            if isinstance(tool, RegionControl) and main and tool.is_tool_for(main)
        }
        found = {name: control for name, control in found.items() if name not in aliases}
        controls = {
            name: control
            for name, control in found.items()
            if control and (control.target in marked or not isinstance(control, PerRegion))
        }
        return cls(controls, [name for name in found if name not in controls], objects or {}, aliases=aliases)

    def with_relations(self) -> "LabelConfig":
        """For a project in which people have linked regions."""
        if not self._locations or RELATIONS in self.controls:
            return self
        return replace(self, controls={**self.controls, RELATIONS: Relations(offered=self.relation_labels)})

    def names_of(self, control: str) -> set[str]:
        """The names under which result items answer a control."""
        return {control, *(tool for tool, main in self.aliases.items() if main == control)}

    def contents(self, data: Mapping[str, Any], items: Iterable[ResultItem]) -> dict[str, Content]:
        """By object, what the `items` of a task's annotations refer to in its data."""
        located, has_image = defaultdict(list), any(map(is_small_image, data.values()))
        for item in items:
            if item.location and (item.location.needs_content or has_image):
                located[item.target].append(item.location)
        return {
            target: self.objects[target].content(data)
            if target in self.objects
            else guess_content(target, data, locations)
            for target, locations in located.items()
        }

    def read(
        self,
        result: Iterable[ResultItem],
        items: Collection[int] = (),
        missing: Collection[str] = (),
        contents: Mapping[str, Content] | None = None,
    ) -> ParsedAnnotation:
        """Read a submitted annotation. `items` are its task's, and it predates the `missing` controls."""
        problems, unusable, stray_kinds = [], [], set()
        given = defaultdict(list)
        for each in result:
            name = self.aliases.get(each.control, each.control)
            if (
                each.kind == Relations.kind
                and name in self.controls
                and self.controls[name].kind != each.kind
            ):
                problems.append(f"with a relation, which cannot be merged beside a control named {name}")
            elif name in self.controls:
                given[name, each.item].append(placed(each, self._locations, contents or {}))
            elif each.control not in self.others and each.kind != Relations.kind:
                stray_kinds.add(each.kind)
                problems.append(
                    f"to {each.control}, which the labelling config does not have"
                    if each.control
                    else "that names no control"
                )
        # A stray item may have been meant for any control of its kind, whose silence then says nothing.
        asked = [
            each
            for each in self._answered_by_silence
            if each.name not in missing and each.kind not in stray_kinds
        ]
        answers = {
            (each.name, item): each.blank
            for each in asked
            for item in (items if each.per_item else [WHOLE_TASK])
        }
        for (name, item), own in given.items():
            parsed = self.controls[name].answer_of(own)
            problems += parsed.problems
            if parsed.problems and parsed.answer is None:
                unusable.append(name)
            if parsed.answer is None:
                answers.pop((name, item), None)
            else:
                answers[name, item] = parsed.answer
        return ParsedAnnotation(self.visible(answers), problems, unusable)

    def answer_to(
        self, control: str, items: Iterable[ResultItem], contents: Mapping[str, Content]
    ) -> ParsedAnswer:
        """What the items say to one control about one subject."""
        mended = self.mend(tuple(items), contents).items
        return self.controls[control].answer_of([placed(each, self._locations, contents) for each in mended])

    def mend(self, items: Sequence[ResultItem], contents: Mapping[str, Content]) -> Mended:
        """Move spans to the words that they quote. A time segment can look like one, but is on no text."""
        texts = {name: each for name, each in contents.items() if TextSpan in self._locations.get(name, ())}
        return mend_offsets(items, texts)

    @cached_property
    def _answered_by_silence(self) -> list[Control]:
        """The controls for which no item is an answer, and of which we can tell who was asked."""
        return [
            each
            for each in self.controls.values()
            if each.blank is not None and all(map(self._can_judge, each.conditions))
        ]

    @cached_property
    def _locations(self) -> dict[str, tuple[type[Location], ...]]:
        """By object, the kinds of location that its regions can have."""
        kinds: dict[str, tuple[type[Location], ...]] = {}
        for control in self.controls.values():
            if isinstance(control, RegionControl):
                kinds[control.target] = (*kinds.get(control.target, ()), *control.locations)
        return kinds

    def visible(self, answers: Answers) -> Answers:
        """Drop the answers to questions that the other answers hide."""
        while hidden := {
            (name, item)
            for name, item in answers
            if not all(self._holds(rule, name, item, answers) for rule in self.controls[name].conditions)
        }:
            answers = {key: answer for key, answer in answers.items() if key not in hidden}
        return answers

    def _can_judge(self, rule: Condition) -> bool:
        return rule.control is None or isinstance(self.controls.get(rule.control), SimpleControl)

    def _holds(self, rule: Condition, asking: str, item: int, answers: Answers) -> bool:
        if not self._can_judge(rule):
            return True
        selected = {
            name
            for (parent, parent_item), answer in answers.items()
            if parent != asking
            and rule.control in (None, parent)
            and (parent_item == item or WHOLE_TASK in (parent_item, item))
            for name in self.controls[parent].selected(answer)
        }
        return rule.holds_for(selected)


#: By object, the kinds of location that its regions can have.
Kinds = Mapping[str, tuple[type[Location], ...]]


def placed(item: ResultItem, kinds: Kinds, contents: Mapping[str, Content]) -> ResultItem:
    """The item with its locations in canonical form. One that does not fit makes it unusable."""
    if isinstance(item.raw, Link):
        source, destination = item.raw[:2]
        start, end = (_fitted(each.location, each.target, kinds, contents) for each in (source, destination))
        if start is None or end is None:
            return item._replace(raw=None)
        ends = source._replace(location=start), destination._replace(location=end)
        return item._replace(raw=Link(*ends, item.raw.both_ways, item.raw.labels))
    if item.parent:
        place = _fitted(item.parent.location, item.parent.target, kinds, contents)
        item = item._replace(parent=item.parent._replace(location=place) if place else None)
    if item.location is None:
        return item
    location = _fitted(item.location, item.target, kinds, contents)
    if location is item.location:
        return item
    return item._replace(location=location, raw=item.raw if location else None)


def _fitted(
    location: Location, target: str, kinds: Kinds, contents: Mapping[str, Content]
) -> Location | None:
    if target not in kinds or isinstance(location, kinds[target]):
        return location.within(contents.get(target, ""))
    # A span and a time segment can look the same, and only the config tells which it is.
    item = location.write()
    for kind in kinds[target]:
        with suppress(*MALFORMED):
            return kind.read(item["value"], item).within(contents.get(target, ""))
    return None
