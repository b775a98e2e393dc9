"""Who is reliable?"""

from collections.abc import Mapping
from dataclasses import dataclass

from ls_kos_plugin.consensus import ControlConsensus
from ls_kos_plugin.inference.common.verdicts import RELIABLE, TOO_FEW
from ls_kos_plugin.quality.agreement import Colleague
from ls_kos_plugin.quality.analysis import AnswerAnalysis
from ls_kos_plugin.quality.confusion import ConfusionCounts

_COMMON_COLUMNS = ["answers", "reliability", "low", "high", "verdict", "median_seconds"]


@dataclass(frozen=True, kw_only=True)
class Person:
    """One annotator's work on one control."""

    annotator: str
    answers: int
    #: The expected similarity of their answer to the truth, and its 95% interval.
    reliability: float
    low: float
    high: float
    verdict: str
    #: For a whole task. NaN if no time is known.
    median_seconds: float
    #: What only this kind of answer measures, such as `recall`, `recall_low` and `recall_high`.
    rates: Mapping[str, float]
    #: Whom they agree with most.
    closest: Colleague | None
    confusion: ConfusionCounts


def is_of_concern(verdict: str) -> bool:
    """Whether an annotator's verdict calls for a word with them. Each kind has its own ways to go wrong."""
    return verdict not in (RELIABLE, TOO_FEW)


def describe_people(merged: ControlConsensus, answers: AnswerAnalysis) -> list[Person]:
    closest, people = answers.agreement.closest(), []
    for name, row in zip(merged.annotators.index, merged.annotators.to_dict("records"), strict=True):
        common = {column: row.pop(column) for column in _COMMON_COLUMNS}
        people.append(
            Person(
                annotator=name,
                rates={str(column): rate for column, rate in row.items()},
                closest=closest.get(name),
                confusion=answers.confusion.counts(name),
                **common,
            )
        )
    return people
