"""Simulated crowds: reliabilities of a given collective quality, and the answers that they give.

With K classes, someone of reliability p has skill (Kp - 1) / (K - 1): 0 for a guesser and 1 for
someone who is always right. The collective quality q is the mean squared skill, which for two
classes is the paper's E[(2p - 1)^2].
"""

import numpy as np

from ls_kos_plugin.inference import Responses
from ls_kos_plugin.inference.common.arrays import Floats, Ints
from ls_kos_plugin.planning.checks import check_quality
from ls_kos_plugin.planning.pairs import Assignments


def error_decay(reliability: Floats, n_classes: int) -> Floats:
    """The factor by which one more answer shrinks the error in the long run (Bhattacharyya's coefficient)."""
    wrong = (1 - reliability) / (n_classes - 1)
    shared: Floats = 2 * np.sqrt(reliability * wrong) + (n_classes - 2) * wrong
    return shared


def spammer_hammer(quality: float, n_annotators: int, rng: np.random.Generator, n_classes: int = 2) -> Floats:
    """A share `quality` of the people is always right, and the others guess."""
    check_quality(quality)
    return np.where(_even_quantiles(n_annotators, rng) < quality, 1.0, 1 / n_classes)


def beta(quality: float, n_annotators: int, rng: np.random.Generator, n_classes: int = 2) -> Floats:
    """Every level of skill between guessing and perfect: Beta(a, 1), whose mean square is a / (a + 2)."""
    check_quality(quality)
    skills = _even_quantiles(n_annotators, rng) ** ((1 - quality) / (2 * quality))
    return np.asarray((1 + (n_classes - 1) * skills) / n_classes)


CROWDS = {"spammer-hammer": spammer_hammer, "beta": beta}


def simulate_answers(
    plan: Assignments,
    reliability: Floats,
    rng: np.random.Generator,
    n_classes: int = 2,
    truth: Ints | None = None,
) -> tuple[Responses, Ints]:
    """The answers to a plan, and the truth, which is drawn uniformly unless it is given.

    An answer is right with its annotator's reliability, and otherwise a random other class.
    """
    if truth is None:
        truth = rng.integers(n_classes, size=plan.task.max() + 1)
    is_wrong = rng.random(len(plan.task)) >= reliability[plan.annotator]
    label = (truth[plan.task] + is_wrong * rng.integers(1, n_classes, size=len(plan.task))) % n_classes
    responses = Responses(
        task=plan.task,
        annotator=plan.annotator,
        label=label,
        n_tasks=len(truth),
        n_annotators=len(reliability),
        n_classes=n_classes,
    )
    return responses, truth


def _even_quantiles(count: int, rng: np.random.Generator) -> Floats:
    """One uniform draw from each of `count` equal slices, so that even a small crowd has the given q."""
    return (rng.permutation(count) + rng.random(count)) / count
