"""`ls-kos plan`"""

import math
from collections import Counter
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from ls_kos_plugin.cli.connection import load_roster
from ls_kos_plugin.cli.console import progress_bars, say, warn
from ls_kos_plugin.cli.options import Output, Seed
from ls_kos_plugin.cli.team import Apply, Price, announce, cost, names_a_file, numbered, parse_team
from ls_kos_plugin.consensus import draw_batches, draw_plan
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.files import check_distinct, check_writable, read_names, write_table
from ls_kos_plugin.planning import bounds
from ls_kos_plugin.studio import assignment, serving
from ls_kos_plugin.studio.roster import Roster
from ls_kos_plugin.wording import counted


def plan(
    tasks: Annotated[
        str | None, typer.Option(metavar="N_OR_FILE", help="A number of tasks, or a file of them.")
    ] = None,
    project: Annotated[
        int | None, typer.Option(metavar="ID", min=1, help="Plan this project's tasks.")
    ] = None,
    annotators: Annotated[
        str | None,
        typer.Option(
            metavar="N_OR_LIST_OR_FILE",
            help="A count, names with commas between, or a file with an optional capacity column. "
            "For a project: emails, or `all`; by default, the people of its current plan.",
        ),
    ] = None,
    per_task: Annotated[
        int | None, typer.Option(metavar="L", help="How many people answer each task.")
    ] = None,
    per_annotator: Annotated[
        int | None,
        typer.Option(metavar="R", help="Instead of --annotators: batches of R tasks for an open crowd."),
    ] = None,
    quality: Annotated[float | None, typer.Option(metavar="Q", help="The crowd's q, if you know it.")] = None,
    price: Price = None,
    seed: Seed = 0,
    output: Output = None,
    apply: Apply = False,
    undo: Annotated[
        bool, typer.Option("--undo", help="Take the plan out of the project. Annotations stay.")
    ] = False,
) -> None:
    """Decide who labels what. For a project, finished work is kept and only the rest is planned."""
    if (tasks is None) == (project is None):
        raise KosError("Say what to plan: give either --tasks or --project.")
    if (apply or undo) and (project is None or per_annotator is not None or apply == undo):
        raise KosError("Give one of --apply and --undo, with --project and without --per-annotator.")
    if annotators is not None and per_annotator is not None:
        raise KosError("--per-annotator makes batches for an open crowd. Give it or --annotators, not both.")
    check_writable(output)
    check_distinct([output], [Path(text) for text in (tasks, annotators) if text and names_a_file(text)])
    roster = None if project is None else load_roster(project)
    if roster and undo:
        with progress_bars() as progress:
            changes = serving.undo(roster, progress)
        say("\n".join(changes) or "The project has no plan. Nothing changed.")
        return
    if per_task is None and not (roster and roster.planned):
        raise KosError("Say how many people answer each task with --per-task. `ls-kos budget` can advise.")
    per_task = roster.settings["maximum_annotations"] if roster and per_task is None else per_task
    assert per_task is not None

    names = list(roster.dataset.tasks) if roster else _task_names(tasks or "")
    team: dict[str, int | None] = {}
    finished: set[tuple[str, str]] = set()
    if per_annotator is not None:
        pairs = draw_batches(names, per_task, per_annotator, seed=seed)
    elif roster:
        team = _project_team(roster, annotators, apply)
        pairs, finished = assignment.replan(roster, team, per_task, seed), roster.votes
    elif annotators is not None:
        pairs = draw_plan(names, parse_team(annotators), per_task, seed=seed)
    else:
        raise KosError("Say who labels: give --annotators, or --per-annotator for an open crowd.")

    _describe(pairs, finished, names, per_task, quality, price)
    write_table(pairs, output)
    if roster and apply:
        with progress_bars() as progress:
            served = assignment.apply_plan(roster, pairs, team, per_task, progress)
        announce(served)
    elif roster and team:
        say("Nothing has changed in Label Studio. Add --apply to serve this plan.")


def _task_names(text: str) -> list[str]:
    numbers = numbered(text, "--tasks")
    return list(map(str, numbers)) if numbers else read_names(Path(text), "task")


def _project_team(roster: Roster, annotators: str | None, apply: bool) -> dict[str, int | None]:
    if annotators is None:
        if not (team := assignment.current_team(roster)):
            raise KosError("Say who labels: give --annotators with their emails, or `all` for every member.")
        return dict.fromkeys(team)
    if annotators == "all":
        return dict.fromkeys(roster.dataset.user_ids)
    if numbered(annotators, "--annotators"):
        if apply:
            raise KosError(
                "A count of annotators cannot be applied. Give --annotators their emails, or `all`."
            )
        return parse_team(annotators)
    return assignment.as_members(roster, parse_team(annotators))


def _describe(
    pairs: pd.DataFrame,
    finished: set[tuple[str, str]],
    tasks: list[str],
    per_task: int,
    quality: float | None,
    price: float | None,
) -> None:
    loads = pairs["annotator"].value_counts()
    kept = f" {counted(len(finished), 'finished answer')} kept." if finished else ""
    say(
        f"{counted(len(pairs), 'assignment')} for {counted(len(tasks), 'task')}{cost(len(pairs), price)}.{kept}",
        "bold",
    )
    if len(pairs):
        spread = f"{loads.min():,}" + (f" to {loads.max():,}" if loads.max() > loads.min() else "")
        say(f"Load: {spread} tasks each for {counted(len(loads), 'annotator')}.")
    if finished or len(pairs) < per_task * len(tasks):
        answers = Counter(pairs["task"].tolist()) + Counter(task for task, _ in finished)
        if short := sum(answers[task] < per_task for task in tasks):
            warn(
                [
                    f"{counted(short, 'task')} cannot get {per_task} answers: too few people are left for "
                    "them. Add to --annotators or raise capacities."
                ]
            )
    if people := {*loads.index, *(name for _, name in finished)}:
        say(_phase_transition(per_task, (len(pairs) + len(finished)) / len(people), quality))


def _phase_transition(per_task: int, load: float, quality: float | None) -> str:
    reach = bounds.signal(1.0, per_task, load)
    if reach <= 1:
        return (
            "This design is below the phase transition for any crowd: the answers cannot show who is reliable. "
            "Raise --per-task, or give each person more tasks."
        )
    if quality is None:
        return (
            f"It is above the phase transition for any crowd with quality q over {1 / math.sqrt(reach):.2g}."
        )
    signal = bounds.signal(quality, per_task, load)
    verdict = (
        "above the phase transition" if signal > 1 else "below the phase transition, so raise --per-task"
    )
    return f"At q = {quality:g} it is {verdict}: (l-1)(r-1)q^2 = {signal:,.2f}, against 1."
