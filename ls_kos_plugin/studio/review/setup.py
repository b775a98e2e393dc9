"""Set up what reviewers work from, check it, and take it out again."""

from dataclasses import replace

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.progress import Progress, in_steps, quietly
from ls_kos_plugin.studio.api.columns import Column
from ls_kos_plugin.studio.api.project import RemoteProject
from ls_kos_plugin.studio.backend.recognition import find_backend
from ls_kos_plugin.studio.mirror import Mirror, OurColumns
from ls_kos_plugin.studio.prelabelling import PRELABELLING, blind, note_prelabelling, shows_consensus
from ls_kos_plugin.studio.record import read_record, update_record
from ls_kos_plugin.studio.record.reviewing import with_reviewers
from ls_kos_plugin.studio.review import audit
from ls_kos_plugin.studio.review.lists import AUDIT, QUEUE, TASK_LISTS, ReviewerTabs, lists_of
from ls_kos_plugin.wording import counted, listed


def set_up(mirror: Mirror, dataset: Dataset, progress: Progress) -> list[str]:
    """Every step writes only differences. Returns a sentence for each change."""
    remote, settings, changes = mirror.remote, mirror.settings, []
    backend = find_backend(remote)
    if shows_consensus(settings, backend):
        note_prelabelling(remote)
        changes += remote.change_settings(settings, blind(settings, backend))
    waiting = audit.cells(dataset)
    AUDIT.write(remote, AUDIT.read(remote), waiting, progress)
    audit.restore(remote, [int(task) for task in dataset.audit], dataset.decisions, progress)
    if reopened := audit.reopen(remote, waiting, progress):
        changes.append(
            f"Reopened {counted(reopened, 'finished task')}, so that the audit's link serves them."
        )
    if resumed := audit.resume_postponed(remote, waiting):
        changes.append(f"Put {counted(resumed, 'postponed task')} back in the audit.")
    # The columns come before the tabs: a browser drops a filter on a column that no task has.
    for task_list in lists_of(dataset):
        column = Column(remote, task_list.column)
        cells = mirror.columns.get(task_list.column, {}) | task_list.read(remote)
        if not cells:
            cells = {int(next(iter(dataset.tasks))): ""}
            column.write(cells, quietly)
        column.keep_listed(cells)
    changes += ReviewerTabs(remote, read_record(remote)).set(lists_of(dataset))
    tabs = ReviewerTabs(remote, read_record(remote))
    if revealing := tabs.revealing():
        changes.append(f"Hid the reviewers' columns in {counted(len(revealing), 'other tab')}.")
    tabs.hide_columns()
    return changes


def take_down(mirror: Mirror, progress: Progress) -> list[str]:
    """The reviewers go first, so that a backend stops writing. Running it again finishes the job.

    Annotations stay, and so do the decisions and the finished part of the audit.
    """
    if not mirror.record.reviewers:
        return []
    mirror.catch_up()
    remote, dataset, now, changes = mirror.remote, mirror.dataset(), mirror.now(), []
    size = audit.finished_size(mirror.record, dataset)
    record = update_record(remote, lambda latest: replace(with_reviewers(latest, (), now), audit_size=size))
    if dataset.reviewers:
        changes.append(
            f"Ended the review by {listed(dataset.reviewers, most=20)}. The decisions on "
            f"{counted(len(dataset.decisions), 'task')} stay final, and whatever is saved from now "
            "on is a vote."
        )
    if size < mirror.record.audit_size:
        changes.append(f"Cut the audit down to its finished part, which is {counted(size, 'task')}.")
    tabs = ReviewerTabs(remote, record)
    changes += tabs.set(())
    changes += _remove_columns(remote, mirror.columns, progress)
    tabs.forget_columns()
    if restored := audit.restore(remote, (), dataset.decisions, progress):
        changes.append(f"Restored the overlap of {counted(restored, 'task')}.")
    return changes


