"""Plan a project's work, or top it up, around what has been done."""

from collections.abc import Collection, Mapping

import pandas as pd

from ls_kos_plugin.consensus import Consensus, NextAnswers, draw_plan, next_answers, pairs_of
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.progress import Progress
from ls_kos_plugin.studio.plan_tabs import plan_tabs
from ls_kos_plugin.studio.roster import Roster
from ls_kos_plugin.studio.serving import PLAN_SETTINGS, Served, serve
from ls_kos_plugin.studio.tabs import Tabs


def current_team(roster: Roster) -> set[str]:
    """The members who have a tab."""
    return plan_tabs(roster, Tabs(roster.remote)).keys() & roster.dataset.user_ids.keys()


def as_members(roster: Roster, team: Mapping[str, int | None]) -> dict[str, int | None]:
    members = {roster.member(name): capacity for name, capacity in team.items()}
    if len(members) < len(team):
        raise KosError("The same member is named twice among the annotators. Name each person once.")
    return members


def replan(roster: Roster, team: Mapping[str, int | None], per_task: int, seed: int) -> pd.DataFrame:
    """The assignments that are still needed. Top-ups come on top of the plan, so they do not count."""
    if per_task > len(team):
        raise KosError(
            f"{per_task} answers a task need at least {per_task} annotators, not {len(team)}. "
            "Lower --per-task or add to --annotators."
        )
    finished = roster.votes - roster.topped_up
    return draw_plan(
        roster.dataset.tasks,
        team,
        per_task,
        seed=seed,
        finished=finished,
        barred=(roster.met | roster.topped_up) - finished,
        earlier=roster.planned,
    )


def apply_plan(
    roster: Roster, pairs: pd.DataFrame, team: Collection[str], per_task: int, progress: Progress
) -> Served:
    done = roster.met
    # Answers from before the first plan become part of it, or they would show as off the plan.
    kept = roster.planned & done if roster.planned else roster.votes - roster.topped_up
    planned = kept | pairs_of(pairs)
    topped_up = {pair for pair in roster.topped_up if pair in done or pair[1] in team}
    return serve(
        roster, planned, topped_up, team, {"maximum_annotations": per_task, **PLAN_SETTINGS}, progress
    )


def choose_top_up(
    roster: Roster,
    consensus: Consensus,
    team: Collection[str] | None,
    add: int | None,
    target_error: float | None,
) -> NextAnswers:
    """Ask `team`; by default those who have a tab, or with no plan the members who have answered."""
    if team is None:
        team = current_team(roster) or {name for _, name in roster.votes} & roster.dataset.user_ids.keys()
    members = as_members(roster, dict.fromkeys(team))
    return next_answers(consensus, add=add, target_error=target_error, team=members, pending=roster.remaining)


def apply_top_up(roster: Roster, pairs: pd.DataFrame, progress: Progress) -> Served:
    team = current_team(roster) | set(pairs["annotator"])
    return serve(roster, roster.planned, roster.topped_up | pairs_of(pairs), team, {}, progress)
