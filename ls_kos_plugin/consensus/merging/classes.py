"""Answers that are choices among classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.advisers import MODEL_COLUMNS
from ls_kos_plugin.consensus.frame import Result, aggregate
from ls_kos_plugin.consensus.merging.base import (
    SUBJECT,
    ControlConsensus,
    MergeContext,
    Subject,
    annotator_table,
    label_table,
)
from ls_kos_plugin.consensus.names import lookalikes
from ls_kos_plugin.controls.base import CategoricalControl
from ls_kos_plugin.controls.questions import OneOf, Questions
from ls_kos_plugin.inference.common.arrays import Floats, normalised
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.wording import counted

_RIVALS = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class ClassConsensus(ControlConsensus):
    measure = "accuracy"

    control: CategoricalControl
    #: The control as inference saw it, with annotators by name.
    questions: Questions
    #: What inference made of the questions. Its annotators are user ids: use `annotators` instead.
    result: Result
    #: The models' answers to the subjects that people answered (PREDICTION_COLUMNS), if any model is named.
    predictions: pd.DataFrame | None = None
    #: How many tasks a model has answered and nobody else. They have no label.
    n_model_only: int = 0

    @cached_property
    def models(self) -> pd.DataFrame:
        """As in `Result.models`, but counting whole answers where inference counts tick boxes."""
        if self.predictions is None:
            return self.result.models
        rows = self.predictions.merge(self.gold.rename(columns={"answer": "truth"}), how="left", on=SUBJECT)
        rows = rows.assign(
            predictions=1, checked=rows["truth"].notna(), right=rows["answer"] == rows["truth"]
        )
        counts = rows.groupby("model")[["predictions", "shown", "checked", "right"]].sum()
        return counts.join(self.result.models[["reliability", "agreement"]])[MODEL_COLUMNS]

    def similarity(self, first: str, second: str) -> float:
        return float(first == second)

    @property
    def notes(self) -> list[str]:
        notes: list[str] = [
            Notice(
                "Crowd quality: q = {q:.2f} (0 is guessing, 1 is perfect).",
                code="crowd_quality",
                q=self.result.quality,
            )
        ]
        for name, model in self.models.to_dict("index").items():
            agreement = (
                "" if pd.isna(model["agreement"]) else f", {model['agreement']:.0%} agreement with people"
            )
            checks = f", right on {model['right']:,} of {counted(model['checked'], 'known label')}"
            shown = f", {model['shown']:,} shown to annotators" if model["shown"] else ""
            total = counted(model["predictions"], "prediction")
            figures = total + shown + agreement + (checks if model["checked"] else "")
            notes.append(
                Notice("Model {model}: {figures}.", code="model_figures", model=name, figures=figures)
            )
        if self.n_model_only:
            notes.append(
                Notice(
                    "{n:#task has/tasks have} only a prediction, and no label.",
                    code="only_predicted",
                    n=self.n_model_only,
                )
            )
        return notes

    @property
    def cost(self) -> int:
        return len(self.questions.responses)

    @property
    def n_classes(self) -> int:
        return len(self.questions.classes)

    def posteriors(self) -> Floats:
        if isinstance(self.questions, OneOf):
            probabilities = self.result.probabilities
            subjects = self.questions.subjects.loc[probabilities.index].reset_index(drop=True)
            by_subject = subjects.reset_index(names="row")
            # Only a gold label can lack a row.
            rows = self.labels[SUBJECT].merge(by_subject, how="left")["row"].fillna(0).to_numpy(int)
            table: Floats = probabilities.to_numpy().T.take(rows, axis=1).T
            table[self.labels["gold"].to_numpy()] = np.eye(1, table.shape[1])
            return table
        # A set of ticks is right or wrong as a whole. Its rivals share the rest, and none is likelier.
        confidence = self.labels["confidence"].to_numpy()
        rivals = np.diff(np.minimum(1.0, np.outer(confidence, np.arange(1, _RIVALS + 2))), axis=1)
        table = np.column_stack([confidence, rivals]) + 1e-12
        return normalised(table)

    def chances(self) -> Mapping[Subject, Mapping[str, float]]:
        return {(task, item): each for task, item, each in self.questions.chances(self.result.probabilities)}


def merge_classes(
    control: CategoricalControl, votes: pd.DataFrame, gold: pd.DataFrame, context: MergeContext
) -> ClassConsensus:
    questions = control.questions(votes, gold)
    ids = {name: context.dataset.user_ids.get(name, name) for name in votes["annotator"].unique()}
    predictions, n_model_only = context.dataset.predictions.get(control.name), 0
    if predictions is not None:
        n_model_only = len({*predictions["task"].tolist()}.difference(votes["task"].tolist(), gold["task"]))
        predictions = predictions.merge(votes[SUBJECT].drop_duplicates())
    result = aggregate(
        questions.responses.assign(annotator=questions.responses["annotator"].map(ids)),
        context.options.method,
        gold=questions.gold or None,
        predictions=None if predictions is None else questions.labels_of(predictions),
        classes=questions.classes,
        ordered=questions.ordered,
        seed=context.options.seed,
    )
    inferred = questions.conclusions(result.labels, result.majority, result.tied, result.probabilities)
    # An audit is the random sample that this warning asks for.
    warnings = [
        each
        for each in result.warnings
        if not (context.dataset.audit and isinstance(each, Notice) and each.code == "gold_not_random")
    ]
    return ClassConsensus(
        control=control,
        votes=votes,
        gold=gold,
        labels=label_table(inferred, votes, gold),
        annotators=annotator_table(
            result.annotators.rename(index={user: name for name, user in ids.items()}), votes
        ),
        method=result.method,
        explanation=result.explanation,
        warnings=(*warnings, *lookalikes(questions.options)),
        questions=questions,
        result=result,
        predictions=predictions,
        n_model_only=n_model_only,
    )