def _remove_columns(remote: RemoteProject, columns: OurColumns, progress: Progress) -> list[str]:
    # A backend may have listed more tasks since the columns were read.
    having = {each.column: {*columns.pop(each.column, ()), *each.read(remote)} for each in TASK_LISTS}
    for task in in_steps(
        progress, "Removing the reviewers' columns", sorted(set[int]().union(*having.values()))
    ):
        if (data := remote.task_data(task)) is not None:
            remote.update_task(task, {"data": {key: data[key] for key in data if key not in having}})
    for name in having:
        column = Column(remote, name)
        if column.count():
            column.recount()
    return [
        f"Removed the {name} column from {counted(len(own), 'task')}." for name, own in having.items() if own
    ]


def review_problems(mirror: Mirror, dataset: Dataset) -> list[Notice]:
    if not dataset.reviewers:
        return []
    remedy = Notice(
        "Run `review(project=project, apply=True)`.", code="apply_review", project=mirror.remote.id
    )
    return [
        *_repairable(mirror, dataset, remedy),
        *_for_the_manager(mirror, dataset),
        *(each for each in dataset.warnings if isinstance(each, Notice) and each.code == "second_look"),
    ]


def _repairable(mirror: Mirror, dataset: Dataset, remedy: Notice) -> list[Notice]:
    remote, problems = mirror.remote, []
    tabs, waiting = ReviewerTabs(remote, mirror.record), audit.waiting(dataset)
    for task_list in lists_of(dataset):
        if not tabs.is_intact(task_list):
            problems.append(
                Notice(
                    "The tab of the {purpose} is missing or has been changed. {remedy}",
                    code="reviewer_tab_broken",
                    purpose=task_list.purpose,
                    remedy=remedy,
                )
            )
        if not Column(remote, task_list.column).count():
            problems.append(
                Notice(
                    "Label Studio does not list the {column} column, so its tab has every task. {remedy}",
                    code="column_not_listed",
                    column=task_list.column,
                    remedy=remedy,
                )
            )
    if revealing := tabs.revealing():
        problems.append(
            Notice(
                "Annotators can read the consensus in the {column} column of {tabs:list}. {remedy}",
                code="queue_column_shown",
                column=QUEUE.column,
                tabs=[f'"{tab["data"].get("title", "")}"' for tab in revealing],
                remedy=remedy,
            )
        )
    if waiting:
        unserved = {task["id"] for task in audit.closed_among(remote, waiting)}
        unserved |= set(waiting) - AUDIT.read(remote).keys()
        unserved |= {draft["task"] for draft in audit.postponed_drafts(remote, waiting)}
        if unserved:
            problems.append(
                Notice(
                    "The audit's link does not serve {tasks:#task} of the sample. {remedy}",
                    code="audit_not_served",
                    tasks=len(unserved),
                    remedy=remedy,
                )
            )
    return problems


def _for_the_manager(mirror: Mirror, dataset: Dataset) -> list[Notice]:
    settings, waiting, problems = mirror.settings, dataset.waiting_for_audit, []
    if left := [name for name in dataset.reviewers if name not in dataset.user_ids]:
        problems.append(
            Notice(
                "A reviewer has left (user {users:list}). Name the others: "
                "`review(project=project, reviewers=..., apply=True)`.",
                code="reviewer_left",
                users=left,
                project=mirror.remote.id,
            )
        )
    if waiting and settings[PRELABELLING] and settings["model_version"] and not shows_consensus(settings):
        problems.append(
            Notice(
                "The model {model} pre-fills the audit's tasks, so the audit is not blind. "
                'While it runs, turn off "Use predictions to prelabel tasks" in Settings > Annotation.',
                code="audit_prelabelled",
                model=settings["model_version"],
            )
        )
    work = dataset.work
    reviewers_met = work.loc[work["annotator"].isin(dataset.reviewers), "task"].value_counts()
    if seen := [task for task in waiting if reviewers_met.get(task) == len(dataset.reviewers)]:
        problems.append(
            Notice(
                "The audit's link passes over tasks that the reviewers answered as annotators "
                "({tasks:list}), "
                "and the answers after them do not count yet. Decide them from the table, or add a reviewer.",
                code="audit_tasks_seen",
                tasks=seen,
            )
        )
    return problems
