from dataclasses import replace

import numpy as np
import pytest

from ls_kos_plugin.inference.regions.candidates import Region, RegionTask
from ls_kos_plugin.inference.regions.matching import overlap
from ls_kos_plugin.inference.regions.shapes import Box, Boxes, Segment, Segments, infer_shapes
from tests.inference.regions.shapes.drawings import KINDS, consensus, simulate, task

pytestmark = pytest.mark.filterwarnings("error")
every_kind = pytest.mark.parametrize("kind", KINDS)
BOX, FAR = Box(10, 10, 50, 50), Box(200, 10, 50, 50)


def f1(tasks, truths, geometry, weighted=True):
    found = [[candidate.region for candidate in own] for own in consensus(tasks, geometry, weighted)]
    common = sum(overlap(a, b, geometry) for a, b in zip(found, truths, strict=True))
    return 2 * common / sum(map(len, found + truths))


def error(tasks, truths, weighted=True):
    found = [sorted(c.region.shape for c in own) for own in consensus(tasks, Boxes(), weighted)]
    return np.abs(np.subtract(found, [[region.shape for region in truth] for truth in truths]))[
        ..., :2
    ].mean()


@every_kind
@pytest.mark.parametrize("weighted", [True, False])
def test_a_small_team_finds_the_objects(kind, weighted):
    tasks, truths = simulate(kind, 5, [2, 2, 2], misses=[0, 0, 0.3])
    assert f1(tasks, truths, KINDS[kind][0], weighted) == 1


@every_kind
def test_what_everybody_drew_alike_comes_back_unchanged(kind):
    geometry, make = KINDS[kind]
    shape = make(10.1, 20.7, 70.3, 90.9)
    ((candidate,),) = consensus([task([shape], [shape], [shape])], geometry)
    assert candidate.region.shape == shape
    assert candidate.score > 0.95
    assert candidate.sources == ((0, 0), (1, 0), (2, 0))


@every_kind
def test_a_single_answer_comes_out_with_a_moderate_score(kind):
    tasks, _ = simulate(kind, 5, [2])
    for own, found in zip(tasks, consensus(tasks, KINDS[kind][0]), strict=True):
        assert {candidate.region for candidate in found} == set(own.answers[0])
        assert all(0.5 < candidate.score < 0.85 for candidate in found)


@every_kind
def test_nothing_drawn_gives_no_candidates(kind):
    geometry, make = KINDS[kind]
    assert consensus([], geometry) == []
    assert consensus([task([], []), task(), task([], gold=[make(1, 1, 9, 9)])], geometry) == [[], [], []]


@every_kind
def test_order_does_not_matter(kind):
    tasks, truths = simulate(kind, 6, [1, 2, 4, 4], misses=0.2, extras=0.2, mislabels=0.3)
    tasks[:2] = [replace(tasks[0], gold=truths[0]), replace(tasks[1], gold=[])]
    mirrored = [
        RegionTask({90 - who: own[::-1] for who, own in reversed(t.answers.items())}, t.gold and t.gold[::-1])
        for t in reversed(tasks)
    ]
    forward, backward = (infer_shapes(own, KINDS[kind][0]).candidates for own in (tasks, mirrored))
    for one, other in zip(forward, reversed(backward), strict=True):
        for a, b in zip(one, other, strict=True):
            assert (a.region.label, a.score) == (b.region.label, pytest.approx(b.score))
            assert a.region.shape == (
                b.region.shape if kind in ("polygons", "masks") else pytest.approx(b.region.shape)
            )


def test_touching_objects_stay_apart():
    def row(shift):
        return [Box(shift + 14 * n, 0, 30, 30) for n in range(10)]  # neighbours have an IoU of 0.36

    (found,) = consensus([task(row(0), row(1), row(-1))], Boxes())
    assert sorted(c.sources for c in found) == [((0, n), (1, n), (2, n)) for n in range(10)]


def test_unusable_shapes_are_left_out_and_keep_their_places():
    bad = [Box(0, 0, 0, 5), Box(np.nan, 0, 5, 5), Box(0, 0, np.inf, 5), Box(0, 0, 1e200, 1e200)]
    ((candidate,),) = infer_shapes([task([*bad, BOX], [BOX])], Boxes()).candidates
    assert candidate.sources == ((0, 4), (1, 0))


def test_a_steady_hand_counts_for_more():
    tasks, truths = simulate("boxes", 60, [0.5, 4, 4])
    assert error(tasks, truths) < 0.6 * error(tasks, truths, weighted=False)


