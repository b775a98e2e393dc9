"""What further answers would do for the labels of one control.

For classes, the answers are simulated. For answers that are more or less right, such as spans or boxes, the
error falls as a power of the number of answers, as it does on real data: e(n) = e(1) / n^RATE.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ls_kos_plugin.inference.classes.reliability import skill
from ls_kos_plugin.inference.common.arrays import Floats, Ints
from ls_kos_plugin.planning.crowds import error_decay

_UNMEASURED_SKILL = 0.5  # assumed while nobody has answered
_BEST_RELIABILITY = 0.995
_FUTURE_CELLS = 500_000  # questions x futures x classes
_MAX_FUTURES = 64

#: Real crowds lie between 0.2 and 0.55. A pilot cannot measure it, having no truth to compare with.
RATE = 1 / 3
_UNMEASURED_RELIABILITY = 0.7
#: In usual answers. Without it, one more answer would promise to mend all of a bad answer.
_MIN_HELD = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Posteriors:
    """The consensus on one labelling control.

    Attributes:
        task: Each question's task. A task may have several questions, or none.
        probabilities: Questions x classes.
        reliability: By annotator; NaN for someone who has not answered.
        answers: By annotator, how many answers the reliability is based on.
    """

    task: Ints
    probabilities: Floats
    reliability: Floats
    answers: Ints


class ErrorForecast:
    """Follows the questions as answers are requested for them, before any has arrived.

    `worth` is a smooth approximation, for ranking tasks. `gain` is the forecast: it follows sampled
    futures in which each answer is right with its annotator's reliability.
    """

    def __init__(self, posteriors: Posteriors, unanswered: Ints, rng: np.random.Generator) -> None:
        known = np.asarray(posteriors.probabilities, dtype=float)
        self.n_classes = n_classes = max(known.shape[1], 2)
        known = np.pad(known, [(0, 0), (0, n_classes - known.shape[1])])
        beliefs = np.vstack([known, np.full((len(unanswered), n_classes), 1 / n_classes)])
        self.task = np.append(posteriors.task, unanswered).astype(np.intp)

        self.answers = np.where(np.isnan(posteriors.reliability), 0, posteriors.answers)
        usual = (1 + (n_classes - 1) * _UNMEASURED_SKILL) / n_classes
        if self.answers.any():
            usual = np.nansum(posteriors.reliability * self.answers) / self.answers.sum()
        reliability = np.where(self.answers > 0, posteriors.reliability, usual)
        self.reliability: Floats = reliability.clip(1 / n_classes, _BEST_RELIABILITY)
        self.skill = skill(self.reliability, n_classes)
        # The variance of a Gaussian log-likelihood ratio that is as informative as one answer.
        self.evidence: Floats = np.maximum(-8 * np.log(error_decay(self.reliability, n_classes)), 1e-6)

        second, first = np.partition(beliefs, -2, axis=1)[:, -2:].T
        self.error: Floats = 1 - first
        self.lead = np.log(first / np.maximum(second, 1e-12))
        self.ordered = np.full(len(self.task), 1e-12)
        futures = int(np.clip(_FUTURE_CELLS // max(beliefs.size, 1), 1, _MAX_FUTURES))
        self.futures = np.repeat(beliefs.T[:, :, None], futures, axis=2)
        self.rng = rng

    def worth(self, evidence: Floats) -> Floats:
        """By task, the reduction in error from this much more evidence for each."""
        rows = np.flatnonzero(evidence[self.task])
        lead, ordered = self.lead[rows], self.ordered[rows]
        fall = _error_left(lead, ordered) - _error_left(lead, ordered + evidence[self.task[rows]])
        return self._by_task(rows, self.error[rows] * fall, len(evidence))

    def gain(self, asked: Ints) -> Floats:
        """By task, how many labels an answer from `asked[task]` should correct. -1 asks nobody."""
        rows, right, wrong = self._chances(asked)
        beliefs = self.futures[:, rows]
        best = beliefs.max(axis=0)
        # An answer for a rival class overturns the leader if it outweighs the lead.
        overturned = np.maximum(beliefs * right - best * wrong, 0).sum(axis=0) - best * (right - wrong)
        return self._by_task(rows, np.maximum(overturned.mean(axis=1), 0), len(asked))

    def order(self, asked: Ints) -> None:
        """Assume that those answers will come: draw one in each future, and update its beliefs."""
        rows, right, wrong = self._chances(asked)
        self.ordered[rows] += self.evidence[asked[self.task[rows]]]
        beliefs = self.futures[:, rows]
        chances = wrong + beliefs * (right - wrong)
        answer = (chances.cumsum(axis=0)[:-1] < self.rng.random(beliefs.shape[1:])).sum(axis=0)
        beliefs *= np.where(answer == np.arange(self.n_classes)[:, None, None], right, wrong)
        self.futures[:, rows] = beliefs / beliefs.sum(axis=0)

    def _chances(self, asked: Ints) -> tuple[Ints, Floats, Floats]:
        rows = np.flatnonzero(asked[self.task] >= 0)
        right = self.reliability[asked[self.task[rows]], None]
        return rows, right, (1 - right) / (self.n_classes - 1)

    def _by_task(self, rows: Ints, values: Floats, n_tasks: int) -> Floats:
        return np.bincount(self.task[rows], values, n_tasks).astype(float)


def _error_left(lead: Floats, evidence: Floats) -> Floats:
    """The share of the current error that remains after Gaussian evidence between the two best classes."""
    spread = np.sqrt(evidence)
    left: Floats = ndtr(lead / spread - spread / 2) + np.exp(lead) * ndtr(-lead / spread - spread / 2)
    return left


@dataclass(frozen=True, kw_only=True, eq=False)
class Confidences:
    """The consensus on one such control.

    Attributes:
        task, confidence, votes: One entry per label. A task may have several labels, or none.
        support: By label, the summed reliability of those who answered.
        reliability: By annotator; NaN for someone who has not answered.
        answers: By annotator, how many answers the reliability rests on.
    """

    task: Ints
    confidence: Floats
    votes: Ints
    support: Floats
    reliability: Floats
    answers: Ints

    @property
    def usual_reliability(self) -> float:
        total = self.answers.sum()
        return float(np.nansum(self.reliability * self.answers) / total) if total else _UNMEASURED_RELIABILITY


@dataclass(frozen=True)
class LearningCurve:
    first_error: float

    @classmethod
    def fit(cls, found: Confidences) -> "LearningCurve":
        """The curve through the consensus's expected error. Gold labels tell nothing about it."""
        inferred = found.confidence < 1
        errors = ((1 - found.confidence) * found.votes**RATE)[inferred]
        return cls(float(errors.mean()) if len(errors) else 1 - found.usual_reliability)

    def error(self, per_task: int) -> float:
        return min(1.0, self.first_error / math.pow(per_task, RATE))


