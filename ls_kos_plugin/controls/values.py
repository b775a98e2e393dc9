"""Controls whose answer is more or less similar to the truth: texts, numbers and dates."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ls_kos_plugin.controls.simple import SimpleControl
from ls_kos_plugin.inference.values.answers import Merged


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
