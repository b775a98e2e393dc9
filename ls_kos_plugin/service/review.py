"""Appoint reviewers, draw an audit, and end both."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from ls_kos_plugin.consensus import left_alone_notices
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.service.plan import apply_plan, reapply_top_ups, replan
from ls_kos_plugin.service.sync import SyncOptions, sync
from ls_kos_plugin.studio.assignment.stored_plan import StoredPlan
from ls_kos_plugin.studio.backend.recognition import find_backend
from ls_kos_plugin.studio.backend.webhook import wake_backend
from ls_kos_plugin.studio.record import Record, read_record, update_record
from ls_kos_plugin.studio.record.ledger import is_under_autopilot
from ls_kos_plugin.studio.record.reviewing import current_reviewers, with_reviewers
from ls_kos_plugin.studio.review.audit import with_sample
from ls_kos_plugin.studio.review.lists import AUDIT, QUEUE, ReviewerTabs
from ls_kos_plugin.studio.review.setup import review_problems, set_up, take_down
from ls_kos_plugin.studio.sync.needs_review import remove_needs_review_tabs
from ls_kos_plugin.wording import counted, listed


@dataclass(frozen=True, kw_only=True)
class Review:
    """What `ls-kos review` shows. Without `apply`, the people and counts are as they would be with it.

    Attributes:
        reviewers: Their emails.
        queue_link: The address of the least certain tasks, once it is set up.
        audit_link: The address at which the audit's tasks are served blind, once it is set up.
        decided: How many tasks a reviewer has decided.
        audit_size: How many tasks the audit has.
        audit_remaining: How many of them still need an answer.
        notes: What the request means for earlier annotations, the plan and the sample, and which
            controls are left alone.
        changes: If it was applied, a sentence for each change to the project.
        problems: Anything that is set up wrongly, each with its remedy.
    """

    reviewers: tuple[str, ...]
    queue_link: str | None
    audit_link: str | None
    decided: int
    audit_size: int
    audit_remaining: int
    notes: tuple[str, ...]
    changes: tuple[str, ...]
    problems: tuple[str, ...]


def review_of(
    stored: StoredPlan, notes: Sequence[str] = (), changes: Sequence[str] = (), problems: Sequence[str] = ()
) -> Review:
    dataset, tabs = stored.dataset, ReviewerTabs(stored.remote, stored.record)
    return Review(
        reviewers=dataset.reviewers,
        queue_link=tabs.link(QUEUE),
        audit_link=tabs.link(AUDIT),
        decided=len(dataset.decisions),
        audit_size=len(dataset.audit),
        audit_remaining=len(dataset.waiting_for_audit),
        notes=tuple(notes),
        changes=tuple(changes),
        problems=tuple(problems),
    )


@dataclass(frozen=True, kw_only=True)
class ReviewOptions:
    """Whatever is None stays as it is on record."""

    reviewers: Iterable[str] | None = None
    #: The number of tasks to sample.
    audit: int | None = None
    #: What the reviewers' annotations from before their appointment are: "votes" or "decisions".
    earlier: str | None = None
    apply: bool = False

    def __post_init__(self) -> None:
        if self.earlier not in (None, "votes", "decisions"):
            raise KosError(
                "`earlier` is {given!r}. Give votes or decisions.", code="bad_earlier", given=self.earlier
            )
        if isinstance(self.reviewers, str):
            raise KosError("`reviewers` is a single string. Give a list of emails.", code="string_for_list")


def review(project: LiveProject, options: ReviewOptions, progress: Progress = quietly) -> Review:
    """Every step writes only differences, so running it again repairs the set-up."""
    remote, mirror = project.remote, project.mirror
    project.refresh_with_columns(progress)
    mirror.catch_up()  # A large project takes minutes to read, and the appointment is dated now.
    before = StoredPlan.of(mirror)
    users, now = _users_named(before, options), mirror.now()
    asked, notes = _appointed(before.record, users, options.earlier, now), list[str]()
    if options.audit is not None:
        asked, about_sample = with_sample(asked, mirror.dataset(record=asked), options.audit)
        notes += about_sample
    after = before
    if asked != before.record:
        after = replace(StoredPlan.of(mirror, mirror.dataset(record=asked)), record=asked)
    notes = [*_about_people(before, after), *_about_plan(after), *notes, *left_alone_notices(after.dataset)]
    if not options.apply:
        return review_of(after, notes, problems=review_problems(mirror, before.dataset))

    def as_asked(record: Record) -> Record:
        record = _appointed(record, users, options.earlier, now)
        if options.audit is None:
            return record
        return replace(
            record,
            audit_population=asked.audit_population,
            audit_seed=asked.audit_seed,
            audit_size=asked.audit_size,
        )

    with remote.lock:
        after = replace(after, record=update_record(remote, as_asked))
        changes = _stored_changes(before, after) + _leave_plan(after, progress)
        changes += set_up(mirror, after.dataset, progress)
        changes += [
            f'Removed the tab "{title}", which the queue replaces.'
            for title in remove_needs_review_tabs(remote)
        ]
    changes += _refresh(project, progress)
    mirror.catch_up()
    return review_of(
        replace(after, record=read_record(remote)), notes, changes, review_problems(mirror, after.dataset)
    )


def undo_review(project: LiveProject, progress: Progress = quietly) -> list[str]:
    """Annotations and decisions stay. Returns a sentence for each change."""
    project.refresh_with_columns(progress)
    with project.remote.lock:
        changes = take_down(project.mirror, progress)
    return changes + _refresh(project, progress) if changes else []


def _users_named(stored: StoredPlan, options: ReviewOptions) -> set[str]:
    """The reviewers' user ids. By default, those of the current ones."""
    if options.reviewers is None:
        users = current_reviewers(stored.record)
    else:
        users = {stored.dataset.user_ids[stored.member(name)] for name in options.reviewers}
        if not users:
            raise KosError(
                "`reviewers` names nobody. Give their emails, or end the review with `undo_review()`.",
                code="no_reviewers",
            )
    if not users and (options.apply or options.audit is not None or options.earlier):
        raise KosError(
            "The project has no reviewers yet. Give `reviewers` their emails.", code="no_reviewers"
        )
    if options.apply and not stored.dataset.tasks:
        raise KosError(
            "{title} has no tasks. Import them first.", code="no_tasks", title=stored.dataset.title
        )
    return users


