"""`Number`: a score, a count or a measurement."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from math import inf
from typing import Any
from xml.etree.ElementTree import Element

from ls_kos_plugin.controls.base import ParsedAnswer, QuantityControl, SimpleControl
from ls_kos_plugin.inference.values.numbers import can_merge


@dataclass(frozen=True, kw_only=True)
class Number(QuantityControl):
    key = "number"

    kind: str = "number"
    lowest: float = -inf
    highest: float = inf
    step: float = 0

    @classmethod
    def from_element(cls, element: Element, **common: Any) -> SimpleControl:
        for field, attribute in (("lowest", "min"), ("highest", "max"), ("step", "step")):
            with suppress(ValueError):  # The attribute is missing, or the step is "any".
                common[field] = cls.read(element.get(attribute, ""))
        return cls(**common)

    @staticmethod
    def read(value: Any) -> float:
        if isinstance(value, bool) or not can_merge(float(value)):
            raise ValueError("not a number")
        return float(value)

    def interpret(self, raw: float) -> ParsedAnswer:
        if not self.lowest <= raw <= self.highest:
            return ParsedAnswer(None, (f"with a number outside the range of {self.name}",))
        return ParsedAnswer(_as_text(raw))

    def value(self, answer: str) -> float:
        return int(answer) if answer.lstrip("-").isdecimal() else float(answer)

    def as_number(self, answer: str) -> float:
        return float(answer)

    def as_answer(self, number: float, given: Sequence[str]) -> str:
        """On a step, if everyone kept to the steps, and otherwise as precise as the most precise answer."""
        origin = self.lowest if self.lowest > -inf else 0
        places = max(map(_decimal_places, given))
        if self.step > 0 and all(_is_whole((float(each) - origin) / self.step) for each in given):
            number = origin + round((number - origin) / self.step) * self.step
            places = max(_decimal_places(_as_text(each)) for each in (origin, self.step))
        return _as_text(round(number, places))


def _as_text(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0")  # Adding 0 turns -0 into 0.


def _decimal_places(text: str) -> int:
    return max(0, -int(Decimal(text).as_tuple().exponent))


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6
