"""Draw the audit's sample, and have the label stream serve it although its tasks count as finished.

A reopened task gets no spare place: its overlap is at most its number of annotations. The annotators'
ordinary stream then passes over it as full, while the audit's filtered stream ignores that.
"""

import secrets
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace

from ls_kos_plugin.consensus import Dataset, left_alone_notices
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.progress import Progress
from ls_kos_plugin.studio.api.gateway import NotFound
from ls_kos_plugin.studio.api.project import Json, RemoteProject
from ls_kos_plugin.studio.record import Record, read_record, update_record
from ls_kos_plugin.studio.record.fields import pack
from ls_kos_plugin.studio.record.reviewing import order_of
from ls_kos_plugin.studio.review.lists import AUDIT

#: A sample stands for the project until the answered tasks outside its population are this share of it.
_TOLERATED_GROWTH = 0.25
_FIELDS = "id,overlap,is_labeled,total_annotations"


def waiting(dataset: Dataset) -> list[int]:
    """The sampled tasks that still need their answer, in order."""
    return [int(task) for task in dataset.waiting_for_audit]


def cells(dataset: Dataset) -> dict[int, str]:
    return {int(task): f"{AUDIT.mark}{place:06}" for task, place in dataset.waiting_for_audit.items()}


def with_sample(record: Record, dataset: Dataset, size: int) -> tuple[Record, list[Notice]]:
    """The record with a sample of `size` tasks, and what the manager should know about it."""
    if isinstance(size, bool) or not isinstance(size, int) or size < 1:
        raise KosError(
            "The audit's size is {size!r}. Give a whole number of tasks, such as 100.",
            code="bad_audit_size",
            size=size,
        )
    population, notes = set(dataset.audit_population), []
    candidates, seen = _candidates(dataset)
    has_grown = len(candidates - population) > _TOLERATED_GROWTH * len(population)
    if has_grown or not population:
        left_alone = left_alone_notices(dataset)
        if left_alone and dataset.submitted() and all(votes.empty for votes in dataset.votes.values()):
            raise KosError(
                "There is nothing to audit. {left_alone:sentences}",
                code="nothing_to_merge",
                left_alone=left_alone,
            )
        if not candidates:
            raise KosError(
                "There is nothing to audit: no task is answered, undecided and new to the reviewers. "
                "Wait for more answers, or appoint a reviewer who has not annotated.",
                code="nothing_to_audit",
            )
        if population:
            notes.append(
                Notice(
                    "The project has grown by more than a quarter since the audit was drawn, so this is "
                    "a new "
                    "sample. The earlier audit's answers stay decisions, but no longer measure the accuracy.",
                    code="new_sample",
                )
            )
        if seen:
            notes.append(
                Notice(
                    "The sample leaves out {tasks:#task} that a reviewer has answered or skipped.",
                    code="sample_leaves_out",
                    tasks=seen,
                )
            )
        population = candidates
        packed = pack(dict.fromkeys(map(int, population), 1))
        record = replace(record, audit_population=packed, audit_seed=secrets.token_hex(8))
    elif size < finished_size(record, dataset):
        raise KosError(
            "The audit's first {done:#task} are done. Give `audit` at least {done}.",
            code="audit_too_small",
            done=finished_size(record, dataset),
        )
    if size > len(population):
        notes.append(
            Notice(
                "The audit can draw from only {tasks:#task}, so it takes them all.",
                code="sample_is_everything",
                tasks=len(population),
            )
        )
    return replace(record, audit_size=min(size, len(population))), notes


def finished_size(record: Record, dataset: Dataset) -> int:
    """The size at which the audit would have no task waiting."""
    first = next(iter(dataset.waiting_for_audit), None)
    return record.audit_size if first is None else order_of(record).index(first)


def _candidates(dataset: Dataset) -> tuple[set[str], int]:
    """The tasks to draw from, and how many more the label stream would not serve to some reviewer."""
    answered = set[str]().union(*(votes["task"] for votes in dataset.votes.values()))
    unknown = answered.difference(dataset.decisions, *(gold["task"] for gold in dataset.gold.values()))
    seen = unknown.intersection(dataset.work.loc[dataset.work["annotator"].isin(dataset.reviewers), "task"])
    return unknown - seen, len(seen)


def closed_among(remote: RemoteProject, tasks: Collection[int]) -> list[Json]:
    return [task for task in remote.tasks_by_id(_FIELDS, tasks) if task["is_labeled"]]


def reopen(remote: RemoteProject, tasks: Collection[int], progress: Progress) -> int:
    """Returns how many were closed. Any annotation, and any change of the project's overlap, closes them."""
    if not (closed := closed_among(remote, tasks)):
        return 0
    settings = remote.settings()
    # With fewer places than annotations, the ordinary stream would close the task again.
    overlaps = {task["id"]: max(task["overlap"], task["total_annotations"]) for task in closed}

    def with_earlier_overlaps(record: Record) -> Record:
        before = without_audit({task["id"]: task["overlap"] for task in closed}, record, settings)
        ours = {str(task): [before[task], overlaps[task], settings["maximum_annotations"]] for task in before}
        return replace(record, audit_overlaps=record.audit_overlaps | ours)

    update_record(remote, with_earlier_overlaps)
    remote.reopen_tasks(overlaps, progress)
    return len(closed)


def restore(
    remote: RemoteProject, kept: Collection[int], decided: Collection[str], progress: Progress
) -> int:
    """Undo `reopen` for all tasks but the `kept`. Returns how many there were."""
    record = read_record(remote)
    if not (leaving := {int(task) for task in record.audit_overlaps} - set(kept)):
        return 0
    tasks = list(remote.tasks_by_id(_FIELDS, leaving))
    overlaps = without_audit({task["id"]: task["overlap"] for task in tasks}, record, remote.settings())
    for done, task in enumerate(tasks, 1):
        overlap = overlaps[task["id"]]
        is_labeled = task["total_annotations"] >= overlap or str(task["id"]) in decided
        if (overlap, is_labeled) != (task["overlap"], task["is_labeled"]):
            remote.update_task(task["id"], {"overlap": overlap, "is_labeled": is_labeled})
        progress("Restoring overlaps", done, len(tasks))

    def without_them(latest: Record) -> Record:
        rest = {task: each for task, each in latest.audit_overlaps.items() if int(task) not in leaving}
        return replace(latest, audit_overlaps=rest)

    update_record(remote, without_them)
    return len(tasks)


def without_audit(overlaps: Mapping[int, int], record: Record, settings: Json) -> dict[int, int]:
    """The overlaps as they would be with no audit. One that was set again since then is no longer ours."""
    earlier = {
        int(task): before
        for task, (before, *after) in record.audit_overlaps.items()
        if after == [overlaps.get(int(task)), settings["maximum_annotations"]]
    }
    return {**overlaps, **earlier}


def postponed_drafts(remote: RemoteProject, tasks: Collection[int]) -> list[Json]:
    drafts = []
    for task in remote.tasks_with_drafts(tasks):
        with suppress(NotFound):
            drafts += remote.gateway.get(f"tasks/{task}/drafts")
    return [draft for draft in drafts if draft["was_postponed"]]


def resume_postponed(remote: RemoteProject, tasks: Collection[int]) -> int:
    """Put them back in line, with their drafts. Returns how many there were.

    Label Studio brings a postponed task back only if it has a spare place.
    """
    drafts = postponed_drafts(remote, tasks)
    for draft in drafts:
        with suppress(NotFound):  # It was submitted meanwhile.
            remote.gateway.patch(f"drafts/{draft['id']}/", {"was_postponed": False})
    return len({draft["task"] for draft in drafts})
