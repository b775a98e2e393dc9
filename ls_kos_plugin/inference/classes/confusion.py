"""A confusion matrix per annotator, learned so that no task is evidence for itself.

A task is in one of several states: its class and its kind, which is easy or hard if there are two. Each
annotator has a distribution of answers for each state. Two priors let that work on few answers:

    annotator's row  <-  crowd's row, adjusted for the annotator's skill  <-  a matrix with one parameter

Every answer is weighed under every class. Tasks with equally many answers are stacked into blocks, so that
what belongs to a task reaches its answers by broadcasting. Axes: kinds x classes x answers x tasks.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import PRIOR_ANSWERS, PRIOR_RELIABILITY, PRIOR_TASKS
from ls_kos_plugin.inference.common.arrays import Floats, Ints, blocks, normalised, sum_by

CROWD_ANSWERS = 10  # how many of an annotator's answers the crowd's row, or its average skill, is worth
SIMPLE_ANSWERS = 4  # how many answers per class the one-parameter matrix is worth in a crowd's row
MAX_INFLUENCE = 50  # the most answers that one annotator adds to the crowd's matrix


def influence(responses: Responses) -> Floats:
    """What each answer adds to the crowd's matrix."""
    return (1 / (1 + responses.per_annotator / MAX_INFLUENCE)).take(responses.annotator)


class CrowdConfusion:
    """What all annotators together do in each state.

    Args:
        counts: Kinds x classes x labels: the answers, weighted by their influence.
        sizes: Kinds x classes: the number of tasks.
    """

    def __init__(self, counts: Floats, sizes: Floats, ordered: bool) -> None:
        n_kinds, n_classes = sizes.shape
        simplified = _errors_on_a_scale if ordered else _even_errors
        self.counts = counts + SIMPLE_ANSWERS * n_classes * np.stack([simplified(kind) for kind in counts])
        self.sizes = sizes + PRIOR_TASKS / n_kinds
        self.totals: Floats = self.counts.sum(axis=2)
        self.right: Floats = np.einsum("mkk->mk", self.counts)
        self.accuracy = self.right / self.totals
        self._assumed_right = CROWD_ANSWERS * np.average(self.accuracy, weights=self.sizes)

    def tilt(self, answers: Floats, right: Floats, usual: Floats) -> Floats:
        """By what share an annotator's odds of being right exceed the crowd's.

        Of their `answers` to other tasks, `right` are right, where the crowd would get `usual` right.
        """
        answers = answers + CROWD_ANSWERS
        right, usual = right + self._assumed_right, usual + self._assumed_right
        return np.asarray(right * (answers - usual) / (usual * (answers - right)) - 1)


def likelihood(same: Floats, answers: Floats, prior: Floats, rows: Floats | int = 1) -> Floats:
    """The probability of a label that an annotator gave in `same` of their other `answers` in a state.

    It overwrites `answers` and `prior`.

    Args:
        prior: The label's probability in the crowd's row, after the annotator's tilt.
        rows: How many classes the state stands for.
    """
    assumed = CROWD_ANSWERS * rows
    prior *= assumed
    prior += same
    answers += assumed
    prior /= answers
    return prior


def _even_errors(counts: Floats) -> Floats:
    """The confusion matrix that fits `counts` best if every error is equally likely."""
    k = len(counts)
    right = (counts.trace() + PRIOR_ANSWERS * PRIOR_RELIABILITY) / (counts.sum() + PRIOR_ANSWERS)
    return np.where(np.eye(k), right, (1 - right) / (k - 1))


def _errors_on_a_scale(counts: Floats) -> Floats:
    """The same, if each step away is less likely by one factor and steps off the scale stop at its end."""
    k = len(counts)
    steps = np.abs(np.subtract.outer(np.arange(k), np.arange(k)))
    distance = (counts * steps).sum() + PRIOR_ANSWERS * (1 - PRIOR_RELIABILITY)
    at_ends = counts[:, [0, -1]].sum()
    # The maximum-likelihood factor is the root of a quadratic.
    linear = 2 * (counts.sum() + PRIOR_ANSWERS) - at_ends
    factor = min(2 * distance / (linear + np.sqrt(linear**2 + 4 * distance * (distance - at_ends))), 0.99)
    matrix: Floats = factor**steps
    matrix[:, [0, -1]] /= 1 - factor
    return normalised(matrix)


class TaskBlock(NamedTuple):
    """Some tasks with equally many answers."""

    tasks: Ints
    #: Answers x tasks: each answer's column.
    column: Ints


