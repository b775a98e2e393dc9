"""People who agree on the place, but not on the ends or the cuts."""

import random
from functools import partial
from itertools import pairwise

import pytest

from ls_kos_plugin.inference.common.verdicts import MISSES, RELIABLE
from ls_kos_plugin.inference.regions.annotators import judge_annotators
from ls_kos_plugin.inference.regions.candidates import (
    THRESHOLD,
    Region,
    RegionTask,
    chosen,
    default_threshold,
)
from ls_kos_plugin.inference.regions.shapes import Segment, Segments, infer_shapes
from ls_kos_plugin.inference.regions.spans import Span, infer_spans, span_matches

either_method = pytest.mark.parametrize("weighted", [True, False])


def task(*answers, shape=Span):
    """A region is its start and end, and then its label unless that is A."""
    return RegionTask({who: regions(answer, shape) for who, answer in enumerate(answers)})


def regions(answer, shape=Span):
    return [Region(shape(start, end), *(label or "A")) for start, end, *label in answer]


def kept(candidates, weighted=True):
    found = chosen(candidates, default_threshold(weighted))
    return sorted((each.region.shape.start, each.region.shape.end, each.region.label) for each in found)


def spans(tasks, weighted=True):
    estimate = infer_spans(tasks, [""] * len(tasks), weighted=weighted)
    return [kept(each, weighted) for each in estimate.candidates]


def segments(*answers, weighted=True):
    [found] = infer_shapes([task(*answers, shape=Segment)], Segments(), weighted=weighted).candidates
    return kept(found, weighted)


def loose(rng, start, end, *label):
    return start + rng.randint(-25, 25), end + rng.randint(-25, 25), *label


def covered(found):
    return sum(end - start for start, end, _ in found)


@either_method
@pytest.mark.parametrize("people", [2, 3, 5, 10, 30])
@pytest.mark.parametrize("n_tasks", [1, 20])
def test_loose_highlights_give_one_passage_however_many_people_there_are(people, n_tasks, weighted):
    rng = random.Random(people)
    tasks = [task(*([loose(rng, 100, 250)] for _ in range(people))) for _ in range(n_tasks)]
    for [(start, end, _)] in spans(tasks, weighted):
        assert (start, end) == pytest.approx((100, 250), abs=25)


def test_a_passage_can_be_one_that_nobody_drew():
    answers = [(0, 100)], [(20, 160)], [(40, 130)], [(25, 120)], [(10, 110)]
    assert spans([task(*answers)], weighted=False) == [[(20, 120, "A")]]


@either_method
def test_one_loose_task_among_exact_ones_is_not_left_empty(weighted):
    exact = [task(*[[(10, 80)]] * 6)] * 30
    answers = [(28, 135)], [(48, 134)], [(60, 102)], [(70, 136)], [(52, 133)], [(40, 120)]
    [(start, end, _)] = spans([*exact, task(*answers)], weighted)[-1]
    assert start <= 70 and end >= 102


@either_method
def test_a_place_is_kept_when_all_its_labels_differ(weighted):
    rng = random.Random(0)
    tasks = [task(*([loose(rng, 100, 250, label)] for _ in range(4))) for label in "ABCD" * 3]
    tasks.append(task(*([loose(rng, 100, 250, label)] for label in "ABCD")))
    assert len(spans(tasks, weighted)[-1]) == 1


def test_names_inside_passages_stay_exact():
    rng = random.Random(0)
    tasks = [task(*([loose(rng, 100, 250), (150, 160, "PER")] for _ in range(5))) for _ in range(10)]
    assert infer_spans(tasks, [""] * 10).passage_labels == {"A"}
    for passage, name in spans(tasks):
        assert (passage[2], name) == ("A", (150, 160, "PER"))


def test_a_passage_that_one_person_marked_is_only_a_candidate():
    rng = random.Random(0)
    tasks = [task(*([loose(rng, 100, 250)] for _ in range(3))) for _ in range(10)]
    [*_, [lone]] = infer_spans([*tasks, task([(400, 500)], [], [])], [""] * 11).candidates
    assert 0 < lone.score < THRESHOLD
    assert lone.sources == ((0, 0),)


