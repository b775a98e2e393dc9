"""Plans and top-ups by name: the bridge between a data set and the planners' arrays."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin import planning
from ls_kos_plugin.consensus import Consensus, ControlConsensus
from ls_kos_plugin.consensus.dataset import SKIPPED, VOTED, Dataset, natural_order
from ls_kos_plugin.consensus.merging.base import SUBJECT
from ls_kos_plugin.planning.forecast import Confidences, LearningCurve

#: (task, annotator)
Pair = tuple[str, str]
PAIR_COLUMNS = ["task", "annotator"]


def pairs_of(frame: pd.DataFrame) -> set[Pair]:
    return set(zip(frame["task"].tolist(), frame["annotator"].tolist(), strict=True))


class Numbering:
    """Numbers tasks and annotators, in an order that does not depend on the input's."""

    def __init__(self, tasks: Iterable[str], annotators: Iterable[str]) -> None:
        self.tasks = pd.Index(natural_order(set(tasks)), dtype=object)
        self.annotators = pd.Index(natural_order(set(annotators)), dtype=object)

    def encode(self, pairs: Iterable[Pair], *, keep_strangers: bool = False) -> planning.Assignments:
        frame = pd.DataFrame(sorted(pairs), columns=PAIR_COLUMNS)
        task = self.tasks.get_indexer(pd.Index(frame["task"]))
        annotator = self.annotators.get_indexer(pd.Index(frame["annotator"]))
        known = (task >= 0) & ((annotator >= 0) | keep_strangers)
        return planning.Assignments(task[known], annotator[known])

    def decode(self, pairs: planning.Assignments) -> pd.DataFrame:
        return pd.DataFrame({"task": self.tasks[pairs.task], "annotator": self.annotators[pairs.annotator]})


def draw_plan(
    tasks: Iterable[str],
    team: Mapping[str, int | None],
    per_task: float,
    *,
    seed: int = 0,
    finished: Collection[Pair] = (),
    barred: Collection[Pair] = (),
    earlier: Collection[Pair] = (),
) -> pd.DataFrame:
    """The assignments that are still needed. `team` gives each person's capacity, if they have one."""
    numbering = Numbering(tasks, team)
    capacity = [np.inf if team[name] is None else team[name] for name in numbering.annotators]
    pairs = planning.assign(
        len(numbering.tasks),
        len(numbering.annotators),
        per_task,
        seed=seed,
        capacity=np.array(capacity, dtype=float),
        fixed=numbering.encode(finished, keep_strangers=True),
        barred=numbering.encode(barred),
        preferred=numbering.encode(earlier),
    )
    return numbering.decode(pairs)


@dataclass(frozen=True)
class NextAnswers:
    #: `task, annotator`, a row for each new assignment.
    pairs: pd.DataFrame
    #: The expected share of wrong labels, now and once the answers are in.
    error_before: float
    error_after: float
    #: Whether `error_after` meets the target, if there is one.
    reached: bool


def next_answers(
    consensus: Consensus,
    *,
    add: int | None = None,
    target_error: float | None = None,
    team: Collection[str] | None = None,
    capacities: Mapping[str, int | None] | None = None,
    pending: Collection[Pair] = (),
) -> NextAnswers:
    """Where more answers help most, and from whom. `team` defaults to everyone who has taken part.

    A capacity is the most tasks that a person may have in all, finished and pending ones included.
    """
    dataset = consensus.dataset
    # A finished task with no label, as when its question was hidden, is not waiting for an answer.
    tasks = dataset.unanswered().union(*(merged.labels["task"] for merged in consensus.controls.values()))
    numbering = Numbering(tasks, [*dataset.work["annotator"].unique(), *(team or ())])
    held = Counter(
        name for _, name in pairs_of(dataset.work[dataset.work["outcome"] != SKIPPED]).union(pending)
    )
    room = {name: most - held[name] for name, most in (capacities or {}).items() if most is not None}
    predicted = [rows["task"].tolist() for rows in dataset.predictions.values()]
    result = planning.top_up(
        [posteriors_of(merged, numbering) for merged in consensus.controls.values()],
        numbering.encode(pairs_of(dataset.work).union(product(dataset.decisions, numbering.annotators))),
        len(numbering.tasks),
        len(numbering.annotators),
        add=add,
        target_error=target_error,
        available=numbering.annotators.isin(
            set(_voters(consensus) if team is None else team) - {*dataset.reviewers}
        ),
        room=np.array([room.get(name, np.inf) for name in numbering.annotators], dtype=float),
        pending=numbering.encode(pending),
        answered=numbering.encode(pairs_of(dataset.work[dataset.work["outcome"] == VOTED])),
        is_known=numbering.tasks.isin(known_tasks(dataset).union(*predicted)),
        seed=consensus.options.seed,
    )
    return NextAnswers(
        numbering.decode(result.assignments), result.error_before, result.error_after, result.reached
    )


def known_tasks(dataset: Dataset) -> set[str]:
    """Those with gold or a decision."""
    return set(dataset.decisions).union(*(gold["task"].tolist() for gold in dataset.gold.values()))


def _voters(consensus: Consensus) -> set[str]:
    return {name for merged in consensus.controls.values() for name in merged.annotators.index}


def posteriors_of(merged: ControlConsensus, numbering: Numbering) -> planning.Posteriors | Confidences:
    labels, annotators = merged.labels, merged.annotators.reindex(numbering.annotators)
    common: dict[str, Any] = {
        "task": numbering.tasks.get_indexer(pd.Index(labels["task"])),
        "reliability": annotators["reliability"].to_numpy(),
        "answers": annotators["answers"].fillna(0).to_numpy(int),
    }
    probabilities = merged.posteriors()
    if probabilities is not None:
        return planning.Posteriors(probabilities=np.asarray(probabilities, float), **common)
    votes = merged.votes.join(merged.annotators["reliability"], on="annotator")
    support = labels.join(votes.groupby(SUBJECT)["reliability"].sum(), on=SUBJECT)["reliability"].fillna(0)
    return Confidences(
        confidence=labels["confidence"].to_numpy(),
        votes=labels["votes"].to_numpy(),
        support=support.to_numpy(),
        **common,
    )


def pilot_crowd(merged: ControlConsensus) -> planning.Crowd | LearningCurve:
    """What a budget needs to know of the people who answered a pilot."""
    people = merged.annotators
    found = posteriors_of(merged, Numbering(merged.labels["task"], people.index))
    if isinstance(found, Confidences):
        return LearningCurve.fit(found)
    return planning.Crowd.measured(found.reliability, found.answers, merged.n_classes or 0)


def draw_batches(tasks: Sequence[str], per_task: float, per_annotator: int, *, seed: int = 0) -> pd.DataFrame:
    """The paper's design for an open crowd. Each `annotator` is a batch for whoever takes it."""
    pairs = planning.batches(len(tasks), per_task, per_annotator, seed=seed)
    names = (f"batch-{number + 1}" for number in range(int(pairs.annotator.max()) + 1))
    return Numbering(tasks, names).decode(pairs)
