"""What every control provides, and the base classes of those whose answer is one result item.

A control is registered in one way: it is a subclass in a module of `types/`. Its base class decides how
it is merged and measured, and its `shown_as` how the report draws it.

- `CategoricalControl` turns its answers into choices among classes.
- `ValueControl` and `QuantityControl` merge answers that are more or less right.
- `RegionControl` (regions.py) and `ShapeControl` (types/shapes.py) score the regions that people marked.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple
from xml.etree.ElementTree import Element

import pandas as pd

from ls_kos_plugin.controls.items import Json, ResultItem, as_text
from ls_kos_plugin.controls.questions import WHOLE_TASK, Questions
from ls_kos_plugin.inference.values.answers import Merged
from ls_kos_plugin.inference.values.numbers import merge_numbers

#: Hashable and canonical, so that equal answers compare equal. Only its control looks inside.
Answer = Any


class ParsedAnswer(NamedTuple):
    """An answer, if there is a usable one, and why any part of it was left out.

    If every part was, there is no answer. An empty one would say that the person saw nothing.
    """

    answer: Answer | None
    problems: tuple[str, ...] = ()


class Condition(NamedTuple):
    """A `visibleWhen` rule. No `control` means any control, and no `values` means any value.

    If `control` is not one that we aggregate, we cannot tell who saw the question.
    """

    control: str | None
    values: frozenset[str]
    negated: bool

    def holds_for(self, selected: Collection[str]) -> bool:
        """`selected` names what was chosen in the rule's control."""
        return bool(self.values.intersection(selected) if self.values else selected) != self.negated


@dataclass(frozen=True, kw_only=True)
class Control(ABC):
    """One question of the labelling config."""

    name: str
    #: The `type` of its result items, which is also its XML tag in lower case.
    kind: str
    target: str = ""
    per_item: bool = False
    conditions: tuple[Condition, ...] = ()

    #: How many answers among classes take as long to merge as one of its answers.
    merge_cost: ClassVar[int] = 5
    #: Comparing two answers may be slow, so beyond this many pairs agreement is measured on a sample.
    max_compared_pairs: ClassVar[int] = 20_000

    @property
    def shown_as(self) -> tuple[str, ...]:
        """The names of the report's pictures and templates for it, the most particular first."""
        return ()

    @abstractmethod
    def answer_of(self, items: Sequence[ResultItem]) -> ParsedAnswer:
        """What an annotation's items for this control say about one subject, checked against the config."""

    @abstractmethod
    def result_of(self, answer: Answer, item: int) -> list[Json]:
        """The result items for an answer. Where ids matter they are any hashable, to be replaced later."""

    @abstractmethod
    def value(self, answer: Answer) -> Any:
        """The answer as JSON data, for tables."""

    def describe(self, answer: Answer) -> str:
        """The answer, for people to read."""
        value = self.value(answer)
        return value if isinstance(value, str) else as_text(value)

    def parse(self, text: str) -> ParsedAnswer:
        """Interpret an answer that was typed into a table."""
        return self.malformed

    @property
    def malformed(self) -> ParsedAnswer:
        return ParsedAnswer(None, (f"to {self.name} in a form that it does not take",))

    @property
    def blank(self) -> Answer | None:
        """What a submitted annotation with no item for this control says, if anything."""
        return None

    def selected(self, answer: Answer) -> Collection[str]:
        """The names by which a `visibleWhen` rule may refer to the answer."""
        return ()

    def _result_item(self, fields: Json, item: int) -> Json:
        index = {} if item == WHOLE_TASK else {"item_index": item}
        return {**fields, "from_name": self.name, "to_name": self.target, "type": self.kind, **index}


