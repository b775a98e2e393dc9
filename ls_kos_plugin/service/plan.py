"""Plan who answers what, top that up, and take it out of a project again."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ls_kos_plugin.consensus.dataset import SKIPPED
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.planning.allocation import (
    PAIR_COLUMNS,
    NextAnswers,
    Pair,
    draw_batches,
    draw_plan,
    next_answers,
    pairs_of,
)
from ls_kos_plugin.planning.graph import answers_needed
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.service.autopilot import stop
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.service.results import Aggregated, AggregateOptions, Loadable, aggregate
from ls_kos_plugin.studio.assignment import serving, undoing
from ls_kos_plugin.studio.assignment.serving import Applied
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan
from ls_kos_plugin.studio.assignment.teams import (
    Annotators,
    Team,
    capacities_of,
    is_everyone,
    team_for_plan,
    team_for_top_up,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """New assignments.

    Attributes:
        assignments: `task, annotator`, a row for each.
        links: If they were applied, the address at which each annotator labels their tasks.
        changes: If they were applied, a sentence for each change to the project.
        warnings: Where they fall short of what was asked for, and why.
    """

    assignments: pd.DataFrame
    links: Mapping[str, str]
    changes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    #: People, or for a preview a number of them. With `per_task`, by default as in the project's plan.
    annotators: Annotators | int = None
    per_task: float | None = None
    #: Instead of `annotators`: batches of this many tasks, for an open crowd.
    per_annotator: int | None = None
    seed: int = 0
    apply: bool = False


@dataclass(frozen=True, kw_only=True)
class Planned:
    plan: Plan
    tasks: Collection[str] = ()
    #: The answers that count towards it.
    finished: Collection[Pair] = ()
    #: None if nothing was planned, and only the project's top-ups were repaired.
    per_task: float | None = None


@dataclass(frozen=True, kw_only=True)
class TopUpOptions:
    #: How many answers to buy, or the error at which to stop buying.
    add: int | None = None
    target_error: float | None = None
    #: Who may be asked. By default a project's team, or else those who have answered.
    annotators: Annotators = None
    apply: bool = False


@dataclass(frozen=True, kw_only=True)
class ToppedUp:
    plan: Plan
    forecast: NextAnswers
    aggregated: Aggregated
    #: The project's open assignments, which the forecast counts on.
    pending: int


def plan(source: LiveProject | Sequence[str], options: PlanOptions, progress: Progress = quietly) -> Planned:
    """For a project, or for these tasks. A project's finished work is kept, and only the rest is planned."""
    stored = source.stored_plan(progress) if isinstance(source, LiveProject) else None
    is_repair = options.apply and options.annotators is None and options.per_task is None
    if stored and is_repair and stored.assigned and stored.per_task is None:
        return Planned(plan=_plan(pd.DataFrame(columns=PAIR_COLUMNS), reapply_top_ups(stored, progress)))
    team = _team(options, stored) if options.per_annotator is None else {}
    per_task = stored.mean_per_task if stored and options.per_task is None else options.per_task
    if per_task is None:
        raise KosError(
            "Say how many people answer each task with `per_task`. `budget()` can advise.", code="no_per_task"
        )
    tasks = stored.undecided if stored else source
    assert not isinstance(tasks, LiveProject)
    finished, applied = set(), None
    if options.per_annotator is not None:
        pairs = draw_batches(tasks, per_task, options.per_annotator, seed=options.seed)
    elif stored is None:
        pairs = draw_plan(tasks, team, per_task, seed=options.seed)
    else:
        finished = {pair for pair in stored.votes if pair[0] not in stored.dataset.decisions}
        pairs = replan(stored, team, per_task, options.seed)
        applied = apply_plan(stored, pairs, team, per_task, progress) if options.apply else None
    warnings = _shortage(pairs, finished, tasks, per_task)
    return Planned(plan=_plan(pairs, applied, warnings), tasks=tasks, finished=finished, per_task=per_task)


def top_up(
    source: Loadable, merging: AggregateOptions, options: TopUpOptions, progress: Progress = quietly
) -> ToppedUp:
    """Find where more answers help most, and from whom."""
    stored = source.stored_plan(progress, merging.merging) if isinstance(source, LiveProject) else None
    if options.apply and stored is None:
        raise KosError(
            "Only a live project can serve a top-up. Give one `project`, or leave out `apply`.",
            code="not_live",
        )
    team: Team | None = None
    if stored:
        team = team_for_top_up(stored, options.annotators)
    elif options.annotators is not None and not is_everyone(options.annotators):
        team = capacities_of(options.annotators)
    aggregated, pending = aggregate(source, merging, progress), stored.remaining if stored else set()
    if stored is None:  # A project with no answers yet gets first ones.
        aggregated = aggregated.with_labels()
    forecast = next_answers(
        aggregated.consensus,
        add=options.add,
        target_error=options.target_error,
        team=team,
        capacities=team,
        pending=pending,
    )
    applied = None
    if stored and team and options.apply and len(forecast.pairs):
        asked = set(forecast.pairs["annotator"]) | stored.team.keys()
        people = stored.team | {name: most for name, most in team.items() if name in asked}
        topped_up = stored.topped_up | pairs_of(forecast.pairs)
        applied = serving.apply(
            stored, stored.planned - stored.displaced(), topped_up, people, None, progress
        )
    chosen = _plan(forecast.pairs, applied, _shortfall(forecast, options))
    return ToppedUp(plan=chosen, forecast=forecast, aggregated=aggregated, pending=len(pending))


