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
from ls_kos_plugin.report.data import Json, share

MOST_COMPARED, MOST_TABULATED = 1000, 30
FEWEST_SHARED = 10


class AnswerPairs(NamedTuple):
    """Two people's answers to one task. Annotators are numbered in the order of their table."""

    answers: list[tuple[Answer, Answer]]
    first: Ints
    second: Ints
    #: Whether there were too many pairs to take them all.
    sampled: bool

    @classmethod
    def of(cls, merged: ControlConsensus, most: int) -> "AnswerPairs":
        """All pairs, or a random sample of `most` that does not depend on the order of the votes."""
        subject = merged.votes.groupby(SUBJECT).ngroup().to_numpy()
        annotator = merged.annotators.index.get_indexer(pd.Index(merged.votes["annotator"]))
        order = np.lexsort((annotator, subject))
        # Each vote is paired with the earlier votes on its subject.
        earlier = np.arange(len(order)) - np.searchsorted(subject[order], subject[order])
        ends, total = earlier.cumsum(), int(earlier.sum())
        pairs = (
            np.random.default_rng(0).choice(total, most, replace=False) if total > most else np.arange(total)
        )
        later = np.searchsorted(ends, pairs, side="right")
        first, second = order[later - (ends[later] - pairs)], order[later]
        answers = merged.votes["answer"].to_numpy(object)
        both = list(zip(answers[first], answers[second], strict=True))
        return cls(both, annotator[first], annotator[second], total > most)


@dataclass(frozen=True)
class Agreement:
    """Square tables for the busiest annotators: the questions that two shared, and how far they agreed."""

    #: The busiest first.
    names: list[str]
    shared: Ints
    agreed: Ints | Floats
    overall: float | None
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

    def table(self) -> Json:
        corner = np.s_[:MOST_TABULATED, :MOST_TABULATED]
        return {
            "annotators": self.names[:MOST_TABULATED],
            "shared": self.shared[corner],
            "agreed": self.agreed[corner],
        }

    def closest(self) -> dict[str, Json]:
        """By annotator, whom they agree with most among those who share enough questions."""
        enough = self.shared >= FEWEST_SHARED
        # The smoothing keeps a lucky 10 of 10 from beating 95 of 100.
        peers = np.where(enough, (self.agreed + 1) / (self.shared + 2), -1).argmax(axis=1)
        return {
            self.names[own]: {
                "annotator": self.names[peer],
                "shared": self.shared[own, peer],
                "agreed": self.agreed[own, peer],
            }
            for own, peer in enumerate(peers)
            if enough[own, peer]
        }


def _busiest(answers: Ints) -> Ints:
    return np.argsort(-answers, kind="stable")[:MOST_COMPARED]
