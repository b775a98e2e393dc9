"""Segments of time: in a recording, in a video's frames and in a time series."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from ls_kos_plugin.controls.base import ParsedAnswer
from ls_kos_plugin.controls.items import Json, Location, ResultItem
from ls_kos_plugin.controls.objects import DataObject
from ls_kos_plugin.controls.time_formats import TimeFormat, usual_formats_of
from ls_kos_plugin.controls.types.shapes import (
    Regions,
    ShapeControl,
    ShapeLocation,
    are_near,
    coordinates,
    rounded,
)
from ls_kos_plugin.controls.types.spans import TextSpan
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.regions.candidates import RegionTask
from ls_kos_plugin.inference.regions.shapes import Segment, Segments, SegmentsAndInstants
from ls_kos_plugin.inference.regions.shapes.geometry import LARGEST

_LONGEST_SECONDS = 1e9


@dataclass(frozen=True, slots=True)
class AudioLocation(ShapeLocation):
    #: In seconds.
    segment: Segment
    #: Of the whole recording.
    length: float | None = field(default=None, compare=False)

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        if "end" not in value:
            return False
        is_other = "instant" in value or "startOffset" in value or item.get("type") == "timeserieslabels"
        return not is_other and not TextSpan.claims(value, item)

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "AudioLocation":
        start, end, channel = coordinates(
            (value["start"], value["end"], value.get("channel") or 0), _LONGEST_SECONDS
        )
        start, end = sorted((start, end))  # It may have been drawn backwards.
        if rounded(start) == rounded(end):
            raise ValueError("no length")
        length = item.get("original_length")
        is_known = isinstance(length, int | float) and 0 < length < _LONGEST_SECONDS
        return cls(Segment(start, end, int(channel)), length if is_known else None)

    def write(self) -> Json:
        length = {} if self.length is None else {"original_length": self.length}
        return {**length, "value": self.segment._asdict()}

    def fingerprint(self) -> Hashable:
        return tuple(map(rounded, self.segment))

    def is_near(self, other: Location) -> bool:
        return isinstance(other, AudioLocation) and are_near(self.segment, other.segment)

    @staticmethod
    def frame_of(locations: Sequence["AudioLocation"]) -> float | None:
        return max(filter(None, (location.length for location in locations)), default=None)

    def shape_in(self, frame: float | None) -> Segment:
        return self.segment

    def moved_to(self, shape: Segment, frame: float | None) -> "AudioLocation":
        return AudioLocation(Segment(rounded(shape.start), rounded(shape.end), shape.channel), frame)


@dataclass(frozen=True, kw_only=True)
class AudioControl(ShapeControl):
    tags = ("labels",)
    object_tags = ("audio", "audioplus")
    locations = (AudioLocation,)
    noun = "segment"
    shown_as = ("segments", "regions")
    geometry = Segments()


_MAX_FRAMES = 1e12


@dataclass(frozen=True, slots=True)
class TimelineLocation(ShapeLocation):
    #: The first and the last frame of each. The editor draws one range, but it accepts several.
    ranges: tuple[tuple[int, int], ...]

    @staticmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        return "ranges" in value

    @classmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "TimelineLocation":
        ends = [sorted(coordinates((each["start"], each["end"]), _MAX_FRAMES)) for each in value["ranges"]]
        if not ends:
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
    shown_as = ("segments", "regions")
    geometry = Segments()

    def answer_of(self, items: Sequence[ResultItem]) -> ParsedAnswer:
        return super().answer_of([part for item in items for part in _by_range(item)])


def _by_range(item: ResultItem) -> list[ResultItem]:
    if not isinstance(item.location, TimelineLocation):
        return [item]
    return [item._replace(location=TimelineLocation((each,))) for each in item.location.ranges]


Time = float | str

#: Text with these numbers of digits may be a date or a time of day, such as 20200131.
_NUMBER = re.compile(r"(?!(\d{6}|\d{8}|\d{12}|\d{14})$)-?\d+(\.\d+)?")


class NumberAxis(NamedTuple):
    #: A merged time is as precise as the most precise answer.
    decimals: int
    as_text: bool

    def read(self, time: Time) -> float:
        return float(time)

    def write(self, number: float) -> Time:
        number = round(number, self.decimals) if self.decimals else round(number)
        return str(number) if self.as_text else number


class DateAxis(NamedTuple):
    format: TimeFormat

    def read(self, time: Time) -> float:
        """The editor takes a number as milliseconds."""
        return self.format.read(time) if isinstance(time, str) else time

    def write(self, number: float) -> Time:
        return self.format.write(number)


TimeAxis = NumberAxis | DateAxis


def axis_for(times: Sequence[Time], time_format: TimeFormat | None) -> TimeAxis:
    if time_format:
        return DateAxis(time_format)
    decimals = (-int(Decimal(repr(float(time))).normalize().as_tuple().exponent) for time in times)
    return NumberAxis(max([0, *decimals]), any(isinstance(time, str) for time in times))


def formats_that_fit(times: Sequence[Time]) -> Sequence[TimeFormat | None]:
    """The usual formats in which all the times can be read. None stands for plain numbers."""
    texts = [time for time in dict.fromkeys(times) if isinstance(time, str)]
    if all(map(_NUMBER.fullmatch, texts)):
        return [None]
    return usual_formats_of(texts)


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
        ends = sorted(coordinates((start, end), LARGEST))
        return cls(*(int(each) if each.is_integer() else each for each in ends))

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

    def shape_in(self, frame: TimeAxis) -> Segment:
        start, end = sorted((frame.read(self.start), frame.read(self.end)))
        return Segment(start, end)

    def moved_to(self, shape: Segment, frame: TimeAxis) -> "SeriesLocation":
        start, end = frame.write(shape.start), frame.write(shape.end)
        return self if start == end and shape.start < shape.end else SeriesLocation(start, end)


@dataclass(frozen=True, kw_only=True)
class TimeSeriesControl(ShapeControl):
    tags = ("timeserieslabels", "labels")
    object_tags = ("timeseries",)
    locations = (SeriesLocation,)
    noun = "segment"
    shown_as = ("segments", "regions")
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

    def frame_of(self, answers: Iterable[Regions]) -> TimeAxis:
        return axis_for(_times(answers), self.time_format)

    def fitted_to(self, tasks: Sequence[RegionTask[Any]]) -> "TimeSeriesControl":
        """Without a config, it takes the only format that fits all the times."""
        if self.knows_format:
            return self
        times = _times(answer for task in tasks for answer in (*task.answers.values(), task.gold or ()))
        formats = formats_that_fit(times)
        if len(formats) != 1:
            example = next(each for each in times if isinstance(each, str))
            raise KosError(
                "The times in {control}, such as {example!r}, have no clear format. "
                "Pass `label_config`, whose timeFormat says how to read them.",
                code="unclear_time_format",
                control=self.name,
                example=example,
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
