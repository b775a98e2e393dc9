"""`TimeSeriesLabels`: stretches of a series, and instants such as change points."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ls_kos_plugin.controls.base import ParsedAnswer
from ls_kos_plugin.controls.items import Content, Json, Location, ResultItem
from ls_kos_plugin.controls.objects import DataObject
from ls_kos_plugin.controls.regions.base import RegionFit
from ls_kos_plugin.controls.time_formats import TimeFormat
from ls_kos_plugin.controls.types.shapes.base import (
    Regions,
    ShapeControl,
    ShapeLocation,
    are_near,
    coordinates,
)
from ls_kos_plugin.controls.types.shapes.time_axes import Axis, Time, axis_for, formats_that_fit
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.regions.candidates import RegionTask
from ls_kos_plugin.inference.regions.shapes import Segment, SegmentsAndInstants
from ls_kos_plugin.inference.regions.shapes.geometry import LARGEST

_LONGEST_TIME = 100


@dataclass(frozen=True, slots=True)
class SeriesLocation(ShapeLocation):
    """The ends are numbers, or text in the series' `timeFormat`. An instant has both in one place."""

    start: Time
    end: Time

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "instant" in value or item.get("type") == "timeserieslabels"

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "SeriesLocation":
        start, end = value["start"], value["start" if value.get("instant") is True else "end"]
        if isinstance(start, str) and isinstance(end, str):
            if not all(len(each) < _LONGEST_TIME and re.search(r"\d", each) for each in (start, end)):
                raise ValueError("not times")
            return cls(start, end)
        start, end = (int(each) if each.is_integer() else each for each in coordinates((start, end), LARGEST))
        if start > end:
            raise ValueError("no length")
        return cls(start, end)

    def write(self) -> Json:
        return {"value": {"start": self.start, "end": self.end, "instant": self.start == self.end}}

    def fingerprint(self) -> Hashable:
        """The editor formats times anew, with its own padding."""
        ends = self.start, self.end
        return tuple(
            re.sub(r"(?<![\d.])0+(?=\d)| ", "", each) if isinstance(each, str) else each for each in ends
        )

    def is_near(self, other: Location) -> bool:
        if self == other or not isinstance(other, SeriesLocation):
            return self == other
        times = self.start, self.end, other.start, other.end
        axes = (axis_for(times, each) for each in formats_that_fit(times))
        return any(are_near(self.shape_in(axis), other.shape_in(axis)) for axis in axes)

    def shape_in(self, frame: Axis) -> Segment:
        return Segment(frame.read(self.start), frame.read(self.end))

    def moved_to(self, shape: Segment, frame: Axis) -> "SeriesLocation":
        start, end = frame.write(shape.start), frame.write(shape.end)
        return self if start == end and shape.start < shape.end else SeriesLocation(start, end)


@dataclass(frozen=True, kw_only=True)
class TimeSeriesControl(ShapeControl):
    tags = ("timeserieslabels", "labels")
    object_tags = ("timeseries",)
    locations = (SeriesLocation,)
    noun = "segment"
    geometry = SegmentsAndInstants()

    #: None where times are numbers.
    time_format: TimeFormat | None = None
    #: False without a config.
    knows_format: bool = False

    def on(self, target: DataObject) -> "TimeSeriesControl":
        is_number = target.time_format in ("", "%s", "%Q")
        return replace(
            self, time_format=None if is_number else TimeFormat(target.time_format), knows_format=True
        )

    def answer_of(self, items: Sequence[ResultItem]) -> ParsedAnswer:
        return super().answer_of(
            [item if self._takes(item.location) else item._replace(raw=None) for item in items]
        )

    def frame_of(self, answers: Iterable[Regions]) -> Axis:
        return axis_for(_times(answers), self.time_format)

    def infer(
        self, tasks: Sequence[RegionTask[Any]], contents: Sequence[Content], *, weighted: bool
    ) -> RegionFit:
        if self.knows_format:
            return super().infer(tasks, contents, weighted=weighted)
        return self.with_format(tasks).infer(tasks, contents, weighted=weighted)

    def with_format(self, tasks: Sequence[RegionTask[Any]]) -> "TimeSeriesControl":
        """Without a config, it takes the only format that fits all the times."""
        if self.knows_format:
            return self
        times = _times(answer for task in tasks for answer in (*task.answers.values(), task.gold or ()))
        if len(formats := formats_that_fit(times)) != 1:
            example = next(each for each in times if isinstance(each, str))
            raise KosError(
                f"The times in {self.name}, such as {example!r}, have no clear format. "
                "Pass --label-config, whose timeFormat says how to read them."
            )
        return replace(self, time_format=formats[0], knows_format=True)

    def _takes(self, location: Location | None) -> bool:
        if not isinstance(location, SeriesLocation):
            return False
        times = location.start, location.end
        formats = [self.time_format] if self.knows_format else formats_that_fit(times)
        try:
            segments = [location.shape_in(axis_for(times, each)) for each in formats]
        except ValueError:
            return False
        return not segments or any(map(self.geometry.usable, segments))


def _times(answers: Iterable[Regions]) -> list[Time]:
    return [
        time for answer in answers for region in answer for time in (region.shape.start, region.shape.end)
    ]
