"""Consensus from a table of answers: the one path for the command, the server and the Python API."""

from collections.abc import Hashable, Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.advisers import MODEL_COLUMNS, encode_models
from ls_kos_plugin.consensus.encoding import Encoded, encode
from ls_kos_plugin.consensus.known_answers import Gold
from ls_kos_plugin.consensus.result import Result
from ls_kos_plugin.inference import Estimate, Responses, describe_design, infer, verdicts
from ls_kos_plugin.inference.common.arrays import Ints
from ls_kos_plugin.inference.common.randomness import winners

if TYPE_CHECKING:
    from narwhals.typing import IntoFrame

__all__ = ["Result", "aggregate"]


def aggregate(
    frame: "pd.DataFrame | IntoFrame",
    method: str = "auto",
    *,
    gold: "Gold | IntoFrame | None" = None,
    predictions: "pd.DataFrame | IntoFrame | None" = None,
    classes: Iterable[Hashable] | None = None,
    ordered: bool = False,
    seed: int = 0,
    iterations: int | None = None,
) -> Result:
    """Infer each task's true label, and each annotator's reliability, from the annotators' answers.

    Args:
        frame: A pandas, Polars or Arrow frame with a row per answer, and the columns `task`, `annotator`
            (or `worker`) and `label`, of any hashable values. Rows with a missing or blank value are left
            out. If an annotator answered a task several times, the last row counts; otherwise the order
            of the rows does not matter.
        method: "auto", "kos", "majority", "spectral", "em", "bp" or "dawid-skene".
        gold: Known labels, as a mapping or Series by task or a frame with `task` and `label`.
            These tasks keep their label, and show how good the annotators are.
        predictions: Models' labels: a frame with `task` and `label`, and optionally `model`, `score` and
            `shown` (whether annotators saw the prediction). Models break ties and move the confidence. They
            overrule people only where the gold shows that they are better.
        classes: Every possible label, in order; at most 1,000. By default, the labels seen, sorted or
            in the order of an ordered Categorical.
        ordered: Whether the classes are a rating scale, so that neighbours are easily confused.
        seed: Decides ties and random starts.
        iterations: The most rounds to run. By default, the method's own limit.

    Raises:
        KosError: If the input cannot be used. The message says what to change.

    Example:
        >>> answers = pd.DataFrame(
        ...     {"task": [1, 1, 1, 2, 2], "annotator": [*"abcab"], "label": ["cat"] * 2 + ["dog"] * 3}
        ... )
        >>> aggregate(answers).labels.to_dict()
        {1: 'cat', 2: 'dog'}
    """
    encoded = encode(frame, gold, classes, ordered)
    responses, tasks, names = encoded.responses, encoded.tasks, encoded.classes
    models = None if predictions is None else encode_models(predictions, encoded)
    estimate = infer(
        responses,
        method,
        seed=seed,
        iterations=iterations,
        predictions=models.predictions if models else None,
    )

    advice = models.effect(estimate) if models else ""
    return Result(
        labels=pd.Series(names[estimate.labels], tasks, name="label"),
        confidence=pd.Series(estimate.confidence, tasks, name="confidence"),
        votes=pd.Series(responses.per_task, tasks, name="votes"),
        tied=pd.Series(estimate.tied, tasks, name="tied"),
        majority=pd.Series(names[_majority(responses, estimate.labels, seed)], tasks, name="majority"),
        probabilities=pd.DataFrame(estimate.probabilities, tasks, names, copy=False),
        reliability=pd.Series(estimate.reliability, encoded.annotators, name="reliability"),
        quality=estimate.quality,
        design=describe_design(responses, estimate.quality),
        method=estimate.method,
        explanation=f"{estimate.explanation} {advice}".rstrip(),
        advice=advice,
        warnings=encoded.warnings + estimate.warnings + (models.warnings if models else ()),
        iterations=estimate.iterations,
        converged=estimate.converged,
        models=models.table(estimate) if models else pd.DataFrame(columns=MODEL_COLUMNS),
        _annotators=partial(_annotators, encoded, estimate),
    )


def _majority(responses: Responses, consensus: Ints, seed: int) -> Ints:
    votes = responses.votes.copy("K")
    votes[np.arange(responses.n_tasks), consensus] += 0.5
    return winners(votes, responses.keys, seed)[0]


def _annotators(encoded: Encoded, estimate: Estimate) -> pd.DataFrame:
    low, high = estimate.interval
    columns = {
        "answers": encoded.responses.per_annotator,
        "reliability": estimate.reliability,
        "low": low,
        "high": high,
        "verdict": verdicts(encoded.responses, estimate),
    }
    return pd.DataFrame(columns, encoded.annotators)