def test_bias_is_removed():
    tasks, truths = simulate("boxes", 80, [1] * 5, bias=[0, 0, 0, 4, -4])
    tasks[60:] = [RegionTask({who: own.answers[who] for who in (0, 3)}) for own in tasks[60:]]
    assert error(tasks, truths) < 0.7 * error(tasks, truths, weighted=False)


def test_a_constant_delay_is_learned_from_segments_of_any_length():
    rng = np.random.default_rng(0)
    truths = np.outer(np.exp(rng.uniform(1, 7, 150)), [0, 1])
    tasks = [task(*([Segment(*rng.normal(ends + lag, 0.02))] for lag in (-0.4, 0, 0.4))) for ends in truths]
    tasks[130:] = [RegionTask({who: own.answers[who] for who in (1, 2)}) for own in tasks[130:]]
    found = np.array([own[0].region.shape for own in consensus(tasks, Segments())])
    assert np.abs(found[:, :2] - truths)[130:].max() < 0.1  # the plain mean is 0.2 late


def test_the_scale_of_an_image_does_not_matter():
    tasks, truths = simulate("boxes", 40, [0.5, 3, 3])

    def enlarged(answer):
        return [Region(Box(*(50 * value for value in region.shape)), region.label) for region in answer]

    large = [task(*map(enlarged, own.answers.values())) for own in tasks]
    plain, mixed = consensus(tasks, Boxes()), consensus(tasks + large, Boxes())
    assert f1(tasks + large, truths + list(map(enlarged, truths)), Boxes()) == 1
    for a, b in zip(plain, mixed, strict=False):
        assert np.allclose(*(sorted(c.region.shape for c in own) for own in (a, b)), atol=1)


def test_misses_and_false_alarms_are_learned():
    tasks, truths = simulate(
        "boxes", 80, [1] * 5, misses=[0.05, 0.1, 0.7, 0.7, 0.4], extras=[0, 0, 0, 0, 0.5]
    )
    assert f1(tasks, truths, Boxes()) > 0.97 > 0.9 > f1(tasks, truths, Boxes(), weighted=False)


def test_label_reliability_is_learned():
    tasks, truths = simulate("boxes", 100, [1] * 5, mislabels=[0.02, 0.05, 0.6, 0.6, 0.6])
    assert f1(tasks, truths, Boxes()) > 0.94 > 0.9 > f1(tasks, truths, Boxes(), weighted=False)


@pytest.mark.parametrize("weighted", [True, False])
def test_a_disputed_label_lowers_the_score_but_keeps_the_object(weighted):
    estimate = infer_shapes([task(*([Region(BOX, label)] for label in "dcba"))], Boxes(), weighted=weighted)
    best, *rivals = estimate.candidates[0]
    assert (best.region.label, best.score, best.excluded, len(best.sources)) == (
        "a",
        estimate.threshold,
        False,
        4,
    )
    assert [(rival.excluded, rival.sources) for rival in rivals] == [(True, ((who, 0),)) for who in (2, 1, 0)]


def test_the_plain_vote_gives_shares_and_medians():
    answers = [BOX, FAR], [BOX._replace(x=11)], [BOX._replace(x=19)], []
    (found,) = infer_shapes([task(*answers)], Boxes(), weighted=False).candidates
    assert [(c.region.shape, c.score) for c in found] == [(BOX._replace(x=11), 0.75), (FAR, 0.25)]


def test_between_two_people_a_lone_box_is_an_even_chance():
    tasks, _ = simulate("boxes", 50, [1, 1], extras=[0, 0.2])
    lone = [c.score for own in infer_shapes(tasks, Boxes()).candidates for c in own if len(c.sources) == 1]
    assert 0.4 < min(lone) <= max(lone) < 0.6


def test_gold_shows_which_of_two_people_to_believe():
    tasks, truths = simulate("boxes", 100, [0.5, 3], misses=[0, 0.3], extras=[0, 0.3])
    assert f1(tasks, truths, Boxes()) < 0.9
    tasks[:10] = [replace(own, gold=truth) for own, truth in zip(tasks[:10], truths, strict=False)]
    assert f1(tasks, truths, Boxes()) == 1


def test_a_gold_tasks_candidates_come_from_its_answers():
    tasks, _ = simulate("boxes", 50, [1, 1, 1], misses=0.1, extras=0.1)
    probe = [BOX, FAR], [BOX._replace(x=12)], [BOX._replace(x=14)]
    checked = task(*probe, gold=[FAR._replace(x=205), Box(500, 0, 9, 9)])
    *_, without, with_gold = infer_shapes([*tasks, task(*probe), checked], Boxes()).candidates
    assert with_gold == without
