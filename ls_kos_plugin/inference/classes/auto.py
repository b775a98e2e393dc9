"""The default method: a blend of three models, weighted by how well each predicts left-out answers.

Source: our own. The weights are those of Yao, Vehtari, Simpson and Gelman, "Using Stacking to Average
Bayesian Predictive Distributions", Bayesian Analysis, 2018.

The models m are `bp`, `dawid_skene`, and the latter with one matrix for easy tasks and one for hard tasks.

    w                        maximises  sum over answers of log(sum over m of w_m P_m(answer | all others))
    P(class of task i is k)  =  sum over m of w_m P_m(class of task i is k)

The better the last two predict than the first, the more the probabilities are flattened. With gold,
`checks.py` then corrects them.

>>> from ls_kos_plugin.inference import Responses, infer
>>> answers = Responses.from_matrix([[0, 0, 0, 1], [1, 1, 1, 0], [0, 0, 1, 0], [1, 1, 1, 1]])
>>> infer(answers, "auto").labels.tolist()
[0, 1, 0, 1]
"""

from dataclasses import replace

import numpy as np

from ls_kos_plugin.inference.classes.bp import propagate
from ls_kos_plugin.inference.classes.checks import learn_from_checks, what_changed
from ls_kos_plugin.inference.classes.dawid_skene import ConfusionModels
from ls_kos_plugin.inference.classes.estimate import Fit, Model, Settings
from ls_kos_plugin.inference.classes.reliability import Reliabilities
from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import agreement, earned_weights
from ls_kos_plugin.inference.common.arrays import Floats, blocks, normalised
from ls_kos_plugin.wording import listed

# On real crowds, confusion matrices drift away from the truth if they are left to converge.
SKILL_ROUNDS, BIAS_ROUNDS, HARD_ROUNDS = 20, 8, 5
HEAD_START = np.array([2.0, 1.0, 1.0])  # in answers: with no evidence, the simplest model weighs most
CLEAR_GAIN = 0.01  # in log-probability per answer
CHANCE_GAIN = 5  # in log-probability over all answers
SOFTENING, VOTE_SHARE = 0.8, 0.45
USUAL_AGREEMENT, AGREEMENT_POWER = 0.65, 3

MODELS = (
    "some annotators are more reliable than others",
    "annotators confuse particular classes",
    "some tasks are hard for everyone",
)

STACKING_STEPS = 50
STACKING_TOLERANCE = 1e-6


def auto(responses: Responses, settings: Settings) -> Fit:
    """Blend the paper's model with two that allow for biased annotators and for hard tasks.

    Every step is continuous, so one more answer changes the result only a little.
    """
    fit = _blend(responses, settings)[0]
    if not len(responses.known[0]):
        return fit
    blind, opinions = _blend(replace(responses, gold=None), settings)
    learned = responses.pinned(learn_from_checks(responses, fit.probabilities, blind.probabilities, opinions))
    explanation = f"{fit.explanation} {what_changed(responses, blind.probabilities, learned)}"
    return replace(fit, probabilities=learned, explanation=explanation.rstrip())


def _blend(responses: Responses, settings: Settings) -> tuple[Fit, list[Floats]]:
    """The blend and each model's probabilities. Gold judges the annotators, but no task is pinned to it."""
    models = _models(responses, settings)
    shares, misfit = _compare(responses, models)
    probabilities = _mixture(shares, [model.from_votes for model in models])
    support = _mixture(shares, [model.support for model in models])
    fit = Fit(
        probabilities=_hedged(responses, probabilities, misfit),
        reliabilities=Reliabilities(responses, support),
        explanation=_explanation(shares, misfit),
        iterations=max(model.iterations for model in models),
        converged=models[0].converged
        if shares.argmax() == 0
        else (settings.iterations or SKILL_ROUNDS) >= BIAS_ROUNDS,
    )
    return fit, [model.from_votes for model in models]


