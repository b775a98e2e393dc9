"""`ls-kos review`"""

from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.live import ReviewArguments
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.cli.team import comma_separated
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.service.review import Review, ReviewOptions, review, undo_review
from ls_kos_plugin.wording import counted, listed

_QUEUE_HELP = (
    "Open a task and press + above it, which starts from the consensus. Correct it if need be, and press "
    "Submit.\n  The backend needs a moment to fill a new queue. If it is empty, reload the page."
)
_AUDIT_HELP = "Answer each task as it comes. A postponed task comes back, and a skipped one does not."


def run(arguments: ReviewArguments) -> None:
    is_request = (arguments.reviewers, arguments.audit, arguments.earlier) != (None, None, None)
    if arguments.undo and (arguments.apply or is_request):
        raise KosError("--undo ends the whole review. Give it with --project alone.")
    project = open_project(arguments.project)
    if arguments.undo:
        with progress_bars() as progress:
            changes = undo_review(project, progress)
        for change in changes or ["The project has no reviewers. Nothing changed."]:
            say(change)
        return
    options = ReviewOptions(
        reviewers=None if arguments.reviewers is None else comma_separated(arguments.reviewers),
        audit=arguments.audit,
        earlier=arguments.earlier,
        apply=arguments.apply,
    )
    with progress_bars() as progress:
        found = review(project, options, progress)
    for line in (*found.changes, *found.notes):
        say(line)
    say(progress_of(found), style="bold")
    if found.queue_link:
        say(f"\nQueue, least certain first: {found.queue_link}\n  {_QUEUE_HELP}")
    if found.audit_link and found.audit_remaining:
        say(f"Audit, blind: {found.audit_link}\n  {_AUDIT_HELP}")
    warn(found.problems)
    if is_request and not arguments.apply:
        say("Nothing has changed in Label Studio. Add --apply to set this up.")
    elif not found.reviewers:
        say("To appoint some, give --reviewers their emails and add --apply.")


def progress_of(found: Review) -> str:
    people = (
        f"Reviewers: {listed(found.reviewers, most=20) or 'none'}. {counted(found.decided, 'task')} decided."
    )
    done = found.audit_size - found.audit_remaining
    return f"{people} Audit: {done:,} of {found.audit_size:,} done." if found.audit_size else people
