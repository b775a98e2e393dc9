"""Keep the head of the review queue, and the audit, in step with the consensus."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from ls_kos_plugin.consensus import Consensus, Dataset, Prediction
from ls_kos_plugin.consensus.merging.base import rows_of
from ls_kos_plugin.controls import Answer, Control
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, Relations
from ls_kos_plugin.progress import Progress
from ls_kos_plugin.studio.api.project import RemoteProject
from ls_kos_plugin.studio.record import Record
from ls_kos_plugin.studio.record.ledger import ledger_of
from ls_kos_plugin.studio.review import audit
from ls_kos_plugin.studio.review.lists import AUDIT, QUEUE, ReviewerTabs, TaskList
from ls_kos_plugin.wording import counted

HEAD = 100
#: A listed task may slip this many places past the head, so that small shifts cost no writes.
_SLACK = 50
#: In percentage points. A confidence that moved by no more than this is left as it is.
_NOTICEABLE_CHANGE = 1
_LONGEST_LABEL = 80
#: These sort before any label.
_SECOND_LOOK = "00% ! second look: what most people marked was left empty"
_STUCK = "00% ! no answer: nobody is left to ask"


class ReviewLists:
    """Reading a list makes the server scan every task, so it is read again only before a write."""

    def __init__(self, remote: RemoteProject) -> None:
        self._remote = remote
        self._reviewers: Mapping[str, list[str]] = {}
        self._stored: dict[TaskList, dict[int, str]] = {}
        self._wanted: dict[TaskList, dict[int, str]] = {}

    def choose(self, consensus: Consensus, predictions: Mapping[int, Prediction], record: Record) -> set[int]:
        """Work out both lists. Returns their tasks."""
        if record.reviewers != self._reviewers:  # An undo may have emptied the lists meanwhile.
            self._reviewers, self._stored = record.reviewers, {}
        waiting = audit.cells(consensus.dataset)
        queue = head_of_queue(consensus, predictions, waiting, self._cells(QUEUE))
        self._wanted = {QUEUE: queue | _urgent(consensus.dataset, record), AUDIT: waiting}
        return {*self._wanted[QUEUE], *waiting}

    def write(self, record: Record, progress: Progress) -> str | None:
        """Returns the queue's link, if it has a tab."""
        tabs = ReviewerTabs(self._remote, record)
        tabs.hide_columns()
        if record.audit_size:
            tabs.mend_audit()
        for task_list, wanted in self._wanted.items():
            if wanted != self._cells(task_list):
                task_list.write(self._remote, task_list.read(self._remote), wanted, progress)
                self._stored[task_list] = wanted
        audit.reopen(self._remote, self._wanted[AUDIT], progress)
        audit.resume_postponed(self._remote, self._wanted[AUDIT])
        return tabs.link(QUEUE)

    def _cells(self, task_list: TaskList) -> dict[int, str]:
        if task_list not in self._stored:
            self._stored[task_list] = task_list.read(self._remote)
        return self._stored[task_list]


def _urgent(dataset: Dataset, record: Record) -> dict[int, str]:
    """The cells of the tasks that only a reviewer can help."""
    ledger = ledger_of(record)
    stuck = [task for task in sorted(ledger.stuck if ledger else ()) if str(task) not in dataset.decisions]
    return dict.fromkeys(stuck[:HEAD], _STUCK) | dict.fromkeys(map(int, dataset.second_looks), _SECOND_LOOK)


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
        prefix = f"{control.name}: " if len(shown) > 1 and not isinstance(control, Relations) else ""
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
