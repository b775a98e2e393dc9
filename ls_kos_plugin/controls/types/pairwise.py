"""`Pairwise`: the left or the right of two things."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from ls_kos_plugin.controls.base import CategoricalControl, ParsedAnswer, SimpleControl
from ls_kos_plugin.controls.questions import OneOf, Questions
from ls_kos_plugin.wording import folded

SIDES = ("left", "right")


@dataclass(frozen=True, kw_only=True)
class Pairwise(CategoricalControl):
    key = "selected"

    kind: str = "pairwise"

    @classmethod
    def from_element(cls, element: Element, **common: Any) -> SimpleControl:
        # The editor names the control itself as the target, but the bulk import accepts only an object.
        return cls(**{**common, "target": common["target"].split(",")[0].strip()})

    @staticmethod
    def read(value: Any) -> str:
        side = folded(str(value))
        if side not in (*SIDES, "none"):
            raise ValueError("not a side")
        return side

    def interpret(self, raw: str) -> ParsedAnswer:
        return ParsedAnswer(raw if raw in SIDES else None)

    def questions(self, votes: pd.DataFrame, gold: pd.DataFrame) -> Questions:
        return OneOf(votes, gold, offered=SIDES)
