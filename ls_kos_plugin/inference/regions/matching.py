"""Which regions are the same object: across a task's annotators, and between two answers.

Across annotators it is average-linkage clustering, in which one person's regions never share a cluster.
Between two answers it is a maximum matching.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, ClassVar, Generic, NamedTuple

import numpy as np
from scipy import sparse

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, sum_by
from ls_kos_plugin.inference.regions.candidates import AnswerPair, Region, Shape

#: The least mean similarity at which regions join a cluster.
LINKED = 0.3
#: The least similarity at which a region counts as found, as is usual in object detection.
SAME = 0.5
MAX_REGIONS = 20_000
BATCH = 50_000  # pairs that are compared at a time
ANSWER_PAIRS = 200  # pairs of answers that are compared at a time
BLOCK = 512  # regions whose neighbours are looked up at a time


class Drawn(NamedTuple):
    """A region with its origin. Sorting these gives an order that does not depend on the input's."""

    shape: Any
    label: str
    annotator: int
    #: Its place in the answer, or several if it was joined from several regions.
    places: tuple[int, ...]


class Links(NamedTuple):
    """Pairs of nodes, the smaller first, and their similarity. Other pairs have none."""

    first: Ints
    second: Ints
    value: Floats

    def where(self, kept: Bools) -> "Links":
        return Links(self.first[kept], self.second[kept], self.value[kept])


class Geometry(ABC, Generic[Shape]):
    """How regions of one kind are compared. Their shapes must be sortable."""

    #: The most pairs of touching regions in one task.
    max_pairs: ClassVar[int] = 2_000_000

    @abstractmethod
    def usable(self, shape: Shape) -> bool:
        """Whether its coordinates are numbers and it has an extent."""

    @abstractmethod
    def bounds(self, regions: Sequence[Drawn]) -> Floats:
        """Left, top, right and bottom. Regions whose bounds do not touch have no similarity."""

    @abstractmethod
    def similarity(self, regions: Sequence[Drawn], first: Ints, second: Ints) -> Floats:
        """From 0 to 1 for each pair, whatever the labels. For areas, intersection over union."""

    def prepared(self, regions: list[Drawn]) -> list[Drawn]:
        """One task's usable regions, made comparable."""
        return regions

    @property
    def across_labels(self) -> float:
        """What is left of a similarity when the labels differ."""
        return 0.8


def gather(answers: Mapping[int, Sequence[Region[Shape]]], geometry: Geometry[Shape]) -> list[Drawn]:
    """One task's regions, ready to match."""
    count = sum(map(len, answers.values()))
    if count > MAX_REGIONS:
        raise KosError(
            "A task has {count:,} regions in all its answers, and the limit is {limit:,}. "
            "Split it into smaller tasks.",
            code="too_many_regions",
            count=count,
            limit=MAX_REGIONS,
        )
    regions = sorted(
        [
            Drawn(region.shape, region.label, annotator, (place,))
            for annotator, answer in answers.items()
            for place, region in enumerate(answer)
            if geometry.usable(region.shape)
        ]
    )
    prepared = geometry.prepared(regions)
    return regions if prepared is regions else sorted(prepared)


def match(tasks: Iterable[Sequence[Drawn]], geometry: Geometry[Shape]) -> tuple[Ints, Floats]:
    """Cluster each task's regions by average similarity, with at most one of each annotator in a cluster.

    Returns:
        For the regions of all tasks in turn: the cluster, numbered in order of first appearance,
        and the mean similarity to the cluster's other regions (0 if there are none).
    """
    clusters: list[Ints] = [np.zeros(0, int)]
    closeness: list[Floats] = [np.zeros(0)]
    n_clusters = 0
    for regions, first, second in _batches(tasks, geometry):
        links = _links(regions, first, second, geometry)
        cluster = average_linkage(_annotators(regions), links, LINKED)
        inside = links.value * (cluster[first] == cluster[second])
        total = sum_by(first, inside, len(regions)) + sum_by(second, inside, len(regions))
        closeness.append(total / np.maximum(np.bincount(cluster)[cluster] - 1, 1))
        clusters.append(cluster + n_clusters)
        n_clusters += int(cluster.max()) + 1
    return np.concatenate(clusters), np.concatenate(closeness)


def overlap(a: Sequence[Region[Shape]], b: Sequence[Region[Shape]], geometry: Geometry[Shape]) -> float:
    """How many regions two answers have in common, one to one: the same label, and similar enough."""
    regions = gather({0: a, 1: b}, geometry)
    if not regions:
        return 0.0
    side, label = _annotators(regions), _labels(regions)
    first, second = touching(geometry.bounds(regions), side, geometry.max_pairs)
    agreed = label[first] == label[second]
    first, second = first[agreed], second[agreed]
    same = geometry.similarity(regions, first, second) >= SAME
    rows, columns = np.where(side[first] == 0, (first, second), (second, first))[:, same]
    if len(set(rows)) == len(set(columns)) == len(rows):
        return float(len(rows))
    graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(regions),) * 2)
    return float(np.count_nonzero(sparse.csgraph.maximum_bipartite_matching(graph) >= 0))


def overlaps(pairs: Iterable[AnswerPair[Shape]], geometry: Geometry[Shape]) -> Iterator[float]:
    """The `overlap` of each pair of answers. Many are taken at a time, since NumPy is slow on one."""
    pairs = iter(pairs)
    while batch := list(islice(pairs, ANSWER_PAIRS)):
        if sum(len(a) * len(b) for a, b in batch) > geometry.max_pairs // 10:
            yield from (overlap(a, b, geometry) for a, b in batch)
        else:
            yield from _overlaps([gather({0: a, 1: b}, geometry) for a, b in batch], geometry)


