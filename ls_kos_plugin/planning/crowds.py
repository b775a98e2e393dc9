"""Simulated crowds: reliabilities of a given collective quality, and the answers that they give.

With K classes, someone of reliability p has skill (Kp - 1) / (K - 1): 0 for a guesser and 1 for
someone who is always right. The collective quality q is the mean squared skill, which for two
classes is the paper's E[(2p - 1)^2].
"""

import numpy as np

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import Responses
from ls_kos_plugin.planning.pairs import Assignments, Floats, Ints


def collective_quality(reliability: Floats, n_classes: int = 2, weights: Floats | None = None) -> float:
    """The q of these people, each counted `weights` times."""
    skill = (n_classes * reliability - 1) / (n_classes - 1)
    return float(np.average(skill**2, weights=weights))


def spammer_hammer(quality: float, n_annotators: int, rng: np.random.Generator, n_classes: int = 2) -> Floats:
    """A share `quality` of the people is always right, and the others guess."""
    check_quality(quality)
    return np.where(_even_quantiles(n_annotators, rng) < quality, 1.0, 1 / n_classes)


def beta(quality: float, n_annotators: int, rng: np.random.Generator, n_classes: int = 2) -> Floats:
    """Every level of skill between guessing and perfect: Beta(a, 1), whose mean square is a / (a + 2)."""
    check_quality(quality)
    skill = _even_quantiles(n_annotators, rng) ** ((1 - quality) / (2 * quality))
    return (1 + (n_classes - 1) * skill) / n_classes


CROWDS = {"spammer-hammer": spammer_hammer, "beta": beta}


def simulate_answers(
    plan: Assignments,
    reliability: Floats,
    rng: np.random.Generator,
    n_classes: int = 2,
    truth: Ints | None = None,
) -> tuple[Responses, Ints]:
    """The answers to a plan, and the truth, which is drawn uniformly unless it is given.

    An answer is right with its annotator's reliability, and otherwise any other class alike.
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


def check_quality(quality: float) -> None:
    """Refuse a q that no useful crowd has."""
    if not 0 < quality <= 1:
        raise KosError(
            f"A crowd's quality must be above 0 (all guess) and at most 1 (all right), not {quality}."
        )


def _even_quantiles(count: int, rng: np.random.Generator) -> Floats:
    """One uniform draw from each of `count` equal slices, so that a small crowd has its quality too."""
    return (rng.permutation(count) + rng.random(count)) / count
