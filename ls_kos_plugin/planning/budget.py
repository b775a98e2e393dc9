"""How many answers each task needs, found by simulation because the paper's guarantee is far too cautious."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import infer
from ls_kos_plugin.inference.classes.reliability import skill
from ls_kos_plugin.inference.common.arrays import Floats, Ints
from ls_kos_plugin.planning import bounds
from ls_kos_plugin.planning.checks import check_quality, check_seed, check_target
from ls_kos_plugin.planning.crowds import error_decay, simulate_answers
from ls_kos_plugin.planning.forecast import LearningCurve
from ls_kos_plugin.planning.graph import assign

MAX_PER_TASK = 100
USUAL_BATCH = 50
_PROJECTS = 6  # simulated for each number of answers
_ANSWERS = 20_000  # in each of them
_MAX_TASKS = 2_500
_ROUNDS = 20
_RESOLUTION = 0.003  # Smaller errors are too rare to count in that many answers, and are extrapolated.
_UNSEEN = 0.0002


@dataclass(frozen=True, eq=False)
class Crowd:
    """The people who will answer: reliabilities in rising order, and the share of answers at each."""

    reliability: Floats
    share: Floats
    n_classes: int
    is_measured: bool

    @classmethod
    def of_quality(cls, quality: float, n_classes: int = 2) -> "Crowd":
        """The paper's spammer-hammer crowd: a share `quality` is always right, and the rest guess."""
        check_quality(quality)
        _check_classes(n_classes)
        return cls(
            np.array([1 / n_classes, 1]), np.array([1 - quality, quality]), n_classes, is_measured=False
        )

    @classmethod
    def measured(cls, reliability: Floats, answers: Ints, n_classes: int) -> "Crowd":
        """People like those of a pilot, who gave this many `answers` each."""
        _check_classes(n_classes)
        reliability, answers = np.asarray(reliability), np.asarray(answers)
        active = np.flatnonzero((answers > 0) & ~np.isnan(reliability))
        if not len(active):
            raise KosError(
                "The pilot has no answers, so the crowd cannot be measured. Collect some, or give `quality`.",
                code="empty_pilot",
            )
        active = active[np.argsort(reliability[active])]
        return cls(reliability[active], answers[active] / answers[active].sum(), n_classes, is_measured=True)

    @property
    def quality(self) -> float:
        """The paper's q."""
        return min(1.0, float(self.share @ skill(self.reliability, self.n_classes) ** 2))

    @property
    def accuracy(self) -> float:
        """The share of answers that are right."""
        return min(1.0, float(self.share @ self.reliability))

    def people(self, count: int, offset: float) -> Floats:
        """`count` reliabilities at even quantiles, which `offset` in (0, 1) shifts."""
        quantiles = (np.arange(count) + offset) / count
        return self.reliability[np.searchsorted(self.share.cumsum()[:-1], quantiles)]


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The answers that each task needs.

    Attributes:
        per_task: The fewest that reach the target; None if `limit` answers do not.
        error: The expected error at `per_task`, or else the lowest that was seen.
        majority_per_task: What majority vote would need; None if `limit` answers are not enough.
        lower_bound, upper_bound: The paper's necessary and sufficient budgets for two classes,
            unrounded; `inf` where it guarantees nothing.
        limit: The most answers per task that were considered.
    """

    per_task: int | None
    error: float
    majority_per_task: int | None = None
    lower_bound: float = math.inf
    upper_bound: float = math.inf
    limit: int


def recommend(
    crowd: Crowd | LearningCurve,
    target_error: float,
    *,
    per_annotator: int | None = None,
    team_size: int | None = None,
    seed: int = 0,
) -> Budget:
    """The fewest answers per task at which simulated projects have at most `target_error` wrong labels.

    A team of `team_size` shares all the tasks; if it is as large as a measured crowd, it is the same
    people. Otherwise the crowd is open, and each person takes one batch of `per_annotator` tasks.
    """
    check_target(target_error)
    check_seed(seed)
    if team_size is not None and team_size < 1:
        raise KosError("`annotators` cannot be {count}. Give 1 or more.", code="bad_count", count=team_size)
    if per_annotator is not None and per_annotator < 1:
        raise KosError(
            "`per_annotator` cannot be {count}. Give 1 or more.", code="bad_count", count=per_annotator
        )
    limit = min(team_size or MAX_PER_TASK, MAX_PER_TASK)
    if isinstance(crowd, LearningCurve):
        enough = next((count for count in range(1, limit + 1) if crowd.error(count) <= target_error), None)
        return Budget(per_task=enough, error=crowd.error(enough or limit), limit=limit)

    def simulated(method: str, per_task: int) -> float:
        if method == "majority" and team_size is None:
            return _open_majority_error(crowd, per_task, seed)
        return _error(crowd, method, per_task, per_annotator or USUAL_BATCH, team_size, seed)

    # On crowds that follow the paper's model, belief propagation is a fast substitute for `auto`.
    weighted_decay = float(crowd.share @ error_decay(crowd.reliability, crowd.n_classes))
    per_task, error = _fewest(lambda n: simulated("bp", n), weighted_decay, target_error, limit)
    plain_decay = error_decay(np.array(crowd.accuracy), crowd.n_classes).item()
    majority, majority_error = _fewest(lambda n: simulated("majority", n), plain_decay, target_error, limit)
    if majority is not None and (per_task is None or majority < per_task):
        per_task, error = majority, majority_error

    quality = crowd.quality
    return Budget(
        per_task=per_task,
        error=error,
        majority_per_task=majority,
        lower_bound=bounds.necessary_budget(quality, target_error) if quality else math.inf,
        upper_bound=bounds.sufficient_budget(quality, target_error, per_annotator) if quality else math.inf,
        limit=limit,
    )


def best_value(qualities: Sequence[float], prices: Sequence[float]) -> int:
    """The index of the crowd with the most quality for its price. By the paper, no mixture does better."""
    if not len(qualities) or len(qualities) != len(prices):
        raise KosError(
            "Crowds are compared by quality and price. Give one price for each quality.",
            code="prices_do_not_match",
        )
    for quality, price in zip(qualities, prices, strict=True):
        check_quality(quality)
        if not 0 <= price < math.inf:
            raise KosError(
                "An answer cannot cost {price:g}. Give a price of 0 or more.", code="bad_price", price=price
            )
    return min(range(len(prices)), key=lambda crowd: (prices[crowd] / qualities[crowd], -qualities[crowd]))


def _fewest(
    error_at: Callable[[int], float], decay: float, target: float, limit: int
) -> tuple[int | None, float]:
    """The smallest count that meets the target, and its error. Each answer scales the error by `decay`."""
    goal = max(target, _RESOLUTION)
    errors = _search(error_at, math.log(np.clip(decay, 1e-9, 1 - 1e-9)), goal, limit)
    found = min((count for count, error in errors.items() if error <= goal), default=None)
    if found is None:
        return None, min(errors.values())
    # Seeing no error at all does not show that there is none.
    error = max(errors[found], min(goal * decay, _UNSEEN)) if target < goal else errors[found]
    for count in range(found, limit + 1):
        expected = error * decay ** (count - found)
        if expected <= target:
            return count, expected
    return None, expected


def _search(error_at: Callable[[int], float], slope: float, goal: float, limit: int) -> dict[int, float]:
    """The error at each count that was tried: a few Newton steps on the log of the error, then bisection."""
    errors: dict[int, float] = {}
    too_few, enough = 0, limit + 1
    count, error = 0, 0.5
    while enough - too_few > 1:
        guess = count + math.log(goal / max(error, _UNSEEN)) / slope
        count = math.ceil(guess) if len(errors) < 4 else (too_few + enough) // 2
        count = min(max(count, too_few + 1), enough - 1)
        error = errors[count] = error_at(count)
        too_few, enough = (too_few, count) if error <= goal else (count, enough)
    return errors


def _error(crowd: Crowd, method: str, per_task: int, batch: int, team_size: int | None, seed: int) -> float:
    """The mean error over a few simulated projects."""
    rng = np.random.default_rng(seed)
    n_tasks = min(_ANSWERS // per_task, _MAX_TASKS)
    size = team_size or max(per_task, math.ceil(n_tasks * per_task / batch))
    is_the_pilot_team = crowd.is_measured and team_size == len(crowd.reliability)
    plan = assign(n_tasks, min(size, n_tasks * per_task), per_task, seed=seed)
    errors = []
    for offset in (np.arange(_PROJECTS) + 0.5) / _PROJECTS:
        people = crowd.reliability if is_the_pilot_team else crowd.people(plan.annotator.max() + 1, offset)
        responses, truth = simulate_answers(plan, rng.permutation(people), rng, crowd.n_classes)
        errors.append(np.mean(infer(responses, method, seed=seed, iterations=_ROUNDS).labels != truth))
    return float(np.mean(errors))


def _open_majority_error(crowd: Crowd, per_task: int, seed: int) -> float:
    """In an open crowd all votes are equivalent, so only their counts are drawn. Class 0 is the truth."""
    right = crowd.accuracy
    if crowd.n_classes == 2:  # Exactly, with a tie as half an error.
        return float(bdtr([(per_task - 1) // 2, per_task // 2], per_task, right).mean())
    chances = np.append(right, np.full(crowd.n_classes - 1, (1 - right) / (crowd.n_classes - 1)))
    votes = np.random.default_rng(seed).multinomial(per_task, chances, size=400_000 // crowd.n_classes)
    leaders = votes == votes.max(axis=1, keepdims=True)
    return float(1 - np.mean(leaders[:, 0] / leaders.sum(axis=1)))


def _check_classes(n_classes: int) -> None:
    if n_classes < 2:
        raise KosError(
            "A budget needs at least two classes to choose between, not {count}. Give 2 or more.",
            code="too_few_classes",
            count=n_classes,
        )
