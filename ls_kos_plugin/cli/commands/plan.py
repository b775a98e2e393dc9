"""`ls-kos plan`"""

import math
from pathlib import Path

from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.planning import PlanArguments
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.cli.team import announce, cost, names_a_file, numbered, parse_team
from ls_kos_plugin.planning import bounds
from ls_kos_plugin.readers import read_names
from ls_kos_plugin.service.plan import Planned, PlanOptions, plan, undo_plan
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import check_distinct, check_writable, write_table


def run(arguments: PlanArguments) -> None:
    check_writable(arguments.output)
    lists = [Path(text) for text in (arguments.tasks, arguments.annotators) if text and names_a_file(text)]
    check_distinct([arguments.output], lists)
    project = None if arguments.project is None else open_project(arguments.project)
    if project and arguments.undo:
        with progress_bars() as progress:
            changes = undo_plan(project, progress)
        say("\n".join(changes) or "The project has no plan. Nothing changed.")
        return
    source = project or _task_names(arguments.tasks or "", arguments.encoding)
    headcount = numbered(arguments.annotators or "", "--annotators")
    options = PlanOptions(
        annotators=len(headcount) if headcount else parse_team(arguments.annotators, arguments.encoding),
        per_task=arguments.per_task,
        per_annotator=arguments.per_annotator,
        seed=arguments.seed,
        apply=arguments.apply,
    )
    with progress_bars() as progress:
        planned = plan(source, options, progress)
    if planned.per_task:
        _describe(planned, planned.per_task, arguments.quality, arguments.price)
    write_table(planned.plan.assignments, arguments.output)
    if arguments.apply:
        announce(planned.plan.changes, planned.plan.links)
    elif project and arguments.per_annotator is None:
        say("Nothing has changed in Label Studio. Add --apply to serve this plan.")


def _task_names(text: str, encoding: str | None) -> list[str]:
    numbers = numbered(text, "--tasks")
    return list(map(str, numbers)) if numbers else read_names(Path(text), "task", encoding, warn)


def _describe(planned: Planned, per_task: float, quality: float | None, price: float | None) -> None:
    pairs, finished, tasks = planned.plan.assignments, planned.finished, planned.tasks
    loads = pairs["annotator"].value_counts()
    size = f"{counted(len(pairs), 'assignment')} for {counted(len(tasks), 'task')}{cost(len(pairs), price)}."
    say(size + (f" {counted(len(finished), 'finished answer')} kept." if finished else ""), "bold")
    if len(pairs):
        spread = f"{loads.min():,} to " if loads.max() > loads.min() else ""
        say(f"Load: {spread}{counted(loads.max(), 'task')} each for {counted(len(loads), 'annotator')}.")
    warn(planned.plan.warnings)
    if people := {*loads.index, *(name for _, name in finished)}:
        say(_phase_transition(per_task, (len(pairs) + len(finished)) / len(people), quality))


def _phase_transition(per_task: float, load: float, quality: float | None) -> str:
    at_best = bounds.signal(1.0, per_task, load)
    if at_best <= 1:
        return (
            "It is below the phase transition for any crowd: the answers cannot show who is reliable. "
            "Raise --per-task, or give each person more tasks."
        )
    if quality is None:
        return f"It is above the phase transition for a crowd of quality q over {1 / math.sqrt(at_best):.2g}."
    signal = bounds.signal(quality, per_task, load)
    side, remedy = ("above", "") if signal > 1 else ("below", " Raise --per-task.")
    return f"At q = {quality:g} it is {side} the phase transition: (l-1)(r-1)q^2 = {signal:,.2f}.{remedy}"
