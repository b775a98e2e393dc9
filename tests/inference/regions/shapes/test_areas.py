import numpy as np
import pytest
import shapely

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.regions.candidates import Region
from ls_kos_plugin.inference.regions.matching import overlap
from ls_kos_plugin.inference.regions.shapes import (
    Mask,
    Masks,
    Polygon,
    Polygons,
    check_mask_size,
    infer_shapes,
)
from ls_kos_plugin.inference.regions.shapes.polygons import MAX_MERGED_POINTS, MAX_POINTS
from tests.inference.regions.shapes.drawings import (
    consensus,
    merged_shape,
    painted,
    rectangle,
    simulate,
    task,
)

CATS = (10, 10, 60, 60), (60, 10, 110, 60), (300, 100, 350, 150)  # the first two touch


def iou(a, b):
    a, b = shapely.Polygon(a.points), shapely.Polygon(b.points)
    return (a & b).area / (a | b).area


def polygon(points):
    return Polygon(tuple(map(tuple, np.asarray(points).tolist())))


def test_polygons_are_a_vote_of_areas():
    spur = Polygon(((0, 0), (100, 0), (100, 40), (180, 50), (100, 60), (100, 100), (0, 100)))
    merged = merged_shape(Polygons(), spur, rectangle(0, 0, 100, 110), rectangle(-10, 0, 100, 100))
    assert iou(merged, rectangle(0, 0, 100, 100)) > 0.98
    assert len(merged.points) <= 8


def test_two_people_meet_midway():
    merged = merged_shape(Polygons(), rectangle(0, 0, 100, 100), rectangle(0, 0, 140, 100))
    assert iou(merged, rectangle(0, 0, 120, 100)) > 0.95
    mask = merged_shape(Masks(), painted((10, 10, 110, 110)), painted((10, 10, 150, 110)))
    assert mask.window == (10, 10, 130, 110)


def test_a_thin_polygon_keeps_its_width():
    def road(shift):
        return polygon(np.add([(0, 0), (1000, 1000), (1000, 1010), (0, 10)], (0, shift)))

    assert iou(merged_shape(Polygons(), road(-2), road(0), road(2)), road(0)) > 0.9


def test_careful_outlines_count_for_more():
    tasks, truths = simulate("polygons", 15, [0.5, 0.5, 6, 6, 6])

    def accuracy(weighted):
        found = [sorted(c.region.shape for c in own) for own in consensus(tasks, Polygons(), weighted)]
        return np.mean(
            [iou(a, b.shape) for own in zip(found, truths, strict=True) for a, b in zip(*own, strict=True)]
        )

    assert accuracy(True) > accuracy(False) + 0.01


def test_a_figure_of_eight_keeps_both_halves():
    merged = shapely.Polygon(merged_shape(Polygons(), Polygon(((0, 0), (90, 90), (90, 0), (0, 90)))).points)
    assert merged.is_valid
    assert merged.area == pytest.approx(90 * 90 / 2, rel=0.02)


@pytest.mark.parametrize("n_points", [3, 4, 7, 30, 2000])
def test_scribbles_come_back_valid_and_small(n_points):
    rng = np.random.default_rng(n_points)
    tasks = [task(*([polygon(rng.uniform(0, 99, (n_points, 2)))] for _ in range(3))) for _ in range(2)]
    for found in infer_shapes(tasks, Polygons()).candidates:
        assert sum(len(candidate.sources) for candidate in found) == 3
        for candidate in found:
            assert shapely.Polygon(candidate.region.shape.points).is_valid
            assert len(candidate.region.shape.points) <= MAX_MERGED_POINTS


def test_a_detailed_polygon_is_simplified():
    circle = polygon(shapely.get_coordinates(shapely.Point(0, 0).buffer(100, 1000)))
    merged = merged_shape(Polygons(), circle)
    assert len(merged.points) <= MAX_MERGED_POINTS
    assert iou(merged, circle) > 0.995


@pytest.mark.parametrize(
    "points", [(), ((0, 0), (5, 5)), ((0, 0), (1, 1), (2, 2), (0, 0)), ((0, 0), (5, 0), (np.nan, 5))]
)
def test_a_polygon_needs_an_area(points):
    assert not Polygons().usable(Polygon(points))


def test_oversized_shapes_are_refused():
    with pytest.raises(KosError, match="20,001 points"):
        infer_shapes([task([Polygon(((0, 0),) * (MAX_POINTS + 1))])], Polygons())
    with pytest.raises(KosError, match="times as long"):
        infer_shapes([task([polygon(np.random.default_rng(0).random((9000, 2)))])], Polygons())
    with pytest.raises(KosError, match="400,000,000 pixels"):
        check_mask_size(20_000, 20_000)


def test_a_mask_keeps_its_pixels():
    pixels = np.zeros((40, 50), bool)
    pixels[3:30, 7:44] = np.random.default_rng(0).random((27, 37)) < 0.5
    mask = Mask.from_pixels(pixels)
    assert np.array_equal(mask.pixels((0, 0, 50, 40)), pixels)
    assert np.array_equal(mask.pixels((11, 1, 47, 20)), pixels[1:20, 11:47])
    assert not Masks().usable(painted())


def test_masks_are_a_vote_of_pixels_and_keep_holes():
    ring = (0, 0, 90, 30), (0, 60, 90, 90), (0, 0, 30, 90), (60, 0, 90, 90)
    drawn = painted(*ring, (90, 0, 99, 9)), painted(*ring, (0, 90, 9, 99)), painted((0, 0, 90, 90))
    assert merged_shape(Masks(), *drawn) == painted(*ring)


def test_one_mask_is_cut_where_most_painted_several():
    several = [painted(cat) for cat in CATS]
    (found,) = consensus([task([painted(*CATS)], several, several)], Masks())
    assert {(c.region.shape, c.sources) for c in found} == {
        (mask, ((0, 0), (1, n), (2, n))) for n, mask in enumerate(several)
    }


def test_several_masks_are_joined_where_most_painted_one():
    one, several = [painted(*CATS)], [painted(cat) for cat in CATS]
    ((candidate,),) = infer_shapes([task(one, one, several)], Masks()).candidates
    assert candidate.region.shape == one[0]
    assert candidate.sources == ((0, 0), (1, 0), (2, 0), (2, 1), (2, 2))


def test_paint_that_spills_over_is_not_cut_off():
    two = [painted(cat) for cat in CATS[:2]]
    answers = [painted(*CATS[:2])], [painted((10, 10, 63, 60))], two, two, two
    (found,) = infer_shapes([task(*answers)], Masks()).candidates
    assert [len(candidate.sources) for candidate in found] == [5, 4]


def test_masks_of_different_labels_are_not_joined():
    together = [Region(painted(*CATS), "cat")]
    assert overlap(together, [Region(painted(cat), "cat") for cat in CATS], Masks()) == 1
    assert (
        overlap(
            together, [Region(painted(c), n) for c, n in zip(CATS, ("cat", "x", "y"), strict=True)], Masks()
        )
        == 0
    )
