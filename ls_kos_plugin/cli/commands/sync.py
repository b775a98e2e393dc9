"""`ls-kos sync`"""

from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.live import SyncArguments
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.cli.source import tell_about_input
from ls_kos_plugin.cli.summary import summarise
from ls_kos_plugin.service.results import Aggregated
from ls_kos_plugin.service.sync import SyncOptions, sync


def run(arguments: SyncArguments) -> None:
    options = SyncOptions(
        merging=arguments.merging,
        seed=arguments.seed,
        dry_run=arguments.dry_run,
        reliability_rows=arguments.reliability_rows,
    )
    with progress_bars() as progress:
        synced = sync(open_project(arguments.project), options, progress)
    for change in synced.changes:
        say(change)
    aggregated = tell_about_input(Aggregated(synced.consensus))
    summarise(synced.consensus)
    dry_run = "Dry run, so nothing was written. It would be: " if options.dry_run else ""
    say(f"\n{dry_run}{synced.result}.", style="bold")
    if synced.review_link:
        say(f"Tasks that need review, least certain first: {synced.review_link}")
    if synced.reliability_link:
        say(
            "Reliability, which every member can read (--no-reliability-rows removes it): "
            f"{synced.reliability_link}"
        )
    elif options.reliability_rows is False and not options.dry_run:
        say("The reliability rows are off until you pass --reliability-rows.")
    if synced.spending:
        say()
        say(synced.spending.summary())
    warn([each for each in synced.result.warnings if each not in aggregated.warnings])
