"""Estimate how many answers each task needs, and what they cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import pandas as pd

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.planning import Budget, Crowd, best_value, recommend
from ls_kos_plugin.planning.allocation import pilot_crowd
from ls_kos_plugin.planning.forecast import LearningCurve


@dataclass(frozen=True, kw_only=True)
class BudgetOptions:
    target_error: float
    #: Of one answer: one price for a pilot, or one for each quality.
    prices: Sequence[float] = ()
    #: By default, the pilot's tasks and team.
    tasks: int | None = None
    team_size: int | None = None
    #: Instead of a team: an open crowd, whose people take this many tasks each.
    per_annotator: int | None = None
    #: For crowds of a known quality: how many labels there are.
    classes: int = 2
    seed: int = 0


class CrowdBudget(NamedTuple):
    #: A pilot's control, or a numbered crowd.
    name: str
    #: The paper's q, for classes. Other answers have a `measure` instead.
    quality: float | None
    measure: str
    needs: Budget
    price: float | None


@dataclass(frozen=True)
class Budgets:
    crowds: list[CrowdBudget]
    tasks: int | None
    #: Of several priced crowds, the name of the one with most quality for its price.
    best_value: str | None = None

    def table(self) -> pd.DataFrame:
        whole = dict.fromkeys(("per_task", "majority_per_task", "answers"), "Int64")
        return pd.DataFrame([self._row(crowd) for crowd in self.crowds]).astype(whole)

    def _row(self, crowd: CrowdBudget) -> dict[str, object]:
        needs = crowd.needs
        answers = needs.per_task * self.tasks if needs.per_task and self.tasks else None
        return {
            "crowd": crowd.name,
            "quality": None if crowd.quality is None else round(crowd.quality, 4),
            "per_task": needs.per_task,
            "error": round(needs.error, 5),
            "majority_per_task": needs.majority_per_task,
            "lower_bound": round(needs.lower_bound, 1) if math.isfinite(needs.lower_bound) else None,
            "upper_bound": round(needs.upper_bound, 1) if math.isfinite(needs.upper_bound) else None,
            "answers": answers,
            "cost": None if answers is None or crowd.price is None else round(answers * crowd.price, 2),
        }


def budget(known: Consensus | Sequence[float], options: BudgetOptions) -> Budgets:
    """From a pilot's consensus, or for crowds of these qualities."""
    if isinstance(known, Consensus):
        price, crowds = next(iter(options.prices), None), []
        for name, merged in known.controls.items():
            team_size = options.team_size or (None if options.per_annotator else len(merged.annotators))
            crowds.append(_for_crowd(name, pilot_crowd(merged), team_size, price, options, merged.measure))
        return Budgets(crowds, options.tasks or len(known.dataset.tasks))
    crowds = [
        _for_crowd(
            f"crowd {number}", Crowd.of_quality(quality, options.classes), options.team_size, price, options
        )
        for number, (quality, price) in enumerate(zip_longest(known, options.prices), 1)
    ]
    is_comparison = options.prices and len(known) > 1
    return Budgets(
        crowds, options.tasks, crowds[best_value(known, options.prices)].name if is_comparison else None
    )


def _for_crowd(
    name: str,
    crowd: Crowd | LearningCurve,
    team_size: int | None,
    price: float | None,
    options: BudgetOptions,
    measure: str = "accuracy",
) -> CrowdBudget:
    needs = recommend(
        crowd,
        options.target_error,
        per_annotator=options.per_annotator,
        team_size=team_size,
        seed=options.seed,
    )
    return CrowdBudget(name, crowd.quality if isinstance(crowd, Crowd) else None, measure, needs, price)
