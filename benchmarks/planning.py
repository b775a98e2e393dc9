"""How fast plans are drawn, and whether recommended budgets hold. Times are CPU time.

python benchmarks/planning.py
"""

import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from ls_kos_plugin.inference import infer
from ls_kos_plugin.planning import (
    Assignments,
    Crowd,
    assign,
    batches,
    recommend,
    simulate_answers,
    spammer_hammer,
)
from ls_kos_plugin.planning.budget import USUAL_BATCH

T = TypeVar("T")
MILLION = 1_000_000


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def new_plans() -> None:
    print("One million tasks, five answers each")
    for team in (5, 7, 10, 30, 3000):
        print(f"  {team:,} annotators: {timed(partial(assign, MILLION, team, 5))[1]:.1f} s")
    print(f"  batches of 5: {timed(partial(batches, MILLION, 5, 5))[1]:.1f} s")


def replans(n_tasks: int = 100_000) -> None:
    print(f"{n_tasks:,} tasks, three answers each, about half done at uneven speeds; one person joins")
    rng = np.random.default_rng(0)
    for team in (5, 30, 800):
        plan = assign(n_tasks, team, 3)
        progress = rng.random(len(plan.task)) / rng.random(team)[plan.annotator]
        fixed, barred, rest = (
            Assignments(plan.task[part], plan.annotator[part])
            for part in (progress < 0.98, (progress >= 0.98) & (progress < 1), progress >= 1)
        )
        again, seconds = timed(
            partial(assign, n_tasks, team + 1, 3, fixed=fixed, barred=barred, preferred=rest)
        )
        moved = len(set(zip(*rest, strict=True)) - set(zip(*again, strict=True)))
        print(
            f"  {team} annotators: {seconds:.1f} s, {moved:,} moved, {sum(again.annotator == team):,} to them"
        )


def fresh_error(quality: float, n_classes: int, per_task: int) -> float:
    """The default method's error on projects that the recommendation has not seen."""
    errors = []
    for seed in range(100, 110):
        rng = np.random.default_rng(seed)
        plan = batches(3000, per_task, USUAL_BATCH, seed=seed)
        people = spammer_hammer(quality, plan.annotator.max() + 1, rng, n_classes)
        responses, truth = simulate_answers(plan, people, rng, n_classes)
        errors.append(np.mean(infer(responses).labels != truth))
    return float(np.mean(errors))


def budgets() -> None:
    print("Budgets for an open spammer-hammer crowd")
    for quality, n_classes, target in [
        (0.3, 2, 0.05),
        (0.3, 2, 0.01),
        (0.1, 2, 0.05),
        (0.6, 2, 0.02),
        (0.3, 4, 0.05),
    ]:
        budget, seconds = timed(partial(recommend, Crowd.of_quality(quality, n_classes), target))
        at, below = (fresh_error(quality, n_classes, budget.per_task - fewer) for fewer in (0, 1))
        print(
            f"  q = {quality}, {n_classes} classes, target {target}: {budget.per_task} answers "
            f"in {seconds:.1f} s; error {at:.4f}, with one fewer {below:.4f}; "
            f"majority {budget.majority_per_task}; "
            f"bounds {budget.lower_bound:.1f} to {budget.upper_bound:.0f}"
        )


if __name__ == "__main__":
    new_plans()
    replans()
    budgets()
