"""Time segments: a lane for each person, under the consensus."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.controls.regions import RegionSet
from ls_kos_plugin.controls.types.segments import AudioControl, TimeSeriesControl
from ls_kos_plugin.controls.types.shapes import ShapeControl
from ls_kos_plugin.inference.regions.shapes import Segment
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds.base import MOST_PICTURES
from ls_kos_plugin.report.kinds.regions import RegionKind

#: Per lane, on average. With more, only the most disputed stretch is shown.
MOST_SEGMENTS = 15


@dataclass
class SegmentKind(RegionKind):
    control: ShapeControl

    most_tasks = MOST_PICTURES

    def __post_init__(self) -> None:
        if isinstance(self.control, TimeSeriesControl):
            self.control = self.control.with_format(self.merged.tasks)

    @property
    def templates(self) -> list[str]:
        return ["segments", "regions"]

    def picture(self, subject: Subject, label: RegionSet, answers: Mapping[str, RegionSet]) -> Json:
        frame = self.control.frame_of(answer.regions for answer in answers.values())
        lanes = {
            name: [(mark, mark.region.shape.shape_in(frame)) for mark in marks]
            for name, marks in self.lanes(subject, label, answers).items()
        }
        every = sorted(
            (segment, mark.lone or not mark.agrees) for own in lanes.values() for mark, segment in own
        )
        first, last = _most_disputed(every, MOST_SEGMENTS * len(lanes))

        def place(time: float) -> float:
            return (min(max(time, first), last) - first) / (last - first) if last > first else 0.5

        shown = {
            name: [
                {
                    "start": place(segment.start),
                    "end": place(segment.end),
                    "label": self.name_of(mark.region.label),
                    "agrees": mark.agrees,
                    "score": mark.score,
                }
                for mark, segment in own
                if segment.start <= last and first <= segment.end
            ]
            for name, own in lanes.items()
        }
        return {
            "ends": self._ends(first, last, frame) if every else [],
            "lanes": [{"annotator": name, "marks": marks} for name, marks in shown.items()],
            "not_shown": len(every) - sum(map(len, shown.values())),
        }

    def _ends(self, first: float, last: float, frame: Any) -> list[str]:
        if isinstance(self.control, TimeSeriesControl):
            return [str(frame.write(time)) for time in (first, last)]
        if isinstance(self.control, AudioControl):
            return [f"{time:,.2f} s" for time in (first, last)]
        return [f"frame {number:,.0f}" for number in (first, last - 1)]


def _most_disputed(segments: list[tuple[Segment, bool]], most: int) -> tuple[float, float]:
    """The start and end of the `most` consecutive segments among which the most are disputed."""
    if not segments:
        return 0, 0
    disputed = np.convolve(
        [is_disputed for _, is_disputed in segments], np.ones(min(most, len(segments))), "valid"
    )
    best = np.flatnonzero(disputed == disputed.max())
    chosen = [segment for segment, _ in segments[best[len(best) // 2] :][:most]]
    return chosen[0].start, max(segment.end for segment in chosen)
