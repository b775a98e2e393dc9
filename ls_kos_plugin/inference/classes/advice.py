"""Models advise: they break ties and move confidences, and outvote people only where checks back them.

Their predictions become each task's prior, with their worth learned from the people:

    score of class k  =  bias of k  +  sum over the models that predict k of
                         (weight + extra weight for k + slope x rank of the prediction's score)

All models enter one regression, so copies of a model share the weight that one of them would get. The truth
is not seen: the regression is fitted to the answers of a crowd with one reliability, and to the gold.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse
from scipy.special import betainc, expit, log_softmax, logsumexp

from ls_kos_plugin.inference.classes.auto import auto
from ls_kos_plugin.inference.classes.estimate import Advice, Fit, Settings
from ls_kos_plugin.inference.classes.gold import Start
from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import PRIOR_ANSWERS, PRIOR_RELIABILITY, vote_probabilities
from ls_kos_plugin.inference.common.arrays import (
    TINY,
    Bools,
    Floats,
    Ints,
    log_odds,
    normalised,
    row_max,
    softmax,
)
from ls_kos_plugin.inference.common.randomness import TIE

#: The priors' standard deviations, for all models together.
WEIGHT_SPREAD, CLASS_SPREAD, SCORE_SPREAD, BIAS_SPREAD = 2.0, 0.5, 1.0, 1.0
#: The mean of the prior for their weight. Until answers show otherwise, a model is better than chance.
FIRST_WEIGHT = 0.5
#: A lone answer cannot show whether its annotator or a model erred, so each adds this many answers to the
#: assumption about the annotators' reliability.
LONE_SHARE = 0.1
#: The share of tasks on which even the best model is taken to know nothing.
SLIPS = 0.05

#: The prior's standard deviation for how far the models lean towards a class where people are split.
LEAN_SPREAD = 0.3
#: How sure the checks must make it that the models win most of their disputes with the people.
SURE = 0.95
#: A class that may not win has at most this share of the winner's probability.
RUNNER_UP = 0.99


@dataclass(frozen=True, kw_only=True, eq=False)
class PredictedLabels:
    """Which model gave which label to which task, numbered as in `Responses`.

    Attributes:
        task, model, label: One entry per prediction, and at most one for each task and model.
        score: How sure the model was, on any scale, or NaN.
        shown: For each task, whether any of its answers started from a pre-label.
    """

    task: Ints
    model: Ints
    label: Ints
    score: Floats
    n_models: int
    shown: Bools


class ModelEvidence(NamedTuple):
    #: Tasks x classes: the log of how much likelier the models make each class. 0 where they do not count.
    evidence: Floats
    #: The log of each class's share, and the weight of a person's answer, which fit that evidence.
    log_shares: Floats
    answer_weight: float


def advised(
    estimator: Callable[[Responses, Settings], Fit],
    responses: Responses,
    settings: Settings,
    predictions: PredictedLabels,
) -> tuple[Fit, Advice]:
    """Run an estimator with the models' advice."""
    people, models = estimator(responses, settings), _model_evidence(responses, predictions)
    won, lost, may_overrule = _disputes(responses, models.evidence)
    advice = Advice(
        evidence=models.evidence,
        unadvised=people.probabilities,
        won=won,
        lost=lost,
        may_overrule=may_overrule,
    )
    if not models.evidence.any():
        return people, advice
    if estimator is auto:
        fit = _jointly(responses, settings, models)
    else:
        fit = replace(people, probabilities=normalised(people.probabilities * np.exp(models.evidence)))
    if not may_overrule:
        fit = replace(fit, probabilities=_restrained(responses, fit.probabilities, advice))
    return fit, advice


