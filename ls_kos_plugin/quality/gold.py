"""Quality on gold, measured with that gold held out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ls_kos_plugin.consensus import SUBJECT, Consensus, ControlConsensus, natural_order
from ls_kos_plugin.consensus.merging.base import rows_of
from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.inference.common.arrays import Floats

MAX_FOLDS = 5
#: Each fold is a run of inference, so large projects get fewer. Their gold adds little to what is known.
ANSWERS_IN_ALL_FOLDS = 200_000


@dataclass(frozen=True, kw_only=True)
class GoldAccuracy:
    """How the consensus does on the answered gold labels, each inferred while it was hidden."""

    labels: int
    #: With its 95% interval.
    accuracy: float
    low: float
    high: float
    #: On the same labels: the mean confidence, and what a plain vote scores.
    expected_accuracy: float
    majority_accuracy: float
    folds: int


def accuracy_on_gold(consensus: Consensus, merged: ControlConsensus) -> GoldAccuracy | None:
    """Reviewers decide the doubtful tasks, which are no sample of the rest, so those are not tested."""
    is_decided = merged.labels["task"].isin(consensus.dataset.decisions.keys())
    return _held_out(consensus, merged, merged.labels[~is_decided], MAX_FOLDS)


def accuracy_of_votes_alone(consensus: Consensus, merged: ControlConsensus) -> GoldAccuracy | None:
    """With all gold hidden at once."""
    return _held_out(consensus, merged, merged.labels, max_folds=1)


def _held_out(
    consensus: Consensus, merged: ControlConsensus, labels: pd.DataFrame, max_folds: int
) -> GoldAccuracy | None:
    """None if no gold task has answers."""
    graded, folds = grade_held_out(consensus, merged, labels, max_folds)
    if graded.empty:
        return None
    low, high = interval(graded["score"].to_numpy(float))
    return GoldAccuracy(
        labels=len(graded),
        accuracy=float(graded["score"].mean()),
        low=low,
        high=high,
        expected_accuracy=float(graded["confidence"].mean()),
        majority_accuracy=float(graded["majority"].mean()),
        folds=folds,
    )


def grade_held_out(
    consensus: Consensus, merged: ControlConsensus, labels: pd.DataFrame, max_folds: int = MAX_FOLDS
) -> tuple[pd.DataFrame, int]:
    """Hide one fold of these labels' gold at a time, infer again, and compare.

    Returns `task, score, majority, confidence` for each answered gold label, and the number of folds.
    """
    gold = labels.loc[labels["gold"] & (labels["votes"] > 0), [*SUBJECT, "answer"]]
    tasks = natural_order(gold["task"].unique())
    # Gold chooses the threshold of regions, so some of it must stay in view.
    min_folds = 2 if isinstance(merged, RegionConsensus) else 1
    affordable = max(min_folds, ANSWERS_IN_ALL_FOLDS // merged.cost)
    folds = max(1, min(max_folds, len(tasks), affordable))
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


def interval(scores: Floats) -> tuple[float, float]:
    """A 95% interval for the mean of scores from 0 to 1. For scores of only 0 and 1 it is Clopper-Pearson's.

    Each end allows for one more score of the worst kind, so a few scores that happen to be alike still
    give a wide interval.
    """
    return _bootstrap_quantile(np.append(scores, 0), 0.025), _bootstrap_quantile(np.append(scores, 1), 0.975)


def _bootstrap_quantile(scores: Floats, level: float) -> float:
    """From the beta distribution with the mean and variance of the Bayesian bootstrap."""
    mean, variance = scores.mean(), scores.var() / (len(scores) + 1)
    if not variance:
        return float(mean)
    size = mean * (1 - mean) / variance - 1
    return float(betaincinv(size * mean, size * (1 - mean), level))
