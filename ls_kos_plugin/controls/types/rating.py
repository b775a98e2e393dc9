"""`Rating`: a number of stars, whose order matters."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from ls_kos_plugin.controls.base import CategoricalControl, ParsedAnswer, SimpleControl
from ls_kos_plugin.controls.questions import OneOf, Questions

MAX_STARS = 100


@dataclass(frozen=True, kw_only=True)
class Rating(CategoricalControl):
    key = "rating"

    kind: str = "rating"
    highest: int = MAX_STARS

    @classmethod
    def from_element(cls, element: Element, **common: Any) -> SimpleControl:
        highest = element.get("maxrating", "")
        return cls(highest=min(int(highest), MAX_STARS) if highest.isdecimal() else 5, **common)

    @staticmethod
    def read(value: Any) -> int:
        if not float(value).is_integer():
            raise ValueError("not a whole number")
        return int(float(value))

    def interpret(self, raw: int) -> ParsedAnswer:
        if raw == 0:  # The stars were cleared.
            return ParsedAnswer(None)
        if not 1 <= raw <= self.highest:
            return ParsedAnswer(None, (f"with the rating {raw}, which {self.name} does not offer",))
        return ParsedAnswer(str(raw))

    def value(self, answer: str) -> int:
        return int(answer)

    def questions(self, votes: pd.DataFrame, gold: pd.DataFrame) -> Questions:
        scale = [str(stars) for stars in range(1, self.highest + 1)]
        return OneOf(votes, gold, offered=scale, ordered=True)
