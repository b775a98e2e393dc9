"""What the record says about reviewers and the audit, applied to a project's annotations."""

import hashlib
from bisect import bisect_left
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

from ls_kos_plugin.consensus import Annotation, Dataset, Task, natural_order
from ls_kos_plugin.studio.record.fields import Record, unpack


def current_reviewers(record: Record) -> set[str]:
    """Their user ids."""
    return {user for user, times in record.reviewers.items() if len(times) % 2}


def with_reviewers(record: Record, users: Collection[str], now: str) -> Record:
    """The record in which these people, and no others, are reviewers after `now`."""
    changing = current_reviewers(record) ^ set(users)
    # A clock that has stood still or gone back must not put someone's times out of order.
    times = {user: [*(past := record.reviewers.get(user, [])), max([now, *past])] for user in changing}
    return replace(record, reviewers=record.reviewers | times)


def marked(tasks: Collection[Task], record: Record) -> Collection[Task]:
    """The tasks, with `by_reviewer` set on their annotations."""
    if not record.reviewers:
        return tasks

    def is_by_reviewer(annotation: Annotation) -> bool:
        user = annotation.editor or annotation.annotator
        if (times := record.reviewers.get(user)) is None:
            return False
        changes = bisect_left(times, annotation.order[0])
        return changes % 2 == 1 or (changes < len(times) and user in record.earlier_decisions)

    def mark(task: Task) -> Task:
        annotations = (each._replace(by_reviewer=is_by_reviewer(each)) for each in task.annotations)
        return task._replace(annotations=tuple(annotations))

    return [mark(task) if any(map(is_by_reviewer, task.annotations)) else task for task in tasks]


def with_review(dataset: Dataset, record: Record, names: Mapping[str, str]) -> Dataset:
    """Add the project's reviewers and its audit to the data set of its `marked` tasks."""
    reviewers = {*dataset.reviewers, *(names.get(user, user) for user in current_reviewers(record))}
    order = order_of(record)
    # A former reviewer's skip would look like a gap, and hide the answers that come after it.
    former = {names.get(user, user) for user in record.reviewers} - reviewers
    passed = dataset.skipped_by(former) - dataset.decisions.keys()
    return replace(
        dataset,
        reviewers=tuple(natural_order(reviewers)),
        audit=tuple(task for task in order[: record.audit_size] if task not in passed),
        audit_population=frozenset(order),
    )


def order_of(record: Record) -> tuple[str, ...]:
    """The audit's whole population, in its random order."""
    return _shuffled(record.audit_population, record.audit_seed) if record.audit_size else ()


@lru_cache(8)
def _shuffled(population: str | None, seed: str) -> tuple[str, ...]:
    """Stored audits depend on this recipe, so it uses no library's random numbers."""
    tasks = map(str, unpack(population))
    return tuple(sorted(tasks, key=lambda task: hashlib.sha256(f"{seed} {task}".encode()).digest()))
