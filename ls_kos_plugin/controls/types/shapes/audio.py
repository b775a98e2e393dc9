"""`Labels` on `Audio` and `AudioPlus`, which also play the sound of a video."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ls_kos_plugin.controls.items import Json, Location
from ls_kos_plugin.controls.types.shapes.base import (
    ShapeControl,
    ShapeLocation,
    are_near,
    coordinates,
    rounded,
)
from ls_kos_plugin.controls.types.spans.locations import TextSpan
from ls_kos_plugin.inference.regions.shapes import Segment, Segments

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
        if not rounded(start) < rounded(end):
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
    geometry = Segments()
