"""`TextArea`: a transcription, a translation or a comment."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any

from ls_kos_plugin.controls.base import NumberedAnswers, ParsedAnswer, ValueControl
from ls_kos_plugin.controls.items import valid_unicode
from ls_kos_plugin.inference.values.answers import Merged
from ls_kos_plugin.inference.values.comments import is_comment_box
from ls_kos_plugin.inference.values.texts import merge_texts

#: Joins a box's several entries into one text. It is white space, so the vote on words keeps it.
_NEXT_ENTRY = "\N{PARAGRAPH SEPARATOR}"


@dataclass(frozen=True, kw_only=True)
class TextArea(ValueControl):
    key = "text"
    shown_as = ("texts",)
    merge_cost = 25  # Aligning texts is slow.
    explanation = (
        "The texts were aligned and voted on word by word, weighted by each annotator's reliability. "
        "Where they are not versions of one text, the most central one was chosen."
    )
    vote_explanation = "Majority vote: the texts were aligned, and every annotator's word counts the same."

    kind: str = "textarea"

    @staticmethod
    def read(value: Any) -> tuple[str, ...]:
        entries = value if isinstance(value, list) else [value]
        # pandas writes NaN for an empty cell.
        if not all(
            type(entry) in (str, int) or (type(entry) is float and isfinite(entry)) for entry in entries
        ):
            raise TypeError("not text")
        return tuple(filter(None, (valid_unicode(str(entry).strip()) for entry in entries)))

    def interpret(self, raw: tuple[str, ...]) -> ParsedAnswer:
        return ParsedAnswer(_NEXT_ENTRY.join(raw) or None)

    @property
    def left_empty(self) -> str:
        return ""

    def value(self, answer: str) -> str:
        return answer.replace(_NEXT_ENTRY, "\n")

    def write(self, answer: str) -> Mapping[str, Any]:
        return {self.key: list(self.read(answer.split(_NEXT_ENTRY)))}

    def is_question(self, answers: NumberedAnswers) -> bool:
        return not is_comment_box(*answers)

    def infer(self, answers: NumberedAnswers, gold: Mapping[int, str], *, weighted: bool) -> Merged[str]:
        return merge_texts(*answers, gold, weighted=weighted)
