"""Fill as many open slots of tasks as possible, with loads as even as possible.

Random dealing (the configuration model) and swaps do nearly all the work. Augmenting paths place what
is left, and where there is no path they prove that no better plan exists.
"""

from itertools import pairwise

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Ints
from ls_kos_plugin.planning.pairs import Assignments, encode, level_shares, rank_within

_WORTHWHILE_DEAL = 0.03  # Dealing stops when a round places less than this share of its offers.


class SlotMatching:
    """A slot is one answer that a task still needs. `holder` is who fills it, or `nobody`."""

    def __init__(
        self, need: Ints, closed: Assignments, finished: Ints, capacity: Ints, rng: np.random.Generator
    ) -> None:
        """`closed` holds the distinct pairs that may not be used, `finished` each person's earlier load."""
        self.n_tasks, self.nobody = len(need), len(finished)
        self.closed = Assignments(*(column[need[closed.task] > 0] for column in closed))
        self.need = np.minimum(need, self.nobody - np.bincount(self.closed.task, minlength=self.n_tasks))
        self.task = np.repeat(np.arange(self.n_tasks), self.need)
        self.holder = np.full(len(self.task), self.nobody)
        self.kept = np.zeros(len(self.task), dtype=bool)
        self.finished = finished
        open_to = np.count_nonzero(need) - np.bincount(self.closed.annotator, minlength=self.nobody)
        self.ceiling = np.clip(capacity, finished, finished + open_to)
        self.rng = rng

    def keep(self, pairs: Assignments) -> None:
        """Place these distinct, allowed pairs where they fit. They are the last to be moved again."""
        order = self.rng.permutation(len(pairs.task))
        task, annotator = pairs.task[order], pairs.annotator[order]
        fits = rank_within(task) < self.need[task]
        task, annotator = task[fits], annotator[fits]
        fits = rank_within(annotator) < (self.ceiling - self.finished)[annotator]
        task, annotator = task[fits], annotator[fits]
        slots = np.searchsorted(self.task, task) + rank_within(task)
        self.holder[slots] = annotator
        self.kept[slots] = True

    def fill(self) -> None:
        """Balance the whole team, splitting off each part of it that can get no more slots."""
        groups = [np.ones(self.nobody + 1, dtype=bool)]
        while groups:
            group = groups.pop()
            surplus = self._surplus(group)
            self._deal(surplus)
            self._swap(surplus, group)
            while (surplus < 0).any():
                layers = self._search(surplus, group)
                if not layers[-1].any():
                    starved = np.logical_or.reduce(layers)
                    groups += [starved, group & ~starved]
                    break
                self._shift(self._trace(layers, surplus), surplus)

    def pairs(self) -> Assignments:
        """The slots that are filled."""
        filled = self.holder != self.nobody
        return Assignments(self.task[filled], self.holder[filled])

    def _surplus(self, group: Bools) -> Ints:
        """How many slots each member holds beyond an even share. All empty slots are surplus."""
        held = np.bincount(self.holder, minlength=self.nobody + 1) * group
        people = self.rng.permutation(np.flatnonzero(group[:-1]))
        floor = self.finished[people]
        load = floor + held[people]
        # Leftover slots stay with those who hold the most, so that a balanced plan is left as it is.
        held[people] = load - level_shares(load.sum() + held[-1], floor, self.ceiling[people], claim=load)
        return held

    def _deal(self, surplus: Ints) -> None:
        """Offer surplus slots to people below their share, at random, and again after a conflict."""
        progress = 1.0
        while (surplus < 0).any() and progress > _WORTHWHILE_DEAL:
            takers = self.rng.permutation(np.repeat(np.arange(len(surplus)), np.maximum(-surplus, 0)))
            slots = self._spare_slots(surplus)[: len(takers)]
            takers = takers[: len(slots)]
            offers, first = np.unique(self.task[slots] * self.nobody + takers, return_index=True)
            accepted = first[~np.isin(offers, self._blocked(self.task[slots]), assume_unique=True)]
            self._move(slots[accepted], takers[accepted], surplus)
            progress = len(accepted) / len(slots)

    def _swap(self, surplus: Ints, group: Bools) -> None:
        """Repair conflicts: whoever lacks the most takes newly dealt slots, whose holders get others."""
        while (lack := -surplus.min()) > 0:
            taker, shortfall = int(surplus.argmin()), -surplus[surplus < 0].sum()
            slots = np.flatnonzero(self._open_to_one(taker) & group[self.holder] & ~self.kept)
            # People with few slots have the fewest conflicts, so they are the easiest to place again.
            crowding = np.bincount(self.holder)[self.holder[slots]] * self.rng.random(len(slots))
            slots = slots[np.argsort(crowding)]
            slots = slots[np.sort(np.unique(self.task[slots], return_index=True)[1])][:lack]
            self._move(slots, np.full(len(slots), taker), surplus)
            self._deal(surplus)
            if shortfall + surplus[surplus < 0].sum() < lack / 4:
                return

    def _spare_slots(self, surplus: Ints) -> Ints:
        """A random choice of each person's surplus, then the empty slots, the emptiest tasks' first."""
        slots = self._loosest_first(np.flatnonzero(np.append(surplus[:-1] > 0, False)[self.holder]))
        slots = slots[rank_within(self.holder[slots]) < surplus[self.holder[slots]]]
        empty = np.flatnonzero((self.holder == self.nobody) & (surplus[-1] > 0))
        if surplus.sum() > 0:
            empty = self.rng.permutation(empty)
            task = self.task[empty]
            empty = empty[np.argsort(rank_within(task) - np.bincount(task)[task], kind="stable")]
        return np.concatenate([slots, empty])

    def _blocked(self, tasks: Ints) -> Ints:
        """The encoded pairs of these tasks that are closed or in use."""
        wanted = np.zeros(self.n_tasks, dtype=bool)
        wanted[tasks] = True
        slots = np.flatnonzero(wanted[self.task] & (self.holder != self.nobody))
        closed = encode(self.closed, self.nobody)[wanted[self.closed.task]]
        return np.concatenate([self.task[slots] * self.nobody + self.holder[slots], closed])

    def _open_to(self, people: Bools) -> Bools:
        """The slots that at least one of `people` could take over."""
        blocked = np.concatenate(
            [self.task[people[self.holder]], self.closed.task[people[self.closed.annotator]]]
        )
        has_room: Bools = np.bincount(blocked, minlength=self.n_tasks) < np.count_nonzero(people)
        return has_room[self.task]

    def _open_to_one(self, person: int) -> Bools:
        return self._open_to(np.arange(self.nobody + 1) == person)

    def _search(self, surplus: Ints, group: Bools) -> list[Bools]:
        """Breadth first from those who lack slots, to a layer that has some to spare or is empty."""
        layers = [surplus < 0]
        unseen = group & ~layers[0]
        while layers[-1].any() and not (surplus[layers[-1]] > 0).any():
            givers = np.bincount(self.holder[self._open_to(layers[-1])], minlength=len(group)) > 0
            layers.append(givers & unseen)
            unseen &= ~givers
        return layers

    def _trace(self, layers: list[Bools], surplus: Ints) -> list[int]:
        """A chain from someone with a surplus to someone who lacks slots, where each can give to the next."""
        chain = [int(np.argmax(surplus * layers[-1]))]
        for layer in reversed(layers[:-1]):
            tasks = np.unique(self.task[self.holder == chain[-1]])
            clashes = np.bincount(self._blocked(tasks) % self.nobody, minlength=len(layer))
            chain.append(int(np.argmax((len(tasks) - clashes) * layer)))
        return chain

    def _shift(self, chain: list[int], surplus: Ints) -> None:
        """Pass as many slots as possible along the chain."""
        steps = []
        for giver, taker in pairwise(chain):
            offered = np.flatnonzero((self.holder == giver) & self._open_to_one(taker))
            one_per_task = np.diff(self.task[offered], prepend=-1) > 0
            steps.append(self._loosest_first(offered[one_per_task]))
        amount = min(surplus[chain[0]], -surplus[chain[-1]], *map(len, steps))
        for slots, taker in zip(steps, chain[1:], strict=True):
            self._move(slots[:amount], np.full(amount, taker), surplus)

    def _loosest_first(self, slots: Ints) -> Ints:
        slots = self.rng.permutation(slots)
        return slots[np.argsort(self.kept[slots], kind="stable")]

    def _move(self, slots: Ints, takers: Ints, surplus: Ints) -> None:
        size = len(surplus)
        np.add(surplus, np.bincount(takers, minlength=size), out=surplus)
        np.subtract(surplus, np.bincount(self.holder[slots], minlength=size), out=surplus)
        self.holder[slots] = takers
        self.kept[slots] = False
