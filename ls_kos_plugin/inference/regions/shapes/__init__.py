"""One model for boxes, key points, ellipses, polygons, masks and time segments."""

from ls_kos_plugin.inference.regions.shapes.boxes import Box, Boxes, Ellipse, Ellipses
from ls_kos_plugin.inference.regions.shapes.geometry import ShapeGeometry
from ls_kos_plugin.inference.regions.shapes.masks import Mask, Masks, check_mask_size
from ls_kos_plugin.inference.regions.shapes.model import (
    ShapeEstimate,
    infer_shapes,
)
from ls_kos_plugin.inference.regions.shapes.points import Point, Points
from ls_kos_plugin.inference.regions.shapes.polygons import Polygon, Polygons
from ls_kos_plugin.inference.regions.shapes.segments import Segment, Segments, SegmentsAndInstants

__all__ = [
    "Box",
    "Boxes",
    "Ellipse",
    "Ellipses",
    "Mask",
    "Masks",
    "Point",
    "Points",
    "Polygon",
    "Polygons",
    "Segment",
    "Segments",
    "SegmentsAndInstants",
    "ShapeEstimate",
    "ShapeGeometry",
    "check_mask_size",
    "infer_shapes",
]