def _model_evidence(responses: Responses, predictions: PredictedLabels) -> ModelEvidence:
    n, k = responses.n_tasks, responses.n_classes
    counts = ~predictions.shown[predictions.task]
    advised = np.bincount(predictions.task[counts], minlength=n) > 0
    if not advised.any():
        return ModelEvidence(np.zeros((n, k)), np.zeros(k), 0.0)
    design = _design(responses, predictions, counts)
    # People who start from the same pre-label agree more than their skill would make them.
    learned_from = ~predictions.shown & (responses.per_task > 0)
    first = np.zeros((n, k), order="F")
    share = FIRST_WEIGHT / len(np.unique(predictions.model[counts]))
    np.add.at(first, (predictions.task[counts], predictions.label[counts]), share)
    parameters, log_odds = _fit(responses, design, first, learned_from)
    chances = softmax(first + _scores(design, parameters, k))
    shares = chances.mean(axis=0)
    evidence = np.log(SLIPS + (1 - SLIPS) * chances / shares) * advised[:, None]
    return ModelEvidence(np.asfortranarray(evidence), np.log(shares), log_odds + np.log(k - 1))


def _design(responses: Responses, predictions: PredictedLabels, counts: Bools) -> sparse.csr_array:
    """A row for each class and task, and a column for each parameter of a model."""
    n, k = responses.n_tasks, responses.n_classes
    model, label = predictions.model[counts], predictions.label[counts]
    cell, ones = label * n + predictions.task[counts], np.ones(len(model))
    ranks = _score_ranks(model, predictions.score[counts])
    values = np.r_[CLASS_SPREAD * ones, WEIGHT_SPREAD * ones, SCORE_SPREAD * ranks]
    first = model * (k + 2)
    return sparse.csr_array(
        (
            values / np.sqrt(len(np.unique(model))),
            (np.tile(cell, 3), np.r_[first + label, first + k, first + k + 1]),
        ),
        shape=(n * k, predictions.n_models * (k + 2)),
    )


def _score_ranks(model: Ints, score: Floats) -> Floats:
    """From -1 to 1 within each model, so that neither its scale nor its overconfidence matters."""
    ranks = np.zeros(len(model))
    for number in np.unique(model):
        scored = (model == number) & ~np.isnan(score)
        ranks[scored] = (2 * scipy.stats.rankdata(score[scored]) - 1) / max(scored.sum(), 1) - 1
    return ranks


def _scores(design: sparse.csr_array, parameters: Floats, k: int) -> Floats:
    """The parameters are the models', then the biases."""
    return np.asarray((design @ parameters[:-k]).reshape(k, -1).T + BIAS_SPREAD * parameters[-k:])


def _fit(
    responses: Responses, design: sparse.csr_array, first: Floats, learned_from: Bools
) -> tuple[Floats, float]:
    """The most probable parameters, each in units of its prior's standard deviation, and the
    log-odds that a person's answer is right.

    The fit uses every answer, so it holds even if second answers went only where a model disagreed.
    """
    k, votes = responses.n_classes, responses.votes * learned_from[:, None]
    possible = responses.pinned(np.ones_like(votes)) > 0
    prior_answers = PRIOR_ANSWERS + LONE_SHARE * (learned_from & ~responses.comparable).sum()
    total, assumed = votes.sum() + prior_answers, prior_answers * PRIOR_RELIABILITY

    def loss(point: Floats) -> tuple[float, Floats]:
        parameters, log_odds = point[:-1], point[-1]  # the odds are that an answer is right
        prior = log_softmax(first + _scores(design, parameters, k), axis=1)
        joint = np.where(possible, prior + votes * (log_odds + np.log(k - 1)), -np.inf)
        evidence = logsumexp(joint, axis=1)
        posterior = np.exp(joint - evidence[:, None])
        residuals = (np.exp(prior) - posterior) * learned_from[:, None]
        value = parameters @ parameters / 2 + total * np.logaddexp(0, log_odds)
        return float(value - learned_from @ evidence - assumed * log_odds), np.r_[
            parameters + np.r_[design.T @ residuals.ravel("F"), BIAS_SPREAD * residuals.sum(axis=0)],
            total * expit(log_odds) - (posterior * votes).sum() - assumed,
        ]

    start = np.r_[np.zeros(design.shape[1] + k), np.log(PRIOR_RELIABILITY / (1 - PRIOR_RELIABILITY))]
    bounds = [(None, None)] * (len(start) - 1) + [(-np.log(k - 1), None)]  # people are no worse than chance
    best = scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-10).x
    return best[:-1], float(best[-1])