def _models(responses: Responses, settings: Settings) -> list[Model]:
    limit = settings.iterations or SKILL_ROUNDS
    skills = propagate(responses, settings.start, limit, learn_shares=True)
    confusions = ConfusionModels(responses, settings.start)
    biases = confusions.fit(min(limit, BIAS_ROUNDS))
    return [skills, biases, confusions.fit(min(limit, HARD_ROUNDS), hard_tasks=True)]


def _compare(responses: Responses, models: list[Model]) -> tuple[Floats, float]:
    """Each model's share of the blend, and the misfit of the paper's model."""
    forecasts = np.stack([model.forecast for model in models])
    if not responses.counted.all():
        forecasts = forecasts.compress(responses.counted > 0, axis=1)
    return stack(forecasts, HEAD_START), _misfit(forecasts)


def _mixture(shares: Floats, values: list[Floats]) -> Floats:
    mixture = np.zeros_like(values[0])
    for rows in blocks(len(mixture), mixture[0].size):
        mixture[rows] = sum(share * each[rows] for share, each in zip(shares, values, strict=True))
    return mixture


def _misfit(forecasts: Floats) -> float:
    """From 0 to 1: how clearly another model predicts the answers better than the paper's does."""
    scores = np.array([np.log(forecast).sum() for forecast in forecasts])
    gain, clear = scores.max() - scores[0], CLEAR_GAIN * forecasts.shape[1] + CHANCE_GAIN
    return float(gain**2 / (gain**2 + clear**2))


def _hedged(responses: Responses, probabilities: Floats, misfit: float) -> Floats:
    """Make the confidences more cautious, because people who share biases also make the same mistakes.

    The probabilities are flattened, and moved part of the way to each class's share of the weighted vote.
    A crowd that rarely agrees shares few mistakes, so the correction is smaller.
    """
    caution = misfit * min(agreement(responses) / USUAL_AGREEMENT, 1) ** AGREEMENT_POWER
    comparable = (responses.per_task > 1)[responses.task].astype(float)
    weights = np.maximum(earned_weights(responses, responses.chosen(probabilities), comparable), 0)
    hedged = np.empty_like(probabilities)
    for tasks, answers, part in responses.parts:
        # Where a task has only one answer, or nobody has any weight, the models alone decide.
        tally = part.tally(weights[part.annotator] * comparable[answers])
        vote = normalised(tally + 0.01 * probabilities[tasks])
        softened = normalised(probabilities[tasks] ** (1 / (1 + SOFTENING * caution)))
        hedged[tasks] = softened + VOTE_SHARE * caution * (vote - softened)
    return hedged


def _explanation(shares: Floats, misfit: float) -> str:
    parts = [f"{MODELS[model]} ({shares[model]:.0%})" for model in np.argsort(-shares, kind="stable")]
    finding = (
        "The annotators' mistakes follow patterns, so the confidences were made more cautious."
        if misfit > 0.5
        else "The annotators' mistakes show no clear pattern."
    )
    return (
        "Blended three explanations of the disagreements, by how well each predicts answers that it has "
        f"not seen: {listed(parts)}. {finding}"
    )


def stack(forecasts: Floats, head_start: Floats) -> Floats:
    """The shares w, summing to 1, that maximise sum log(w . forecast) + sum head_start log(w).

    The objective is strictly concave, so the shares change smoothly with the data, and Newton's method
    finds them in a few steps.

    Args:
        forecasts: Models x answers: the probability that each model gave to each answer without seeing it.
        head_start: How many answers count for each model in advance.
    """
    shares: Floats = head_start / head_start.sum()
    for _ in range(STACKING_STEPS):
        gradient, curvature = head_start / shares, np.diag(head_start / shares**2)
        for block in blocks(forecasts.shape[1], len(shares)):
            relative = forecasts[:, block] / (shares @ forecasts[:, block])
            gradient += relative.sum(axis=1)
            curvature += np.vecdot(relative[:, None], relative)
        free, across = np.linalg.solve(curvature, np.stack([gradient, np.ones_like(shares)], axis=1)).T
        step = free - across * free.sum() / across.sum()
        shares = shares + step * 0.9 / max(0.9, (-step / shares).max())  # keep every share above zero
        if np.abs(step / shares).max() < STACKING_TOLERANCE:
            break
    return shares
