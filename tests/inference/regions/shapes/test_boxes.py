import numpy as np
import pytest
import shapely
from shapely import affinity

from ls_kos_plugin.inference.regions.matching import Drawn
from ls_kos_plugin.inference.regions.shapes import Box, Boxes, Ellipse, Ellipses
from tests.inference.regions.shapes.drawings import merged_shape


def outline(shape):
    x, y, a, b, rotation = shape
    if isinstance(shape, Box):
        upright = shapely.box(x, y, x + a, y + b)
    else:
        upright = affinity.scale(shapely.Point(x, y).buffer(1, 64), a, b)
    return affinity.rotate(upright, rotation, origin=(x, y))  # clockwise, since y points down


def iou(a, b):
    return (outline(a) & outline(b)).area / (outline(a) | outline(b)).area


@pytest.mark.parametrize(
    ("geometry", "kind", "turn", "tolerance"),
    [(Boxes(), Box, 0, 1e-9), (Boxes(), Box, 70, 0.04), (Ellipses(), Ellipse, 360, 0.04)],
)
def test_similarity_and_bounds_agree_with_shapely(geometry, kind, turn, tolerance):
    rows = np.random.default_rng(0).uniform([0, 0, 10, 10, 0], [20, 20, 60, 60, turn], (400, 5))
    shapes = [kind(*row) for row in rows.tolist()]
    regions = [Drawn(shape, "", 0, ()) for shape in shapes]
    found = geometry.similarity(regions, np.arange(200), np.arange(200, 400))
    assert found == pytest.approx(list(map(iou, shapes[:200], shapes[200:])), abs=tolerance)
    bounds, exact = geometry.bounds(regions), shapely.bounds(list(map(outline, shapes)))
    assert ((bounds - exact) * [-1, -1, 1, 1] > -1e-9).all()


def test_a_box_may_be_written_with_its_sides_swapped():
    ways = Box(110, 20, 40, 100, 90), Box(10, 20, 100, 40), Box(110, 60, 100, 40, 180)
    assert merged_shape(Boxes(), *ways) == Box(10, 20, 100, 40)


def test_an_ellipse_may_be_written_with_its_radii_swapped():
    first = Ellipse(50, 50, 40, 10, 30)
    assert iou(merged_shape(Ellipses(), first, Ellipse(50, 50, 10, 40, 120)), first) > 0.999


def test_unrotated_boxes_come_back_unrotated():
    merged = merged_shape(Boxes(), Box(0, 8, 100, 40), Box(0, 12, 100, 40), Box(1, 9, 100, 40, 1.3))
    assert merged.rotation == 0


def test_angles_are_averaged_across_zero():
    merged = merged_shape(Ellipses(), Ellipse(0, 0, 40, 20, 356), Ellipse(0, 0, 40, 20, 2))
    assert merged == pytest.approx((0, 0, 40, 20, 359))


def test_upside_down_boxes_stay_upside_down():
    merged = merged_shape(Boxes(), Box(200, 100, 80, 20, 180), Box(202, 100, 80, 20, 180))
    assert merged == pytest.approx((201, 100, 80, 20, 180))


def test_rotated_boxes_merge_in_place():
    truth = Box(100, 50, 120, 30, 40)
    drawn = truth._replace(rotation=37), truth._replace(rotation=43), truth._replace(x=101, width=117)
    assert iou(merged_shape(Boxes(), *drawn), truth) > 0.95
