"""The model of `confusion.py` for many classes: each answer is weighed only under its task's shortlist.

A task's answers name only a few classes. Its shortlist holds those, its gold label, and any class that the
crowd's confusions or a model make likely. All its other classes become one state, the rest.

A *cell* is a listed class of a task, or the task's rest. A *pair* is an answer and a cell of its task. Only
the rest is approximate: its belief is spread over its classes by their overall shares, and its row of a
confusion matrix is the sum of theirs.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ls_kos_plugin.inference.classes.confusion import CrowdConfusion, influence, likelihood
from ls_kos_plugin.inference.classes.responses import UNKNOWN, Responses
from ls_kos_plugin.inference.classes.voting import PRIOR_TASKS
from ls_kos_plugin.inference.common.arrays import (
    Bools,
    Floats,
    Ints,
    blocks,
    group_numbers,
    normalised,
    ranges,
    row_sum,
    softmax,
    sum_by,
)

LIKELY = 0.01  # the probability at which a class is listed although nobody named it
SMALL_JOB = 10**6  # answers x classes, up to which weighing every class takes a moment
COST = 8  # of weighing an answer under a listed class, against weighing it under one of all classes


def shortlist(responses: Responses) -> Bools | None:
    """Tasks x classes: the listed classes. None if all classes should be weighed."""
    k, work = responses.n_classes, len(responses.task) * responses.n_classes
    # On a scale, the classes that nobody named are far from alike.
    if responses.ordered or work <= SMALL_JOB or k <= 2 * COST:
        return None
    listed = likely_classes(responses)
    lengths = listed.sum(axis=1)
    return listed if lengths.max() < k and COST * (lengths + 1) @ responses.per_task < work else None


def class_shares(responses: Responses) -> Floats:
    """About the share of the tasks that each class has."""
    per_answer = responses.counted / responses.per_task.take(responses.task)
    sizes = np.bincount(responses.label, per_answer, responses.n_classes) + PRIOR_TASKS
    return np.asarray(sizes / sizes.sum())


def likely_classes(responses: Responses) -> Bools:
    """Screen the classes with one confusion matrix for everyone, which needs only sparse products."""
    shape = responses.n_tasks, responses.n_classes
    votes = sparse.csr_array((np.ones(len(responses.task)), (responses.task, responses.label)), shape)
    tasks, labels = responses.known
    weight = responses.comparable / np.maximum(responses.per_task, 1)
    weight[tasks] = 0
    gold = sparse.csr_array((np.ones(len(tasks)), (tasks, labels)), shape)
    counts = ((votes * weight[:, None] + gold).T @ votes).toarray()
    by_label = np.log(normalised(counts + 0.5)).T.copy()
    log_shares = np.log(class_shares(responses))

    listed = responses.votes > 0
    listed[tasks, labels] = True
    for block in blocks(responses.n_tasks, responses.n_classes):
        scores = votes[block] @ by_label + log_shares
        if responses.advice is not None:
            scores += responses.advice[block]
        listed[block] |= softmax(scores) >= LIKELY
    return listed


class ListedClasses:
    """The answers, laid out for beliefs of kinds x cells. The listed cells come first, then each task's rest.

    Args:
        listed: Tasks x classes. It holds every answer and gold label, and never all classes of a task.
    """

    def __init__(self, responses: Responses, listed: Bools) -> None:
        self.responses, self.listed, self.shares = responses, listed, class_shares(responses)
        n, k = responses.n_tasks, responses.n_classes
        self.task, self.truth = np.divmod(np.flatnonzero(listed), k)
        self.cell_task = np.r_[self.task, np.arange(n)]
        lengths = np.bincount(self.task, minlength=n)
        self.n_unlisted = (k - lengths).take(responses.task).astype(float)
        self.rest_share = self.unlisted(self.shares.sum(), self.shares[self.truth])

        # The pairs of listed cells, answer by answer.
        stop = lengths.cumsum()
        self.answer, self.cell = ranges((stop - lengths).take(responses.task), stop.take(responses.task))
        self.pair_truth = truth = self.truth.take(self.cell)
        self.is_right = np.flatnonzero(truth == responses.label.take(self.answer))  # a pair for each answer
        self.column = group_numbers(responses.annotator * k + responses.label)
        # Where each pair falls: in the crowd's matrix, in a row of its annotator's, and in that row.
        self.crowd_entry = truth * k + responses.label.take(self.answer)
        self.row = group_numbers(responses.annotator.take(self.answer) * k + truth)
        self.entry = group_numbers(self.column.take(self.answer) * k + truth)

        self.influence = influence(responses)
        self.class_weight = sum_by(self.cell[self.is_right], self.influence, len(self.task))
        self.label_weight = self.class_weight.take(self.cell[self.is_right])
        self.task_weight = sum_by(responses.task, self.influence, n)

    def unlisted(self, whole: Floats | float, listed: Floats) -> Floats:
        """For each task, what is left of a sum over all classes without the listed cells."""
        return whole - sum_by(self.task, listed, self.responses.n_tasks)

    def split(self, cells: Floats) -> tuple[Floats, Floats]:
        """The listed cells, and the rests."""
        return cells[..., : len(self.task)], cells[..., len(self.task) :]

    @cached_property
    def _advised_rest(self) -> Floats:
        """Tasks x classes: the shares of the unlisted classes, as the advice changes them."""
        assert self.responses.advice is not None
        return np.asarray(np.exp(self.responses.advice) * self.shares * ~self.listed)

    @cached_property
    def advice(self) -> Floats | float:
        """For each cell, the log of how much likelier the models make it."""
        if self.responses.advice is None:
            return 0.0
        rest = np.log(self._advised_rest.sum(axis=1) / self.rest_share)
        return np.append(self.responses.advice[self.task, self.truth], rest)

    def beliefs(self, shares: Floats, hard_tasks: bool) -> Floats:
        """Beliefs from a tasks x classes table. A class's share is also its chance of being easy."""
        listed = shares[self.task, self.truth]
        whole = np.r_[listed, self.unlisted(1.0, listed).clip(0)]
        if not hard_tasks:
            return np.stack([whole])
        easy = np.r_[listed**2, self.unlisted(np.einsum("ik,ik->i", shares, shares), listed**2)].clip(
            0, whole
        )
        return np.stack([easy, whole - easy])

    def probabilities(self, beliefs: Floats) -> Floats:
        """Tasks x classes."""
        listed, rest = self.split(beliefs.sum(axis=0))
        table: Floats
        if self.responses.advice is None:
            table = np.outer(self.shares, rest / self.rest_share).T
        else:
            table = self._advised_rest * (rest[:, None] / row_sum(self._advised_rest))
        table[self.task, self.truth] = listed
        return table

    def learn(self, beliefs: Floats) -> "ListedConfusions":
        return ListedConfusions(self, beliefs)


