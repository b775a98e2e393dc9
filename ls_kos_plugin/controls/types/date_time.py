"""`DateTime`: a date, a time of day or both."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from ls_kos_plugin.controls.base import ParsedAnswer, QuantityControl, SimpleControl
from ls_kos_plugin.controls.time_formats import TimeFormat, usual_formats_of

#: What the editor writes when the config names no format.
_USUAL_PATTERNS = ("%Y-%m-%dT%H:%M", "%Y-%m-%d", "%H:%M", "%Y", "%Y-%m", "%Y-%m-%dT%H:%M:%S", "%H:%M:%S")
_USUAL_FORMATS = tuple(map(TimeFormat, _USUAL_PATTERNS))


@dataclass(frozen=True, kw_only=True)
class DateTime(QuantityControl):
    key = "datetime"

    kind: str = "datetime"
    formats: tuple[TimeFormat, ...] = _USUAL_FORMATS

    @classmethod
    def from_element(cls, element: Element, **common: Any) -> SimpleControl:
        own = element.get("format")
        return cls(formats=(TimeFormat(own), *_USUAL_FORMATS) if own else _USUAL_FORMATS, **common)

    @classmethod
    def from_answers(cls, raws: Collection[str], **common: Any) -> SimpleControl:
        fitting = usual_formats_of(raws)
        return cls(formats=(*fitting, *_USUAL_FORMATS) if len(fitting) == 1 else _USUAL_FORMATS, **common)

    @staticmethod
    def read(value: Any) -> str:
        if not isinstance(value, str | int):
            raise TypeError("not a date")
        return str(value).strip()

    def interpret(self, raw: str) -> ParsedAnswer:
        try:
            self.as_number(raw)
        except ValueError:
            return ParsedAnswer(None, (f"to {self.name} with a date that is not in the config's format",))
        return ParsedAnswer(raw)

    def as_number(self, answer: str) -> float:
        for layout in self.formats:
            with suppress(ValueError):
                return layout.read(answer) / 1000
        raise ValueError("not a date")

    def as_answer(self, number: float, given: Sequence[str]) -> str:
        """Always one that someone gave: the day between two candidate dates is rarely the right one."""
        return min(given, key=lambda answer: (abs(self.as_number(answer) - number), answer))
