"""`ls-kos status`"""

from ls_kos_plugin.cli.commands.autopilot import describe
from ls_kos_plugin.cli.commands.review import progress_of
from ls_kos_plugin.cli.connection import load_plan
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.live import StatusOptions
from ls_kos_plugin.studio.review.state import review_of
from ls_kos_plugin.studio.status import status_of
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import check_writable, write_table


def run(options: StatusOptions) -> None:
    check_writable(options.output)
    stored = load_plan(options.project)
    found = status_of(stored)
    write_table(found.progress, options.output)
    totals = found.progress.sum(numeric_only=True).astype(int)
    say(f"{stored.dataset.title}: {counted(len(stored.dataset.tasks), 'task')}.", style="bold")
    if stored.assigned:
        say(
            f"{counted(totals['done'], 'answer')} done, {totals['remaining']:,} remaining, "
            f"{totals['skipped']:,} skipped, {totals['off_plan']:,} off the plan."
        )
    else:
        say(f"No plan is applied. {counted(totals['done'], 'answer')} so far, {totals['skipped']:,} skipped.")
    if stored.dataset.reviewers:
        say(progress_of(review_of(stored)))
    if found.autopilot:
        describe(found.autopilot)
    say(f"Backend: {found.backend_url or 'none connected'}.")
    warn(found.problems)
    if not found.problems:
        say("Nothing is set up wrongly.")