@dataclass(frozen=True, kw_only=True)
class SimpleControl(Control):
    """Its answers are text. A subclass gives `kind` a default, by which the registry finds it."""

    #: The key that holds the answer in a result item's `value`.
    key: ClassVar[str]
    #: Whether it can only describe regions.
    needs_region: ClassVar[bool] = False

    @classmethod
    def from_element(cls, element: Element, **common: Any) -> "SimpleControl":
        """Build the control from its tag, whose attribute names are in lower case."""
        return cls(**common)

    @classmethod
    def from_answers(cls, raws: Collection[Any], **common: Any) -> "SimpleControl":
        """Guess the control from its raw answers, for when there is no config."""
        return cls(**common)

    @staticmethod
    @abstractmethod
    def read(value: Any) -> Hashable:
        """The raw form of a value. Raises TypeError or ValueError if it is malformed."""

    @abstractmethod
    def interpret(self, raw: Any) -> ParsedAnswer:
        """The text of a raw answer, checked against the config."""

    def answer_of(self, items: Sequence[ResultItem]) -> ParsedAnswer:
        item = items[-1]
        is_usable = item.raw is not None and item.kind == self.kind and item.location is None
        return self.interpret(item.raw) if is_usable else self.malformed

    def result_of(self, answer: str, item: int) -> list[Json]:
        return [self._result_item({"value": self.write(answer)}, item)]

    def parse(self, text: str) -> ParsedAnswer:
        return self.interpret(self.read(text))

    @property
    def left_empty(self) -> str | None:
        """What it means to mark a region and leave this question about it alone, if anything."""
        blank: str | None = self.blank
        return blank

    def value(self, answer: str) -> Any:
        return answer

    def write(self, answer: str) -> Mapping[str, Any]:
        """The `value` of a result item."""
        return {self.key: self.value(answer)}


@dataclass(frozen=True, kw_only=True)
class CategoricalControl(SimpleControl):
    shown_as = ("classes",)

    def options_in(self, answer: str) -> list[str]:
        """The options that an answer chooses, as people read them: "animal > cat"."""
        return [answer]

    def describe(self, answer: str) -> str:
        return ", ".join(self.options_in(answer))

    @abstractmethod
    def questions(self, votes: pd.DataFrame, gold: pd.DataFrame) -> Questions:
        """Turn answers into choices among classes."""


class NumberedAnswers(NamedTuple):
    """One entry per answer. Tasks and annotators are numbered from 0."""

    task: list[int]
    annotator: list[int]
    answer: list[str]


@dataclass(frozen=True, kw_only=True)
class ValueControl(SimpleControl):
    #: What the model does, and what the plain vote does.
    explanation: ClassVar[str]
    vote_explanation: ClassVar[str]

    @abstractmethod
    def infer(self, answers: NumberedAnswers, gold: Mapping[int, str], *, weighted: bool) -> Merged[str]:
        """Merge each task's answers."""

    def is_question(self, answers: NumberedAnswers) -> bool:
        """Whether people try to agree. An answer is "" where they left the control empty."""
        return True


@dataclass(frozen=True, kw_only=True)
class QuantityControl(ValueControl):
    shown_as = ("numbers",)
    explanation = (
        "Gross errors were left out, and the other answers were averaged, weighted by each annotator's "
        "reliability. If most people give exactly the same value, they vote instead."
    )
    vote_explanation = "Gross errors were left out, and every other answer counts the same."

    def describe(self, answer: str) -> str:
        return answer

    @abstractmethod
    def as_number(self, answer: str) -> float: ...

    @abstractmethod
    def as_answer(self, number: float, given: Sequence[str]) -> str:
        """The answer nearest to `number` that the control can hold. `given` are the task's answers."""

    def infer(self, answers: NumberedAnswers, gold: Mapping[int, str], *, weighted: bool) -> Merged[str]:
        as_number = cache(self.as_number)
        known = {task: as_number(answer) for task, answer in gold.items()}
        numbers = [as_number(answer) for answer in answers.answer]
        merged = merge_numbers(answers.task, answers.annotator, numbers, known, weighted=weighted)
        given = defaultdict(list)
        for task, answer in zip(answers.task, answers.answer, strict=True):
            given[task].append(answer)

        def written(values: Sequence[float | None]) -> list[str | None]:
            return [
                None if each is None else self.as_answer(each, given[task])
                for task, each in enumerate(values)
            ]

        return Merged(
            written(merged.consensus),
            merged.confidence,
            written(merged.vote),
            merged.annotators,
            lambda first, second: merged.similarity(as_number(first), as_number(second)),
        )
