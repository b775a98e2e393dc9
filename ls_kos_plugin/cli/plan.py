"""`ls-kos plan`"""

from pathlib import Path
from typing import Annotated

import typer

from ls_kos_plugin.cli.connection import load_roster
from ls_kos_plugin.cli.console import progress_bars, say
from ls_kos_plugin.cli.options import Output, Seed
from ls_kos_plugin.cli.plan_summary import describe_plan
from ls_kos_plugin.cli.team import Apply, Price, announce, names_a_file, numbered, parse_team
from ls_kos_plugin.consensus import draw_batches, draw_plan
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.files import check_distinct, check_writable, read_names, write_table
from ls_kos_plugin.studio import assignment, serving
from ls_kos_plugin.studio.roster import Roster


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

    per_task = _per_task(per_task, roster)
    names = list(roster.dataset.tasks) if roster else _task_names(tasks or "")
    team = {} if per_annotator is not None else _team(annotators, roster, apply)
    finished = roster.votes if roster and team else set()
    if per_annotator is not None:
        pairs = draw_batches(names, per_task, per_annotator, seed=seed)
    elif roster:
        pairs = assignment.replan(roster, team, per_task, seed)
    else:
        pairs = draw_plan(names, team, per_task, seed=seed)
    describe_plan(pairs, finished, names, per_task, quality, price)
    write_table(pairs, output)
    if roster and apply:
        with progress_bars() as progress:
            served = assignment.apply_plan(roster, pairs, team, per_task, progress)
        announce(served)
    elif roster and team:
        say("Nothing has changed in Label Studio. Add --apply to serve this plan.")


def _per_task(given: int | None, roster: Roster | None) -> int:
    if given is not None:
        return given
    if roster and roster.planned:
        return int(roster.settings["maximum_annotations"])
    raise KosError("Say how many people answer each task with --per-task. `ls-kos budget` can advise.")


def _task_names(text: str) -> list[str]:
    numbers = numbered(text, "--tasks")
    return list(map(str, numbers)) if numbers else read_names(Path(text), "task")


def _team(annotators: str | None, roster: Roster | None, apply: bool) -> dict[str, int | None]:
    if annotators is None:
        if roster and (current := assignment.current_team(roster)):
            return dict.fromkeys(current)
        other = "`all` for every member" if roster else "--per-annotator for an open crowd"
        raise KosError(f"Say who labels: give --annotators their names, or {other}.")
    if roster and annotators == "all":
        return dict.fromkeys(roster.dataset.user_ids)
    if roster and not numbered(annotators, "--annotators"):
        return assignment.as_members(roster, parse_team(annotators))
    if apply:
        raise KosError("A count of annotators cannot be applied. Give --annotators their emails, or `all`.")
    return parse_team(annotators)
