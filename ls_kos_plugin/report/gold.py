"""Quality on gold, measured with that gold held out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus import SUBJECT, Consensus, natural_order
from ls_kos_plugin.consensus.merging.base import rows_of
from ls_kos_plugin.report.data import Json, interval
from ls_kos_plugin.report.kinds import Kind

MOST_FOLDS = 5
#: Each fold is a run of inference, so large projects get fewer. Their gold adds little to what is known.
ANSWERS_IN_ALL_FOLDS = 200_000


def tested_on_gold(consensus: Consensus, kind: Kind) -> Json | None:
    """Reviewers decide the doubtful tasks, which are no sample of the rest, so those are not tested."""
    is_decided = kind.merged.labels["task"].isin(consensus.dataset.decisions.keys())
    return _held_out(consensus, kind, kind.merged.labels[~is_decided], MOST_FOLDS)


def votes_alone(consensus: Consensus, kind: Kind) -> Json | None:
    return _held_out(consensus, kind, kind.merged.labels, most_folds=1)


def _held_out(consensus: Consensus, kind: Kind, labels: pd.DataFrame, most_folds: int) -> Json | None:
    """None if no gold task has answers."""
    graded, folds = grade_held_out(consensus, kind, labels, most_folds)
    if graded.empty:
        return None
    low, high = interval(graded["score"].to_numpy(float))
    return {
        "labels": len(graded),
        "accuracy": graded["score"].mean(),
        "low": low,
        "high": high,
        "expected_accuracy": graded["confidence"].mean(),
        "majority_accuracy": graded["majority"].mean(),
        "folds": folds,
    }


def grade_held_out(
    consensus: Consensus, kind: Kind, labels: pd.DataFrame, most_folds: int = MOST_FOLDS
) -> tuple[pd.DataFrame, int]:
    """Hide one fold of these labels' gold at a time, infer again, and compare.

    Returns `task, score, majority, confidence` for each answered gold label, and the number of folds.
    """
    merged = kind.merged
    gold = labels.loc[labels["gold"] & (labels["votes"] > 0), [*SUBJECT, "answer"]]
    tasks = natural_order(gold["task"].unique())
    affordable = max(kind.fewest_folds, ANSWERS_IN_ALL_FOLDS // kind.inference_cost)
    folds = max(1, min(most_folds, len(tasks), affordable))
    fold_of = dict(
        zip(tasks, np.random.default_rng(consensus.options.seed).permutation(len(tasks)) % folds, strict=True)
    )

    def graded(hidden: pd.DataFrame) -> Iterator[tuple[str, float, float, float]]:
        rest = merged.gold[~merged.gold["task"].isin(hidden["task"])]
        if again := consensus.merged_again(merged.control.name, rest):
            both = again.labels.merge(hidden.rename(columns={"answer": "truth"}), on=SUBJECT)
            for task, answer, majority, truth, confidence in rows_of(
                both, "task", "answer", "majority", "truth", "confidence"
            ):
                yield task, again.similarity(answer, truth), again.similarity(majority, truth), confidence

    rows = [row for _, hidden in gold.groupby(gold["task"].map(fold_of)) for row in graded(hidden)]
    return pd.DataFrame(rows, columns=["task", "score", "majority", "confidence"]), folds
