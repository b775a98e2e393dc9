"""Answers that are texts, numbers or dates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from ls_kos_plugin.consensus.dataset import VOTED, Dataset
from ls_kos_plugin.consensus.merging.base import (
    SUBJECT,
    ControlConsensus,
    MergeContext,
    Subject,
    annotator_table,
    annotators_in,
    in_task_order,
    label_table,
    lone_answer_warnings,
    rows_of,
)
from ls_kos_plugin.controls import WHOLE_TASK, Control
from ls_kos_plugin.controls.base import NumberedAnswers, ValueControl


@dataclass(frozen=True, kw_only=True, eq=False)
class ValueConsensus(ControlConsensus):
    measure = "similarity"

    control: ValueControl
    #: For numbers, its scale was learned from the answers.
    compare: Callable[[str, str], float]

    def similarity(self, first: str, second: str) -> float:
        return self.compare(first, second)


def merge_values(
    control: ValueControl, votes: pd.DataFrame, gold: pd.DataFrame, context: MergeContext
) -> ValueConsensus | None:
    options = context.options
    if control.name != options.named and is_for_comments(control, votes, context.dataset):
        return None
    votes = votes[votes["answer"] != ""]
    if votes.empty:
        return None
    names = annotators_in(votes, context.dataset)
    subjects, answers = _numbered(votes, names)
    known = {subjects[row[:2]]: row[2] for row in rows_of(gold, *SUBJECT, "answer") if row[:2] in subjects}
    merged = control.infer(answers, known, weighted=options.is_weighted)

    found = {"answer": merged.consensus, "confidence": merged.confidence, "majority": merged.vote}
    inferred = pd.DataFrame(list(subjects), columns=SUBJECT).join(pd.DataFrame(found))
    columns = {key: getattr(merged.annotators, key) for key in ("reliability", "low", "high", "verdict")}
    labels = label_table(inferred, votes, gold)
    return ValueConsensus(
        control=control,
        votes=votes,
        gold=gold,
        labels=labels,
        annotators=annotator_table(pd.DataFrame(columns, names), votes),
        method=options.general_method,
        explanation=control.explanation if options.is_weighted else control.vote_explanation,
        warnings=(*options.method_warnings(control), *lone_answer_warnings(labels)),
        compare=merged.similarity,
    )


def is_for_comments(control: Control, votes: pd.DataFrame, dataset: Dataset) -> bool:
    """Whether it takes text on which people do not try to agree."""
    if not isinstance(control, ValueControl) or votes.empty:
        return False
    everyone = _with_silence(control, votes, dataset)
    return not control.is_question(_numbered(everyone, annotators_in(everyone, dataset))[1])


def _with_silence(control: ValueControl, votes: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    """Add an empty answer for everyone who saw the control and left it alone."""
    if control.conditions or control.per_item or dataset.config.controls.get(control.name) is not control:
        return votes
    voters = dataset.work.loc[dataset.work["outcome"] == VOTED, ["task", "annotator"]]
    everyone = pd.concat([votes, voters.assign(item=WHOLE_TASK, answer="")])
    return everyone.drop_duplicates(["task", "annotator"])


def _numbered(votes: pd.DataFrame, names: Sequence[str]) -> tuple[dict[Subject, int], NumberedAnswers]:
    subjects = {each: place for place, each in enumerate(in_task_order(rows_of(votes, *SUBJECT)))}
    annotators = {name: place for place, name in enumerate(names)}
    return subjects, NumberedAnswers(
        [subjects[each] for each in rows_of(votes, *SUBJECT)],
        [annotators[name] for name in votes["annotator"].tolist()],
        votes["answer"].tolist(),
    )
