"""The one shape of result that write-back, outputs, top-ups and the report rely on."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, ClassVar

import pandas as pd

from ls_kos_plugin.consensus.dataset import Dataset, natural_order, natural_ranks
from ls_kos_plugin.controls import Answer, Control
from ls_kos_plugin.controls.questions import subject_keys
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.classes.infer import NOTHING_TO_COMPARE
from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.notices import Notice

SUBJECT = ["task", "item"]
#: (task, item)
Subject = tuple[str, int]
LABEL_COLUMNS = [*SUBJECT, "answer", "confidence", "votes", "majority", "tied", "gold"]


@dataclass(frozen=True, kw_only=True, eq=False)
class ControlConsensus(ABC):
    """A consensus and a confidence for each task, a reliability for each annotator, and a `similarity`."""

    #: What confidence and reliability are the expected value of, in the user's words.
    measure: ClassVar[str]

    control: Control
    #: What was merged: VOTE_COLUMNS and GOLD_COLUMNS.
    votes: pd.DataFrame
    gold: pd.DataFrame
    #: LABEL_COLUMNS, in task order. The confidence is the expected similarity of the answer to the truth.
    labels: pd.DataFrame
    #: By annotator: `answers, reliability, low, high, verdict`, and whatever else the kind measures.
    annotators: pd.DataFrame
    #: The method that was used, and what it did.
    method: str
    explanation: str
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def similarity(self, first: Answer, second: Answer) -> float:
        """From 0 to 1, where 1 is the same answer."""

    @property
    def is_checked(self) -> "pd.Series[bool]":
        """Whether each label has an answer that can be compared with another answer, or with gold."""
        return _is_checked(self.labels)

    @property
    def cost(self) -> int:
        """How many answers among classes take as long to merge."""
        return self.control.merge_cost * len(self.votes)

    @property
    def n_differing(self) -> int:
        """How many labels are not what a plain vote would give."""
        pairs = rows_of(self.labels, "answer", "majority")
        return sum(answer != majority and self.similarity(answer, majority) < 1 for answer, majority in pairs)

    @property
    def notes(self) -> list[str]:
        """Sentences for the command's summary."""
        return []

    @property
    def n_classes(self) -> int | None:
        """How many classes an annotator chooses from. None where an answer is more or less right."""
        return None

    def posteriors(self) -> Floats | None:
        """Labels x rival answers, where there are classes."""
        return None

    def chances(self) -> Mapping[Subject, Mapping[str, float]]:
        """The probability of each option, where there are options."""
        return {}


@dataclass(frozen=True, kw_only=True)
class MergeOptions:
    method: str = "auto"
    seed: int = 0
    #: The score that a region needs. By default gold chooses it, or else the model does.
    threshold: float | None = None
    #: The control that the user asked for by name, which is merged even if it looks like a comment box.
    named: str | None = None

    def __post_init__(self) -> None:
        if self.threshold is not None and not (isinstance(self.threshold, Real) and 0 <= self.threshold <= 1):
            raise KosError(
                "The threshold is {threshold!r}. Give a number from 0 to 1, such as 0.5.",
                code="bad_threshold",
                threshold=self.threshold,
            )

    @property
    def is_weighted(self) -> bool:
        return self.method != "majority"

    @property
    def general_method(self) -> str:
        """The method for a control that has no classes."""
        return "auto" if self.is_weighted else "majority"

    def method_warnings(self, control: Control) -> tuple[str, ...]:
        if self.method == self.general_method:
            return ()
        warning = Notice(
            "The method {method} is only for choices among classes, so {control} used auto.",
            code="method_not_for_control",
            method=self.method,
            control=control.name,
        )
        return (warning,)


@dataclass(frozen=True)
class MergeContext:
    dataset: Dataset
    options: MergeOptions
    #: The controls that have been merged so far. Those that mark regions come first.
    merged: dict[str, ControlConsensus] = field(default_factory=dict)


def annotators_in(votes: pd.DataFrame, dataset: Dataset) -> list[str]:
    """Their names in the order of their user ids, so that renaming someone changes no result."""
    names = {dataset.user_ids.get(name, name): name for name in votes["annotator"].unique()}
    return [names[user] for user in natural_order(names)]


def label_table(inferred: pd.DataFrame, votes: pd.DataFrame, gold: pd.DataFrame) -> pd.DataFrame:
    """Add the gold and the counts to `task, item, answer, confidence, majority` and perhaps `tied`."""
    labels = inferred.assign(gold=False, tied=inferred.get("tied", False))
    if len(gold):
        known = gold.merge(inferred[[*SUBJECT, "majority"]].astype({"item": int}), how="left", on=SUBJECT)
        majority = known["majority"].where(known["majority"].notna(), known["answer"])
        known = known.assign(confidence=1.0, majority=majority, gold=True, tied=False)
        labels = pd.concat([labels, known]).drop_duplicates(SUBJECT, keep="last", ignore_index=True)
    counts = subject_keys(votes).value_counts(sort=False).reindex(subject_keys(labels), fill_value=0)
    labels = labels.assign(votes=counts.to_numpy(), place=natural_ranks(labels["task"]))
    return labels.sort_values(["place", "item"], ignore_index=True)[LABEL_COLUMNS]


def annotator_table(measured: pd.DataFrame, votes: pd.DataFrame) -> pd.DataFrame:
    """Count each person's answers, and sort them by name."""
    table = measured.assign(answers=votes["annotator"].value_counts()).rename_axis("annotator")
    return table.loc[natural_order(table.index), ["answers", *table.columns.drop("answers")]]


def lone_answer_warnings(labels: pd.DataFrame) -> list[str]:
    return [] if _is_checked(labels).any() else [NOTHING_TO_COMPARE]


def _is_checked(labels: pd.DataFrame) -> "pd.Series[bool]":
    return labels["votes"] + labels["gold"] > 1


def in_task_order(subjects: Iterable[Subject]) -> list[Subject]:
    distinct = set(subjects)
    place = {task: rank for rank, task in enumerate(natural_order({task for task, _ in distinct}))}
    return sorted(distinct, key=lambda subject: (place[subject[0]], subject[1]))


def rows_of(frame: pd.DataFrame, *columns: str) -> "zip[tuple[Any, ...]]":
    return zip(*(frame[column].tolist() for column in columns), strict=True)
