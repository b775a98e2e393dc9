"""Where the estimators start: from the crowd's vote, unless gold tasks show that the crowd is wrong.

Answers alone cannot tell a crowd that is mostly right from its mirror image, so an iterative method ends
on the side on which it starts. Fixing the labels of a few gold tasks would not move it to the other side.
"""

from dataclasses import dataclass

import numpy as np

from ls_kos_plugin.inference.classes.responses import UNKNOWN, Responses
from ls_kos_plugin.inference.classes.voting import earned_weights, equal_weights, vote_probabilities
from ls_kos_plugin.inference.common.arrays import TINY, Bools, Floats, Ints, normalised, row_sum, softmax
from ls_kos_plugin.notices import Notice

ROUNDS = 10
MIN_MISSES = 3
CHANGED_LABELS = 0.25  # the share of labels that gold must change to count as overruling the crowd
HONEST_MINORITY = 0.2  # the share of all weight that must be left with annotators who beat chance
MIN_AGAINST_EVERYONE = 20
CLEAR_EVIDENCE = 2  # in log-probability over all gold tasks
SLIPS = 0.01  # the share of gold labels that no weights would predict


@dataclass(frozen=True, eq=False)
class Start:
    """The annotators' first weights, whether gold set them, and any warnings about that."""

    weights: Floats
    overruled: bool = False
    warnings: tuple[Notice, ...] = ()
    #: The classes' first log-probabilities.
    log_shares: Floats | float = 0.0


def choose_start(responses: Responses) -> Start:
    """Equal weights, or those that annotators earn on the gold tasks if these give different labels."""
    equal = equal_weights(responses)
    if responses.gold is None:
        return Start(equal)
    graded = (responses.gold != UNKNOWN) & (responses.per_task > 0)
    vote = responses.votes.argmax(axis=1)
    n_graded, misses = int(graded.sum()), int((vote != responses.gold)[graded].sum())
    if misses < max(MIN_MISSES, CHANGED_LABELS * n_graded):
        return Start(equal)

    weights, probabilities = _follow_gold(responses, responses.gold)
    changed = (probabilities.argmax(axis=1) != vote)[responses.per_task > 0].mean()
    if changed < CHANGED_LABELS:
        return Start(equal)

    influence = responses.per_annotator * np.abs(weights)
    minority_is_right = influence[weights > 0].sum() > HONEST_MINORITY * influence.sum()
    all_are_wrong = misses >= n_graded - 1 and _typical(responses, graded)
    if (minority_is_right or all_are_wrong) and _evidence(responses, graded, weights) > CLEAR_EVIDENCE:
        overruled = Notice(
            "Majority vote is wrong on {misses:,} of {graded:#gold task}, so the gold labels overrule the "
            "crowd. Check the gold labels and the instructions.",
            code="gold_overrules_crowd",
            misses=misses,
            graded=n_graded,
        )
        return Start(weights, overruled=True, warnings=(overruled,))
    not_random = Notice(
        "Majority vote is wrong on {misses:,} of {graded:#gold task}, which look like corrections of hard "
        "tasks, so the crowd is still trusted on the others. To test the crowd, add gold tasks picked at "
        "random.",
        code="gold_not_random",
        misses=misses,
        graded=n_graded,
    )
    return Start(equal, warnings=(not_random,))


def _follow_gold(responses: Responses, gold: Ints) -> tuple[Floats, Floats]:
    """Weigh annotators by the gold tasks alone, then let that trust spread through the other tasks."""
    truth = gold[responses.task]
    right, in_play = (responses.label == truth).astype(float), (truth != UNKNOWN).astype(float)
    for _ in range(ROUNDS):
        weights = earned_weights(responses, right, in_play)
        probabilities = vote_probabilities(responses, weights[responses.annotator])
        right, in_play = responses.chosen(probabilities), np.ones_like(in_play)
    return weights, probabilities


def _evidence(responses: Responses, graded: Bools, weights: Floats) -> float:
    """How much better a vote with `weights` explains the gold than a sound crowd and picked gold tasks do.

    In that rival account, tasks are picked by their class and by whether the vote is wrong.
    """
    assert responses.gold is not None
    k, truth = responses.n_classes, responses.gold[graded]
    at_truth = np.arange(len(truth)), truth
    overruled = softmax(responses.tally(weights[responses.annotator])[graded])[at_truth]

    shares = normalised(responses.votes + 1 / k)
    against_vote = np.arange(k) != shares.argmax(axis=1)[:, None]
    answered = responses.per_task > 0
    expected = np.stack([(shares * kind)[answered].mean(axis=0) for kind in (~against_vote, against_vote)])
    cell = against_vote[graded][at_truth].astype(np.intp), truth
    counts = np.zeros((2, k))
    np.add.at(counts, cell, 1)
    picked = row_sum(counts) / len(truth) * normalised(counts + k * normalised(expected + TINY))
    rival = shares[graded][at_truth] * picked[cell] / expected[cell]
    return float(np.log(((1 - SLIPS) * overruled + SLIPS / k) / rival).sum())


def _typical(responses: Responses, graded: Bools) -> bool:
    """Whether the gold tasks are many, and no more disputed than tasks in general."""
    agreement = row_sum(responses.votes**2)[:, 0] / np.maximum(responses.per_task, 1) ** 2
    usual = agreement[responses.per_task > 0]
    margin = 2 * usual.std() / np.sqrt(graded.sum())
    return bool(graded.sum() >= MIN_AGAINST_EVERYONE and agreement[graded].mean() >= usual.mean() - margin)
