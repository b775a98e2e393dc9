"""Decide which annotations are votes, which are gold and which are neither."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import NamedTuple

import pandas as pd

from ls_kos_plugin.consensus.dataset import (
    EDITED,
    GOLD_COLUMNS,
    OTHER,
    SKIPPED,
    VOTED,
    Dataset,
    Decision,
    natural_order,
)
from ls_kos_plugin.consensus.tasks import Annotation, Origin, Task
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.wording import counted, folded, listed


def reviewers_among(
    users: Iterable[str], names: Mapping[str, str], reviewers: Mapping[str, str]
) -> dict[str, str]:
    """`reviewers` by user, whether they were given by user id or by name."""
    since = {folded(name): time for name, time in reviewers.items()}
    return {
        user: min(since[key] for key in keys)
        for user in users
        if (keys := since.keys() & {folded(user), folded(names.get(user, user))})
    }


def check_reviewers(dataset: Dataset, named: Collection[str]) -> None:
    """A misspelt name would leave the reviewer's answers as votes."""
    found = {folded(key) for name in dataset.reviewers for key in (name, dataset.user_ids.get(name, name))}
    if strangers := [name for name in named if folded(name) not in found]:
        people = listed(natural_order(dataset.work["annotator"].unique()), most=10) or "nobody"
        raise KosError(
            f"{dataset.title} has no annotator {listed(strangers)} to be a reviewer. It has: {people}."
        )


def with_table_decisions(dataset: Dataset, reviewers: Mapping[str, str]) -> Dataset:
    """A table has no edits or copies, so a reviewer's answers are simply final. The last row wins."""
    people = list(reviewers_among(dataset.work["annotator"].unique(), {}, reviewers))
    if not people:
        return dataset
    votes, decisions, disputed = {}, dict[str, Decision](), set[str]()
    left_out = dataset.left_out.copy()
    for name, answers in dataset.votes.items():
        is_decision = answers["annotator"].isin(people)
        votes[name], given = answers[~is_decision], answers[is_decision]
        final = given.drop_duplicates(["task", "item"], keep="last")
        distinct = given.drop_duplicates(GOLD_COLUMNS)
        disputed.update(distinct.loc[distinct.duplicated(["task", "item"]), "task"])
        left_out["answer", "overruled by a reviewer's decision"] += len(given) - len(final)
        decisions |= {
            task: Decision(who, is_whole=False) for task, who in final[["task", "annotator"]].to_numpy()
        }
        dataset = dataset.with_gold(name, pd.DataFrame(final[GOLD_COLUMNS]))
    work = dataset.work
    return replace(
        dataset,
        votes=votes,
        reviewers=tuple(people),
        decisions=decisions,
        work=work.assign(outcome=work["outcome"].mask(work["annotator"].isin(people), OTHER)),
        left_out=+left_out,
        warnings=(*dataset.warnings, *([disagreement_warning(len(disputed))] if disputed else [])),
    )


def disagreement_warning(tasks: int) -> str:
    return f"Reviewers differ on {counted(tasks, 'task')}. The latest decision counts."


_COPIES = {
    Origin.OUR_COPY: "copied from our consensus",
    Origin.BULK_COPY: "copied in bulk from a prediction or another annotation",
}
_REPLACED = "replaced by the same person's later one"


@dataclass(frozen=True, kw_only=True)
class VoteRules:
    """What the user knows and the annotations do not show. Each is an option of the same name."""

    #: Several people share an account, so each of its annotations of a task is someone else's.
    count_repeats: bool = False
    #: The ground-truth flags mean nothing.
    flags_as_votes: bool = False
    #: Every control was there from the start, so an annotation with no item for one still answers it.
    count_blanks: bool = False
    #: Edits by other people changed no answers.
    count_edited: bool = False
    #: The people whose answers are decisions, by name or user id, each with the time from which that holds.
    #: Times are written as in `Annotation.order`, and "" is always.
    reviewers: Mapping[str, str] = field(default_factory=dict)
    #: The model versions whose predictions advise. None leaves that to each project's record.
    models: tuple[str, ...] | None = None


class Screened(NamedTuple):
    task: Task
    #: By user.
    votes: dict[str, Annotation]
    #: The reviewer's decision, if there is one, and otherwise the ground truth.
    gold: Annotation | None
    #: What came of the task for each user who met it.
    outcomes: dict[str, str]
    #: The user who decided it.
    reviewer: str | None


