"""`ls-kos status`"""

from ls_kos_plugin.cli.commands.autopilot import describe
from ls_kos_plugin.cli.commands.review import progress_of
from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.live import StatusArguments
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.service.status import status
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import check_writable, write_table


def run(arguments: StatusArguments) -> None:
    check_writable(arguments.output)
    with progress_bars() as progress:
        overview = status(open_project(arguments.project), progress)
    found = overview.status
    write_table(found.progress, arguments.output)
    totals = found.progress.sum(numeric_only=True).astype(int)
    say(f"{overview.title}: {counted(overview.tasks, 'task')}.", style="bold")
    if overview.is_planned:
        say(
            f"{counted(totals['done'], 'answer')} done, {totals['remaining']:,} remaining, "
            f"{totals['skipped']:,} skipped, {totals['off_plan']:,} off the plan."
        )
    else:
        say(f"No plan is applied. {counted(totals['done'], 'answer')} so far, {totals['skipped']:,} skipped.")
    if overview.review:
        say(progress_of(overview.review))
    if found.autopilot:
        describe(found.autopilot)  # Its summary has the notes.
    else:
        for note in found.notes:
            say(note)
    say(f"Backend: {found.backend_url or 'none connected'}.")
    warn(found.problems)
    if not found.problems:
        say("Nothing is set up wrongly.")
