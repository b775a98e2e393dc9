"""`ls-kos budget`"""

import math
from itertools import zip_longest
from typing import NamedTuple

import pandas as pd

from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options.planning import BudgetOptions
from ls_kos_plugin.cli.source import Source
from ls_kos_plugin.cli.team import cost
from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.planning import Budget, Crowd, best_value, recommend
from ls_kos_plugin.planning.allocation import pilot_crowd
from ls_kos_plugin.planning.forecast import LearningCurve
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import check_writable, write_table


class _Candidate(NamedTuple):
    name: str
    crowd: Crowd | LearningCurve
    team_size: int | None
    price: float | None
    measure: str = "accuracy"


def run(options: BudgetOptions) -> None:
    source = Source(options, options.output)
    check_writable(options.output)
    tasks, target, quality, prices = options.tasks, options.target_error, options.quality, options.price
    if quality:
        candidates = _known_crowds(quality, options)
    else:
        pilot = source.infer_consensus(source.load())
        tasks, candidates = tasks or len(pilot.dataset.tasks), _pilot_crowds(pilot, options)

    rows = []
    for name, crowd, team_size, price, measure in candidates:
        found = recommend(
            crowd, target, per_annotator=options.per_annotator, team_size=team_size, seed=options.seed
        )
        if isinstance(crowd, Crowd):
            _describe(f"{name} (q = {crowd.quality:.2f})", found, target, tasks, price)
            _compare(found)
        else:
            _describe(f"{name} (error is 100% less the {measure})", found, target, tasks, price)
            say("  Mistakes that annotators share are not counted, so the true error is usually higher.")
        rows.append(_row(name, crowd, found, tasks, price))
    if quality and prices and len(quality) > 1:
        best = candidates[best_value(quality, prices)]
        say(f"Best value: {best.name}, with most quality for its price.", "bold")
    whole = dict.fromkeys(("per_task", "majority_per_task", "answers"), "Int64")
    write_table(pd.DataFrame(rows).astype(whole), options.output)


def _known_crowds(qualities: tuple[float, ...], options: BudgetOptions) -> list[_Candidate]:
    return [
        _Candidate(f"crowd {number}", Crowd.of_quality(quality, options.classes), options.annotators, price)
        for number, (quality, price) in enumerate(zip_longest(qualities, options.price), 1)
    ]


def _pilot_crowds(pilot: Consensus, options: BudgetOptions) -> list[_Candidate]:
    price, candidates = options.price[0] if options.price else None, []
    for name, merged in pilot.controls.items():
        team_size = options.annotators or (None if options.per_annotator else len(merged.annotators))
        candidates.append(_Candidate(name, pilot_crowd(merged), team_size, price, merged.measure))
    return candidates


def _describe(name: str, found: Budget, target: float, tasks: int | None, price: float | None) -> None:
    if found.per_task is None:
        say(f"{name}: {target:.2%} error is out of reach.", "bold")
        say(
            f"  Even {counted(found.limit, 'answer')} per task leave about {found.error:.1%}. "
            "Use more or better annotators, or raise --target-error."
        )
    else:
        say(
            f"{name}: {counted(found.per_task, 'answer')} per task, for about {found.error:.1%} error.",
            "bold",
        )
        if tasks or price is not None:
            answers = found.per_task * (tasks or 1)
            total = counted(answers, "answer") + cost(answers, price)
            say(f"  For {counted(tasks or 1, 'task')} that is {total}.")


def _compare(found: Budget) -> None:
    say(f"  Majority vote would need {found.majority_per_task or f'more than {found.limit}'}.")
    if math.isfinite(found.upper_bound):
        say(
            f"  The paper's bounds: {found.lower_bound:,.1f} are necessary for the worst such crowd, "
            f"and {math.ceil(found.upper_bound):,} are provably enough."
        )


def _row(
    name: str, crowd: Crowd | LearningCurve, found: Budget, tasks: int | None, price: float | None
) -> dict[str, object]:
    answers = found.per_task * tasks if found.per_task and tasks else None
    return {
        "crowd": name,
        "quality": round(crowd.quality, 4) if isinstance(crowd, Crowd) else None,
        "per_task": found.per_task,
        "error": round(found.error, 5),
        "majority_per_task": found.majority_per_task,
        "lower_bound": round(found.lower_bound, 1) if math.isfinite(found.lower_bound) else None,
        "upper_bound": round(found.upper_bound, 1) if math.isfinite(found.upper_bound) else None,
        "answers": answers,
        "cost": None if answers is None or price is None else round(answers * price, 2),
    }
