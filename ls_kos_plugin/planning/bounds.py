"""The guarantees of Karger, Oh and Shah, for two classes and a random regular graph.

| argument | in the paper |
|---|---|
| `quality` | q = E[(2p - 1)^2], where p is an annotator's reliability |
| `mean_skill` | mu = E[2p - 1], which lies between q and its square root |
| `per_task`, `per_annotator` | l and r |
| `iterations`, `n_tasks` | k and m |
| `target_error` | epsilon |

A bound that guarantees nothing is 1 for an error and `math.inf` for a count. Counts are not rounded.

>>> round(necessary_budget(0.3, 0.05), 1), round(sufficient_budget(0.3, 0.05), 1)
(3.8, 393.5)
"""

import math

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning.checks import check_quality, check_target

__all__ = [
    "effective_variance",
    "error_bound",
    "limiting_error_bound",
    "limiting_variance",
    "majority_error_bound",
    "necessary_budget",
    "oracle_error",
    "signal",
    "sufficient_budget",
    "sufficient_iterations",
]


def signal(quality: float, per_task: float, per_annotator: float) -> float:
    """(l - 1)(r - 1)q^2. The phase transition is at 1: above it, iterating beats majority vote."""
    check_quality(quality)
    _check_counts(per_task=per_task, per_annotator=per_annotator)
    return (per_task - 1) * (per_annotator - 1) * quality**2


def effective_variance(
    quality: float, per_task: float, per_annotator: float, *, mean_skill: float, iterations: int
) -> float:
    """sigma_k^2, the variance in the sub-Gaussian tail of the estimates after k iterations."""
    growth = signal(quality, per_task, per_annotator)
    _check_mean_skill(mean_skill)
    _check_counts(iterations=iterations)
    start = 2 * quality / mean_skill**2
    if iterations == 1:
        return start
    try:
        decay = math.pow(1 / growth, iterations - 1)
    except (OverflowError, ZeroDivisionError):
        return math.inf
    series = iterations - 1 if math.isclose(growth, 1) else (1 - decay) / (1 - 1 / growth)
    return start * decay + _noise(quality, per_annotator) * series


def limiting_variance(quality: float, per_task: float, per_annotator: float) -> float:
    """sigma_inf^2, the limit of `effective_variance`. It is finite only above the phase transition."""
    growth = signal(quality, per_task, per_annotator)
    return _noise(quality, per_annotator) * growth / (growth - 1) if growth > 1 else math.inf


def error_bound(
    quality: float,
    per_task: float,
    per_annotator: float,
    *,
    mean_skill: float,
    iterations: int,
    n_tasks: float = math.inf,
) -> float:
    """The main theorem: the error is at most exp(-lq / 2 sigma_k^2) + (3lr / m)((l - 1)(r - 1))^(2k - 2)."""
    variance = effective_variance(
        quality, per_task, per_annotator, mean_skill=mean_skill, iterations=iterations
    )
    _check_counts(n_tasks=n_tasks)
    if signal(quality, per_task, per_annotator) <= 1:
        return 1.0
    log_neighbours = (2 * iterations - 2) * math.log((per_task - 1) * (per_annotator - 1))
    log_cycles = math.log(3 * per_task * per_annotator) + log_neighbours - math.log(n_tasks)
    return min(1.0, math.exp(-per_task * quality / (2 * variance)) + math.exp(min(log_cycles, 0)))


def limiting_error_bound(quality: float, per_task: float, per_annotator: float) -> float:
    """2 exp(-lq / 4 sigma_inf^2): the bound after `sufficient_iterations`, on enough tasks."""
    variance = limiting_variance(quality, per_task, per_annotator)
    return min(1.0, 2 * math.exp(-per_task * quality / (4 * variance)))


def sufficient_iterations(
    quality: float, per_task: float, per_annotator: float, *, mean_skill: float
) -> float:
    """k_0 = 1 + log(q / mu^2) / log((l - 1)(r - 1)q^2)."""
    growth = signal(quality, per_task, per_annotator)
    _check_mean_skill(mean_skill)
    return 1 + math.log(quality / mean_skill**2) / math.log(growth) if growth > 1 else math.inf


def majority_error_bound(mean_skill: float, per_task: float) -> float:
    """exp(-l mu^2 / 4): the bound after one iteration, on either side of the phase transition."""
    _check_mean_skill(mean_skill)
    _check_counts(per_task=per_task)
    return math.exp(-per_task * mean_skill**2 / 4)


def oracle_error(quality: float, per_task: float) -> float:
    """(1 - q)^l / 2: the lowest error on a spammer-hammer crowd, even if every reliability is known."""
    check_quality(quality)
    _check_counts(per_task=per_task)
    return math.pow(1 - quality, per_task) / 2


def sufficient_budget(quality: float, target_error: float, per_annotator: float | None = None) -> float:
    """Answers per task that guarantee the target: (24 + 8 / (r - 1)q) log(2 / epsilon) / q.

    Without `per_annotator` it is (32 / q) log(2 / epsilon), which holds for every r >= 1 + 1 / q.
    """
    check_quality(quality)
    check_target(target_error)
    per_annotator = 1 + 1 / quality if per_annotator is None else per_annotator
    _check_counts(per_annotator=per_annotator)
    return 8 * _noise(quality, per_annotator) * math.log(2 / target_error) / quality


def necessary_budget(quality: float, target_error: float) -> float:
    """Answers per task that any fixed plan needs for the worst crowd of quality q: log(1 / 2 epsilon) / 2q.

    The paper derives this from `oracle_error` for q <= 2/3. Above that, `oracle_error` is solved for l.
    """
    check_quality(quality)
    check_target(target_error)
    if quality <= 2 / 3:
        return math.log(1 / (2 * target_error)) / (2 * quality)
    return math.log(2 * target_error) / math.log1p(-quality) if quality < 1 else 0.0


def _noise(quality: float, per_annotator: float) -> float:
    return 3 + 1 / (quality * (per_annotator - 1)) if per_annotator > 1 else math.inf


def _check_counts(**counts: float) -> None:
    for name, count in counts.items():
        if not count >= 1:
            raise KosError(
                "The argument {name} cannot be {count:g}. Give 1 or more.",
                code="bad_count",
                name=name,
                count=count,
            )


def _check_mean_skill(mean_skill: float) -> None:
    if not 0 < mean_skill <= 1:
        raise KosError(
            "The bounds need a crowd that beats guessing, so `mean_skill` cannot be {value:g}. "
            "Give a number above 0 and at most 1.",
            code="bad_mean_skill",
            value=mean_skill,
        )
