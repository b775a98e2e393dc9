"""What the page has room to show, and in which order."""

from collections import Counter
from typing import NamedTuple

from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.quality.agreement import MIN_SHARED
from ls_kos_plugin.quality.people import is_of_concern

LARGEST_TEAM = 30
MAX_CONTROLS, MAX_ANNOTATORS, TASKS_IN_ALL = 100, 1000, 800
MIN_TASKS = 8
MAX_BARS = 12
MAX_LAYERS = 6
MAX_COMPARED = 12


class PageLimits(NamedTuple):
    """The most controls on the page, and for each the most annotators, personal cards and tasks."""

    controls: int
    annotators: int
    cards: int
    tasks: int

    @classmethod
    def for_controls(cls, controls: list[Json]) -> "PageLimits":
        people = min(max((len(control["annotators"]) for control in controls), default=0), MAX_ANNOTATORS)
        shown = min(len(controls), MAX_CONTROLS)
        return cls(shown, people, people, tasks=TASKS_IN_ALL // max(shown, 1))

    def smaller(self) -> "PageLimits":
        """Give up detail first, then rows, and whole controls last."""
        if self.cards > 2 * LARGEST_TEAM:
            return self._replace(cards=self.cards * 2 // 3, tasks=min(self.tasks, 50))
        if self.annotators > 2 * LARGEST_TEAM:
            return self._replace(annotators=self.annotators // 2)
        if self.tasks > MIN_TASKS:
            return self._replace(tasks=max(min(self.tasks, 100) // 2, MIN_TASKS))
        if self.cards:
            return self._replace(cards=self.cards // 10)
        if self.tasks > 1:
            return self._replace(tasks=self.tasks // 2)
        return self._replace(controls=self.controls // 2)


def by_priority(annotators: list[Json]) -> list[Json]:
    """Those who give cause for concern, then the busiest: the last to be left off the page."""
    return sorted(annotators, key=lambda person: (not is_of_concern(person["verdict"]), -person["answers"]))


def compared(control: Json) -> list[int]:
    """Places in the agreement table, most reliable first: all of a team, or the busiest of a crowd."""
    reliability = {person["annotator"]: person["reliability"] for person in control["annotators"]}
    names = control["agreement"]["annotators"][: MAX_COMPARED if len(reliability) > LARGEST_TEAM else None]
    shared = control["agreement"]["shared"]
    comparable = [place for place in range(len(names)) if max(shared[place][: len(names)]) >= MIN_SHARED]
    return sorted(comparable, key=lambda place: -reliability[names[place]])


def coverage_bars(coverage: list[Json]) -> list[tuple[str, int]]:
    """The number of labels for each number of answers, in ranges where there would be too many bars."""
    first = min(1, coverage[0]["answers"])
    last = max(5, coverage[-1]["answers"])
    width = (last - first) // MAX_BARS + 1
    counts: Counter[int] = Counter()
    for entry in coverage:
        counts[entry["answers"] - (entry["answers"] - first) % width] += entry["labels"]
    return [
        (str(start) if width == 1 else f"{start}\N{EN DASH}{start + width - 1}", counts[start])
        for start in range(first, last + 1, width)
    ]


def rows(lanes: list[Json]) -> list[tuple[Json, list[Json], bool]]:
    """Each row's lane and marks, and whether it is the lane's first. Overlapping marks take several rows."""
    return [(lane, row, not place) for lane in lanes for place, row in enumerate(_layers(lane["marks"]))]


def _layers(marks: list[Json]) -> list[list[Json]]:
    layers: list[list[Json]] = [[]]
    for mark in sorted(marks, key=lambda mark: (mark["start"], -mark["end"])):
        free = next((layer for layer in layers if not layer or layer[-1]["end"] <= mark["start"]), None)
        if free is None:
            layers.append([mark])
        else:
            free.append(mark)
    return layers[:MAX_LAYERS]