def _appointed(record: Record, users: Collection[str], earlier: str | None, now: str) -> Record:
    including = set(record.earlier_decisions)
    if earlier:
        including = including.union(users) if earlier == "decisions" else including.difference(users)
    return replace(with_reviewers(record, users, now), earlier_decisions=sorted(including))


def _refresh(project: LiveProject, progress: Progress) -> list[str]:
    """Have the predictions and the queue follow the record."""
    backend = find_backend(project.remote)
    if backend and backend["state"] == "CO":
        wake_backend(project.remote)
        return []
    result = sync(project, SyncOptions(with_reliability=False), progress).result
    has_written = result.created or result.updated or result.removed
    return (
        [Notice("No backend is running, so ran `sync()`: {result}.", code="synced", result=result)]
        if has_written
        else []
    )


def _about_people(before: StoredPlan, after: StoredPlan) -> list[Notice]:
    notes = []
    votes, earlier_votes = (Counter(name for _, name in each.votes) for each in (after, before))
    for name in after.dataset.reviewers:
        lost = earlier_votes[name] - votes[name]
        if lost > 0:
            notes.append(
                Notice(
                    "As asked, {name} has {votes:#vote} turned into decisions.",
                    code="votes_now_decisions",
                    name=name,
                    votes=lost,
                )
            )
        elif votes[name] and (lost or name not in before.dataset.reviewers):
            notes.append(
                Notice(
                    "From before the appointment of {name}, "
                    "{votes:#annotation stays a vote/annotations stay votes}. "
                    "To change that, pass `earlier='decisions'`.",
                    code="votes_stay_votes",
                    name=name,
                    votes=votes[name],
                )
            )
    decisions = Counter(each.reviewer for each in after.dataset.decisions.values())
    notes += [
        Notice(
            "{name} stops reviewing. Their decisions on {tasks:#task} stay final, and "
            "whatever they save from then on is a vote.",
            code="reviewer_stops",
            name=name,
            tasks=decisions[name],
        )
        for name in before.dataset.reviewers
        if name not in after.dataset.reviewers
    ]
    return notes


def _about_plan(after: StoredPlan) -> list[Notice]:
    theirs = {pair for pair in after.remaining if pair[1] in after.dataset.reviewers}
    if theirs and is_under_autopilot(after.record):
        return [
            Notice(
                "Autopilot passes on a reviewer's {open:#open assignment}.",
                code="work_passed_on",
                open=len(theirs),
            )
        ]
    notes, planned = [], theirs & after.planned if after.per_task else set()
    if planned:
        names = sorted({name for _, name in planned})
        if (after.mean_per_task or 0) > len(after.team):
            raise KosError(
                "Without {names:list}, the team is too small for {wanted:g} answers per task. "
                "First run `plan(apply=True)` with other `annotators` or a lower `per_task`.",
                code="team_too_small",
                names=names,
                wanted=after.mean_per_task,
            )
        notes.append(
            Notice(
                "The rest of the team takes over {open:#open assignment} of {names:list}.",
                code="work_passed_on",
                open=len(planned),
                names=names,
            )
        )
    if theirs - planned:
        notes.append(
            Notice(
                "A reviewer gives up {open:#open top-up}. Run `top_up()` again.",
                code="top_ups_dropped",
                open=len(theirs - planned),
            )
        )
    return notes


def _stored_changes(before: StoredPlan, after: StoredPlan) -> list[str]:
    old, new, changes = before.record, after.record, []
    if (old.reviewers, old.earlier_decisions) != (new.reviewers, new.earlier_decisions):
        changes.append(f"Stored the reviewers: {listed(after.dataset.reviewers, most=20)}.")
    if (old.audit_seed, old.audit_size) != (new.audit_seed, new.audit_size):
        changes.append(f"Stored a random sample of {counted(new.audit_size, 'task')} for the audit.")
    return changes


def _leave_plan(stored: StoredPlan, progress: Progress) -> list[str]:
    if is_under_autopilot(stored.record):  # Its next round takes their tasks back.
        update_record(stored.remote, _without_reviewers_in_team)
        return []
    theirs = {pair for pair in stored.remaining if pair[1] in stored.dataset.reviewers}
    if theirs & stored.planned and stored.mean_per_task:
        pairs = replan(stored, stored.team, stored.mean_per_task, seed=0)
        return apply_plan(stored, pairs, stored.team, stored.mean_per_task, progress).changes
    return reapply_top_ups(stored, progress).changes if theirs else []


def _without_reviewers_in_team(record: Record) -> Record:
    """Or they would get work again, unasked, once they stop reviewing."""
    reviewers = current_reviewers(record)
    team = {user: most for user, most in (record.team or {}).items() if user not in reviewers}
    return replace(record, team=team)
