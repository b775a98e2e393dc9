import numpy as np
import pytest

from ls_kos_plugin.inference.regions.candidates import Region
from ls_kos_plugin.inference.regions.shapes import Point, Points, infer_shapes
from tests.inference.regions.shapes.drawings import consensus, task


def dots(noise, spacing, scale=1):
    """Three people who mark a grid of 25 points."""
    rng, grid = np.random.default_rng(0), spacing * np.indices((5, 5)).reshape(2, -1).T
    return task(*([Point(*xy, 1000 * scale) for xy in scale * rng.normal(grid, noise)] for _ in range(3)))


def face(left=(100, 100), right=(110, 100)):
    return [Region(Point(*left, 1000), "left eye"), Region(Point(*right, 1000), "right eye")]


@pytest.mark.parametrize(("noise", "spacing"), [(0.5, 8), (12, 150)])
def test_points_are_matched_at_any_noise_and_image_size(noise, spacing):
    for found in consensus([dots(noise, spacing), dots(noise, spacing, scale=20)], Points()):
        assert sorted(c.sources for c in found) == [((0, n), (1, n), (2, n)) for n in range(25)]


@pytest.mark.parametrize(("noise", "clusters"), [(0.5, 2), (12, 1)])
def test_the_distance_at_which_points_are_the_same_is_learned(noise, clusters):
    probe = task([Point(0, 0, 1000)], [Point(25, 0, 1000)])
    assert len(infer_shapes([dots(noise, 150), probe], Points()).candidates[1]) == clusters


def test_copied_points_do_not_shrink_the_distance():
    alone, with_copies = [dots(5, 150)], [dots(5, 150), *[dots(0, 150)] * 5]
    assert Points().fitted(with_copies).radius == Points().fitted(alone).radius


def test_landmarks_are_matched_by_name():
    (found,) = consensus([task(face(), face(left=(109, 100), right=(101, 100)))], Points())
    assert sorted(c.sources for c in found) == [((0, 0), (1, 0)), ((0, 1), (1, 1))]


@pytest.mark.parametrize("weighted", [True, False])
def test_a_landmark_in_three_places_comes_out_once_with_a_low_score(weighted):
    disputed = task(face(), face(left=(500, 100)), face(left=(100, 700)))
    right, left = consensus([task(face(), face(), face())] * 20 + [disputed], Points(), weighted)[-1]
    assert (right.region.label, left.region.label) == ("right eye", "left eye")
    assert left.score <= 0.5 < right.score
