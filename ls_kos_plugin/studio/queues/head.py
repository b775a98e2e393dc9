"""The head of the review queue, and what a reviewer reads about each task in it."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from ls_kos_plugin.consensus import Consensus, Prediction
from ls_kos_plugin.consensus.merging.base import rows_of
from ls_kos_plugin.controls import Answer, Control
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, Relations
from ls_kos_plugin.wording import counted

HEAD = 100
#: A listed task may slip this many places past the head, so that small shifts cost no writes.
_SLACK = 50
#: In percentage points. A confidence that moved by no more than this is left as it is.
_NOTICEABLE_CHANGE = 1
_LONGEST_LABEL = 80


def head_of_queue(
    consensus: Consensus,
    predictions: Mapping[int, Prediction],
    excluded: Collection[int],
    stored: Mapping[int, str],
) -> dict[int, str]:
    """A cell such as `07% neutral` for each of the least certain tasks. As text, they sort by confidence."""
    doubtful = ((each.score, task) for task, each in predictions.items() if each.score < 1)
    ranked = heapq.nsmallest(HEAD + _SLACK, (pair for pair in doubtful if pair[1] not in excluded))
    scores = {task: score for place, (score, task) in enumerate(ranked) if place < HEAD or task in stored}
    labels = _labels(consensus, [str(task) for task in scores])
    return {task: _cell(score, labels[str(task)], stored.get(task, "")) for task, score in scores.items()}


def _cell(score: float, label: str, stored: str) -> str:
    percent = math.floor(round(100 * score, 2))
    before, _, earlier_label = stored.partition("% ")
    is_near = before.isdecimal() and abs(int(before) - percent) <= _NOTICEABLE_CHANGE
    return stored if is_near and earlier_label == label else f"{percent:02}% {label}"


def _labels(consensus: Consensus, tasks: Collection[str]) -> dict[str, str]:
    shown = [each for each in consensus.controls.values() if not isinstance(each.control, PerRegion)]
    parts = defaultdict(list)
    for merged in shown:
        control, labels = merged.control, merged.labels
        prefix = f"{control.name}: " * (len(shown) > 1 and not isinstance(control, Relations))
        for task, answer in rows_of(labels[labels["task"].isin(tasks)], "task", "answer"):
            parts[task].append(prefix + _in_words(control, answer))
    return {task: _shortened("; ".join(parts[task])) for task in tasks}


def _in_words(control: Control, answer: Answer) -> str:
    if isinstance(control, RegionControl):
        return _how_many(len(answer.regions), control.noun, control.plural)
    if isinstance(control, Relations):
        return _how_many(len(answer.regions), "relation")
    return _plain(control.value(answer)) or "nothing"


def _how_many(number: int, noun: str, plural: str = "") -> str:
    return counted(number, noun, plural) if number else f"no {plural or noun + 's'}"


def _plain(value: Any) -> str:
    """A choice, several choices, or several paths through a taxonomy."""
    if not isinstance(value, list):
        return str(value)
    return ", ".join(" > ".join(each) if isinstance(each, list) else str(each) for each in value)


def _shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
