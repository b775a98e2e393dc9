"""`ls-kos topup`"""

from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.planning import TopupArguments
from ls_kos_plugin.cli.source import NamedSource, tell_about_input
from ls_kos_plugin.cli.team import announce, cost, parse_team
from ls_kos_plugin.service.plan import TopUpOptions, top_up
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import check_writable, write_table


def run(arguments: TopupArguments) -> None:
    source = NamedSource(arguments, arguments.output)
    check_writable(arguments.output)
    options = TopUpOptions(
        add=arguments.add,
        target_error=arguments.target_error,
        annotators=parse_team(arguments.annotators, arguments.encoding),
        apply=arguments.apply,
    )
    with source.progress_bars() as progress:
        topped_up = top_up(source.open(), source.options(), options, progress)
    tell_about_input(topped_up.aggregated)
    forecast, pairs = topped_up.forecast, topped_up.plan.assignments
    if topped_up.pending:
        say(f"Counting on {counted(topped_up.pending, 'assignment')} that are still open.")
    write_table(pairs, arguments.output)
    if len(pairs):
        say(
            f"{counted(len(pairs), 'more answer')} on {counted(pairs['task'].nunique(), 'task')} from "
            f"{counted(pairs['annotator'].nunique(), 'annotator')}{cost(len(pairs), arguments.price)}.",
            style="bold",
        )
    elif options.target_error is not None and forecast.reached:
        say("No more answers are needed.", style="bold")
    say(f"Estimated wrong labels: {forecast.error_before:.1%} now, {forecast.error_after:.1%} afterwards.")
    warn(topped_up.plan.warnings)
    if options.apply and len(pairs):
        announce(topped_up.plan.changes, topped_up.plan.links)
