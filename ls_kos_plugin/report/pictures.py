"""What the pictures of all kinds of answer share.

A control's `shown_as` names its modules in kinds/ and its templates in templates/kinds/. The first module
that exists has a function `draw`, whose result goes to the macro `picture` of the first template.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from typing import Any, NamedTuple

from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls import Answer, Control
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.inference.regions.candidates import Region, chosen
from ls_kos_plugin.quality import DoubtfulLabel
from ls_kos_plugin.quality.analysis import is_lone

#: The people in one picture.
MAX_LANES = 10
GAP = " … "
#: How many characters to search for a space.
REACH = 12
_JOINER = "\N{ZERO WIDTH JOINER}"


class Mark(NamedTuple):
    """A region in a picture."""

    region: Region[Any]
    #: Whether it is part of the consensus, with the same label.
    agrees: bool = True
    #: Whether no colleague marked anything like it.
    lone: bool = False
    score: float | None = None


def drawing_for(control: Control) -> Callable[[Any, DoubtfulLabel], Json] | None:
    """None if its answers are shown as text."""
    modules = (f"{__package__}.kinds.{kind}" for kind in control.shown_as)
    return next((import_module(name).draw for name in modules if find_spec(name)), None)


def grouped_votes(answers: Mapping[str, Answer], text: Callable[[Answer], str]) -> list[Json]:
    """Who gave each answer, with the most common first."""
    voters = defaultdict(list)
    for annotator, answer in answers.items():
        voters[answer].append(annotator)
    order = sorted(
        voters, key=lambda answer: (-len(voters[answer]), answer if isinstance(answer, str) else "")
    )
    return [{"label": text(answer), "annotators": voters[answer]} for answer in order]


def region_lanes(merged: RegionConsensus, doubtful: DoubtfulLabel) -> dict[str | None, list[Mark]]:
    """The regions of the consensus, under None, and of the people that a picture has room for."""
    label, place = doubtful.label, merged.subjects[doubtful.subject]
    task, found = merged.tasks[place], merged.fit.candidates[place]
    agreeing = {
        (merged.names[who], number)
        for kept in chosen(found, merged.threshold)
        for who, number in kept.sources
        if task.answers[who][number].label == kept.region.label
    }
    lone = {
        (merged.names[who], number) for each in found if is_lone(each, task) for who, number in each.sources
    }
    lanes: dict[str | None, list[Mark]] = {
        None: [Mark(region, score=score) for region, score in zip(label.regions, label.scores, strict=True)]
    }
    for name, answer in islice(doubtful.answers.items(), MAX_LANES):
        lanes[name] = [
            Mark(region, (name, number) in agreeing, (name, number) in lone)
            for number, region in enumerate(answer.regions)
        ]
    return lanes


def cut(text: str, place: int, step: int) -> int:
    """The nearest space in that direction, or failing that a place that splits no letter from its marks."""
    near = [min(max(place + step * distance, 0), len(text)) for distance in range(REACH)]
    spaces = [at for at in near if at in (0, len(text)) or text[at].isspace()]
    return spaces[0] if spaces else next((at for at in near if not _joins_previous(text, at)), place)


def _joins_previous(text: str, place: int) -> bool:
    is_mark = unicodedata.category(text[place]) in ("Mn", "Mc", "Me", "Sk")
    return is_mark or _JOINER in text[place - 1 : place + 1]