def undo_plan(project: LiveProject, progress: Progress = quietly) -> list[str]:
    """Take out the plan, its top-ups and autopilot's assignments. Returns a sentence for each change."""
    changes = stop(project)
    return changes + undoing.undo(project.stored_plan(progress), progress)


def replan(stored: StoredPlan, team: Team, per_task: float, seed: int) -> pd.DataFrame:
    """The assignments that are still needed. Top-ups come on top of the plan, but use up capacity."""
    if math.isfinite(per_task) and per_task > len(team):
        raise KosError(
            "{wanted:g} answers per task need at least {needed} annotators, not {people}. "
            "Lower `per_task` or add to `annotators`.",
            code="team_too_small",
            wanted=per_task,
            needed=math.ceil(per_task),
            people=len(team),
        )
    finished = stored.votes - stored.topped_up
    on_decided = {pair for pair in finished if pair[0] in stored.dataset.decisions}
    extra = Counter(name for _, name in on_decided | stored.topped_up - stored.ended_as(SKIPPED))
    return draw_plan(
        stored.undecided,
        {name: max(most - extra[name], 0) if most and extra[name] else most for name, most in team.items()},
        per_task,
        seed=seed,
        finished=finished,
        barred=(stored.met | stored.topped_up) - finished,
        earlier=stored.planned,
    )


def apply_plan(
    stored: StoredPlan, pairs: pd.DataFrame, team: Team, per_task: float, progress: Progress
) -> Applied:
    done = stored.met
    # Answers from before the first plan become part of it, or they would show as off the plan.
    kept = stored.planned & done if stored.planned else stored.votes - stored.topped_up
    return serving.apply(
        stored, kept | pairs_of(pairs), stored.topped_up & _kept(stored, team), team, per_task, progress
    )


def reapply_top_ups(stored: StoredPlan, progress: Progress) -> Applied:
    """Repair what serves them, or what autopilot assigned, and plan nothing more."""
    kept = _kept(stored, stored.team)
    planned = stored.planned - stored.displaced() if stored.per_task else stored.planned & kept
    return serving.apply(stored, planned, stored.topped_up & kept, stored.team, None, progress)


def _kept(stored: StoredPlan, team: Team) -> set[Pair]:
    return stored.met | {pair for pair in stored.remaining if pair[1] in team}


def _team(options: PlanOptions, stored: StoredPlan | None) -> Team:
    annotators = options.annotators
    if isinstance(annotators, int):
        if options.apply:
            raise KosError(
                'A count of annotators cannot be applied. Give `annotators` their emails, or "all".',
                code="count_for_team",
            )
        return dict.fromkeys(f"annotator-{number}" for number in range(1, annotators + 1))
    if stored:
        return team_for_plan(stored, annotators)
    if annotators is None or is_everyone(annotators):
        raise KosError(
            "Say who labels: give `annotators` their names, or `per_annotator` for an open crowd.",
            code="no_team",
        )
    return capacities_of(annotators)


def _plan(pairs: pd.DataFrame, applied: Applied | None, warnings: Sequence[str] = ()) -> Plan:
    applied = applied or Applied(changes=[], links={})
    return Plan(
        assignments=pairs, links=applied.links, changes=tuple(applied.changes), warnings=tuple(warnings)
    )


def _shortage(
    pairs: pd.DataFrame, finished: Collection[Pair], tasks: Collection[str], per_task: float
) -> list[Notice]:
    if not finished and len(pairs) >= answers_needed(len(tasks), per_task):
        return []
    answers = Counter(pairs["task"].tolist()) + Counter(task for task, _ in finished)
    short = sum(answers[task] < int(per_task) for task in tasks)
    if not short:  # Then only the tasks that should get one more can lack it.
        short = max(answers_needed(len(tasks), per_task) - sum(answers[task] for task in tasks), 0)
        per_task = math.ceil(per_task)
    warning = Notice(
        "Too few people are left to give {tasks:#task} {wanted} answers. Add to `annotators`, or raise "
        "capacities.",
        code="too_few_people",
        tasks=short,
        wanted=int(per_task),
    )
    return [warning] if short else []


def _shortfall(forecast: NextAnswers, options: TopUpOptions) -> list[Notice]:
    target, wanted, possible = options.target_error, options.add, len(forecast.pairs)
    if target is not None and not forecast.reached:
        if possible == wanted:
            return [
                Notice("This does not reach {target:.1%}. Raise `add`.", code="too_few_added", target=target)
            ]
        return [
            Notice(
                "This does not reach {target:.1%}. Add people or capacity with `annotators`, or raise "
                "`target_error`.",
                code="target_out_of_reach",
                target=target,
            )
        ]
    if target is None and wanted is not None and possible < wanted:
        return [
            Notice(
                "Only {possible:,} of the {wanted:,} are possible. Add people or capacity with `annotators`.",
                code="too_few_possible",
                possible=possible,
                wanted=wanted,
            )
        ]
    return []
