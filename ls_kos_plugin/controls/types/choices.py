"""`Choices`, `Taxonomy` and `Labels`: controls that offer a list or a tree of options."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any, cast
from xml.etree.ElementTree import Element

import pandas as pd

from ls_kos_plugin.controls.base import CategoricalControl, ParsedAnswer, SimpleControl
from ls_kos_plugin.controls.items import OptionPath, as_text, read_paths
from ls_kos_plugin.controls.questions import AnyOf, OneOf, Questions
from ls_kos_plugin.wording import folded

_OPTION_TAGS = ("choice", "label")


def shown_text(option: Element) -> str:
    """The editor prefers the text inside the tag to its `value`, and keeps that text's escapes."""
    inside = "" if len(option) else escape((option.text or "").strip(), quote=False)
    return inside or option.get("value", "")


def options_of(
    element: Element, *, nested: bool, parent: OptionPath = ()
) -> Iterator[tuple[OptionPath, str]]:
    """Each option's stored path, which uses aliases, and the text that annotators see."""
    for child in element:
        path = parent
        if child.tag in _OPTION_TAGS:
            shown = shown_text(child)
            path = (*parent, child.get("alias") or shown)
            yield path, shown
        yield from options_of(child, nested=nested, parent=path if nested else ())


def overridden_values(element: Element) -> dict[str, str]:
    return {
        option.attrib["value"]: option.get("alias") or shown_text(option)
        for option in element.iter()
        if option.tag in _OPTION_TAGS and option.get("value", shown_text(option)) != shown_text(option)
    }


@dataclass(frozen=True, kw_only=True)
class OptionControl(CategoricalControl):
    """A control whose raw answer is a tuple of paths into a tree of options."""

    options: Mapping[OptionPath, str] = field(default_factory=dict)
    #: False if `options` may be incomplete, as when they come from each task's data.
    closed: bool = False
    #: Options by the `value` that their text overrides, which imports and scripts use instead.
    overridden: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def read(value: Any) -> tuple[OptionPath, ...]:
        return read_paths(value)

    def parse(self, text: str) -> ParsedAnswer:
        if (text,) not in self.options and text.startswith("["):
            try:
                return self.interpret(self.read(self._listed(json.loads(text))))
            except (TypeError, ValueError, RecursionError):
                pass  # A label may start with a bracket.
        return super().parse(text)

    def _listed(self, value: list[Any]) -> list[Any]:
        """The list of choices that a JSON array in a table stands for."""
        return value

    def options_in(self, answer: str) -> list[str]:
        return [" > ".join(path) for path in self._paths_in(answer)]

    def _paths_in(self, answer: str) -> tuple[OptionPath, ...]:
        return self.read(self.write(answer)[self.key])

    def selected(self, answer: str) -> Collection[str]:
        return {
            name for path in self._paths_in(answer) for name in (path[-1], self.options.get(path, path[-1]))
        }

    def _known(self, paths: Iterable[OptionPath]) -> tuple[list[OptionPath], tuple[str, ...]]:
        """Spell the paths as the config does, and set aside those that it lacks."""
        known, problems = set(), []
        for path in paths:
            if path not in self.options:
                path = tuple(self.overridden.get(step, step) for step in path)
            match = path if path in self.options else self._spellings.get(tuple(map(folded, path)))
            if match or not self.closed:
                known.add(match or path)
            else:
                label = as_text(" > ".join(path))
                problems.append(f"with the label {label}, which {self.name} does not offer")
        return sorted(known), tuple(problems)

    @cached_property
    def _spellings(self) -> dict[OptionPath, OptionPath]:
        shown = {
            tuple(folded(self.options.get(path[: depth + 1], name)) for depth, name in enumerate(path)): path
            for path in self.options
        }
        return shown | {tuple(map(folded, path)): path for path in self.options}


