"""`RectangleLabels` and `Rectangle`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ls_kos_plugin.controls.types.shapes.base import ShapeControl
from ls_kos_plugin.controls.types.shapes.images import OrientedLocation
from ls_kos_plugin.inference.regions.shapes import Box, Boxes


class BoxLocation(OrientedLocation):
    """`x` and `y` are the corner about which it is rotated."""

    __slots__ = ()
    extents = ("width", "height")
    shape_type = Box

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "height" in value


@dataclass(frozen=True, kw_only=True)
class BoxControl(ShapeControl):
    tags = ("rectanglelabels", "rectangle")
    object_tags = ("image",)
    locations = (BoxLocation,)
    noun = "box"
    plural = "boxes"
    geometry = Boxes()
