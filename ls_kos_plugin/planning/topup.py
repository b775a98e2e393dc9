"""Where further answers help most, and from whom.

A task is chosen by the error that its answers should remove. It goes to the best tier of people that is free
for it, with even loads within the tier.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints
from ls_kos_plugin.inference.common.verdicts import is_guessing
from ls_kos_plugin.planning.checks import check_seed, check_target
from ls_kos_plugin.planning.forecast import (
    Confidences,
    Forecast,
    Posteriors,
    forecasts_for,
    mean_skill,
)
from ls_kos_plugin.planning.matching import SlotMatching
from ls_kos_plugin.planning.overlap import MEASURED_ON, compared_answers, second_answers
from ls_kos_plugin.planning.pairs import Assignments, decode, encode, joined, rank_within

_LOOK_AHEAD = (1, 2, 4, 8, 16)  # One answer may be unable to change a label that several could.
_ROUND_SPAN = 0.7  # A round takes the tasks worth at least this share of the best.
_SMALL_ROUND = 0.02  # A round smaller than this share of the answers so far is merged with the next.
_NEGLIGIBLE = 1e-7
FUTILE = 0.01  # An answer worth less than this share of the target error is not requested for that target.
_MAX_FOR_TARGET = 25  # extra answers per task

_TIERS = _RELIABLE, _NEW, _WEAKER, _GUESSING = range(4)
_RELIABLE_FROM = 0.8  # of the median skill of those who do not guess
_NEW_BELOW = 10  # answers
_MAX_FOR_NEWCOMERS = 0.2  # of the work, while reliable people are free


@dataclass(frozen=True, kw_only=True, eq=False)
class TopUp:
    """The answers to ask for, and what to expect of them.

    Attributes:
        assignments: Sorted by task. A task may get several people.
        error_before: The expected share of wrong labels now.
        error_after: The same once these and the pending answers are in.
        reached: Whether `error_after` meets the target; True if there is none.
    """

    assignments: Assignments
    error_before: float
    error_after: float
    reached: bool


class AnnotatorPool:
    """`free[task, tier]` counts the people of that tier who could still take the task."""

    def __init__(
        self,
        skill: Floats,
        answers: Ints,
        available: Bools,
        room: Floats,
        closed: Assignments,
        load: Ints,
        n_tasks: int,
        rng: np.random.Generator,
    ) -> None:
        tier = _tiers(skill, answers, available)
        available, self.room = available & (room >= 1), room
        self.members = [available & (tier == each) for each in _TIERS]
        sizes = np.count_nonzero(self.members, axis=1)
        self.free = np.tile(sizes, (n_tasks, 1))
        self.closed = joined()
        self.tier, self.available, self.load, self.rng = tier, available, load, rng
        self._close(closed)
        self.trial_share = min(_MAX_FOR_NEWCOMERS, sizes[_NEW] / max(sizes[_NEW] + sizes[_RELIABLE], 1))
        self.booked = 0

    def best_tier(self, tasks: Ints) -> Ints:
        best: Ints = np.argmax(self.free[tasks] > 0, axis=1)
        return best

    def propose(self, tasks: Ints) -> Assignments:
        """One free person for each of these distinct tasks, except the last ones beyond their room."""
        tier = self.best_tier(tasks)
        trials_due = np.ceil((self.booked + np.arange(len(tasks) + 1)) * self.trial_share - 0.5)
        tier[(np.diff(trials_due) > 0) & (self.free[tasks, _NEW] > 0)] = _NEW
        person = np.empty(len(self.free), dtype=np.intp)
        for each in np.unique(tier):
            need = np.bincount(tasks[tier == each], minlength=len(self.free))
            capacity = (self.load + len(tasks)) * self.members[each]
            matching = SlotMatching(need, self.closed, self.load, capacity, self.rng)
            matching.fill()
            person[matching.task] = matching.holder
        fits = rank_within(person[tasks]) + 1 <= self.room[person[tasks]]
        return Assignments(tasks[fits], person[tasks][fits])

    def book(self, pairs: Assignments) -> None:
        self._close(pairs)
        given = np.bincount(pairs.annotator, minlength=len(self.load))
        self.load, self.room = self.load + given, self.room - given
        self.booked += len(pairs.task)
        for full in np.flatnonzero(self.available & (self.room < 1)):
            self._retire(int(full))

    def _retire(self, person: int) -> None:
        tier, is_theirs = self.tier[person], self.closed.annotator == person
        self.free[:, tier] -= 1
        self.free[self.closed.task[is_theirs], tier] += 1
        self.closed = Assignments(self.closed.task[~is_theirs], self.closed.annotator[~is_theirs])
        self.available[person] = self.members[tier][person] = False

    def _close(self, pairs: Assignments) -> None:
        task, annotator = (column[self.available[pairs.annotator]] for column in pairs)
        np.subtract.at(self.free, (task, self.tier[annotator]), 1)
        self.closed = joined(self.closed, Assignments(task, annotator))


def _tiers(skill: Floats, answers: Ints, available: Bools) -> Ints:
    tier = np.full(len(skill), _NEW)
    is_proven = answers >= _NEW_BELOW
    # Compare with people who have enough answers, if any: a few lucky answers would raise the threshold.
    peers = skill[available & (is_proven if (available & is_proven).any() else answers > 0)]
    tier[is_proven] = np.where(is_guessing(skill[is_proven]), _GUESSING, _WEAKER)
    peers = peers[~is_guessing(peers)]
    if len(peers):
        tier[(answers > 0) & (skill >= _RELIABLE_FROM * np.median(peers))] = _RELIABLE
    return tier


def top_up(
    posteriors: Sequence[Posteriors | Confidences],
    taken: Assignments,
    n_tasks: int,
    n_annotators: int,
    *,
    add: int | None = None,
    target_error: float | None = None,
    available: Bools | None = None,
    room: Floats | None = None,
    pending: Assignments | None = None,
    answered: Assignments | None = None,
    is_known: Bools | None = None,
    seed: int = 0,
) -> TopUp:
    """Choose further answers, the most useful first, until there are `add` or `target_error` is met.

    For a target that is out of reach, the result holds the answers that still help.

    Args:
        posteriors: One entry for each labelling control. A task in none of them has no answers yet.
        taken: The pairs that were answered or skipped.
        available: By annotator, who may be asked; by default, everyone.
        room: By annotator, how many more tasks they may be given; by default, any number.
        pending: Pairs that are assigned but not yet answered. They count in the forecast and the loads.
        answered: Those of `taken` that are votes. With them, people are measured before anything else.
        is_known: By task, whether a gold label or a model's tests its answers.
    """
    _check(add, target_error, seed)
    rng = np.random.default_rng(seed)
    forecasts = forecasts_for(posteriors, n_tasks, n_annotators, rng)
    n_questions = max(sum(len(forecast.task) for forecast in forecasts), 1)
    wrong = wrong_before = sum(float(forecast.error.sum()) for forecast in forecasts)
    allowed = -math.inf if target_error is None else target_error * n_questions

    taken_keys = encode(joined(taken), n_annotators)
    coming = decode(np.setdiff1d(encode(joined(pending), n_annotators), taken_keys), n_annotators)
    turn = rank_within(coming.task)
    for each in np.unique(turn):
        wrong -= _order(forecasts, _part(coming, turn == each), n_tasks)

    answers = np.sum([forecast.answers for forecast in forecasts], axis=0)
    pool = AnnotatorPool(
        skill=mean_skill(forecasts),
        answers=answers,
        available=np.ones(n_annotators, dtype=bool) if available is None else np.asarray(available, bool),
        room=np.full(n_annotators, np.inf) if room is None else room,
        closed=decode(np.union1d(taken_keys, encode(coming, n_annotators)), n_annotators),
        load=np.bincount(coming.annotator, minlength=n_annotators),
        n_tasks=n_tasks,
        rng=rng,
    )

    least = max(FUTILE * target_error, _NEGLIGIBLE) if add is None and target_error else 0.0
    places = np.full(n_tasks, _MAX_FOR_TARGET if add is None else n_annotators)
    worth = _worth(forecasts, pool, np.arange(n_tasks))
    rounds: list[Assignments] = []
    if answered is not None and wrong > allowed:
        known = np.zeros(n_tasks, dtype=bool) if is_known is None else is_known
        pairs = _measuring(joined(answered, coming), known, pool, worth, n_tasks if add is None else add)
        enough = np.searchsorted(_gains(forecasts, pairs, n_tasks).cumsum(), wrong - allowed) + 1
        pairs = Assignments(pairs.task[:enough], pairs.annotator[:enough])
        if len(pairs.task):
            wrong -= _order(forecasts, pairs, n_tasks)
            pool.book(pairs)
            rounds.append(pairs)
            worth = _worth(forecasts, pool, np.arange(n_tasks))
    bar = math.inf
    while wrong > allowed and pool.booked != add and worth.max(initial=0) > least:
        bar = max(min(bar, _ROUND_SPAN * worth.max()), least)
        tasks = rng.permutation(np.flatnonzero(worth > bar))
        tasks = tasks[np.argsort(-worth[tasks], kind="stable")][: None if add is None else add - pool.booked]
        pairs = pool.propose(tasks)
        enough = np.searchsorted(_gains(forecasts, pairs, n_tasks).cumsum(), wrong - allowed) + 1
        if enough < len(pairs.task):
            tasks = pairs.task[:enough]
            pairs = pool.propose(tasks)
        wrong -= _order(forecasts, pairs, n_tasks)
        pool.book(pairs)
        rounds.append(pairs)
        places[pairs.task] -= 1
        changed = np.arange(n_tasks) if (pool.room[pairs.annotator] < 1).any() else tasks
        worth[changed] = _worth(forecasts, pool, changed) * (places[changed] > 0)
        if len(tasks) < _SMALL_ROUND * pool.booked:
            bar *= _ROUND_SPAN

    return TopUp(
        assignments=decode(np.sort(encode(joined(*rounds), n_annotators)), n_annotators),
        error_before=wrong_before / n_questions,
        error_after=max(wrong, 0) / n_questions,
        reached=target_error is None or wrong <= allowed,
    )


def _measuring(
    answers: Assignments, is_known: Bools, pool: AnnotatorPool, worth: Floats, limit: int
) -> Assignments:
    """While nobody is measured, differences in worth are noise, so all second answers are spread evenly."""
    compared = compared_answers(answers, is_known, len(pool.room))
    is_measured = compared >= MEASURED_ON
    is_all_unknown = 2 * compared.sum() < len(answers.task) and not is_measured.any()
    return second_answers(
        answers,
        pool.closed,
        preference=worth * ~is_known,
        lacking=(2 * len(is_known) if is_all_unknown else MEASURED_ON) - compared,
        room=np.where(pool.available, pool.room, 0),
        rank=np.where(is_measured, pool.tier, _RELIABLE),
        limit=limit,
        rng=pool.rng,
    )


def _worth(forecasts: list[Forecast], pool: AnnotatorPool, tasks: Ints) -> Floats:
    """The largest reduction in error per answer for each of these tasks; 0 where nobody is free."""
    tier = pool.best_tier(tasks)
    free = pool.free[tasks, tier]
    typical = [pool.members @ each.evidence / np.sum(pool.members, axis=1).clip(1) for each in forecasts]
    worth = np.full(len(tasks), _NEGLIGIBLE)
    extra = np.zeros(len(pool.free))
    for ahead in _LOOK_AHEAD:
        count = np.clip(free, 1, ahead)
        fall = np.zeros(len(tasks))
        for forecast, evidence in zip(forecasts, typical, strict=True):
            extra[tasks] = count * evidence[tier]
            fall += forecast.worth(extra)[tasks]
        worth = np.maximum(worth, fall / count)
    return np.where(free > 0, worth, 0.0)


def _gains(forecasts: list[Forecast], pairs: Assignments, n_tasks: int) -> Floats:
    asked = _by_task(pairs, n_tasks)
    gains: Floats = np.sum([forecast.gain(asked)[pairs.task] for forecast in forecasts], axis=0)
    return gains


def _order(forecasts: list[Forecast], pairs: Assignments, n_tasks: int) -> float:
    """Add these answers, to distinct tasks, to the forecasts. Returns how many labels they should fix."""
    gain = float(_gains(forecasts, pairs, n_tasks).sum())
    for forecast in forecasts:
        forecast.order(_by_task(pairs, n_tasks))
    return gain


def _by_task(pairs: Assignments, n_tasks: int) -> Ints:
    asked = np.full(n_tasks, -1)
    asked[pairs.task] = pairs.annotator
    return asked


def _part(pairs: Assignments, chosen: Bools) -> Assignments:
    return Assignments(pairs.task[chosen], pairs.annotator[chosen])


def _check(add: int | None, target_error: float | None, seed: int) -> None:
    if add is None and target_error is None:
        raise KosError(
            "A top-up needs to know when to stop. Give `add` or `target_error`.", code="no_stopping_rule"
        )
    if add is not None and add < 0:
        raise KosError(
            "Answers cannot be taken away. Set `add` to 0 or more, not {add}.", code="bad_count", add=add
        )
    if target_error is not None:
        check_target(target_error)
    check_seed(seed)