@dataclass(frozen=True, kw_only=True)
class Choices(OptionControl):
    key = "choices"

    kind: str = "choices"
    multiple: bool = False
    nested: bool = False
    required: bool = False
    dynamic: bool = False

    @classmethod
    def from_element(cls, element: Element, **common: Any) -> SimpleControl:
        nested = element.get("allownested") == "true"
        options = dict(options_of(element, nested=nested))
        dynamic = bool(element.get("value")) or any("$" in shown for shown in options.values())
        required = element.get("required") == "true"
        lone_box = len(options) == 1 and not (dynamic or required)
        return cls(
            options=options,
            overridden=overridden_values(element),
            closed=not dynamic,
            dynamic=dynamic,
            multiple=element.get("choice") == "multiple" or lone_box,
            nested=nested,
            required=required,
            **common,
        )

    @classmethod
    def from_answers(cls, raws: Collection[tuple[OptionPath, ...]], **common: Any) -> SimpleControl:
        options = {path: path[-1] for raw in raws for path in raw}
        return cls(
            options=options,
            multiple=any(len(raw) > 1 for raw in raws),
            nested=any(len(path) > 1 for path in options),
            **common,
        )

    def interpret(self, raw: tuple[OptionPath, ...]) -> ParsedAnswer:
        paths, problems = self._known(raw)
        choices = [path if self.nested else path[-1] for path in paths]
        if self.multiple:
            if choices:
                return ParsedAnswer(as_text(choices), problems)
            return ParsedAnswer(None if problems else self.blank, problems)
        if len(choices) > 1:
            return ParsedAnswer(None, (f"with several choices for {self.name}, which takes one",))
        if not choices:
            return ParsedAnswer(None, problems)
        return ParsedAnswer(as_text(choices[0]) if self.nested else paths[0][-1], problems)

    def _listed(self, value: list[Any]) -> list[Any]:
        is_one_path = self.nested and not self.multiple and all(isinstance(name, str) for name in value)
        return [value] if is_one_path else value

    def value(self, answer: str) -> Any:
        return json.loads(answer) if self.multiple or self.nested else answer

    def write(self, answer: str) -> Mapping[str, Any]:
        return {self.key: self.value(answer) if self.multiple else [self.value(answer)]}

    @property
    def blank(self) -> str | None:
        return "[]" if self.multiple and not self.required else None

    def questions(self, votes: pd.DataFrame, gold: pd.DataFrame) -> Questions:
        if self.multiple:
            return AnyOf(votes, gold, nested=self.nested, may_be_empty=not self.required)
        offered = [answer for path in self.options if (answer := self.interpret((path,)).answer)]
        return OneOf(votes, gold, offered=offered, varies_by_task=self.dynamic)


@dataclass(frozen=True, kw_only=True)
class Labels(Choices):
    key = "labels"
    needs_region = True

    kind: str = "labels"
    required: bool = True

    @classmethod
    def from_element(cls, element: Element, **common: Any) -> SimpleControl:
        choices = cast(Labels, super().from_element(element, **common))
        # Unlike a lone choice, a lone label is no tick box.
        return replace(choices, multiple=element.get("choice") == "multiple", required=True)


@dataclass(frozen=True, kw_only=True)
class Taxonomy(OptionControl):
    key = "taxonomy"

    kind: str = "taxonomy"
    most: int | None = None

    @classmethod
    def from_element(cls, element: Element, **common: Any) -> SimpleControl:
        most = element.get("maxusages", "")
        return cls(
            options=dict(options_of(element, nested=True)),
            overridden=overridden_values(element),
            # The legacy widget lets annotators add labels of their own.
            closed=not (element.get("apiurl") or element.get("value") or element.get("legacy") == "true"),
            most=int(most) if most.isdecimal() else None,
            **common,
        )

    @classmethod
    def from_answers(cls, raws: Collection[tuple[OptionPath, ...]], **common: Any) -> SimpleControl:
        return cls(options={path: path[-1] for raw in raws for path in raw}, **common)

    def interpret(self, raw: tuple[OptionPath, ...]) -> ParsedAnswer:
        paths, problems = self._known(raw)
        return ParsedAnswer(as_text(paths) if paths else None, problems)

    def value(self, answer: str) -> Any:
        return json.loads(answer)

    def questions(self, votes: pd.DataFrame, gold: pd.DataFrame) -> Questions:
        return AnyOf(votes, gold, nested=True, may_be_empty=False, most=self.most)
