"""`TimelineLabels`: stretches of a video's frames."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ls_kos_plugin.controls.base import ParsedAnswer
from ls_kos_plugin.controls.items import Json, Location, ResultItem
from ls_kos_plugin.controls.types.shapes.base import ShapeControl, ShapeLocation, are_near, coordinates
from ls_kos_plugin.inference.regions.shapes import Segment, Segments

_MOST_FRAMES = 1e12


@dataclass(frozen=True, slots=True)
class TimelineLocation(ShapeLocation):
    #: The first and the last frame of each. The editor draws one range, but it accepts several.
    ranges: tuple[tuple[int, int], ...]

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "ranges" in value

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "TimelineLocation":
        ends = [coordinates((each["start"], each["end"]), _MOST_FRAMES) for each in value["ranges"]]
        if not ends or any(start > end for start, end in ends):
            raise ValueError("no frames")
        return cls(tuple([(round(start), round(end)) for start, end in ends]))

    def write(self) -> Json:
        return {"value": {"ranges": [{"start": start, "end": end} for start, end in self.ranges]}}

    def fingerprint(self) -> Hashable:
        return self.ranges

    def is_near(self, other: Location) -> bool:
        return isinstance(other, TimelineLocation) and are_near(self.shape_in(None), other.shape_in(None))

    def shape_in(self, frame: None) -> Segment:
        return Segment(self.ranges[0][0], self.ranges[-1][1] + 1)

    def moved_to(self, shape: Segment, frame: None) -> "TimelineLocation":
        first = round(shape.start)
        return TimelineLocation(((first, max(first, round(shape.end - 1))),))


@dataclass(frozen=True, kw_only=True)
class TimelineControl(ShapeControl):
    tags = ("timelinelabels",)
    object_tags = ("video",)
    locations = (TimelineLocation,)
    noun = "segment"
    geometry = Segments()

    def answer_of(self, items: Sequence[ResultItem]) -> ParsedAnswer:
        return super().answer_of([part for item in items for part in _by_range(item)])


def _by_range(item: ResultItem) -> list[ResultItem]:
    if not isinstance(item.location, TimelineLocation):
        return [item]
    return [item._replace(location=TimelineLocation((each,))) for each in item.location.ranges]
