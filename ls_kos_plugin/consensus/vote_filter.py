"""Which answers count: as votes, as gold, as decisions, or not at all.

`filter_answers` decides that for annotations, a table's rows and a data frame alike.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.dataset import Dataset, natural_order
from ls_kos_plugin.consensus.tasks import Origin
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Bools, Ints
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.wording import folded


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


class AnswerRole(IntEnum):
    """What an answer counts as. The first three count, and `_LEFT_OUT` explains the rest."""

    VOTE = auto()
    GOLD = auto()
    DECISION = auto()
    SKIP = auto()
    OUR_COPY = auto()
    BULK_COPY = auto()
    NAMELESS = auto()
    EDITED = auto()
    REPLACED = auto()
    OVERRULED = auto()


_LEFT_OUT = {
    AnswerRole.SKIP: "skipped",
    AnswerRole.OUR_COPY: "copied from our consensus",
    AnswerRole.BULK_COPY: "copied in bulk from a prediction or another annotation",
    AnswerRole.NAMELESS: "with no annotator",
    AnswerRole.EDITED: "last edited by someone other than the author",
    AnswerRole.REPLACED: "replaced by the same person's later one",
    AnswerRole.OVERRULED: "overruled by a reviewer's decision",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Submissions:
    """An entry for each answer, from the earliest to the latest. The defaults are what a table implies."""

    #: What it is about, numbered from 0.
    subject: Ints
    #: Numbered from 0, or -1 for nobody.
    author: Ints
    #: Whether whoever saved it last was a reviewer.
    by_reviewer: Bools | np.bool_ = np.False_
    #: Whether it alone of its subject's answers is flagged as the ground truth.
    is_truth: Bools | np.bool_ = np.False_
    skipped: Bools | np.bool_ = np.False_
    #: Whether someone other than its author saved it last.
    edited: Bools | np.bool_ = np.False_
    origin: Ints | Origin = Origin.OWN


class FilteredAnswers(NamedTuple):
    #: Each answer's `AnswerRole`.
    roles: Ints
    #: For a vote, how many of its account's votes on the subject came before it. Only 0 counts, unless
    #: people share the account.
    turns: Ints

    def left_out(self, noun: str) -> Counter[tuple[str, str]]:
        counts = np.bincount(self.roles, minlength=max(AnswerRole) + 1)
        return +Counter({(noun, reason): int(counts[role]) for role, reason in _LEFT_OUT.items()})


#: Given some answers' places and a number for each group of them, says which is the latest of its group.
Latest = Callable[[Ints, Ints], Bools]


def _last_in_order(places: Ints, groups: Ints) -> Bools:
    return ~pd.Index(groups).duplicated(keep="last")


def filter_answers(
    answers: Submissions, rules: VoteRules, latest: Latest = _last_in_order
) -> FilteredAnswers:
    """A person's latest answer is their vote. The latest decision, or else the ground truth, is final."""
    first_that_holds = {
        AnswerRole.SKIP: answers.skipped,
        AnswerRole.DECISION: answers.by_reviewer,
        AnswerRole.GOLD: answers.is_truth,
        AnswerRole.OUR_COPY: answers.origin == Origin.OUR_COPY,
        AnswerRole.BULK_COPY: answers.origin == Origin.BULK_COPY,
        AnswerRole.NAMELESS: answers.author < 0,
        AnswerRole.EDITED: answers.edited & (not rules.count_edited),
    }
    roles = np.select(list(first_that_holds.values()), list(first_that_holds), AnswerRole.VOTE)

    decisions = np.flatnonzero(roles == AnswerRole.DECISION)
    decided = answers.subject[decisions]
    roles[decisions[~latest(decisions, decided)]] = AnswerRole.OVERRULED
    roles[(roles == AnswerRole.GOLD) & np.isin(answers.subject, decided)] = AnswerRole.OVERRULED

    votes = np.flatnonzero(roles == AnswerRole.VOTE)
    ballots = answers.subject[votes] * (answers.author.max(initial=0) + 1) + answers.author[votes]
    turns = np.zeros(len(roles), np.intp)
    if rules.count_repeats:
        turns[votes] = pd.Series(ballots).groupby(ballots).cumcount()
    else:
        roles[votes[~latest(votes, ballots)]] = AnswerRole.REPLACED
    return FilteredAnswers(roles, turns)


def sharer_of(account: str, turn: int) -> str:
    """A name for each of the people who share an account: `north`, `north #2` and so on."""
    return f"{account} #{turn + 1}" if turn else account


def reviewers_among(
    users: Iterable[str], names: Mapping[str, str], reviewers: Mapping[str, str]
) -> dict[str, str]:
    """`reviewers` by user, whether they were given by user id or by name."""
    since = {folded(name): time for name, time in reviewers.items()}
    found = {}
    for user in users:
        times = [since[key] for key in (folded(user), folded(names.get(user, user))) if key in since]
        if times:
            found[user] = min(times)
    return found


def check_reviewers(dataset: Dataset, named: Collection[str]) -> None:
    """A misspelt name would leave the reviewer's answers as votes."""
    found = {folded(key) for name in dataset.reviewers for key in (name, dataset.user_ids.get(name, name))}
    strangers = [name for name in named if folded(name) not in found]
    if strangers:
        raise KosError(
            "{title} has no annotator {strangers:list} to be a reviewer. It has: {people:list10}.",
            code="unknown_reviewer",
            title=dataset.title,
            strangers=strangers,
            people=natural_order(dataset.work["annotator"].unique()) or ["nobody"],
        )


def reviewers_differ(tasks: int) -> Notice:
    return Notice(
        "Reviewers differ on {tasks:#task}. The latest decision counts.", code="reviewers_differ", tasks=tasks
    )
