from itertools import combinations, product

import numpy as np
import pytest

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.regions import matching
from ls_kos_plugin.inference.regions.candidates import Region
from ls_kos_plugin.inference.regions.matching import LINKED, MAX_REGIONS, gather, match, overlap
from ls_kos_plugin.inference.regions.shapes import Box, Boxes, Segment, Segments


def similarity(a, b):
    width = min(a.shape.x + a.shape.width, b.shape.x + b.shape.width) - max(a.shape.x, b.shape.x)
    height = min(a.shape.y + a.shape.height, b.shape.y + b.shape.height) - max(a.shape.y, b.shape.y)
    shared = max(width, 0) * max(height, 0)
    union = a.shape.width * a.shape.height + b.shape.width * b.shape.height - shared
    return shared / union * (1 if a.label == b.label else Boxes().across_labels)


def reference(regions):
    """Join the two most similar clusters that share no annotator, until none are similar enough."""
    clusters = [[region] for region in regions]
    while True:
        best, pair = LINKED, None
        for a, b in combinations(clusters, 2):
            if all(x.annotator != y.annotator for x, y in product(a, b)):
                mean = sum(similarity(x, y) for x, y in product(a, b)) / (len(a) * len(b))
                if mean >= best:
                    best, pair = mean, (a, b)
        if pair is None:
            return clusters
        pair[0].extend(pair[1])
        clusters.remove(pair[1])


def crowded(rng):
    def box():
        return Region(Box(*rng.uniform([0, 0, 20, 20], [35, 35, 40, 40]).tolist()), rng.choice(["a", "b"]))

    return {who: [box() for _ in range(rng.integers(7))] for who in range(rng.integers(1, 7))}


def segments(*ends, label=""):
    return [Region(Segment(*own), label) for own in ends]


@pytest.mark.parametrize(("batch", "block"), [(matching.BATCH, matching.BLOCK), (40, 3)])
def test_the_matcher_agrees_with_the_plain_version(batch, block, monkeypatch):
    monkeypatch.setattr(matching, "BATCH", batch)
    monkeypatch.setattr(matching, "BLOCK", block)
    rng = np.random.default_rng(0)
    tasks = [gather(crowded(rng), Boxes()) for _ in range(60)]
    regions = [region for task in tasks for region in task]
    expected = [cluster for task in tasks for cluster in reference(task)]

    cluster, closeness = match(tasks, Boxes())

    assert max(map(len, expected)) >= 5
    assert cluster.max() + 1 == len(expected)
    for number, members in enumerate(expected):
        found = np.flatnonzero(cluster == number)
        assert {regions[index] for index in found} == set(members)
        others = [similarity(regions[found[0]], regions[index]) for index in found[1:]]
        assert closeness[found[0]] == pytest.approx(np.mean(others or [0]))


def test_one_persons_repeated_region_stays_apart():
    regions = gather({0: segments((0, 10), (0, 10)), 1: segments((0, 10))}, Segments())
    assert sorted(np.bincount(match([regions], Segments())[0])) == [1, 2]


@pytest.mark.parametrize(
    ("a", "b", "common"),
    [
        (segments((0, 10)), segments((1, 11)), 1),
        (segments((0, 10)), segments((6, 16)), 0),
        (segments((0, 10)), segments((0, 10), label="other"), 0),
        (segments((0, 10), (0, 10)), segments((0, 10)), 1),
        (segments((0, 10), (3, 13)), segments((0, 10), (-3, 7)), 2),  # taking the best pair first finds 1
        (segments((0, 10), (5, 5), (0, np.nan)), segments((0, 10), (5, 5)), 1),
        (segments((0, 10)), [], 0),
        ([], [], 0),
    ],
)
def test_overlap_counts_one_to_one(a, b, common):
    assert overlap(a, b, Segments()) == overlap(b, a, Segments()) == common


def test_too_many_regions_are_refused():
    with pytest.raises(KosError, match="20,001 regions"):
        gather({0: segments((0, 1)) * (MAX_REGIONS + 1)}, Segments())


def test_too_many_overlapping_regions_are_refused():
    pile = segments((0, 1)) * 2000
    with pytest.raises(KosError, match="pairs of overlapping regions"):
        overlap(pile, pile, Segments())
