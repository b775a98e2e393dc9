"""What connects every drawn region to the model of shapes."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from math import hypot
from typing import Any, ClassVar

from ls_kos_plugin.controls.items import Content, Location
from ls_kos_plugin.controls.regions import RegionControl, RegionFit
from ls_kos_plugin.inference.regions.candidates import AnswerPair, Candidate, Region, RegionTask
from ls_kos_plugin.inference.regions.shapes import Segment, ShapeGeometry, infer_shapes

#: Merged coordinates are rounded to millionths, and fingerprints ignore anything finer.
_FINENESS = 1e6
#: A move by less than this share of a shape's size is not worth rewriting a prediction.
NEAR = 0.02
_MODEL = (
    "The annotators' {plural} were matched one to one, scored by who drew each and who did not, and merged, "
    "allowing for each annotator's misses, false alarms and precision."
)
_VOTE = (
    "Majority vote: each {noun}'s score is the share of the annotators who drew it, and all count the same."
)

Regions = Sequence[Region[Any]]


class ShapeLocation(Location):
    """The editor's units differ from the model's. A frame, such as the image's size, converts them."""

    __slots__ = ()

    @staticmethod
    def frame_of(locations: Sequence[Any]) -> Any:
        """The frame in which to compare the locations of one image or recording."""
        return None

    @abstractmethod
    def shape_in(self, frame: Any) -> Any:
        """Its shape as `inference.shapes` takes it."""

    @abstractmethod
    def moved_to(self, shape: Any, frame: Any) -> "ShapeLocation":
        """The location of a merged shape. It keeps whatever the shape does not say."""


@dataclass(frozen=True, kw_only=True)
class ShapeControl(RegionControl):
    shown_as: ClassVar[tuple[str, ...]] = ("shapes", "regions")

    @property
    @abstractmethod
    def geometry(self) -> ShapeGeometry[Any]: ...

    def frame_of(self, answers: Iterable[Regions]) -> Any:
        locations = [region.shape for region in chain.from_iterable(answers)]
        return locations[0].frame_of(locations) if locations else None

    def infer(
        self, tasks: Sequence[RegionTask[Any]], contents: Sequence[Content], *, weighted: bool
    ) -> RegionFit:
        frames = [self.frame_of([*task.answers.values(), task.gold or ()]) for task in tasks]
        framed = list(map(_task_in, frames, tasks))
        estimate = infer_shapes(framed, self.geometry, weighted=weighted)
        candidates, geometry = (
            list(map(_located, estimate.candidates, tasks, framed, frames)),
            estimate.geometry,
        )

        def in_one_frame(pair: AnswerPair[Any]) -> AnswerPair[Any]:
            frame = self.frame_of(pair)
            return _regions_in(frame, pair[0]), _regions_in(frame, pair[1])

        return RegionFit(
            candidates,
            lambda first, second: next(geometry.matches([in_one_frame((first, second))])),
            estimate.threshold,
            (_MODEL if weighted else _VOTE).format(noun=self.noun, plural=self.plural or f"{self.noun}s"),
            lambda pairs: geometry.matches(map(in_one_frame, pairs)),
        )


def coordinates(values: Sequence[Any], farthest: float) -> list[float]:
    numbers = list(map(float, values))
    if not hypot(*numbers) < farthest or bool in map(type, values):
        raise ValueError("not coordinates")
    return numbers


def rounded(number: float) -> float:
    return round(number * _FINENESS) / _FINENESS


def are_near(first: Segment, second: Segment) -> bool:
    move = max(abs(first.start - second.start), abs(first.end - second.end))
    return first.channel == second.channel and move <= NEAR * (first.end - first.start)


def _regions_in(frame: Any, regions: Regions) -> Regions:
    return [Region(region.shape.shape_in(frame), region.label) for region in regions]


def _task_in(frame: Any, task: RegionTask[Any]) -> RegionTask[Any]:
    answers = {annotator: _regions_in(frame, regions) for annotator, regions in task.answers.items()}
    return RegionTask(answers, None if task.gold is None else _regions_in(frame, task.gold))


def _located(
    candidates: Sequence[Candidate[Any]], task: RegionTask[Any], framed: RegionTask[Any], frame: Any
) -> list[Candidate[Any]]:
    """In the order of what was drawn, which unlike scores and means does not shift as the model learns."""

    def first_drawn(candidate: Candidate[Any]) -> Any:
        return min(framed.answers[who][place].shape for who, place in candidate.sources)

    located = []
    for each in sorted(candidates, key=first_drawn):
        who, place = each.sources[0]
        region = Region(task.answers[who][place].shape.moved_to(each.region.shape, frame), each.region.label)
        located.append(Candidate(region, each.score, each.sources, each.excluded))
    return located
