"""`EllipseLabels` and `Ellipse`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ls_kos_plugin.controls.types.shapes.base import ShapeControl
from ls_kos_plugin.controls.types.shapes.images import OrientedLocation
from ls_kos_plugin.inference.regions.shapes import Ellipse, Ellipses


class EllipseLocation(OrientedLocation):
    """`x` and `y` are its centre."""

    __slots__ = ()
    extents = ("radiusX", "radiusY")
    shape_type = Ellipse

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "radiusX" in value


@dataclass(frozen=True, kw_only=True)
class EllipseControl(ShapeControl):
    tags = ("ellipselabels", "ellipse")
    object_tags = ("image",)
    locations = (EllipseLocation,)
    noun = "ellipse"
    geometry = Ellipses()