def test_people_who_mark_everything_do_not_outvote_careful_ones():
    rng = random.Random(0)
    tasks = [task(*([loose(rng, 400, 550)] for _ in range(3)), [(0, 1000)], [(1, 999)]) for _ in range(20)]
    for [(start, end, _)] in spans(tasks):
        assert (start, end) == pytest.approx((400, 550), abs=25)


def test_gold_shows_whose_passages_to_follow():
    rng = random.Random(0)
    tasks = [task([loose(rng, 100, 250)], [loose(rng, 220, 400)]) for _ in range(40)]
    known = [RegionTask(each.answers, regions([(100, 250)])) for each in tasks[:30]]
    assert all(end <= 275 for [(_, end, _)] in spans(known + tasks[30:])[30:])


def test_reliability_gives_credit_for_overlap():
    rng = random.Random(0)

    def answer(passages):
        return [loose(rng, 100 + 300 * n, 250 + 300 * n) for n in range(passages)]

    tasks = [task(answer(4), answer(4), answer(4), answer(4), answer(1)) for _ in range(20)]
    estimate = infer_spans(tasks, [""] * 20)
    overlap = partial(span_matches, passage_labels=estimate.passage_labels)
    *good, lazy = judge_annotators(tasks, estimate.candidates, THRESHOLD, overlap).values()
    assert all(each.f1.value > 0.85 and each.verdict == RELIABLE for each in good)
    assert lazy.verdict == MISSES


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([(0, 12)], [(0, 12)], (1, 1, 1)),
        ([(0, 12)], [(0, 3)], (0, 1, 1)),
        ([(0, 100)], [(20, 120)], (0.8, 1, 1)),
        ([(0, 100)], [(0, 100, "B")], (0, 1, 1)),
        ([(0, 100)], [(0, 50), (50, 100)], (1.5, 1.5, 1.5)),
        ([(0, 120)], [(0, 40)], (0.5, 1.5, 0.5)),
    ],
)
def test_names_must_be_exact_and_longer_spans_count_by_their_characters(first, second, expected):
    assert span_matches(regions(first), regions(second)) == pytest.approx(expected)


def pieces(cuts, gap=0.1):
    return [(start, end - gap) for start, end in pairwise(cuts)]


@either_method
@pytest.mark.parametrize("people", [3, 4, 5, 9])
@pytest.mark.parametrize("seed", range(10))
def test_speech_that_is_cut_at_random_is_kept_once(people, seed, weighted):
    rng = random.Random(seed)
    cuts = [[0, *sorted(rng.sample(range(2, 59, 2), rng.randrange(9))), 60] for _ in range(people)]
    assert covered(segments(*map(pieces, cuts), weighted=weighted)) == pytest.approx(60, rel=0.05)


def test_cuts_on_which_people_agree_stay():
    agreed = [(0, 5), (5, 10), (10, 15)]
    found = segments(
        [*agreed, (20, 44)], [*agreed, *pieces([20, 28, 36, 44])], [*agreed, *pieces(range(20, 45, 3))]
    )
    assert [each[:2] for each in found[:3]] == agreed
    assert covered(found[3:]) == pytest.approx(24, abs=0.5)


def test_one_long_segment_does_not_bridge_the_pauses_of_the_others():
    utterances = [(0, 4), (6, 10), (12, 16)]
    assert [each[:2] for each in segments(utterances, utterances, [(0, 16)])] == utterances


def test_channels_are_covered_one_by_one():
    answers = {who: [Region(Segment(who, 10 + who, channel=who), "A")] for who in range(4)}
    assert kept(infer_shapes([RegionTask(answers | {4: []})], Segments()).candidates[0]) == []


def test_cutting_speech_finely_is_no_fault():
    whole, fine = regions([(0, 24)], Segment), regions(pieces(range(0, 25, 3), gap=0), Segment)
    [(common, first, second)] = Segments().matches([(whole, fine)])
    assert common == first == second == pytest.approx(4.5)
