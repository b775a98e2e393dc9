"""Shapes on an image: each person's, drawn over the consensus."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.controls.objects import is_small_image
from ls_kos_plugin.controls.regions import RegionSet
from ls_kos_plugin.controls.types.images import UNKNOWN_SIZE, KeyPointControl
from ls_kos_plugin.controls.types.masks import MaskControl
from ls_kos_plugin.controls.types.shapes import ShapeControl
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds.base import MOST_PICTURES
from ls_kos_plugin.report.kinds.regions import Mark, RegionKind
from ls_kos_plugin.report.kinds.shapes.outlines import Outline, View, outline_of

#: The characters of one person's paths, which is about 500 boxes.
LONGEST_PATH = 16_000
MOST_CAPTIONS = 20
#: The usual width and height of a label, in the picture's units.
CAPTION_SIZE = (130, 32)


@dataclass
class ShapeKind(RegionKind):
    control: ShapeControl

    most_tasks = MOST_PICTURES

    @property
    def templates(self) -> list[str]:
        return ["shapes", "regions"]

    def picture(self, subject: Subject, label: RegionSet, answers: Mapping[str, RegionSet]) -> Json:
        frame = self.control.frame_of(answer.regions for answer in answers.values())
        # Without the image's size, a mask's pixels cannot be put in rows.
        is_drawable = frame is not None or not isinstance(self.control, MaskControl)
        lanes = self.lanes(subject, label, answers)
        outlines = {
            name: [(mark, outline_of(mark.region.shape.shape_in(frame))) for mark in marks if is_drawable]
            for name, marks in lanes.items()
        }
        size = frame or UNKNOWN_SIZE
        view = View.around([outline for own in outlines.values() for _, outline in own], size)
        drawn = [_lane(name, len(lanes[name]), own, view) for name, own in outlines.items()]
        content = self.dataset.contents.get(subject[0], {}).get(self.control.target)
        return {
            "size": [max(1, round(side * view.share * view.scale)) for side in size],
            "share": view.share,
            "image": content if is_small_image(content) else None,
            "image_box": [*view.placed(np.zeros((1, 2)))[0], *(round(side * view.scale) for side in size)],
            "points": isinstance(self.control, KeyPointControl),
            "lanes": drawn,
            "captions": self._captions(outlines[None], view),
        }

    def _captions(self, consensus: list[tuple[Mark, Outline]], view: View) -> list[Json]:
        """The labels of the consensus, as far as they do not cover each other or a busy picture."""
        captions: list[Json] = []
        for mark, outline in consensus if len(consensus) <= MOST_CAPTIONS else ():
            [at] = view.placed(outline[0].min(axis=0, keepdims=True))
            if not any((abs(np.subtract(at, other["at"])) < CAPTION_SIZE).all() for other in captions):
                captions.append({"label": self.name_of(mark.region.label), "at": at})
        return captions


def _lane(annotator: str | None, count: int, outlines: list[tuple[Mark, Outline]], view: View) -> Json:
    """One path for each style of line. If there is no room for all shapes, the disputed ones come first."""
    paths: dict[tuple[bool, bool], str] = defaultdict(str)
    not_drawn = count
    for mark, outline in sorted(outlines, key=lambda each: each[0].agrees and not each[0].lone):
        if sum(map(len, paths.values())) > LONGEST_PATH:
            break
        paths[mark.agrees, mark.lone] += view.path(outline)
        not_drawn -= 1
    return {
        "annotator": annotator,
        "count": count,
        "not_drawn": not_drawn,
        "paths": [{"agrees": agrees, "lone": lone, "path": path} for (agrees, lone), path in paths.items()],
    }
