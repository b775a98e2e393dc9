"""`ls-kos disconnect`"""

from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options.live import DisconnectArguments
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.service.connect import disconnect


def run(arguments: DisconnectArguments) -> None:
    with progress_bars() as progress:
        changes, kept = disconnect(open_project(arguments.project), progress)
    for change in changes:
        say(change)
    say(
        "Disconnected. Every annotation is as it was." if changes else "There was nothing to take back.",
        "bold",
    )
    if kept:
        say("What had to stay:")
    for notice in kept:
        say(notice, indent=2)
