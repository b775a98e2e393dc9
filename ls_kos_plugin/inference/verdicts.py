"""A verdict on each annotator, in plain words.

Reliability alone misleads where one class is common: someone who never ticks a rare box is mostly right.
So verdicts rest on informedness (Youden's J): how far an annotator's answers move with the truth, from 0
for any guesser, however biased, to 1. It is the slope of their answers on what the others say of each task.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ls_kos_plugin.inference.arrays import Floats, log_odds, row_sum, softmax, sum_by
from ls_kos_plugin.inference.estimate import Estimate
from ls_kos_plugin.inference.responses import Responses

RELIABLE = "reliable"
TOO_FEW = "too few answers"
GUESSING = "guessing"
CONSTANT = "always the same label"
WRONG = "systematically wrong"

FEWEST_ANSWERS = 10
USEFUL = 0.2  # the informedness that parts guessing from reliable; with two even classes, 60% right
SURE, VERY_SURE = 2.5, 3  # standard errors
RARELY = 0.05  # a constant annotator departs from their label less than this share of the times they should
BLOCK = 2**20  # table entries worked on at a time


def verdicts(responses: Responses, estimate: Estimate) -> NDArray[np.str_]:
    """One of the five verdicts for each annotator."""
    if responses.n_classes == 1 or not len(responses.task):
        return np.full(responses.n_annotators, TOO_FEW)
    weights = np.maximum(log_odds(estimate.reliability, responses.n_classes), 0)
    log_shares = np.log((responses.per_task > 0) @ estimate.probabilities + 0.5)
    reliable = _judge(responses, weights, log_shares) == RELIABLE
    # A disagreement does not say who is at fault, so only gold and reliable annotators can convict.
    return np.where(reliable, RELIABLE, _judge(responses, weights * reliable, log_shares))


def _judge(responses: Responses, weights: Floats, log_shares: Floats) -> NDArray[np.str_]:
    """Compare each annotator with the gold labels and the weighted vote of the others."""
    n, k = responses.n_annotators, responses.n_classes
    scores = responses.tally(weights[responses.annotator])
    witnessed = row_sum(scores)[responses.task, 0] > weights[responses.annotator] + 1e-9
    if responses.gold is not None:
        witnessed |= responses.gold[responses.task] >= 0
    answers = np.flatnonzero(witnessed)
    count = np.bincount(responses.annotator[answers], minlength=n)
    size = np.maximum(count, 1)
    used = np.bincount(responses.annotator * k + responses.label, minlength=n * k).reshape(n, k)
    habit = (used + 1 / k) / (responses.per_annotator[:, None] + 1)
    closeness = _closeness(k, responses.ordered)

    # Sums, by annotator, over the others' belief about each task and the credit that it gives each label.
    beliefs, credits, credits_squared, given = np.zeros((4, n, k))
    earned, possible, chance_squared = np.zeros((3, n))
    for block in np.array_split(answers, len(answers) * k // BLOCK + 1):
        who, label, rows = responses.annotator[block], responses.label[block], np.arange(len(block))
        belief = _others_belief(responses, block, scores, weights, log_shares)
        credit = (closeness @ belief.T).T
        by_annotator = sparse.csc_array(
            (np.ones(len(block)), who, np.arange(len(block) + 1)), (n, len(block))
        )
        beliefs += by_annotator @ belief
        credits += by_annotator @ credit
        credits_squared += by_annotator @ credit**2
        given += np.bincount(who * k + label, minlength=n * k).reshape(n, k)
        earned += sum_by(who, credit[rows, label], n)
        possible += by_annotator @ row_sum(credit * belief)[:, 0]
        chance_squared += by_annotator @ row_sum(credit * habit.T.take(who, axis=1).T)[:, 0] ** 2

    spread = np.maximum(possible - (credits * beliefs).sum(axis=1) / size, 1e-6)
    informedness = (earned - (credits * given).sum(axis=1) / size) / spread
    luck = (habit * (credits_squared - credits**2 / size[:, None])).sum(axis=1)
    luck -= chance_squared - (habit * credits).sum(axis=1) ** 2 / size
    # The second term matters for rare classes, where a handful of tasks holds all the evidence.
    error = np.sqrt(np.maximum(luck / spread**2, 0.5 / spread))

    due = count - beliefs[np.arange(n), used.argmax(axis=1)]  # the tasks that called for another label
    departures = responses.per_annotator - used.max(axis=1)
    return np.select(
        [
            count < FEWEST_ANSWERS,
            (due >= FEWEST_ANSWERS) & (departures <= RARELY * due),
            informedness < -VERY_SURE * error,
            (informedness >= USEFUL) & (informedness > SURE * error),
            (informedness < USEFUL) & (informedness + SURE * error < 2 * USEFUL),
        ],
        [TOO_FEW, CONSTANT, WRONG, RELIABLE, GUESSING],
        TOO_FEW,
    )


def _others_belief(
    responses: Responses, answers: NDArray[np.intp], scores: Floats, weights: Floats, log_shares: Floats
) -> Floats:
    """Answers x classes: the probabilities of each answer's task without that answer."""
    task = responses.task[answers]
    without = scores.T.take(task, axis=1).T + log_shares
    without[np.arange(len(answers)), responses.label[answers]] -= weights[responses.annotator[answers]]
    belief = softmax(without)
    if responses.gold is not None:
        gold = responses.gold[task]
        belief[gold >= 0] = gold[gold >= 0, None] == np.arange(responses.n_classes)
    return belief


def _closeness(n_classes: int, ordered: bool) -> Floats:
    """The credit for each label under each truth: 1 if equal, and 0 on average otherwise."""
    steps = np.abs(np.subtract.outer(np.arange(n_classes), np.arange(n_classes)))
    closeness: Floats = 1 - steps / steps[steps > 0].mean() if ordered else np.eye(n_classes)
    return closeness
