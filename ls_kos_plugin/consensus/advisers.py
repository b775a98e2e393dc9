"""The models' predictions that `aggregate` is given, and what came of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.encoding import Encoded
from ls_kos_plugin.consensus.foreign_frames import as_pandas
from ls_kos_plugin.consensus.model_predictions import MODEL_VERSION, NOT_A_MODEL
from ls_kos_plugin.consensus.names import named_columns, numbered, positions, unicode_twins, value_index
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import Estimate, PredictedLabels, Responses
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, sum_by
from ls_kos_plugin.inference.common.randomness import TIE
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.wording import counted, listed

MODEL_COLUMNS = ["predictions", "shown", "reliability", "agreement", "checked", "right"]
#: The name of a model that is given none.
UNNAMED = "model"


@dataclass(frozen=True, eq=False)
class Models:
    """Numbered predictions, and the names behind the numbers."""

    responses: Responses
    predictions: PredictedLabels
    #: For each prediction, whether annotators saw it.
    shown: Bools
    names: "pd.Index[Any]"
    warnings: tuple[str, ...]

    def table(self, estimate: Estimate) -> pd.DataFrame:
        """MODEL_COLUMNS, by model."""
        responses, task, label = self.responses, self.predictions.task, self.predictions.label
        blind = ~self.predictions.shown[task]
        truth = np.full(len(task), -1) if responses.gold is None else responses.gold[task]

        def total(values: Floats | Bools) -> "pd.Series[float]":
            return pd.Series(sum_by(self.predictions.model, values, len(self.names)), self.names)

        rates = {
            "reliability": estimate.probabilities[task, label],
            "agreement": responses.votes[task, label] / responses.per_task[task],
        }
        counts = {
            "predictions": task >= 0,
            "shown": self.shown,
            "checked": truth >= 0,
            "right": truth == label,
        }
        table = pd.DataFrame({name: total(values).astype(int) for name, values in counts.items()})
        means = {name: total(values * blind) / total(blind) for name, values in rates.items()}
        return table.assign(**means)[MODEL_COLUMNS]

    def effect(self, estimate: Estimate) -> str:
        """What the advice changed, in plain words."""
        advice = estimate.advice
        if advice is None or not advice.evidence.any():
            return "The predictions changed nothing."
        rows, before = np.arange(len(estimate.labels)), advice.unadvised.max(axis=1)
        changed = advice.unadvised[rows, estimate.labels] < before - TIE
        ties = ((advice.unadvised >= before[:, None] - TIE).sum(axis=1) > 1) & ~estimate.tied
        who = "the model" if self.names.tolist() == [UNNAMED] else listed(self.names)
        effect = (
            f"The advice of {who} decided {int((changed | ties).sum()):,} of "
            f"{counted(len(rows), 'label')}, and took the mean confidence from {before.mean():.0%} to "
            f"{estimate.confidence.mean():.0%}."
        )
        if not advice.won + advice.lost:
            return f"{effect} It cannot outvote people until known labels show that it is better."
        return (
            f"{effect} Known labels sided with it in {advice.won:,} of "
            f"{counted(advice.won + advice.lost, 'dispute')} with the people, so it "
            f"{'can' if advice.may_overrule else 'cannot'} outvote them."
        )


def encode_models(frame: Any, encoded: Encoded) -> Models:
    """Number the predictions as the answers are numbered, and count those that cannot be used."""
    frame = as_pandas(frame)
    if not isinstance(frame, pd.DataFrame):
        raise KosError(
            "The predictions are a {type}. Pass a data frame with the columns task and label.",
            code="wrong_type",
            type=type(frame).__name__,
        )
    frame = pd.DataFrame({"model": UNNAMED, "score": np.nan, "shown": False}, frame.index).assign(
        **_columns(frame)
    )
    model, names = numbered(frame["model"].astype(object).where(frame["model"].notna(), UNNAMED))
    if MODEL_VERSION in names:
        raise KosError(
            "The model {model} is {what}. Remove its rows.",
            code="consensus_as_model",
            model=MODEL_VERSION,
            what=NOT_A_MODEL,
        )
    task, label = _places(frame["task"], encoded.tasks), _places(frame["label"], encoded.classes)
    warnings: list[str] = []
    usable = np.ones(len(frame), bool)
    for faulty, column, reason in (
        (frame[["task", "label"]].isna().any(axis=1).to_numpy(), None, "with no task or label"),
        (task < 0, "task", "for tasks that nobody answered"),
        (
            pd.Index(task * len(names) + model).duplicated(keep="last"),
            None,
            "replaced by the model's later one",
        ),
        (label < 0, "label", "with labels that nobody gave"),
    ):
        rows = faulty & usable
        if rows.any():
            examples = f": {listed(map(repr, frame[column][rows].unique().tolist()))}" if column else ""
            warnings.append(
                Notice(
                    "Left out {n:#prediction} {reason}{examples}.",
                    code="predictions_left_out",
                    n=int(rows.sum()),
                    reason=reason,
                    examples=examples,
                )
            )
            usable &= ~rows

    flags, shown = _flags(frame["shown"]) & (task >= 0), np.zeros(len(encoded.tasks), bool)
    shown[task[flags]] = True
    rows = np.flatnonzero(usable)[np.lexsort((model[usable], task[usable]))]
    predictions = PredictedLabels(
        task=task[rows],
        model=model[rows],
        label=label[rows],
        score=_scores(frame["score"])[rows],
        n_models=len(names),
        shown=shown,
    )
    if shown.any():
        warnings.append(
            Notice(
                "Annotators saw pre-labels from {models:list} on {share:.0%} of the answered tasks. Their "
                "agreement with a pre-label proves little, so it is discounted: no model advises on those "
                "tasks or earns credit from them. For advice on later tasks, turn pre-labelling off.",
                code="prelabels_shown",
                models=names[np.unique(model[flags])].tolist(),
                share=float(shown.mean()),
            )
        )
    return Models(encoded.responses, predictions, flags[rows], names.rename("model"), tuple(warnings))


def _columns(frame: pd.DataFrame) -> "dict[str, pd.Series[Any]]":
    names = ["task", "label", *(name for name in ("model", "score", "shown") if name in frame)]
    return dict(zip(names, named_columns(frame, names, "predictions"), strict=True))


def _places(column: "pd.Series[Any]", names: "pd.Index[Any]") -> Ints:
    """Where each value stands in `names`, or -1."""
    numbers, values = numbered(column)
    if column.name == "label" and (twins := unicode_twins(values, names.tolist())):
        values = value_index([twins.get(value, value) for value in values])
    return np.append(positions(names, values), -1)[numbers]


def _scores(column: "pd.Series[Any]") -> Floats:
    scores = pd.to_numeric(column, errors="coerce")
    texts = column[scores.isna() & column.notna() & (column.astype(str).str.strip() != "")]
    if len(texts):
        raise KosError(
            "Some scores of the predictions are not numbers: {scores:list}. "
            "Correct them, or leave them empty.",
            code="bad_scores",
            scores=list(map(repr, texts.unique().tolist())),
        )
    return np.asarray(scores.to_numpy(float, na_value=np.nan))


def _flags(column: "pd.Series[Any]") -> Bools:
    if not column.dropna().isin([True, False]).all():
        raise KosError(
            "The predictions' column 'shown' holds other values than True and False. Correct it.",
            code="bad_shown_flags",
        )
    return np.asarray(column.isin([True]))
