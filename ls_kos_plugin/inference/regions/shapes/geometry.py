"""What the model needs from each kind of shape."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, tee
from math import hypot

import numpy as np

from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.inference.regions.candidates import AnswerPair, Candidate, Matches, RegionTask, Shape
from ls_kos_plugin.inference.regions.matching import Drawn, Geometry, overlaps
from ls_kos_plugin.inference.regions.shapes.clusters import Clusters

#: Beyond any real coordinate, even a time in nanoseconds, and small enough that no area overflows.
LARGEST = 1e30


class ShapeGeometry(Geometry[Shape]):
    """A kind of shape that can be merged as well as compared."""

    @abstractmethod
    def merge(self, clusters: Clusters, weighted: bool) -> list[Shape]:
        """One shape for each cluster."""

    def fitted(self, tasks: Sequence[RegionTask[Shape]]) -> "ShapeGeometry[Shape]":
        """This geometry, with whatever it must learn from the answers before it can compare them."""
        return self

    def matches(self, pairs: Iterable[AnswerPair[Shape]]) -> Iterator[Matches]:
        """What each pair of answers has in common."""
        pairs, again = tee(pairs)
        for (a, b), common in zip(again, overlaps(pairs, self), strict=True):
            yield Matches(common, len(a), len(b))

    def completed(
        self, task: RegionTask[Shape], candidates: list[Candidate[Shape]], threshold: float
    ) -> list[Candidate[Shape]]:
        """A task's candidates, with what matching its regions one to one would lose."""
        return candidates

    @property
    def one_per_label(self) -> bool:
        """Whether the labels name landmarks, of which a task has at most one each."""
        return False


def are_numbers(values: Sequence[float]) -> bool:
    return hypot(*values) < LARGEST


def as_table(regions: Sequence[Drawn], columns: int) -> Floats:
    """A row for each shape, which is a tuple of numbers."""
    values = chain.from_iterable([region.shape for region in regions])
    return np.fromiter(values, float, len(regions) * columns).reshape(-1, columns)


def over_union(shared: Floats, first: Floats, second: Floats) -> Floats:
    """Intersection over union, from the shared area and the two whole areas."""
    union = first + second - shared
    return np.divide(shared, union, out=np.zeros(len(union)), where=union > 0)