def _overlaps(by_pair: list[list[Drawn]], geometry: Geometry[Shape]) -> list[float]:
    regions = list(chain.from_iterable(by_pair))
    if not regions:
        return [0.0] * len(by_pair)
    pair, side = np.repeat(np.arange(len(by_pair)), list(map(len, by_pair))), _annotators(regions)
    group = np.unique(_labels(regions) * len(by_pair) + pair, return_inverse=True)[1]
    ours, theirs = (sparse.csr_array((side == each, (np.arange(len(side)), group))) for each in (0, 1))
    first, second = (ours @ theirs.T).nonzero()
    bounds = geometry.bounds(regions)
    near = ((bounds[first, :2] <= bounds[second, 2:]) & (bounds[second, :2] <= bounds[first, 2:])).all(axis=1)
    first, second = first[near], second[near]
    same = geometry.similarity(regions, first, second) >= SAME
    graph = sparse.csr_array((np.ones(same.sum()), (first[same], second[same])), shape=(len(regions),) * 2)
    return list(sum_by(pair, sparse.csgraph.maximum_bipartite_matching(graph) >= 0, len(by_pair)).tolist())


def touching(bounds: Floats, annotator: Ints, limit: int) -> tuple[Ints, Ints]:
    """The pairs of regions, by different annotators, whose bounds touch. The first is the earlier."""
    left, top, right, bottom = np.ascontiguousarray(bounds.T)
    firsts, seconds, count = [], [], 0
    for start in range(0, len(bounds), BLOCK):
        rows, rest = np.s_[start : start + BLOCK, None], np.s_[start:]
        near = (left[rows] <= right[rest]) & (left[rest] <= right[rows])
        near &= (top[rows] <= bottom[rest]) & (top[rest] <= bottom[rows])
        first, second = np.nonzero(near & (annotator[rows] != annotator[rest]))
        firsts.append(first[first < second] + start)
        seconds.append(second[first < second] + start)
        count += len(firsts[-1])
        if count > limit:
            raise KosError(
                "A task has more than {limit:,} pairs of overlapping regions, which is the limit. "
                "Remove repeated regions, or split it into smaller tasks.",
                code="too_many_overlaps",
                limit=limit,
            )
    return np.concatenate(firsts), np.concatenate(seconds)


def _batches(
    tasks: Iterable[Sequence[Drawn]], geometry: Geometry[Shape]
) -> Iterable[tuple[list[Drawn], Ints, Ints]]:
    """Several tasks' regions with their touching pairs, since NumPy is slow on one small task."""
    regions: list[Drawn] = []
    pairs: list[Ints] = []
    count = 0
    for task in filter(None, tasks):
        pairs.append(
            np.add(touching(geometry.bounds(task), _annotators(task), geometry.max_pairs), len(regions))
        )
        regions += task
        count += pairs[-1].shape[1]
        if count > BATCH:
            first, second = np.hstack(pairs)
            yield regions, first, second
            regions, pairs, count = [], [], 0
    if regions:
        first, second = np.hstack(pairs)
        yield regions, first, second


def _links(regions: Sequence[Drawn], first: Ints, second: Ints, geometry: Geometry[Shape]) -> Links:
    label = _labels(regions)
    factor = np.where(label[first] == label[second], 1, geometry.across_labels)
    return Links(first, second, factor * geometry.similarity(regions, first, second))


def _annotators(regions: Sequence[Drawn]) -> Ints:
    return np.array([region.annotator for region in regions])


def _labels(regions: Sequence[Drawn]) -> Ints:
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(region.label, len(numbers)) for region in regions])


def average_linkage(owner: Ints, links: Links, least: float) -> Ints:
    """Each node's cluster, numbered in order of first appearance.

    The result is that of joining the two most similar clusters until none reach `least`. A join never
    raises a similarity, so all clusters that are each other's best can be joined in the same round.
    """
    n = len(owner)
    owner = np.unique(owner, return_inverse=True)[1]
    cluster = np.arange(n)  # named after its first node
    links = _summed(links, cluster)
    while True:
        size = np.bincount(cluster, minlength=n)
        # Rounded, so that the order of a sum does not decide a tie.
        mean = np.round(links.value / (size[links.first] * size[links.second]), 12)
        close = np.flatnonzero(mean >= least)
        owners = sparse.csr_array((np.ones(n, bool), (cluster, owner)))
        close = close[owners[links.first[close]].multiply(owners[links.second[close]]).sum(axis=1) == 0]
        if not len(close):
            return np.asarray(np.unique(cluster, return_inverse=True)[1])
        close = close[np.argsort(-mean[close], kind="stable")]
        first, second, rank = links.first[close], links.second[close], np.arange(len(close))
        best = np.full(n, len(close))
        np.minimum.at(best, first, rank)
        np.minimum.at(best, second, rank)
        mutual = (best[first] == rank) & (best[second] == rank)
        # A cluster with no possible partner now will never have one.
        links = links.where((best[links.first] < len(close)) & (best[links.second] < len(close)))
        renamed = np.arange(n)
        renamed[second[mutual]] = first[mutual]
        cluster, links = renamed[cluster], _summed(links, renamed)


def _summed(links: Links, renamed: Ints) -> Links:
    """The total similarity between the renamed clusters, in order of their names."""
    a, b, n = renamed[links.first], renamed[links.second], len(renamed)
    pairs, pair = np.unique(np.minimum(a, b) * n + np.maximum(a, b), return_inverse=True)
    summed = Links(pairs // n, pairs % n, sum_by(pair, links.value, len(pairs)))
    return summed.where(summed.first != summed.second)
