"""A verdict on each annotator, in plain words.

Reliability alone misleads where one class is common: someone who never ticks a rare box is mostly right.
So verdicts are based on informedness (Youden's J): how far an annotator's answers move with the truth, from 0
for any guesser, however biased, to 1. It is the slope of their answers on what the others say of each task.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ls_kos_plugin.inference.classes.estimate import Estimate
from ls_kos_plugin.inference.classes.responses import UNKNOWN, Responses
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, blocks, log_odds, normalised, softmax
from ls_kos_plugin.inference.common.verdicts import (
    CONSTANT,
    GUESSING,
    MIN_ANSWERS,
    RELIABLE,
    TOO_FEW,
    WRONG,
    beats_guessing,
    is_guessing,
)

VERY_SURE = 3  # standard errors
RARELY = 0.05  # a constant annotator departs from their label less than this share of the times they should


def verdicts(responses: Responses, estimate: Estimate) -> NDArray[np.str_]:
    """One of the five verdicts for each annotator."""
    if responses.n_classes == 1 or not len(responses.task):
        return np.full(responses.n_annotators, TOO_FEW)
    if estimate.advice is not None:
        # If second answers went where a model disagreed, the people alone would all look like guessers.
        responses = replace(responses, advice=estimate.advice.evidence)
    weights = np.maximum(log_odds(estimate.reliability, responses.n_classes), 0)
    log_shares = np.log((responses.per_task > 0) @ estimate.probabilities + 0.5)
    reliable = _judge(responses, responses.per_annotator > 0, weights, log_shares) == RELIABLE
    # A disagreement does not say who is at fault, so only gold and reliable annotators count as proof.
    return np.where(reliable, RELIABLE, _judge(responses, ~reliable, weights * reliable, log_shares))


def _judge(responses: Responses, judged: Bools, weights: Floats, log_shares: Floats) -> NDArray[np.str_]:
    """Compare each `judged` annotator with the gold labels and the weighted vote of the others."""
    record = _AnnotatorSums(responses, judged, weights, log_shares)
    informedness, error = record.informedness()
    favourite = record.used.argmax(axis=1)
    due = record.count - record.beliefs[np.arange(len(favourite)), favourite]  # tasks with another label
    departures = responses.per_annotator - record.used.max(axis=1)
    rules = [
        (TOO_FEW, record.count < MIN_ANSWERS),
        (CONSTANT, (due >= MIN_ANSWERS) & (departures <= RARELY * due)),
        (WRONG, informedness < -VERY_SURE * error),
        (RELIABLE, beats_guessing(informedness, error)),
        (GUESSING, is_guessing(informedness, error)),
    ]
    return np.select([holds for _, holds in rules], [verdict for verdict, _ in rules], TOO_FEW)


class _AnnotatorSums:
    """Sums, by annotator, of the others' belief about each task and the credit it gives each label."""

    def __init__(self, responses: Responses, judged: Bools, weights: Floats, log_shares: Floats) -> None:
        n, k = responses.n_annotators, responses.n_classes
        scores = responses.tally(weights[responses.annotator])
        witnessed = scores.sum(axis=1)[responses.task] > weights[responses.annotator] + 1e-9
        if responses.gold is not None:
            witnessed |= responses.gold[responses.task] != UNKNOWN
        if responses.advice is not None:
            witnessed |= responses.comparable[responses.task]
            scores = scores + responses.advice
        answers = np.flatnonzero(witnessed & judged[responses.annotator])
        # NumPy sorts short integers fastest.
        answers = answers[responses.annotator[answers].astype(np.min_scalar_type(n)).argsort(kind="stable")]
        scores = np.add(scores, log_shares, order="C")  # each answer reads its task's row

        use = responses.annotator * k + responses.label
        self.used = np.bincount(use, minlength=n * k).reshape(n, k)
        self.given = np.bincount(use[answers], minlength=n * k).reshape(n, k)
        self.count = self.given.sum(axis=1)
        self.label_shares = normalised(self.used + 1 / k)
        self.closeness = _closeness(k) if responses.ordered else None
        self.beliefs, self.credits_squared = np.zeros((2, n, k))
        self.earned, self.possible, self.chance_squared = np.zeros((3, n))
        for block in (answers[each] for each in blocks(len(answers), k)):
            belief = _others_belief(responses, block, scores, weights)
            self._add(responses.annotator[block], responses.label[block], belief)

    def _credit(self, beliefs: Floats) -> Floats:
        """The expected credit for each label. Without a scale, only the true label earns any."""
        return beliefs if self.closeness is None else (self.closeness @ beliefs.T).T

    def _add(self, who: Ints, label: Ints, belief: Floats) -> None:
        """Add some answers, which are sorted by annotator."""
        credit, starts = self._credit(belief), np.flatnonzero(np.diff(who, prepend=-1))
        by_chance = np.einsum("ak,ak->a", credit, self.label_shares.take(who, axis=0))
        for sums, values in (
            (self.earned, credit[np.arange(len(who)), label]),
            (self.possible, np.einsum("ak,ak->a", credit, belief)),
            (self.chance_squared, by_chance**2),
            (self.beliefs, belief),
            (self.credits_squared, credit**2),
        ):
            sums[who[starts]] += np.add.reduceat(values, starts)

    def informedness(self) -> tuple[Floats, Floats]:
        """The slope, and its standard error for someone who answers without looking at the task."""
        mean_credit = self._credit(self.beliefs) / np.maximum(self.count, 1)[:, None]
        spread = np.maximum(self.possible - (mean_credit * self.beliefs).sum(axis=1), 1e-6)
        slope = (self.earned - (mean_credit * self.given).sum(axis=1)) / spread
        luck = (self.label_shares * (self.credits_squared - self.count[:, None] * mean_credit**2)).sum(axis=1)
        luck -= self.chance_squared - self.count * (self.label_shares * mean_credit).sum(axis=1) ** 2
        # The second term matters for a rare class, where a handful of tasks holds all the evidence.
        return slope, np.sqrt(np.maximum(luck / spread**2, 0.5 / spread))


def _others_belief(responses: Responses, answers: Ints, scores: Floats, weights: Floats) -> Floats:
    """Answers x classes: the probabilities of each answer's task without that answer."""
    task = responses.task[answers]
    without = np.asfortranarray(scores.take(task, axis=0))
    without[np.arange(len(answers)), responses.label[answers]] -= weights[responses.annotator[answers]]
    belief = softmax(without)
    if responses.gold is not None:
        gold = responses.gold[task]
        belief[gold != UNKNOWN] = gold[gold != UNKNOWN, None] == np.arange(responses.n_classes)
    return belief


def _closeness(n_classes: int) -> Floats:
    """The credit for each label under each truth on a scale: 1 if equal, and 0 on average otherwise."""
    steps = np.abs(np.subtract.outer(np.arange(n_classes), np.arange(n_classes)))
    closeness: Floats = 1 - steps / steps[steps > 0].mean()
    return closeness
