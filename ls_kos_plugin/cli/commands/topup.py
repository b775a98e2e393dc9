"""`ls-kos topup`"""

from ls_kos_plugin.cli.connection import load_plan
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.planning import TopupOptions
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.cli.source import Source
from ls_kos_plugin.cli.team import announce, cost, numbered, parse_team
from ls_kos_plugin.consensus import VoteRules
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning.allocation import NextAnswers, next_answers
from ls_kos_plugin.studio.plans import assignment
from ls_kos_plugin.studio.plans.teams import team_for_top_up
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import check_writable, write_table


def run(options: TopupOptions) -> None:
    source = Source(options, options.output)
    if options.annotators and numbered(options.annotators, "--annotators"):
        raise KosError("A top-up goes to particular people. Give --annotators their names, not a count.")
    check_writable(options.output)
    team = None if options.annotators is None else parse_team(options.annotators, options.encoding)

    if options.only_project is None:
        stored = None
        chosen = next_answers(
            source.infer_consensus(source.load()),
            add=options.add,
            target_error=options.target_error,
            team=team,
            capacities=team,
        )
    else:
        stored = load_plan(options.only_project)
        dataset = stored.dataset if source.rules == VoteRules() else source.load()
        team = team_for_top_up(stored, team)
        chosen = assignment.choose_top_up(
            stored, source.infer_consensus(dataset), team, options.add, options.target_error
        )
        if stored.remaining:
            say(f"Counting on {counted(len(stored.remaining), 'assignment')} that are still open.")
    write_table(chosen.pairs, options.output)
    _describe(chosen, options.add, options.target_error, options.price)
    if stored and options.apply and len(chosen.pairs):
        with progress_bars() as progress:
            applied = assignment.apply_top_up(stored, chosen.pairs, team or {}, progress)
        announce(applied)


def _describe(chosen: NextAnswers, add: int | None, target_error: float | None, price: float | None) -> None:
    pairs = chosen.pairs
    if len(pairs):
        say(
            f"{counted(len(pairs), 'more answer')} on {counted(pairs['task'].nunique(), 'task')} from "
            f"{counted(pairs['annotator'].nunique(), 'annotator')}{cost(len(pairs), price)}.",
            style="bold",
        )
    elif target_error is not None and chosen.reached:
        say("No more answers are needed.", style="bold")
    say(f"Estimated wrong labels: {chosen.error_before:.1%} now, {chosen.error_after:.1%} afterwards.")
    if target_error is not None and not chosen.reached:
        remedy = (
            "Raise --add."
            if len(pairs) == add
            else "Add people or capacity with --annotators, or raise --target-error."
        )
        warn([f"This does not reach {target_error:.1%}. {remedy}"])
    elif target_error is None and add is not None and len(pairs) < add:
        warn([f"Only {len(pairs):,} of the {add:,} are possible. Add people or capacity with --annotators."])
