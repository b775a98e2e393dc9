"""Who agrees with whom."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ls_kos_plugin.consensus import SUBJECT, ControlConsensus
from ls_kos_plugin.controls import Answer
from ls_kos_plugin.inference.common.arrays import Floats, Ints

#: The busiest annotators are compared, where two of them share this many questions.
MAX_COMPARED, MIN_SHARED = 1000, 10


class AnswerPairs(NamedTuple):
    """Two people's answers to one task. Annotators are numbered in the order of their table."""

    answers: list[tuple[Answer, Answer]]
    first: Ints
    second: Ints
    #: Whether there were too many pairs to take them all.
    sampled: bool

    @classmethod
    def of(cls, merged: ControlConsensus, limit: int) -> "AnswerPairs":
        """All pairs, or a random sample of `limit` that does not depend on the order of the votes."""
        subject = merged.votes.groupby(SUBJECT).ngroup().to_numpy()
        annotator = merged.annotators.index.get_indexer(pd.Index(merged.votes["annotator"]))
        order = np.lexsort((annotator, subject))
        # Each vote is paired with the earlier votes on its subject.
        earlier = np.arange(len(order)) - np.searchsorted(subject[order], subject[order])
        ends, total = earlier.cumsum(), int(earlier.sum())
        pairs = (
            np.random.default_rng(0).choice(total, limit, replace=False)
            if total > limit
            else np.arange(total)
        )
        later = np.searchsorted(ends, pairs, side="right")
        first, second = order[later - (ends[later] - pairs)], order[later]
        answers = merged.votes["answer"].to_numpy(object)
        both = list(zip(answers[first], answers[second], strict=True))
        return cls(both, annotator[first], annotator[second], total > limit)


@dataclass(frozen=True)
class Colleague:
    """How many questions someone shares with this annotator, and on how many the two agree."""

    annotator: str
    shared: int
    agreed: float


@dataclass(frozen=True)
class Agreement:
    """Square tables for the busiest annotators: the questions that two shared, and how far they agreed."""

    #: The busiest first.
    names: list[str]
    shared: Ints
    agreed: Ints | Floats
    #: Over all pairs. None if no two people share a question.
    overall: float | None
    #: Whether it was measured on a sample of the pairs.
    sampled: bool = False

    @classmethod
    def of_classes(cls, names: Sequence[str], annotator: Ints, question: Ints, label: Ints) -> "Agreement":
        """Answers agree if they are identical, so all pairs can be counted at once."""
        busiest = _busiest(np.bincount(annotator))

        def in_common(keys: Ints) -> Ints:
            columns = np.unique(keys, return_inverse=True)[1]
            given = sparse.csr_array((np.ones(len(keys), np.intp), (annotator, columns)))[busiest]
            counts: Ints = (given @ given.T).toarray()
            np.fill_diagonal(counts, 0)
            return counts

        shared, agreed = in_common(question), in_common(question * (label.max() + 1) + label)
        return cls([names[each] for each in busiest], shared, agreed, share(agreed.sum(), shared.sum()))

    @classmethod
    def of_pairs(
        cls, annotators: pd.DataFrame, pairs: AnswerPairs, earned: Floats, possible: Floats
    ) -> "Agreement":
        """Two people's agreement is what their pairs `earned` out of what was `possible`."""
        busiest = _busiest(annotators["answers"].to_numpy())

        def summed(values: Floats) -> Floats:
            table = sparse.csr_array((values, (pairs.first, pairs.second)), shape=(len(annotators),) * 2)
            return np.asarray((table + table.T)[busiest][:, busiest].toarray())

        shared, most = summed(np.ones(len(earned))).astype(np.intp), summed(possible)
        rate = np.divide(summed(earned), most, out=np.ones_like(most), where=most > 0)
        overall = share(earned.sum(), possible.sum())
        return cls(annotators.index[busiest].tolist(), shared, shared * rate, overall, pairs.sampled)

    def closest(self) -> dict[str, Colleague]:
        """By annotator, whom they agree with most among those who share enough questions."""
        enough = self.shared >= MIN_SHARED
        # The smoothing keeps a lucky 10 of 10 from beating 95 of 100.
        peers = np.where(enough, (self.agreed + 1) / (self.shared + 2), -1).argmax(axis=1)
        return {
            self.names[own]: Colleague(
                self.names[peer], int(self.shared[own, peer]), self.agreed[own, peer].item()
            )
            for own, peer in enumerate(peers)
            if enough[own, peer]
        }


def _busiest(answers: Ints) -> Ints:
    return np.argsort(-answers, kind="stable")[:MAX_COMPARED]


def krippendorff_alpha(tally: sparse.csr_array, *, ordinal: bool = False) -> float | None:
    """From questions x classes counts. It is undefined unless paired answers show two classes."""
    answers = tally.sum(axis=1)
    tally, answers = tally[answers > 1], answers[answers > 1]
    totals = tally.sum(axis=0)
    if np.count_nonzero(totals) < 2:
        return None
    ranks = totals.cumsum() - totals / 2
    distance = np.subtract.outer(ranks, ranks) ** 2 if ordinal else 1 - np.eye(len(totals))
    # The diagonal pairs each answer with itself too, but its distance is 0.
    coincidences = (tally.T @ sparse.diags_array(1 / (answers - 1)) @ tally).toarray()
    return float(1 - (totals.sum() - 1) * (coincidences * distance).sum() / (totals @ distance @ totals))


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None
