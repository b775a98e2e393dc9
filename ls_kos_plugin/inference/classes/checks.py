"""Learning from checked tasks how the truth differs from what the votes say.

Votes cannot show a mistake that the annotators share, or which model of them is right. Known labels can, by a
multinomial regression. Each parameter has a normal prior around 0, so the fit is unique and smooth:

    score of class k  =  offset  +  sum over inputs of (coefficient x input)  +  bias of k
                         +  sum over the answers for k of (its annotator's extra weight) / sqrt(answers)

Nobody says how the checks were picked. Picking tasks by their confidence leaves the truth of each as likely
as before, so it only needs weights. Picking them by their truth (only corrections, or only one class) would
teach a falsehood, so the regression is trusted less as the checks look less like a random sample.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy.special import log_softmax

from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.common.arrays import Floats, Ints, softmax, sum_by
from ls_kos_plugin.inference.common.randomness import TIE
from ls_kos_plugin.wording import counted

#: The priors' standard deviations for the coefficients of log-probabilities, and of probabilities.
SHARPNESS_SPREAD, MODEL_SPREAD, SHARE_SPREAD = 0.2, 0.3, 1.0
#: Shared among the classes before taking logs, so that one confident mistake cannot decide the fit.
INPUT_FLOOR, OFFSET_FLOOR = 0.01, 1e-4
MIN_TRUST = 1e-6  # below this, the fit would change nothing

BANDS = 20  # of confidence, with equally many tasks in each
CROWDED = 3  # times the rate at which confident tasks are checked
#: The trust is halved at this many checks that confirm the votes, or are outside the commonest class.
CONFIRMING, OF_OTHER_CLASSES = 15, 5
#: How far a real crowd may be from its own probabilities, as shares of all tasks.
USUAL_EXTRA_ERROR, ERROR_SPREAD, CLASS_SPREAD = 0.05, 0.1, 0.05
STRICTEST_SAMPLE = 400  # more checks than this need be no more typical than so many random ones
SUSPICIOUS = 5  # the squared standard errors at which the trust is halved

BIAS_SPREAD, ANNOTATOR_SPREAD = 0.4, 0.7  # the priors' standard deviations


def learn_from_checks(
    responses: Responses, informed: Floats, from_votes: Floats, opinions: Sequence[Floats]
) -> Floats:
    """Correct `informed` by a regression on the gold tasks, as far as they can be trusted as a sample.

    Every table is tasks x classes, and none may be pinned to the gold labels.

    Args:
        informed: The probabilities when each annotator is also judged by the other gold tasks.
        from_votes: The probabilities with no gold at all.
        opinions: What each of several models says with no gold. The checks show which to follow.
    """
    answered = responses.per_task > 0
    tasks, truth = (column[answered[responses.known[0]]] for column in responses.known)
    if not len(tasks):
        return from_votes
    # Corrections alone make every annotator look wrong, so they count only beside checks that confirm.
    confirming = np.count_nonzero(from_votes[tasks].argmax(axis=1) == truth)
    informed = from_votes + confirming**2 / (confirming**2 + len(tasks) - confirming) * (
        informed - from_votes
    )

    population, places = from_votes[answered], answered.cumsum()[tasks] - 1
    weights = check_weights(population.max(axis=1), places)
    share = trust(population, places, truth, weights)
    if share < MIN_TRUST:
        return informed
    offset = np.log(informed + OFFSET_FLOOR / responses.n_classes)
    regression = Regression(responses, offset, _inputs(responses, from_votes, opinions))
    learned = regression.probabilities(regression.fit(tasks, truth, weights))
    return informed + share * answered[:, None] * (learned - informed)


def _inputs(responses: Responses, from_votes: Floats, opinions: Sequence[Floats]) -> list[Floats]:
    """How sure the consensus is, and how each model and the plain vote differ from it."""
    floor = INPUT_FLOOR / responses.n_classes
    logs = np.log(from_votes + floor)
    vote_shares = responses.votes / np.maximum(responses.per_task, 1)[:, None]
    return [
        SHARPNESS_SPREAD * logs,
        SHARE_SPREAD * from_votes,
        SHARE_SPREAD * (vote_shares - from_votes),
        *(MODEL_SPREAD * (np.log(opinion + floor) - logs) for opinion in opinions),
    ]


def what_changed(responses: Responses, before: Floats, after: Floats) -> str:
    """A sentence on what the gold did to the other tasks, or nothing if there are none."""
    others = responses.per_task > 0
    others[responses.known[0]] = False
    if not others.any():
        return ""
    before, after = before[others], after[others]
    was, now = before.max(axis=1), after.max(axis=1)
    changed = int((before[np.arange(len(was)), after.argmax(axis=1)] < was - TIE).sum())
    old, new = f"{was.mean():.0%}", f"{now.mean():.0%}"
    confidence = f"stayed at {old}" if old == new else f"went from {old} to {new}"
    return (
        f"Learning from {counted(len(responses.known[0]), 'known label')} changed {changed:,} of "
        f"{counted(len(was), 'other label')}, and the mean confidence {confidence}."
    )


def check_weights(confidence: Floats, checked: Ints) -> Floats:
    """A weight up to 1 for each check, which is lower where tasks of its confidence were singled out."""
    rank = _ranks(confidence)
    band, upper = np.divmod(rank * BANDS, 1)
    band = band.astype(np.intp)

    def per_band(tasks: Ints) -> Floats:
        # Each task is shared between two bands, so that a small change of rank changes little.
        at, share = band[tasks], upper[tasks]
        return sum_by(at, 1 - share, BANDS + 1) + sum_by(at + 1, share, BANDS + 1)

    rates = per_band(checked) / np.maximum(per_band(np.arange(len(rank))), 1)
    rate = np.interp(rank[checked] * BANDS, np.arange(BANDS + 1), rates)
    confident_rate = (rank[checked] ** 2).sum() / (rank**2).sum()
    return np.asarray(1 / np.sqrt(1 + (rate / (CROWDED * confident_rate)) ** 4))


def _ranks(values: Floats) -> Floats:
    """Between 0 and 1. Values that differ only by rounding share a rank."""
    _, place, counts = np.unique(values.round(9), return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - counts / 2)[place] / len(values))


def trust(probabilities: Floats, checked: Ints, truth: Ints, weights: Floats) -> float:
    """From 0 to 1: whether the checks are enough to learn from, and were not picked for their truth.

    Args:
        probabilities: Tasks x classes, from the votes alone.
        checked, truth, weights: Each check's task, label and weight.
    """
    size, sample = weights.sum(), probabilities[checked]
    confidence = probabilities.max(axis=1)
    confirming = weights @ (sample.argmax(axis=1) == truth)
    per_class = sum_by(truth, weights, probabilities.shape[1])
    enough = _fade(confirming, CONFIRMING) * _fade(size - per_class.max(), OF_OTHER_CLASSES)

    def shift(values: Floats) -> Floats:
        """How many standard errors the checks' mean is above that of all tasks."""
        variance = values.var(axis=0) * (1 / size + 1 / STRICTEST_SAMPLE) + 1 / size**2
        return np.asarray((weights @ values[checked] / size - values.mean(axis=0)) / np.sqrt(variance))

    def excess(count: Floats, spread: float) -> Floats:
        return np.asarray(count / size / np.sqrt(spread**2 + 0.2 / size))

    # Corrections are more doubtful than other tasks, and wrong more often than even their doubt implies.
    extra_errors = weights @ confidence[checked] - confirming - USUAL_EXTRA_ERROR * size
    corrections = _suspicion(-shift(confidence), excess(extra_errors, ERROR_SPREAD))
    # Checks of one class get more votes for it than other tasks, and have it more often than those imply.
    one_class = _suspicion(shift(probabilities), excess(per_class - weights @ sample, CLASS_SPREAD))
    return float(enough / (1 + corrections + one_class))


