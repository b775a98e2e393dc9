"""Which tasks need a look?"""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from ls_kos_plugin.consensus import SUBJECT, ControlConsensus, Dataset, natural_order
from ls_kos_plugin.consensus.merging.base import Subject, rows_of
from ls_kos_plugin.controls import Answer, Content
from ls_kos_plugin.quality.labels import BANDS


@dataclass(frozen=True, kw_only=True)
class DoubtfulLabel:
    """A label, with the answers behind it."""

    subject: Subject
    label: Answer
    confidence: float
    #: Whether it was drawn by lot from several equally likely ones.
    tied: bool
    #: By annotator and by model, in the order of their names.
    answers: dict[str, Answer]
    predictions: dict[str, Answer]
    #: The text or small image that its regions are on. Empty if that is not known.
    content: Content


def least_certain(merged: ControlConsensus, dataset: Dataset, limit: int) -> list[DoubtfulLabel]:
    """The lowest confidence first. Tasks that wait in the audit are withheld, so that it stays blind."""
    labels = merged.labels[~merged.labels["task"].isin(dataset.waiting_for_audit.keys())]
    labels = labels[labels["confidence"] < BANDS["certain"]].nsmallest(limit, "confidence")
    labels = labels.sort_values("confidence", kind="stable")
    answers = _by_subject(merged.votes, "annotator", labels["task"])
    predictions = _by_subject(dataset.predictions.get(merged.control.name), "model", labels["task"])
    return [
        DoubtfulLabel(
            subject=(task, item),
            label=label,
            confidence=confidence,
            tied=tied,
            answers={name: answers[task, item][name] for name in natural_order(answers[task, item])},
            predictions=dict(sorted(predictions[task, item].items())),
            content=dataset.contents.get(task, {}).get(merged.control.target, ""),
        )
        for task, item, label, confidence, tied in rows_of(labels, *SUBJECT, "answer", "confidence", "tied")
    ]


def _by_subject(
    table: pd.DataFrame | None, who: str, tasks: "pd.Series[str]"
) -> dict[Subject, dict[str, Answer]]:
    given: dict[Subject, dict[str, Answer]] = defaultdict(dict)
    if table is not None:
        for task, item, name, answer in rows_of(table[table["task"].isin(tasks)], *SUBJECT, who, "answer"):
            given[task, item][name] = answer
    return given