class ListedConfusions:
    """Everyone's confusion matrices, as learned from `beliefs`.

    A task's evidence for a class is `even` x the class's share, plus `excess` if the class is listed. So each
    count is a sum over pairs, plus a share of a sum over answers.
    """

    def __init__(self, layout: ListedClasses, beliefs: Floats) -> None:
        responses = layout.responses
        self._layout = layout
        self._listed, self._rest = layout.split(beliefs * responses.comparable.take(layout.cell_task))
        self._even = self._rest / layout.rest_share
        self._excess = self._listed - self._even.take(layout.task, axis=1) * layout.shares[layout.truth]
        counts, sizes = zip(*map(self._crowd_counts, self._even, self._excess), strict=True)
        self._crowd = CrowdConfusion(np.stack(counts), np.stack(sizes), responses.ordered)

    def _crowd_counts(self, even: Floats, excess: Floats) -> tuple[Floats, Floats]:
        layout, responses, k = self._layout, self._layout.responses, len(self._layout.shares)
        counts = np.outer(layout.shares, sum_by(responses.label, even[responses.task] * layout.influence, k))
        per_pair = excess.take(layout.cell) * layout.influence.take(layout.answer)
        counts += sum_by(layout.crowd_entry, per_pair, k * k).reshape(k, k)
        return counts, layout.shares * even.sum() + sum_by(layout.truth, excess, k)

    def _tilt(self) -> Floats:
        layout, responses, accuracy = self._layout, self._layout.responses, self._crowd.accuracy
        right = self._listed.sum(axis=0).take(layout.cell[layout.is_right])
        usual = sum_by(layout.task, (accuracy[:, layout.truth] * self._excess).sum(axis=0), responses.n_tasks)
        usual += accuracy @ layout.shares @ self._even
        per_answer = responses.counted, right, usual.take(responses.task)
        return self._crowd.tilt(*(_group_sums(responses.annotator, own) - own for own in per_answer))

    @cached_property
    def _likelihoods(self) -> list[tuple[Floats, Floats]]:
        tilt = self._tilt()
        return [self._likelihoods_of(kind, tilt) for kind in range(len(self._listed))]

    def _likelihoods_of(self, kind: int, tilt: Floats) -> tuple[Floats, Floats]:
        """An answer's probability from the other tasks: for each pair, and for each answer and its rest."""
        layout, responses, crowd = self._layout, self._layout.responses, self._crowd
        answer, cell, task = layout.answer, layout.cell, responses.task
        belief, share = self._listed[kind], layout.shares.take(layout.pair_truth)
        own, excess, even = belief.take(cell), self._excess[kind].take(cell), self._even[kind].take(task)
        # The task's evidence for all classes together.
        own_task = sum_by(layout.task, belief, responses.n_tasks) + self._rest[kind]
        own_whole = own_task.take(task)

        def with_rest(whole: Floats, listed: Floats) -> tuple[Floats, Floats]:
            return listed, whole - sum_by(answer, listed, len(task))

        def count(of_answer: Ints, of_pair: Ints) -> tuple[Floats, Floats]:
            listed = _group_sums(of_pair, excess) + share * _group_sums(of_answer, even).take(answer) - own
            return with_rest(_group_sums(of_answer, own_whole) - own_whole, listed)

        same, rest_same = count(layout.column, layout.entry)
        answers, rest_answers = count(responses.annotator, layout.row)
        prior, rest_prior = with_rest(
            crowd.counts[kind].sum(axis=0).take(responses.label) - own_whole * layout.label_weight,
            crowd.counts[kind].take(layout.crowd_entry) - own * layout.label_weight.take(answer),
        )
        total = crowd.totals[kind].take(layout.truth) - belief * layout.task_weight.take(layout.task)
        right = crowd.right[kind].take(layout.truth) - belief * layout.class_weight
        rest_total = layout.unlisted(crowd.totals[kind].sum() - own_task * layout.task_weight, total)
        rest_right = layout.unlisted(crowd.right[kind].sum(), crowd.right[kind].take(layout.truth))

        prior[layout.is_right] *= 1 + tilt
        prior /= total.take(cell) + right.take(cell) * tilt.take(answer)
        rest_prior /= rest_total.take(task) + rest_right.take(task) * tilt
        return (
            likelihood(same, answers, prior),
            likelihood(rest_same, rest_answers, rest_prior, layout.n_unlisted),
        )

    def beliefs(self, *, pinned: bool = True) -> Floats:
        """The probability of each state of each task, given its answers and, if `pinned`, its gold label."""
        layout, responses = self._layout, self._layout.responses
        scores = np.empty((len(self._listed), len(layout.cell_task)))
        for row, sizes, (listed, rest) in zip(scores, self._crowd.sizes, self._likelihoods, strict=True):
            size = sizes.take(layout.truth)
            row[:] = np.log(np.r_[size, layout.unlisted(sizes.sum(), size)]) + layout.advice
            row += np.r_[
                sum_by(layout.cell, np.log(listed), len(size)),
                sum_by(responses.task, np.log(rest), responses.n_tasks),
            ]
        if pinned and responses.gold is not None:
            gold, truth = responses.gold[layout.cell_task], np.r_[layout.truth, [UNKNOWN] * responses.n_tasks]
            scores[:, (gold != UNKNOWN) & (gold != truth)] = -np.inf
        highest = np.full(responses.n_tasks, -np.inf)
        np.maximum.at(highest, layout.cell_task, scores.max(axis=0))
        weights = np.exp(scores - highest.take(layout.cell_task))
        return np.asarray(weights / _group_sums(layout.cell_task, weights.sum(axis=0)))

    def forecast(self, beliefs: Floats) -> Floats:
        """Each answer's probability given all other answers, found by dividing it out of `beliefs`."""
        layout, task = self._layout, self._layout.responses.task
        surprise = np.zeros(len(task))
        for kind, (listed, rest) in zip(beliefs, self._likelihoods, strict=True):
            surprise += sum_by(layout.answer, kind.take(layout.cell) / listed, len(task))
            surprise += layout.split(kind)[1].take(task) / rest
        return 1 / surprise


def _group_sums(group: Ints, values: Floats) -> Floats:
    """For each value, the sum of its group."""
    return sum_by(group, values, 0).take(group)
