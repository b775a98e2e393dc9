"""Label Studio's annotations, put through the filter of votes, and what the user should know of that."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from operator import attrgetter
from statistics import multimode
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ls_kos_plugin.consensus.dataset import EDITED, OTHER, SKIPPED, VOTED, natural_order
from ls_kos_plugin.consensus.tasks import Annotation, Origin, Task
from ls_kos_plugin.consensus.vote_filter import (
    AnswerRole,
    Submissions,
    VoteRules,
    filter_answers,
    reviewers_differ,
    sharer_of,
)
from ls_kos_plugin.inference.common.arrays import Bools, Ints
from ls_kos_plugin.notices import Notice

_OUTCOMES: dict[int, str] = {
    AnswerRole.VOTE: VOTED,
    AnswerRole.REPLACED: VOTED,
    AnswerRole.SKIP: SKIPPED,
    AnswerRole.EDITED: EDITED,
}
_COPIES = (Origin.OUR_COPY, Origin.BULK_COPY)


class FilteredTask(NamedTuple):
    task: Task
    #: By user.
    votes: dict[str, Annotation]
    #: The reviewer's decision, if there is one, and otherwise the ground truth.
    final: Annotation | None
    #: What came of the task for each user who met it.
    outcomes: dict[str, str]
    #: Every decision. The last is the `final` one.
    decisions: tuple[Annotation, ...]

    @property
    def counted(self) -> list[Annotation]:
        return [*self.votes.values(), self.final] if self.final else list(self.votes.values())


class FilteredTasks(NamedTuple):
    tasks: list[FilteredTask]
    left_out: Counter[tuple[str, str]]
    warnings: list[Notice]


def filter_tasks(tasks: Collection[Task], rules: VoteRules, reviewers: Mapping[str, str]) -> FilteredTasks:
    """`reviewers` is `rules.reviewers`, by user."""
    annotations = [each for task in tasks for each in sorted(task.annotations, key=attrgetter("order"))]
    subject = np.repeat(np.arange(len(tasks)), [len(task.annotations) for task in tasks])

    def column(name: str, dtype: type) -> NDArray[Any]:
        return np.fromiter(map(attrgetter(name), annotations), dtype, len(annotations))

    skipped, by_reviewer = column("skipped", bool), column("by_reviewer", bool)
    if reviewers:
        by_reviewer |= np.array([_is_by_one_of(reviewers, each) for each in annotations], bool)
    flagged = column("ground_truth", bool) & ~skipped
    is_truth = _ground_truth(subject, flagged, skipped, len(tasks)) & (not rules.flags_as_votes)
    authors = column("annotator", object)
    submissions = Submissions(
        subject=subject,
        author=np.where(authors == "", -1, pd.factorize(authors)[0]),
        by_reviewer=by_reviewer,
        is_truth=is_truth,
        skipped=skipped,
        edited=column("editor", object) != "",
        origin=column("origin", np.intp),
    )
    filtered = filter_answers(submissions, rules)

    deciders = {*reviewers, *(annotations[at].saved_by for at in np.flatnonzero(by_reviewer))}
    entries = zip(
        annotations,
        filtered.roles.tolist(),
        filtered.turns.tolist(),
        (by_reviewer & ~skipped).tolist(),
        is_truth.tolist(),
        strict=True,
    )
    results = [_gathered(task, islice(entries, len(task.annotations)), deciders) for task in tasks]

    def tasks_with(answers: Bools) -> int:
        return len(np.unique(subject[answers]))

    doubtful_flags = 0 if rules.flags_as_votes else tasks_with(flagged) - tasks_with(is_truth)
    repeats = tasks_with(filtered.roles == AnswerRole.REPLACED)
    warnings = _warnings(results, doubtful_flags, tasks_with(is_truth), repeats)
    return FilteredTasks(results, filtered.left_out("annotation"), list(warnings))


def _is_by_one_of(reviewers: Mapping[str, str], annotation: Annotation) -> bool:
    since = reviewers.get(annotation.saved_by)
    return since is not None and annotation.order[0] >= since


def _ground_truth(subject: Ints, flagged: Bools, skipped: Bools, n_tasks: int) -> Bools:
    """An import flags every annotation. A manager who starts with gold flags one each on some tasks."""
    flags = np.bincount(subject[flagged], minlength=n_tasks)
    are_a_default = (flagged | skipped).all() and (flags.all() or flags.max() > 1)
    return np.asarray(flagged & (flags[subject] == 1) & (not are_a_default))


def _gathered(
    task: Task, entries: Iterator[tuple[Annotation, int, int, bool, bool]], deciders: Collection[str]
) -> FilteredTask:
    """Each entry is an annotation, its role and turn, and whether it is a decision and the ground truth."""
    votes: dict[str, Annotation] = {}
    outcomes: dict[str, str] = {}
    decisions: tuple[Annotation, ...] = ()
    truth = None
    for annotation, role, turn, is_decision, is_truth in entries:
        user, outcome = annotation.annotator, _OUTCOMES.get(role, OTHER)
        if outcome == VOTED:
            user = sharer_of(user, turn)
            votes[user] = annotation
        if is_decision:
            decisions += (annotation,)
        if is_truth:
            truth = annotation
        elif is_decision and annotation.editor and user not in deciders and annotation.origin not in _COPIES:
            outcome = EDITED  # A reviewer corrected it.
        if user and (outcome == VOTED or outcomes.get(user, SKIPPED) == SKIPPED):
            outcomes[user] = outcome
    return FilteredTask(task, votes, decisions[-1] if decisions else truth, outcomes, decisions)


def _warnings(
    tasks: Sequence[FilteredTask], doubtful_flags: int, gold: int, repeats: int
) -> Iterator[Notice]:
    """The numbers count tasks."""
    answered = sum(1 for each in tasks if each.votes or each.final)
    if doubtful_flags:
        yield Notice(
            "The ground-truth flags on {tasks:#task} look like an import's default, so these annotations "
            "count as votes. For gold, flag exactly one annotation of a task.",
            code="default_flags",
            tasks=doubtful_flags,
        )
    if gold > max(1, answered / 2) and any(each.votes for each in tasks):
        yield Notice(
            "Most answered tasks have gold ({gold:,} of {answered:,}), which no vote can overrule. If "
            "these annotations are not gold, pass `flags_as_votes=True`, or import them with "
            '"ground_truth": false.',
            code="mostly_gold",
            gold=gold,
            answered=answered,
        )
    if repeats > answered / 4:
        yield Notice(
            "In {tasks:#task} one account has several annotations, and only its latest counts. If people "
            "share an account, pass `count_repeats=True`.",
            code="repeated_annotations",
            tasks=repeats,
        )
    disputed = sum(_is_disputed(each.decisions) for each in tasks if len(each.decisions) > 1)
    if disputed:
        yield reviewers_differ(disputed)
    edited = sum(
        outcome == EDITED for each in tasks if not each.decisions for outcome in each.outcomes.values()
    )
    if edited:
        yield Notice(
            "{edited:#annotation was/annotations were} last edited by someone other than the author, and "
            "Label Studio does not keep the original. Such an annotation is no vote, and counts as a mistake "
            "in its author's reliability. To make the edits final, name the editor as a reviewer. If they "
            "changed no answers, pass `count_edited=True`.",
            code="edited_annotations",
            edited=edited,
        )
    prelabelled = sum(vote.origin is Origin.PRELABELLED for each in tasks for vote in each.votes.values())
    if prelabelled:
        yield Notice(
            "{votes:#vote} started from a pre-filled answer. People tend to accept what they see, so these "
            "votes are not independent and the confidence may be too high.",
            code="prelabelled_votes",
            votes=prelabelled,
        )


def _is_disputed(decisions: Sequence[Annotation]) -> bool:
    latest = {each.saved_by: frozenset(each.result) for each in decisions}
    return len(set(latest.values())) > 1


def likely_reviewers(tasks: Collection[Task]) -> list[str]:
    """The users who mostly edit, start from a prediction, or answer a task that has its usual answers."""
    submitted = [[each for each in task.annotations if not each.skipped] for task in tasks]
    usual = min(multimode(len(own) for own in submitted if own), default=0)
    saved, reviewed = Counter[str](), Counter[str]()
    for own in submitted:
        for place, each in enumerate(sorted(own, key=attrgetter("order"))):
            saved[each.saved_by] += 1
            if each.editor or each.origin is not Origin.OWN or place >= usual:
                reviewed[each.saved_by] += 1
    return natural_order(user for user, count in reviewed.items() if user and 2 * count > saved[user])
