"""The experiments of the paper's first figure: error against l, and error against q."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ls_kos_plugin.inference import infer, oracle
from ls_kos_plugin.planning.crowds import CROWDS, simulate_answers
from ls_kos_plugin.planning.graph import batches

ORACLE = "oracle"
PER_TASK = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30)
QUALITIES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
FIXED_QUALITY = 0.3
FIXED_PER_TASK = 25


class Setting(NamedTuple):
    """One point of the figure. `varied` names the field on its panel's horizontal axis."""

    crowd: str
    varied: str
    per_task: int
    quality: float


def settings(
    crowds: Iterable[str], per_task: Sequence[int] = PER_TASK, qualities: Sequence[float] = QUALITIES
) -> list[Setting]:
    """The points of both panels, for each crowd."""
    points = [("per_task", count, FIXED_QUALITY) for count in per_task]
    points += [("quality", FIXED_PER_TASK, quality) for quality in qualities]
    return [Setting(crowd, *point) for crowd in crowds for point in points]


def trial(setting: Setting, methods: Iterable[str], n_tasks: int, seed: int) -> dict[str, float]:
    """The error of each method and the oracle on one simulated project, with r = l as in the paper."""
    rng = np.random.default_rng([seed, setting.per_task])
    plan = batches(n_tasks, setting.per_task, setting.per_task, seed=seed)
    reliability = CROWDS[setting.crowd](setting.quality, plan.annotator.max() + 1, rng)
    responses, truth = simulate_answers(plan, reliability, rng)
    labels = {method: infer(responses, method, seed=seed).labels for method in methods}
    labels[ORACLE] = oracle(responses, reliability, seed)
    return {method: float(np.mean(found != truth)) for method, found in labels.items()}
