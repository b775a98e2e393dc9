"""The experiments of the paper's first figure: error against l, and error against q."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ls_kos_plugin.inference import infer, oracle
from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.planning.crowds import CROWDS, simulate_answers
from ls_kos_plugin.planning.graph import batches
from ls_kos_plugin.simulation import MAX_PER_TASK

ORACLE = "oracle"
PER_TASK = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, MAX_PER_TASK)
QUALITIES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
FIXED_QUALITY = 0.3
FIXED_PER_TASK = 25


class Setting(NamedTuple):
    """One point of the figure. `varied` names the field on its panel's horizontal axis."""

    crowd: str
    varied: str
    per_task: int
    quality: float


def settings(crowds: Iterable[str]) -> list[Setting]:
    """The points of both panels, for each crowd."""
    points = [("per_task", count, FIXED_QUALITY) for count in PER_TASK]
    points += [("quality", FIXED_PER_TASK, quality) for quality in QUALITIES]
    return [Setting(crowd, *point) for crowd in crowds for point in points]


def errors(
    setting: Setting, methods: Sequence[str], n_tasks: int, trials: int, seed: int
) -> dict[str, Floats]:
    """The error of each method, and of the oracle, in each trial. As in the paper, r = l."""
    rng = np.random.default_rng(seed)
    found = {name: np.zeros(trials) for name in (*methods, ORACLE)}
    for trial, trial_seed in enumerate(rng.integers(2**31, size=trials).tolist()):
        plan = batches(n_tasks, setting.per_task, setting.per_task, seed=trial_seed)
        reliability = CROWDS[setting.crowd](setting.quality, plan.annotator.max() + 1, rng)
        responses, truth = simulate_answers(plan, reliability, rng)
        for method in methods:
            found[method][trial] = np.mean(infer(responses, method, seed=trial_seed).labels != truth)
        found[ORACLE][trial] = np.mean(oracle(responses, reliability, trial_seed) != truth)
    return dict(found)