class Screening:
    def __init__(self, tasks: Collection[Task], rules: VoteRules, reviewers: Mapping[str, str]) -> None:
        """`reviewers` is `rules.reviewers`, by user."""
        self._rules, self._reviewers = rules, reviewers
        self._deciders = {*reviewers} | {
            each.editor or each.annotator for task in tasks for each in task.annotations if each.by_reviewer
        }
        self._trusts_flags = not rules.flags_as_votes and not _flags_are_a_default(tasks)
        self._tasks_with: Counter[str] = Counter()
        self.left_out: Counter[tuple[str, str]] = Counter()
        self.tasks = [self._screen(task) for task in tasks]

    def _screen(self, task: Task) -> Screened:
        annotations = sorted(task.annotations, key=attrgetter("order"))
        decisions = [each for each in annotations if self._reviewer_of(each)] if self._deciders else []
        flagged = _flagged(task)
        truth = flagged[0] if self._trusts_flags and len(flagged) == 1 else None
        gold = decisions[-1] if decisions else truth
        votes: dict[str, Annotation] = {}
        outcomes: dict[str, str] = {}
        has_repeats = False
        for annotation in annotations:
            user = annotation.annotator
            if annotation is truth or annotation in decisions:
                is_corrected = annotation.editor and annotation is not truth and user not in self._deciders
                outcome = EDITED if is_corrected and annotation.origin not in _COPIES else OTHER
                reason = None if annotation is gold else "overruled by a reviewer's decision"
            else:
                outcome, reason = self._judge(annotation)
            if outcome == VOTED:
                if user in votes and self._rules.count_repeats:
                    user = _next_sharer(user, votes)
                elif user in votes:
                    reason, has_repeats = _REPLACED, True
                votes[user] = annotation
            if reason:
                self.left_out["annotation", reason] += 1
            if user and (outcome == VOTED or outcomes.get(user, SKIPPED) == SKIPPED):
                outcomes[user] = outcome
        self._tasks_with["answers"] += bool(votes or gold)
        self._tasks_with["gold"] += truth is not None
        self._tasks_with["doubtful flags"] += bool(flagged) and truth is None
        self._tasks_with["disputes"] += len(decisions) > 1 and self._is_disputed(decisions)
        self._tasks_with["repeats"] += has_repeats
        return Screened(task, votes, gold, outcomes, self._reviewer_of(decisions[-1]) if decisions else None)

    def _reviewer_of(self, annotation: Annotation) -> str | None:
        """Whoever saved it last, if they were a reviewer by then."""
        user = annotation.editor or annotation.annotator
        is_named = user in self._reviewers and annotation.order[0] >= self._reviewers[user]
        is_decision = is_named or annotation.by_reviewer
        return user if is_decision and not annotation.skipped else None

    def _is_disputed(self, decisions: list[Annotation]) -> bool:
        latest = {self._reviewer_of(each): frozenset(each.result) for each in decisions}
        return len(set(latest.values())) > 1

    def _judge(self, annotation: Annotation) -> tuple[str, str | None]:
        """The outcome for its author and, if it is no vote, the reason."""
        if annotation.skipped:
            return SKIPPED, "skipped"
        if annotation.origin in _COPIES:
            return OTHER, _COPIES[annotation.origin]
        if not annotation.annotator:
            return OTHER, "with no annotator"
        if annotation.editor and not self._rules.count_edited:
            return EDITED, "last edited by someone other than the author"
        return VOTED, None

    def warnings(self) -> Iterator[str]:
        tasks_with, answered = self._tasks_with, self._tasks_with["answers"]
        if tasks_with["doubtful flags"] and not self._rules.flags_as_votes:
            yield (
                f"The ground-truth flags on {counted(tasks_with['doubtful flags'], 'task')} look like an "
                "import's default, so these annotations count as votes. For gold, flag exactly one "
                "annotation of a task."
            )
        if tasks_with["gold"] > max(1, answered / 2) and any(each.votes for each in self.tasks):
            yield (
                f"Most answered tasks have gold ({tasks_with['gold']:,} of {answered:,}), which no vote can "
                "overrule. If these annotations are not gold, pass --flags-as-votes, or import them with "
                '"ground_truth": false.'
            )
        if tasks_with["repeats"] > answered / 4:
            yield (
                f"In {counted(tasks_with['repeats'], 'task')} one account has several annotations, and only "
                "its latest counts. If people share an account, pass --count-repeats."
            )
        if tasks_with["disputes"]:
            yield disagreement_warning(tasks_with["disputes"])
        undecided = (each for each in self.tasks if each.reviewer is None)
        if edited := sum(outcome == EDITED for each in undecided for outcome in each.outcomes.values()):
            yield (
                f"{counted(edited, 'annotation was', 'annotations were')} last edited by someone other than "
                "the author, and Label Studio does not keep the original. Such an annotation is no vote, and "
                "counts as a mistake in its author's reliability. To make the edits final, name the editor "
                "as a reviewer. If they changed no answers, pass --count-edited."
            )
        votes = (vote for each in self.tasks for vote in each.votes.values())
        if prelabelled := sum(vote.origin is Origin.PRELABELLED for vote in votes):
            yield (
                f"{counted(prelabelled, 'vote')} started from a pre-filled answer. People tend to accept "
                "what they see, so these votes are not independent and the confidence may be too high."
            )


def _flagged(task: Task) -> list[Annotation]:
    return [each for each in task.annotations if each.ground_truth and not each.skipped]


def _flags_are_a_default(tasks: Collection[Task]) -> bool:
    """An import flags every annotation. A manager who starts with gold flags one each on some tasks."""
    if not all(each.ground_truth or each.skipped for task in tasks for each in task.annotations):
        return False
    counts = [len(_flagged(task)) for task in tasks]
    return all(counts) or max(counts) > 1


def _next_sharer(user: str, votes: Collection[str]) -> str:
    """A name for the next of the people who share an account."""
    return next(name for number in range(2, len(votes) + 2) if (name := f"{user} #{number}") not in votes)