def _fade(count: float, half: float) -> float:
    return count**2 / (count**2 + half**2)


def _suspicion(first: Floats, second: Floats) -> float:
    """The odds that the checks were picked, from two signs of it in standard errors."""
    squared = np.maximum(first, 0) ** 2 + np.maximum(second, 0) ** 2
    return float(np.exp(np.minimum(squared - SUSPICIOUS, 100) / 2).mean())


@dataclass(frozen=True, eq=False)
class Regression:
    """Each parameter is in units of its prior's standard deviation: coefficients, biases, then weights.

    Attributes:
        offset: Tasks x classes: the scores when every parameter is 0.
        inputs: Tables of tasks x classes, each scaled by the standard deviation of its coefficient.
    """

    responses: Responses
    offset: Floats
    inputs: list[Floats]

    def probabilities(self, parameters: Floats) -> Floats:
        return softmax(self._scores(parameters))

    def fit(self, tasks: Ints, truth: Ints, weights: Floats) -> Floats:
        """The most probable parameters, given the true classes of some tasks and a weight for each."""
        checked, at_truth = self._only(tasks), (np.arange(len(tasks)), truth)

        def loss(parameters: Floats) -> tuple[float, Floats]:
            logs = log_softmax(checked._scores(parameters), axis=1)
            residuals = np.exp(logs)
            residuals[at_truth] -= 1
            gradient = checked._gradient(residuals * weights[:, None]) + parameters
            return float(parameters @ parameters / 2 - weights @ logs[at_truth]), gradient

        start = np.zeros(len(self.inputs) + self.responses.n_classes + self.responses.n_annotators)
        return np.asarray(scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", tol=1e-10).x)

    def _only(self, tasks: Ints) -> "Regression":
        responses, number = self.responses, np.full(self.responses.n_tasks, -1)
        number[tasks] = np.arange(len(tasks))
        kept = number[responses.task] >= 0
        answers = replace(
            responses,
            task=number[responses.task[kept]],
            annotator=responses.annotator[kept],
            label=responses.label[kept],
            n_tasks=len(tasks),
            gold=None,
            task_keys=None,
            advice=None,
        )
        offset, *inputs = (np.asfortranarray(table[tasks]) for table in (self.offset, *self.inputs))
        return Regression(answers, offset, inputs)

    def _scores(self, parameters: Floats) -> Floats:
        responses, first = self.responses, len(self.inputs)
        coefficients, biases, extra = np.split(parameters, [first, first + responses.n_classes])
        scores = responses.tally(extra[responses.annotator] * self._answer_scale()) + self.offset
        scores += BIAS_SPREAD * biases
        for coefficient, table in zip(coefficients, self.inputs, strict=True):
            scores += coefficient * table
        return scores

    def _gradient(self, residuals: Floats) -> Floats:
        responses = self.responses
        per_answer = responses.chosen(residuals) * self._answer_scale()
        return np.concatenate(
            [
                [np.einsum("ik,ik->", residuals, table) for table in self.inputs],
                BIAS_SPREAD * residuals.sum(axis=0),
                sum_by(responses.annotator, per_answer, responses.n_annotators),
            ]
        )

    def _answer_scale(self) -> Floats:
        return np.asarray(ANNOTATOR_SPREAD / np.sqrt(self.responses.per_task[self.responses.task]))