def _jointly(responses: Responses, settings: Settings, models: ModelEvidence) -> Fit:
    """Run `auto` with the advice as each task's prior, so that it also judges the annotators.

    If second answers went where a model disagreed, the people alone would all look like guessers.
    """
    if not settings.start.overruled:
        weights = np.full(responses.n_annotators, models.answer_weight)
        settings = replace(settings, start=Start(weights, log_shares=models.log_shares))
    fit = auto(replace(responses, advice=models.evidence), settings)

    # While few answers can be compared, every disagreement can be blamed on a model. So assume some doubt.
    lone = ~responses.comparable & models.evidence.any(axis=1)
    doubt = LONE_SHARE * lone.sum() / (LONE_SHARE * lone.sum() + responses.comparable.sum())
    usual = np.full(len(responses.task), log_odds(PRIOR_RELIABILITY, responses.n_classes))
    assumed = vote_probabilities(responses, usual, models.log_shares + models.evidence)
    return replace(
        fit, probabilities=fit.probabilities + doubt * lone[:, None] * (assumed - fit.probabilities)
    )


def _restrained(responses: Responses, probabilities: Floats, advice: Advice) -> Floats:
    """Let only the people's own label win, or one that at least as many of them gave."""
    leading = advice.unadvised >= row_max(advice.unadvised) - TIE
    supported = responses.votes >= np.maximum(row_max(responses.votes * leading), 1)
    split = (supported.sum(axis=1) > 1) & advice.evidence.any(axis=1)
    probabilities[split] = _without_lean(probabilities[split], advice.unadvised[split])
    return responses.pinned(_held_below(probabilities + TINY, leading | supported))


def _without_lean(advised: Floats, unadvised: Floats) -> Floats:
    """Shift the classes until each has about the share of these tasks that the people alone give it.

    A model that finds the rare class in every borderline task would otherwise win all the ties for it.
    """
    logs = np.log(advised + TINY)

    def loss(shift: Floats) -> tuple[float, Floats]:
        shifted = log_softmax(logs + LEAN_SPREAD * shift, axis=1)
        gradient = shift + LEAN_SPREAD * (np.exp(shifted) - unadvised).sum(axis=0)
        return float(shift @ shift / 2 - (unadvised * shifted).sum()), gradient

    shift = scipy.optimize.minimize(loss, np.zeros(logs.shape[1]), jac=True, method="L-BFGS-B", tol=1e-10).x
    return softmax(logs + LEAN_SPREAD * shift)


def _held_below(probabilities: Floats, may_win: Bools) -> Floats:
    ceiling = RUNNER_UP * row_max(probabilities * may_win)
    return normalised(np.where(may_win, probabilities, np.minimum(probabilities, ceiling)))


def _disputes(responses: Responses, evidence: Floats) -> tuple[int, int, bool]:
    """A sign test on the gold tasks where the models favour a class that the vote does not."""
    tasks, truth = responses.known
    rows, votes = np.arange(len(tasks)), responses.votes[tasks]
    leading, favourite = votes == row_max(votes), evidence[tasks].argmax(axis=1)
    disputed, confirmed = evidence[tasks].any(axis=1) & ~leading[rows, favourite], leading[rows, truth]
    won, lost = int((disputed & (favourite == truth)).sum()), int((disputed & confirmed).sum())
    # A list of corrections holds none of the disputes that the people won.
    confirming = int(confirmed.sum())
    credible = confirming**2 / max(confirming**2 + len(tasks) - confirming, 1)
    return won, lost, bool(betainc(lost + 1, credible * won + TINY, 0.5) > SURE)
