"""The plot of what autopilot has bought."""

import math
from typing import NamedTuple

from ls_kos_plugin.consensus.spending import Spending
from ls_kos_plugin.controls.items import Json


def describe_state(spending: Json) -> list[str]:
    return Spending.from_json(spending).sentences()


class Axis(NamedTuple):
    end: float
    ticks: list[float]


def axes(spending: Json) -> tuple[Axis, Axis]:
    """For answers and for error. A budget that is far from spent would squeeze the curve, and is left out."""
    history = spending["history"]
    answers = max(history[-1]["answers"], 4)
    errors = [spending["target_error"], *(point["expected_error"] for point in history)]
    budget = spending["max_answers"]
    return _axis(max(answers, budget) if budget < 3 * answers else answers), _axis(max(errors))


def _axis(most: float) -> Axis:
    power = 10.0 ** math.floor(math.log10(most / 5))
    step = next(power * size for size in (1, 2, 5, 10) if 5 * power * size >= most)
    count = math.ceil(most / step)
    return Axis(count * step, [number * step for number in range(count + 1)])
