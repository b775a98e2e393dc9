"""Time segments: a lane for each person, under the consensus."""

from typing import Any, cast

import numpy as np

from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.controls.types.segments import AudioControl, TimeSeriesControl
from ls_kos_plugin.controls.types.shapes import ShapeControl
from ls_kos_plugin.inference.regions.shapes import Segment
from ls_kos_plugin.quality import DoubtfulLabel
from ls_kos_plugin.report.pictures import region_lanes

#: Per lane, on average. With more, only the most disputed stretch is shown.
MAX_SEGMENTS = 15


def draw(merged: RegionConsensus, doubtful: DoubtfulLabel) -> Json:
    control, answers = cast(ShapeControl, merged.control), doubtful.answers
    frame = control.frame_of(answer.regions for answer in answers.values())
    lanes = {
        name: [(mark, mark.region.shape.shape_in(frame)) for mark in marks]
        for name, marks in region_lanes(merged, doubtful).items()
    }
    every = sorted((segment, mark.lone or not mark.agrees) for own in lanes.values() for mark, segment in own)
    first, last = _most_disputed(every, MAX_SEGMENTS * len(lanes))

    def place(time: float) -> float:
        return (min(max(time, first), last) - first) / (last - first) if last > first else 0.5

    shown = {
        name: [
            {
                "start": place(segment.start),
                "end": place(segment.end),
                "label": merged.control.describe_label(mark.region.label),
                "agrees": mark.agrees,
                "score": mark.score,
            }
            for mark, segment in own
            if segment.start <= last and first <= segment.end
        ]
        for name, own in lanes.items()
    }
    return {
        "ends": _ends(control, first, last, frame) if every else [],
        "lanes": [{"annotator": name, "marks": marks} for name, marks in shown.items()],
        "not_shown": len(every) - sum(map(len, shown.values())),
    }


def _ends(control: ShapeControl, first: float, last: float, frame: Any) -> list[str]:
    if isinstance(control, TimeSeriesControl):
        return [str(frame.write(time)) for time in (first, last)]
    if isinstance(control, AudioControl):
        return [f"{time:,.2f} s" for time in (first, last)]
    return [f"frame {number:,.0f}" for number in (first, last - 1)]


def _most_disputed(segments: list[tuple[Segment, bool]], limit: int) -> tuple[float, float]:
    """The start and end of the `limit` consecutive segments among which the most are disputed."""
    if not segments:
        return 0, 0
    disputed = np.convolve(
        [is_disputed for _, is_disputed in segments], np.ones(min(limit, len(segments))), "valid"
    )
    best = np.flatnonzero(disputed == disputed.max())
    chosen = [segment for segment, _ in segments[best[len(best) // 2] :][:limit]]
    return chosen[0].start, max(segment.end for segment in chosen)
