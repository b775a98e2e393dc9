"""What autopilot has spent, and what that has bought."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.wording import counted

_STATES = {
    "running": "Autopilot is running.",
    "target met": "Autopilot has stopped, because the target is met.",
    "audit unsettled": "Autopilot has paused, because the audit suggests that the target is met. "
    "It needs more checks to settle that.",
    "budget spent": "Autopilot has stopped, because the budget is spent. To go on, raise --max-answers.",
    "no useful work": "Autopilot has stopped short of the target, because nobody who is working can give an "
    "answer that would help. Add annotators or capacity, or review the doubtful tasks.",
    "off": "Autopilot is off.",
}
_SHORT_OF_TARGET = ("running", "budget spent", "no useful work")


def describe_state(spending: Mapping[str, Any]) -> list[str]:
    """Sentences on why it runs or has stopped, what it has spent and where the error stands."""
    spent = f"{spending['answers']:,} of {counted(spending['max_answers'], 'answer')} are spent"
    assigned = f"{spending['open']:,} more {'is' if spending['open'] == 1 else 'are'} assigned"
    spent += f", and {assigned}." if spending["open"] else "."
    if spending["lost"]:
        spent += f" Deleted tasks took another {spending['lost']:,} with them."
    state, error, target = spending["state"], spending["error"], as_percent(spending["target_error"])
    if error is None:
        bought = f"The target is {target} error. Too few tasks have two answers to compare for an estimate."
    else:
        source = (
            "The audit measures {:.1%} error" if spending["is_audited"] else "The expected error is {:.1%}"
        )
        bought = f"{source.format(error)}, and the target is {target}."
        if state == "target met" and not spending["is_audited"]:
            bought += " The estimate leans low, so confirm it with an audit."
        elif state in _SHORT_OF_TARGET and error <= spending["target_error"]:
            bought += " But some tasks have no answer."
    return [_STATES[state], spent, bought]


def as_percent(target_error: float) -> str:
    """In full, since a target of 0.04% is not 0.0%."""
    return f"{100 * target_error:g}%"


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