class AllClasses:
    """The answers, which must be in order, laid out for beliefs of kinds x classes x tasks."""

    def __init__(self, responses: Responses) -> None:
        self.responses = responses
        # Each answer falls in one column of its annotator's confusion matrix. Only used columns get a number.
        column = responses.annotator * responses.n_classes + responses.label
        used = np.bincount(column) > 0
        column = (np.cumsum(used) - 1).take(column)
        self.column_owner, self.column_label = np.divmod(np.flatnonzero(used), responses.n_classes)
        self._first = np.r_[0, responses.per_task.cumsum()]
        shape = len(self.column_owner), responses.n_tasks
        #: Columns x tasks: 1 for each answer that counts.
        self.in_column = sparse.csc_array((responses.counted, column, self._first), shape)
        #: Annotators x columns: 1 for each of their columns.
        self.of_annotator = sparse.csr_array(
            (np.ones(shape[0]), (self.column_owner, np.arange(shape[0]))), (responses.n_annotators, shape[0])
        )
        self.counted = sum_by(responses.annotator, responses.counted, responses.n_annotators)
        #: What each task adds to the crowd's matrix.
        self.weighted_votes = responses.tally(influence(responses) * responses.counted)
        self.task_blocks = [TaskBlock(tasks, column.take(self.answers(tasks))) for tasks in self._alike()]

    def _alike(self) -> Iterator[Ints]:
        per_task = self.responses.per_task
        for height in np.flatnonzero(np.bincount(per_task)[1:]) + 1:
            tasks = np.flatnonzero(per_task == height)
            yield from (tasks[block] for block in blocks(len(tasks), height * self.responses.n_classes))

    def answers(self, tasks: Ints) -> Ints:
        """Answers x tasks: the numbers of the answers to tasks that have equally many."""
        return np.asarray(self._first.take(tasks) + np.arange(self.responses.per_task[tasks[0]])[:, None])

    def beliefs(self, shares: Floats, hard_tasks: bool) -> Floats:
        """Beliefs from a tasks x classes table. A class's share is also its chance of being easy."""
        shares = shares.T
        return np.stack([shares**2, shares - shares**2] if hard_tasks else [shares])

    def probabilities(self, beliefs: Floats) -> Floats:
        """Tasks x classes."""
        return np.asarray(beliefs.sum(axis=0).T)

    def learn(self, beliefs: Floats) -> "Confusions":
        return Confusions(self, beliefs)


class Confusions:
    """Everyone's confusion matrices, as learned from `beliefs`."""

    def __init__(self, layout: AllClasses, beliefs: Floats) -> None:
        responses = layout.responses
        self._layout, self._evidence = layout, beliefs * responses.comparable
        crowd = CrowdConfusion(
            self._evidence @ layout.weighted_votes, self._evidence.sum(axis=2), responses.ordered
        )
        self._crowd = crowd

        # Columns x states and annotators x states, so that an answer reads one stretch of memory from each.
        self._same = layout.in_column @ beliefs.reshape(-1, responses.n_tasks).T
        self._answers = layout.of_annotator @ self._same
        by_kind = self._same.reshape(-1, *beliefs.shape[:2])
        self._right = layout.of_annotator @ by_kind[np.arange(len(by_kind)), :, layout.column_label].sum(
            axis=1
        )
        self._usual = self._answers @ crowd.accuracy.ravel()

    def _likelihoods(self, part: TaskBlock) -> Floats:
        """Each answer's probability in each state, estimated from the other tasks only."""
        layout, crowd, belief = self._layout, self._crowd, self._evidence.take(part.tasks, axis=2)
        annotator, label = layout.column_owner.take(part.column), layout.column_label.take(part.column)
        votes = layout.weighted_votes.T.take(part.tasks, axis=1)
        chosen = label * len(part.tasks) + np.arange(len(part.tasks))  # places in classes x tasks
        tilt = crowd.tilt(
            layout.counted.take(annotator) - layout.responses.comparable.take(part.tasks),
            self._right.take(annotator) - belief.sum(axis=0).take(chosen),
            self._usual.take(annotator) - np.einsum("mk,mki->i", crowd.accuracy, belief),
        )
        total = crowd.totals[..., None] - belief * votes.sum(axis=0)
        right = crowd.right[..., None] - belief * votes

        own = belief[:, :, None]
        prior = crowd.counts.take(label, axis=2)
        prior -= own * votes.take(chosen)
        prior *= 1 + tilt * (label == np.arange(len(votes))[:, None, None])
        prior /= total[:, :, None] + right[:, :, None] * tilt

        def of_other_tasks(table: Floats, rows: Ints) -> Floats:
            counts = table.take(rows.ravel(), axis=0).T.reshape(prior.shape)
            return np.asarray(np.subtract(counts, own, order="C"))

        return likelihood(
            of_other_tasks(self._same, part.column), of_other_tasks(self._answers, annotator), prior
        )

    @cached_property
    def _scores(self) -> Floats:
        scores = np.zeros_like(self._evidence)
        for part in self._layout.task_blocks:
            scores[:, :, part.tasks] = np.log(self._likelihoods(part)).sum(axis=2)
        scores += np.log(self._crowd.sizes)[:, :, None]
        advice = self._layout.responses.advice
        if advice is not None:
            scores += advice.T
        return scores

    def beliefs(self, *, pinned: bool = True) -> Floats:
        """The probability of each state of each task, given its answers and, if `pinned`, its gold label."""
        scores = self._scores.copy()
        if pinned:
            tasks, labels = self._layout.responses.known
            scores[:, :, tasks] += np.where(np.arange(scores.shape[1])[:, None] == labels, 0, -np.inf)
        scores -= scores.max(axis=(0, 1))
        np.exp(scores, out=scores)
        scores /= scores.sum(axis=(0, 1))
        return scores

    def forecast(self, beliefs: Floats) -> Floats:
        """Each answer's probability given all other answers, found by dividing it out of `beliefs`."""
        forecast = np.empty(len(self._layout.responses.task))
        for part in self._layout.task_blocks:
            surprise = beliefs.take(part.tasks, axis=2)[:, :, None] / self._likelihoods(part)
            forecast[self._layout.answers(part.tasks)] = 1 / surprise.sum(axis=(0, 1))
        return forecast
