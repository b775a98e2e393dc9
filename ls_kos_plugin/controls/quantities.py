"""Controls whose answers stand for numbers."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from ls_kos_plugin.controls.values import NumberedAnswers, ValueControl
from ls_kos_plugin.inference.values.answers import Merged
from ls_kos_plugin.inference.values.numbers import merge_numbers


@dataclass(frozen=True, kw_only=True)
class QuantityControl(ValueControl):
    explanation = (
        "Gross errors were left out, and the other answers were averaged, weighted by each annotator's "
        "reliability. If most people give exactly the same value, they vote instead."
    )
    vote_explanation = "Gross errors were left out, and every other answer counts the same."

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