class CurveForecast:
    """Follows each label down the curve as answers are ordered. It has the interface of `ErrorForecast`."""

    def __init__(self, found: Confidences, unanswered: Ints) -> None:
        curve, usual = LearningCurve.fit(found), max(found.usual_reliability, 1e-6)
        self.task = np.append(found.task, unanswered).astype(np.intp)
        self.answers = found.answers
        self.skill: Floats = np.where(found.answers > 0, found.reliability, usual)
        #: How many usual answers each person's answer is worth.
        self.evidence: Floats = np.maximum(self.skill / usual, 1e-6)
        self.error: Floats = np.append(1 - found.confidence, np.ones(len(unanswered)))
        # A label that rests on weak annotators is early on its curve, where an answer does most.
        held = np.maximum(found.support / usual, _MIN_HELD)
        self._held: Floats = np.append(held, np.zeros(len(unanswered)))
        self._first = np.append((1 - found.confidence) * held**RATE, [curve.error(1)] * len(unanswered))

    def worth(self, evidence: Floats) -> Floats:
        """By task, the fall in error from this much more evidence for each."""
        fall = self._error_at(self._held) - self._error_at(self._held + evidence[self.task])
        return np.bincount(self.task, fall, len(evidence)).astype(float)

    def gain(self, asked: Ints) -> Floats:
        """By task, the fall in error from an answer by `asked[task]`. -1 asks nobody."""
        return self.worth(self._evidence_from(asked))

    def order(self, asked: Ints) -> None:
        self._held += self._evidence_from(asked)[self.task]

    def _evidence_from(self, asked: Ints) -> Floats:
        return np.where(asked >= 0, self.evidence[asked], 0.0)

    def _error_at(self, held: Floats) -> Floats:
        on_curve = self._first / np.maximum(held, 1e-6) ** RATE
        return np.where(held > 0, np.minimum(on_curve, self.error), self.error)


Forecast = ErrorForecast | CurveForecast


def forecasts_for(
    posteriors: Sequence[Posteriors | Confidences], n_tasks: int, n_annotators: int, rng: np.random.Generator
) -> list[Forecast]:
    unknown = Posteriors(
        task=np.empty(0, dtype=np.intp),
        probabilities=np.empty((0, 2)),
        reliability=np.full(n_annotators, np.nan),
        answers=np.zeros(n_annotators, dtype=np.intp),
    )
    posteriors = posteriors or [unknown]
    unanswered = np.setdiff1d(np.arange(n_tasks), np.concatenate([each.task for each in posteriors]))
    return [
        CurveForecast(each, unanswered)
        if isinstance(each, Confidences)
        else ErrorForecast(each, unanswered, rng)
        for each in posteriors
    ]


def mean_skill(forecasts: Sequence[Forecast]) -> Floats:
    """By annotator, over all controls."""
    weights = [each.answers + 1 for each in forecasts]
    return np.asarray(np.average([each.skill for each in forecasts], axis=0, weights=weights))
