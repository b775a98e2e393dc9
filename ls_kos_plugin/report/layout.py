"""What the page has room to show, and in which order."""

from collections import Counter
from typing import NamedTuple

from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.people import CONCERNS

LARGEST_TEAM = 30
MOST_BARS = 12


class Room(NamedTuple):
    """The most controls on the page, and for each the most annotators, personal cards and tasks."""

    controls: int = 200
    annotators: int = 1000
    cards: int = 1000
    tasks: int = 100

    def smaller(self) -> "Room":
        """Give up detail first, then rows, and whole controls last."""
        if self.cards > 2 * LARGEST_TEAM:
            return self._replace(cards=self.cards // 2, tasks=max(self.tasks // 2, 25))
        if self.annotators > 2 * LARGEST_TEAM:
            return self._replace(annotators=self.annotators // 2)
        if self.cards:
            return self._replace(cards=self.cards // 4, tasks=max(self.tasks // 2, 5))
        return self._replace(controls=self.controls // 2)


def by_priority(annotators: list[Json]) -> list[Json]:
    """Those who give cause for concern, then the busiest: the last to be left off the page."""
    return sorted(annotators, key=lambda person: (person["verdict"] not in CONCERNS, -person["answers"]))


def coverage_bars(coverage: list[Json]) -> list[tuple[str, int]]:
    """The number of labels for each number of answers, in ranges where there would be too many bars."""
    first = min(1, coverage[0]["answers"])
    last = max(5, coverage[-1]["answers"])
    width = (last - first) // MOST_BARS + 1
    counts: Counter[int] = Counter()
    for entry in coverage:
        counts[entry["answers"] - (entry["answers"] - first) % width] += entry["labels"]
    return [
        (str(start) if width == 1 else f"{start}\N{EN DASH}{start + width - 1}", counts[start])
        for start in range(first, last + 1, width)
    ]
