"""`ls-kos plan`"""

from pathlib import Path

import pandas as pd

from ls_kos_plugin.cli.connection import load_plan
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.planning import PlanOptions
from ls_kos_plugin.cli.plan_summary import describe_plan
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.cli.team import announce, names_a_file, numbered, parse_team
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning.allocation import PAIR_COLUMNS, draw_batches, draw_plan
from ls_kos_plugin.readers import read_names
from ls_kos_plugin.studio.plans import assignment, undoing
from ls_kos_plugin.studio.plans.stored_plan import StoredPlan
from ls_kos_plugin.studio.plans.teams import EVERYONE, team_for_plan
from ls_kos_plugin.writers import check_distinct, check_writable, write_table


def run(options: PlanOptions) -> None:
    check_writable(options.output)
    check_distinct(
        [options.output],
        [Path(text) for text in (options.tasks, options.annotators) if text and names_a_file(text)],
    )
    stored = None if options.project is None else load_plan(options.project)
    if stored and options.undo:
        with progress_bars() as progress:
            changes = undoing.undo(stored, progress)
        say("\n".join(changes) or "The project has no plan. Nothing changed.")
        return
    if (
        stored
        and options.apply
        and (options.annotators, options.per_task) == (None, None)
        and assignment.has_only_top_ups(stored)
    ):
        write_table(pd.DataFrame(columns=PAIR_COLUMNS), options.output)
        with progress_bars() as progress:
            applied = assignment.reapply_top_ups(stored, progress)
        announce(applied)
        return

    per_task = assignment.per_task_for_plan(stored, options.per_task)
    names = stored.undecided if stored else _task_names(options.tasks or "", options.encoding)
    team = (
        {}
        if options.per_annotator is not None
        else _team(options.annotators, stored, options.apply, options.encoding)
    )
    finished = (
        {pair for pair in stored.votes if pair[0] not in stored.dataset.decisions}
        if stored and team
        else set()
    )
    if options.per_annotator is not None:
        pairs = draw_batches(names, per_task, options.per_annotator, seed=options.seed)
    elif stored:
        pairs = assignment.replan(stored, team, per_task, options.seed)
    else:
        pairs = draw_plan(names, team, per_task, seed=options.seed)
    describe_plan(pairs, finished, names, per_task, options.quality, options.price)
    write_table(pairs, options.output)
    if stored and options.apply:
        with progress_bars() as progress:
            applied = assignment.apply_plan(stored, pairs, team, per_task, progress)
        announce(applied)
    elif stored and team:
        say("Nothing has changed in Label Studio. Add --apply to serve this plan.")


def _task_names(text: str, encoding: str | None) -> list[str]:
    numbers = numbered(text, "--tasks")
    return list(map(str, numbers)) if numbers else read_names(Path(text), "task", encoding, warn)


def _team(
    annotators: str | None, stored: StoredPlan | None, apply: bool, encoding: str | None
) -> dict[str, int | None]:
    if annotators is None:
        if stored:
            return team_for_plan(stored, None)
        raise KosError("Say who labels: give --annotators their names, or --per-annotator for an open crowd.")
    if stored and annotators == EVERYONE:
        return team_for_plan(stored, EVERYONE)
    if stored and not numbered(annotators, "--annotators"):
        return team_for_plan(stored, parse_team(annotators, encoding))
    if apply:
        raise KosError("A count of annotators cannot be applied. Give --annotators their emails, or `all`.")
    return parse_team(annotators, encoding)
