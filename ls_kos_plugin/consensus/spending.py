"""What autopilot has spent on a project, what that has bought, and what would let it go on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

from ls_kos_plugin.notices import Notice
from ls_kos_plugin.wording import counted

RUNNING: Final = "running"
TARGET_MET: Final = "target met"
AUDIT_UNSETTLED: Final = "audit unsettled"
BUDGET_SPENT: Final = "budget spent"
NO_USEFUL_WORK: Final = "no useful work"
OFF: Final = "off"
#: What it can lack. With PEOPLE, the team has given every answer that would help.
BUDGET, CAPACITY, ABSENTEES, PEOPLE = "budget", "capacity", "absentees", "people"

_STATES = {
    RUNNING: "Autopilot is running.",
    TARGET_MET: "Autopilot has stopped, because the target is met.",
    AUDIT_UNSETTLED: "Autopilot has paused, because the audit suggests that the target is met. "
    "It needs more checks to settle that.",
    BUDGET_SPENT: "Autopilot has stopped, because the budget is spent.",
    NO_USEFUL_WORK: "Autopilot has stopped short of the target, because nobody who is working can give "
    "an answer that would help.",
    OFF: "Autopilot is off.",
}


class HistoryPoint(NamedTuple):
    answers: int
    #: Of the worst control.
    expected_error: float
    unanswered_tasks: int


@dataclass(frozen=True, kw_only=True)
class Spending:
    """The fields up to `history` are as in `Autopilot`."""

    state: str
    target_error: float
    max_answers: int
    answers: int
    open: int
    lost: int
    error: float | None
    is_audited: bool
    history: tuple[HistoryPoint, ...]
    #: If it has stopped short of the target: BUDGET, CAPACITY, ABSENTEES or PEOPLE.
    lacks: str | None = None
    #: Of the tasks that nobody is left to answer: those with no label, and the least certain others.
    stuck_tasks: tuple[str, ...] = ()
    doubtful_tasks: tuple[str, ...] = ()
    #: The people who have open assignments.
    waits_for: tuple[str, ...] = ()

    @classmethod
    def from_json(cls, figures: Mapping[str, Any]) -> "Spending":
        return cls(**{**figures, "history": tuple(HistoryPoint(**point) for point in figures["history"])})

    def as_json(self) -> dict[str, Any]:
        plain = {
            name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()
        }
        return plain | {"history": [point._asdict() for point in self.history]}

    def summary(self, left_alone: Sequence[Notice] = ()) -> Notice:
        """`left_alone` names the controls that the target does not cover."""
        return Notice("{sentences:sentences}", code="autopilot", sentences=[*self.sentences(), *left_alone])

    def sentences(self) -> list[str]:
        """Why it runs or has stopped, what it has spent, where the error stands and what would help."""
        return [_STATES[self.state], self._spent(), self._bought(), *self.advice()]

    def advice(self) -> list[Notice]:
        if self.state not in (BUDGET_SPENT, NO_USEFUL_WORK):
            return []
        advice = []
        if self.stuck_tasks:
            advice.append(stuck_tasks_notice(self.stuck_tasks))
        if self.lacks == BUDGET:
            advice.append(Notice("To go on, raise `max_answers`.", code="needs_budget"))
        elif self.lacks == CAPACITY:
            advice.append(
                Notice(
                    "Those who could help have reached their capacity. Raise it or add people, "
                    "with `annotators`.",
                    code="needs_capacity",
                )
            )
        elif self.lacks == ABSENTEES:
            advice.append(
                Notice(
                    "The rest waits for {names:list}. Remind them, or add people with `annotators`.",
                    code="needs_absentees",
                    names=self.waits_for,
                )
            )
        elif self.doubtful_tasks:
            advice.append(
                Notice(
                    "The team has given every answer that would help, so a larger budget would buy nothing. "
                    "Add people with `annotators`, or have a reviewer decide the doubtful tasks, "
                    "starting with {tasks:list}.",
                    code="needs_people",
                    tasks=self.doubtful_tasks,
                )
            )
        return advice

    def _spent(self) -> str:
        spent = f"{self.answers:,} of {counted(self.max_answers, 'answer')} are spent"
        assigned = (
            f", and {self.open:,} more {'is' if self.open == 1 else 'are'} assigned" if self.open else ""
        )
        lost = f" Deleted tasks took another {self.lost:,} with them." if self.lost else ""
        return f"{spent}{assigned}.{lost}"

    def _bought(self) -> str:
        target = as_percent(self.target_error)
        if self.error is None:
            return f"The target is {target} error. Too few tasks have two answers to compare for an estimate."
        if self.error <= self.target_error and self.state in (RUNNING, BUDGET_SPENT, NO_USEFUL_WORK):
            return (
                f"The labels so far seem to meet the target of {target} error, but some tasks have no answer."
            )
        error = f"{self.error:.1%}" if self.error >= 0.0005 else "under 0.1%"
        if self.is_audited:
            return f"The audit measures {error} error, and the target is {target}."
        caution = " The estimate leans low, so confirm it with an audit." if self.state == TARGET_MET else ""
        return f"The expected error is {error}, and the target is {target}.{caution}"


def stuck_tasks_notice(tasks: tuple[str, ...]) -> Notice:
    return Notice(
        "Everyone in the team has skipped or passed over {count:#task} ({tasks:list20}), so there is no "
        "label. Have a reviewer decide, add someone to the team, or delete what cannot be answered.",
        code="stuck_tasks",
        count=len(tasks),
        tasks=tasks,
    )


def as_percent(target_error: float) -> str:
    """In full, since a target of 0.04% is not 0.0%."""
    return f"{100 * target_error:g}%"
