import itertools
import math

import pytest

from ls_kos_plugin.inference.regions.candidates import (
    Candidate,
    Region,
    RegionTask,
    chosen,
    confidences,
    exact_overlap,
    expected_f1,
    f1,
    threshold_from_gold,
)


def regions(*shapes):
    return [Region(shape, "A") for shape in shapes]


def scored(*scores):
    return [Candidate(Region(shape, "A"), score, ((0, shape),)) for shape, score in enumerate(scores)]


def test_the_threshold_is_inclusive_and_never_picks_an_excluded_candidate():
    candidates = [*scored(0.5, 0.49), Candidate(Region(9, "A"), 0.9, (), excluded=True)]
    assert chosen(candidates, 0.5) == candidates[:1]


def test_f1_of_two_answers():
    assert f1(regions(1, 2), regions(2, 3, 4), exact_overlap) == pytest.approx(0.4)
    assert f1([], [], exact_overlap) == 1
    assert f1([], regions(1), exact_overlap) == 0


@pytest.mark.parametrize("scores", [(0.6,), (0.9, 0.8, 0.2), (0.5, 0.5, 0.5, 0.1), (1, 1), (0.3, 0.2)])
def test_expected_f1_is_close_to_the_mean_over_every_possible_truth(scores):
    consensus = [candidate.region for candidate in chosen(scored(*scores), 0.5)]
    exact = sum(
        math.prod(score if true else 1 - score for score, true in zip(scores, truth, strict=True))
        * f1(consensus, regions(*itertools.compress(itertools.count(), truth)), exact_overlap)
        for truth in itertools.product([False, True], repeat=len(scores))
    )
    assert expected_f1(scored(*scores), 0.5, 0) == pytest.approx(exact, abs=0.02)


def test_excluded_and_unmarked_regions_lower_the_confidence():
    rival = Candidate(Region(9, "A"), 0.3, (), excluded=True)
    assert expected_f1([*scored(0.7), rival], 0.5, 0) < expected_f1(scored(0.7), 0.5, 0)
    assert expected_f1(scored(0.7), 0.5, 0.5) < expected_f1(scored(0.7), 0.5, 0)


def test_an_empty_consensus_grows_surer_with_each_person_who_found_nothing():
    tasks = [RegionTask({who: [] for who in range(n)}) for n in (1, 2, 3)]
    one, two, three = confidences(tasks, [[], [], []], 0.5)
    assert 0.5 < one < two < three < 1
    assert one < 0.95


def test_two_people_who_found_nothing_are_not_independent_witnesses():
    busy = [RegionTask({0: regions(0), 1: regions(0), 2: regions(0)})] * 20
    found = [[Candidate(Region(0, "A"), 0.95, ((0, 0), (1, 0), (2, 0)))]] * 20
    *_, one, two = confidences(
        [*busy, RegionTask({0: []}), RegionTask({0: [], 1: []})], [*found, [], []], 0.5
    )
    assert 1 - one > 1 - two > 5 * (1 - one) ** 2


def test_finding_nothing_counts_for_less_from_someone_who_misses_many():
    busy = [RegionTask({0: regions(0), 1: regions(0), 2: []})] * 20
    found = [[Candidate(Region(0, "A"), 0.95, ((0, 0), (1, 0)))]] * 20
    *_, careful, careless = confidences(
        [*busy, RegionTask({0: []}), RegionTask({2: []})], [*found, [], []], 0.5
    )
    assert careful > 0.9 > 0.5 > careless


def from_gold(n_tasks, gold, scores):
    tasks = [RegionTask({0: []}, regions(*gold))] * n_tasks
    return threshold_from_gold(tasks, [scored(*scores)] * n_tasks, exact_overlap, 0.42)


def test_gold_moves_the_threshold_no_further_than_it_must():
    assert from_gold(10, [0, 1], [0.9, 0.12]) == 0.1
    assert from_gold(10, [0], [0.9, 0.62]) == 0.65
    assert from_gold(10, [0], [0.9, 0.1]) == 0.42


def test_too_little_gold_chooses_nothing():
    assert from_gold(9, [0], [0.2]) is None
    assert from_gold(30, [], [0.6]) is None
    assert threshold_from_gold([RegionTask({}, regions(0))] * 20, [[]] * 20, exact_overlap, 0.5) is None


def test_one_busy_gold_task_is_enough():
    assert from_gold(1, range(60), [0.2] * 60) == 0.2
