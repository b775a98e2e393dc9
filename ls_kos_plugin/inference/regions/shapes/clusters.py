"""The regions of all tasks, grouped by the object that they show."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, sum_by
from ls_kos_plugin.inference.regions.candidates import Region, RegionTask, Shape
from ls_kos_plugin.inference.regions.matching import Drawn, Geometry, gather, match


@dataclass(frozen=True, eq=False)
class Clusters:
    """Regions are in order of cluster, and each cluster starts with its most central region."""

    regions: list[Drawn]
    #: For each region: its cluster, its annotator (numbered from 0), its mean similarity to the others.
    cluster: Ints
    annotator: Ints
    closeness: Floats
    #: For each cluster.
    task: Ints
    #: For each answer, even an empty one.
    answer_task: Ints
    answer_annotator: Ints
    #: For each task: how many regions its gold has, or -1 without gold.
    gold_count: Ints
    #: The gold region that a cluster shows, if any.
    gold: dict[int, Drawn]

    def __len__(self) -> int:
        return len(self.task)

    @cached_property
    def n_annotators(self) -> int:
        return int(self.answer_annotator.max()) + 1

    @cached_property
    def size(self) -> Ints:
        return np.bincount(self.cluster)

    @cached_property
    def start(self) -> Ints:
        return np.cumsum(self.size) - self.size

    @cached_property
    def n_answers(self) -> Ints:
        """For each cluster: how many people could have drawn it."""
        return np.bincount(self.answer_task)[self.task]

    @cached_property
    def label_names(self) -> list[str]:
        return sorted({region.label for region in self.regions})

    @cached_property
    def label(self) -> Ints:
        """For each region: the place of its label in `label_names`."""
        number = {name: index for index, name in enumerate(self.label_names)}
        return np.array([number[region.label] for region in self.regions])

    @cached_property
    def annotator_and_label(self) -> Ints:
        """For each region: a number for its pair of annotator and label."""
        return np.asarray(np.unique(self.label * self.n_annotators + self.annotator, return_inverse=True)[1])

    @cached_property
    def gold_clusters(self) -> Ints:
        return np.fromiter(self.gold, int)

    @cached_property
    def in_gold(self) -> Bools:
        return np.isin(np.arange(len(self)), self.gold_clusters)

    @cached_property
    def comparable(self) -> Bools:
        """For each region: whether there is another region, or gold, to compare it with."""
        return np.asarray(((self.size > 1) | self.in_gold)[self.cluster])

    def members(self) -> list[slice]:
        return list(map(slice, self.start.tolist(), (self.start + self.size).tolist()))

    def total(self, values: Floats) -> Floats:
        """The sum over each cluster's regions."""
        return np.add.reduceat(values, self.start)

    def by_annotator(self, values: Floats | Bools) -> Floats:
        """The sum over each annotator's regions."""
        return sum_by(self.annotator, values, self.n_annotators)

    def median(self, values: Floats) -> Floats:
        ordered = values[np.lexsort((values, self.cluster))]
        lower, upper = ordered[self.start + (self.size - 1) // 2], ordered[self.start + self.size // 2]
        return np.asarray((lower + upper) / 2)


def find_clusters(tasks: Sequence[RegionTask[Shape]], geometry: Geometry[Shape]) -> Clusters:
    """Match the answers. Gold is attached afterwards, so it does not change the clusters."""
    by_task = [gather(task.answers, geometry) for task in tasks]
    cluster, closeness = match(by_task, geometry)
    order = np.lexsort((-closeness.round(12), cluster))
    unordered = list(chain.from_iterable(by_task))
    regions = [unordered[index] for index in order.tolist()]
    start = np.flatnonzero(np.diff(cluster[order], prepend=-1))
    task = np.repeat(np.arange(len(tasks)), [len(drawn) for drawn in by_task])[order][start]
    people, answer_annotator = np.unique([who for t in tasks for who in t.answers], return_inverse=True)

    gold: dict[int, Drawn] = {}
    gold_count = np.full(len(tasks), -1)
    for number, known in enumerate(t.gold for t in tasks):
        if known is not None:
            own = range(*np.searchsorted(task, [number, number + 1]))
            gold_count[number] = len(known)
            gold |= _paired({index: regions[start[index]] for index in own}, known, geometry)
    return Clusters(
        regions=regions,
        cluster=cluster[order],
        annotator=np.searchsorted(people, [region.annotator for region in regions]),
        closeness=closeness[order],
        task=task,
        answer_task=np.repeat(np.arange(len(tasks)), [len(t.answers) for t in tasks]),
        answer_annotator=answer_annotator,
        gold_count=gold_count,
        gold=gold,
    )


def _paired(
    central: dict[int, Drawn], gold: Sequence[Region[Shape]], geometry: Geometry[Shape]
) -> dict[int, Drawn]:
    """Match a task's clusters, each given by its central region, with its gold."""
    found = [region._replace(annotator=0) for region in central.values()]
    known = gather({1: gold}, geometry)
    pair = match([found + known], geometry)[0].tolist()
    partner = dict(zip(pair[len(found) :], known, strict=True))
    return {index: partner[own] for index, own in zip(central, pair, strict=False) if own in partner}
