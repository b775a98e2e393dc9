"""One round of autopilot: which tasks to add to whose queue."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.consensus.dataset import VOTED
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints
from ls_kos_plugin.inference.common.verdicts import is_guessing
from ls_kos_plugin.planning.allocation import Numbering, Pair, known_tasks, pairs_of, posteriors_of
from ls_kos_plugin.planning.forecast import forecasts_for, mean_skill
from ls_kos_plugin.planning.overlap import MEASURED_ON, compared_answers, second_answers
from ls_kos_plugin.planning.pairs import Assignments, joined
from ls_kos_plugin.planning.topup import FUTILE

#: Once someone is measured, this share of their further answers is compared too.
REMEASURED = 0.05
#: Of the budget beyond one answer per task, the most that goes on measuring.
MAX_FOR_MEASURING = 0.25
#: Someone who seems to guess gets at most this share of the usual work.
WORK_FOR_GUESSERS = 0.2
#: The most that is open at once, as a share of the further answers that are still to be bought.
MAX_OPEN = 0.25
#: An answer is put off if it is worth less than this share of the last one that the budget could buy.
WORTH_WAITING = 0.5
LOOK_AHEAD = (1, 2, 4)  # One answer may be unable to change a label that several could.
ROUNDS, SHORTEST_QUEUE, LONGEST_QUEUE = 20, 10, 100
#: Near the end, a round may still have this many open, and give each person it asks this many.
SMALLEST_ROUND, SMALLEST_SHARE = 20, 3


@dataclass(frozen=True, kw_only=True)
class Workload:
    """Who has what."""

    #: How many more tasks each person may be given now.
    room: Mapping[str, int]
    #: Assignments whose answers are expected.
    coming: Collection[Pair] = ()
    #: Pairs that may not be assigned, besides those that are coming or in the data set.
    barred: Collection[Pair] = ()


def queue_length(budget: int, team_size: int) -> int:
    """Long enough that nobody waits for the next round, and short enough to leave most choices for later."""
    return min(max(budget // (ROUNDS * max(team_size, 1)), SHORTEST_QUEUE), LONGEST_QUEUE)


def unlabelled(consensus: Consensus) -> set[str]:
    """The tasks that still need their first answer. An empty one may be a slip, so it takes two of those."""
    dataset, labelled = consensus.dataset, _labelled(consensus)
    voted = dataset.work.loc[dataset.work["outcome"] == VOTED, "task"]
    finished = voted[voted.duplicated()] if labelled else voted
    return set(dataset.tasks).difference(labelled, dataset.decisions, finished.tolist())


def _labelled(consensus: Consensus) -> set[str]:
    return set[str]().union(*(merged.labels["task"].tolist() for merged in consensus.controls.values()))


def next_round(
    consensus: Consensus,
    workload: Workload,
    *,
    left: int,
    target_error: float,
    excess: Mapping[str, float],
    seed: int = 0,
) -> pd.DataFrame:
    """At most `left` new assignments: overlap that measures people, first answers, then doubtful tasks.

    Args:
        excess: For each control that misses the target, by how much its error does.
    """
    chooser = _Chooser(consensus, workload, excess, left, np.random.default_rng(seed))
    chooser.measure_everyone()
    chooser.give_first_answers()
    if excess:
        chooser.ask_again(FUTILE * target_error)
    return chooser.numbering.decode(joined(*chooser.chosen))


class _Chooser:
    def __init__(
        self,
        consensus: Consensus,
        workload: Workload,
        excess: Mapping[str, float],
        left: int,
        rng: np.random.Generator,
    ) -> None:
        dataset, work = consensus.dataset, consensus.dataset.work
        self.numbering = numbering = Numbering(dataset.tasks, [*work["annotator"].unique(), *workload.room])
        self._n_tasks, n_people = len(numbering.tasks), len(numbering.annotators)
        controls = consensus.controls
        posteriors = [posteriors_of(merged, numbering) for merged in controls.values()]
        forecasts = forecasts_for(posteriors, self._n_tasks, n_people, rng)
        lagging = [each for name, each in zip(controls, forecasts, strict=False) if name in excess]
        self._forecasts = lagging or forecasts
        #: How many labels must be mended to meet the target.
        self._to_mend = sum(error * len(controls[name].labels) for name, error in excess.items())

        coming = numbering.encode(workload.coming)
        self._answers = joined(numbering.encode(pairs_of(work[work["outcome"] == VOTED])), coming)
        self._barred = numbering.encode(pairs_of(work).union(workload.coming, workload.barred))
        self._n_open = len(coming.task)
        self._is_waiting = np.bincount(coming.task, minlength=self._n_tasks) > 0
        # A task that the whole team has answered or skipped has no claim on the budget.
        in_team = numbering.annotators.isin(workload.room.keys())[self._barred.annotator]
        can_be_asked = np.bincount(self._barred.task, in_team, self._n_tasks) < len(workload.room)
        self._is_unlabelled: Bools = can_be_asked & numbering.tasks.isin(unlabelled(consensus))
        self._can_be_mended: Bools = can_be_asked & numbering.tasks.isin(_labelled(consensus))
        self._is_known: Bools = numbering.tasks.isin(known_tasks(dataset))
        self._is_decided: Bools = numbering.tasks.isin(dataset.decisions.keys())

        skill = mean_skill(forecasts)
        room = np.array([workload.room.get(name, 0) for name in numbering.annotators], dtype=np.intp)
        self._room = np.minimum(room, self._allowance(skill)).clip(0)
        self._best_first = np.lexsort((rng.random(n_people), -skill))
        self._left, self._rng = left, rng
        self.chosen: list[Assignments] = []

    def measure_everyone(self) -> None:
        """A second answer shows how good both people are."""
        per_task = np.bincount(self._answers.task, minlength=self._n_tasks)
        repeats = int((per_task - 1).clip(0).sum())
        allowed = min(math.ceil(MAX_FOR_MEASURING * (repeats + self._spare)) - repeats, self._spare)
        compared = compared_answers(self._answers, self._is_known, len(self._room))
        lacking = (MEASURED_ON + REMEASURED * self._per_person - compared).astype(int)
        # Each shared task measures two people, so half of the work can be the others' to do.
        wanted = np.minimum((lacking + 1) // 2, self._room).clip(0)
        if allowed <= 0:
            return
        # Doubtful tasks are likelier, but not certain, or all would be compared with the weakest person.
        preference = (self._worth(None) + 1e-9) / self._rng.exponential(size=self._n_tasks)
        preference *= ~self._is_known & ~self._is_waiting
        allowed -= self._link_everyone(preference, allowed)
        preference *= per_task == 1
        if not wanted.any():
            return
        share = math.ceil(allowed / np.count_nonzero(wanted))
        for person in self._rng.permutation(np.flatnonzero(wanted)):
            allowed -= self._give(person, preference, min(wanted[person], share, allowed))

    def _link_everyone(self, preference: Floats, most: int) -> int:
        """Join the groups of people who share no task. Returns how many answers that took."""
        nothing = np.zeros(len(self._room))
        pairs = second_answers(
            self._answers,
            self._barred,
            preference=preference,
            lacking=nothing,
            room=self._room.astype(float),
            rank=nothing.astype(int),
            limit=most,
            rng=self._rng,
        )
        self._book(pairs)
        return len(pairs.task)

    def give_first_answers(self) -> None:
        preference = (1 + self._rng.random(self._n_tasks)) * self._is_unlabelled
        free = int(np.count_nonzero(self._is_unlabelled & ~self._is_waiting))
        people = self._with_room()
        # Even shares come first, so that a small project has work for everyone.
        for most in (math.ceil(min(free, self._left) / max(len(people), 1)), free):
            for person in people:
                self._give(person, preference, min(self._room[person], most))

    def ask_again(self, futile: float) -> None:
        usual = self._worth(None) * self._can_be_mended
        ranked = -np.sort(-usual)
        still_to_buy = min(
            self._spare + self._n_open, int(np.searchsorted(ranked.cumsum(), self._to_mend)) + 1
        )
        allowed = min(self._spare, max(int(MAX_OPEN * still_to_buy), SMALLEST_ROUND) - self._n_open)
        people = self._with_room()
        if not people or allowed <= 0:
            return
        last = ranked[still_to_buy - 1] if still_to_buy <= len(ranked) else 0.0
        self._share_out(people, allowed, max(WORTH_WAITING * last, futile))
        if not self._n_open:  # Those who could give better answers are not working, so waiting is no use.
            self._share_out(people, allowed, futile)

    def _share_out(self, people: list[int], allowed: int, least: float) -> None:
        share = max(math.ceil(allowed / len(people)), SMALLEST_SHARE)
        for person in people:
            if allowed <= 0:
                return
            worth = self._worth(person) * self._can_be_mended
            allowed -= self._give(person, worth * (worth >= least), min(self._room[person], share, allowed))

    @property
    def _spare(self) -> int:
        """What is left once every task has a first answer."""
        return self._left - int(np.count_nonzero(self._is_unlabelled & ~self._is_waiting))

    @property
    def _per_person(self) -> Ints:
        return np.bincount(self._answers.annotator, minlength=len(self.numbering.annotators))

    def _allowance(self, skill: Floats) -> Ints:
        """How many more tasks each person deserves. Guessers get a few, in case they were only unlucky."""
        given = self._per_person
        guesses = is_guessing(skill)
        usual = given[(given > 0) & ~guesses]
        if not len(usual):
            return np.full(len(given), self._n_tasks)
        most = max(MEASURED_ON, int(WORK_FOR_GUESSERS * usual.mean()))
        return np.where(guesses, most - given, self._n_tasks)

    def _with_room(self) -> list[int]:
        return [int(person) for person in self._best_first if self._room[person]]

    def _worth(self, person: int | None) -> Floats:
        """By task, how many labels an answer should mend: this person's, or a usual one."""

        def fall(answers: int) -> Floats:
            falls = []
            for each in self._forecasts:
                usual = np.average(each.evidence, weights=each.answers + 1e-9)
                evidence = usual if person is None else each.evidence[person]
                falls.append(each.worth(np.full(self._n_tasks, answers * evidence)))
            return np.asarray(np.sum(falls, axis=0))

        return np.asarray(np.max([fall(answers) / answers for answers in LOOK_AHEAD], axis=0))

    def _give(self, person: int, preference: Floats, most: int) -> int:
        """Assign the free tasks of the highest positive preference. Returns how many there were."""
        # One answer at a time, since each may make the next unnecessary.
        is_free = (preference > 0) & ~self._is_waiting & ~self._is_decided
        is_free[self._barred.task[self._barred.annotator == person]] = False
        free = np.flatnonzero(is_free)
        tasks = free[np.argsort(-preference[free], kind="stable")[: max(min(most, self._left), 0)]]
        self._book(Assignments(tasks, np.full(len(tasks), person)))
        return len(tasks)

    def _book(self, pairs: Assignments) -> None:
        self.chosen.append(pairs)
        self._is_waiting[pairs.task] = True
        np.subtract.at(self._room, pairs.annotator, 1)
        self._left -= len(pairs.task)
        self._n_open += len(pairs.task)
