"""Who gets work: the people whom the manager names, checked against the project's members."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Final

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan

#: Each person's capacity, or None for no limit.
Team = Mapping[str, int | None]
EVERYONE: Final = "all"
#: Emails, capacities by email, or EVERYONE. None leaves the choice to the project.
Annotators = Iterable[str] | Team | None


def is_everyone(annotators: Annotators) -> bool:
    return isinstance(annotators, str) and annotators == EVERYONE


def capacities_of(annotators: Iterable[str] | Team) -> dict[str, int | None]:
    if isinstance(annotators, str):
        raise KosError("`annotators` is a single string. Give a list of emails.", code="string_for_list")
    if not isinstance(annotators, Mapping):
        return dict.fromkeys(annotators)
    for name, most in annotators.items():
        if most is not None and not (isinstance(most, Real) and float(most) >= 0):
            raise KosError(
                "The capacity of {name} is {capacity!r}. Give 0 or more tasks, or None for no limit.",
                code="bad_capacity",
                name=name,
                capacity=most,
            )
    return {
        name: None if most is None or most == math.inf else int(most) for name, most in annotators.items()
    }


def team_for_plan(stored: StoredPlan, annotators: Annotators) -> dict[str, int | None]:
    """The members who were named, or else the current team."""
    if annotators is None:
        if not stored.team:
            raise KosError(
                'The project has no team yet. Give `annotators` their emails, or "all".', code="no_team"
            )
        return stored.team
    if is_everyone(annotators):
        return dict.fromkeys(stored.annotators)
    named = capacities_of(annotators)
    members = {stored.member(name): capacity for name, capacity in named.items()}
    if len(members) < len(named):
        raise KosError(
            "The same member is named twice among the annotators. Name each person once.", code="named_twice"
        )
    if reviewers := sorted(members.keys() - stored.annotators.keys()):
        raise KosError(
            "A reviewer's answers are decisions, so a plan has no place for {names:list}. Leave them "
            "out of `annotators`, or change the reviewers with `review()`.",
            code="reviewer_in_team",
            names=reviewers,
        )
    return members


def team_for_top_up(stored: StoredPlan, annotators: Annotators) -> dict[str, int | None]:
    """Who may be asked: by default the team, or with no team the members who have answered.

    Someone who is named without a capacity keeps their stored one.
    """
    if annotators is None:
        voters = {name for _, name in stored.votes} & stored.annotators.keys()
        return stored.team or dict.fromkeys(voters)
    members = team_for_plan(stored, annotators)
    return {name: stored.team.get(name) if most is None else most for name, most in members.items()}


def team_for_autopilot(stored: StoredPlan, annotators: Annotators) -> dict[str, int | None]:
    """By default the team, or else those who have answered, or else every member."""
    team = (team_for_plan if is_everyone(annotators) else team_for_top_up)(stored, annotators)
    if annotators is None and not stored.team and len(team) < 2:
        team = dict.fromkeys(stored.annotators)
    if len(team) < 2:
        raise KosError(
            "Autopilot needs at least 2 annotators, because it learns from their disagreements. Invite more "
            "from the Organization page, and name them with `annotators`.",
            code="team_too_small",
        )
    return team
