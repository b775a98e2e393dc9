"""From Label Studio's tasks to a data set."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.dataset import (
    GOLD_COLUMNS,
    VOTE_COLUMNS,
    WORK_COLUMNS,
    Dataset,
    Decision,
    natural_order,
)
from ls_kos_plugin.consensus.late_controls import LateControls
from ls_kos_plugin.consensus.tasks import Annotation, Origin, Task
from ls_kos_plugin.consensus.vote_filter import Screened, Screening, VoteRules, reviewers_among
from ls_kos_plugin.controls import WHOLE_TASK, LabelConfig, ResultItem, guess_config
from ls_kos_plugin.controls.regions import RegionControl, Relations
from ls_kos_plugin.wording import listed

#: A table's cells, row after row. A tuple for each of millions of rows would take three times the memory.
Cells = list[Any]


def collect_votes(
    tasks: Collection[Task],
    *,
    title: str,
    config: LabelConfig | None = None,
    names: Mapping[str, str] | None = None,
    rules: VoteRules | None = None,
) -> Dataset:
    """`names` gives each user id's email."""
    names, rules = names or {}, rules or VoteRules()
    config = config or guess_config(_items_in(tasks))
    if any(item.kind == Relations.kind for item in _items_in(tasks)):
        config = config.with_relations()
    reviewers = (
        reviewers_among({*names, *_users_in(tasks)}, names, rules.reviewers) if rules.reviewers else {}
    )
    screening = Screening(tasks, rules, reviewers)
    counted = [] if rules.count_blanks else [each for task in screening.tasks for each in _counted(task)]
    late = LateControls(config, counted)

    read = lru_cache(4096)(config.read)
    name_of = cache(lambda user: _name(user, names))
    per_item = any(control.per_item for control in config.controls.values())
    has_regions = any(isinstance(control, RegionControl) for control in config.controls.values())
    contents = {task.id: config.contents(task.data, _items_in([task])) for task in tasks if task.data}
    votes: dict[str, Cells] = {name: [] for name in config.controls}
    gold: dict[str, Cells] = defaultdict(list)
    work: Cells = []
    cleared: list[str] = []
    left_out, unusable = screening.left_out, Counter[str]()
    for task, task_votes, task_gold, outcomes, reviewer in screening.tasks:
        items = _item_numbers(task) if per_item else ()
        for user, annotation in [*task_votes.items(), ("", task_gold)] if task_gold else task_votes.items():
            asked = annotation.result, items, late.missing_for(annotation)
            answers, problems, failed = (
                config.read(*asked, contents.get(task.id)) if has_regions else read(*asked)
            )
            for problem in problems:
                left_out["answer", problem] += 1
            for control in failed:
                unusable[control] += 1
            if not annotation.result and not answers:
                left_out["annotation", "submitted empty"] += 1
                cleared += [task.id] if reviewer and annotation is task_gold else []
            for (control, item), answer in answers.items():
                if annotation is task_gold:
                    gold[control] += task.id, item, answer
                else:
                    votes[control] += task.id, item, name_of(user), answer
        for user, outcome in outcomes.items():
            seconds = task_votes[user].seconds if user in task_votes else None
            work += task.id, name_of(user), outcome, seconds

    dataset = Dataset(
        title=title,
        config=config,
        tasks={task.id: task.snippet for task in tasks},
        votes={name: _table(votes.pop(name), VOTE_COLUMNS) for name in config.controls},
        gold={name: _table(cells, GOLD_COLUMNS) for name, cells in gold.items()},
        reviewers=tuple(natural_order(map(name_of, reviewers))),
        decisions={
            task.id: Decision(
                name_of(reviewer), is_independent=final.origin is Origin.OWN and not final.editor
            )
            for task, _, final, _, reviewer in screening.tasks
            if reviewer and final
        },
        prelabelled={
            each.task.id: frozenset(parents)
            for each in screening.tasks
            if (parents := [vote.parent for vote in each.votes.values() if vote.origin is Origin.PRELABELLED])
        },
        contents=contents,
        work=_table(work, WORK_COLUMNS).astype({"seconds": float}),
        user_ids={name: user for user, name in names.items()},
        left_out=left_out,
        warnings=(*screening.warnings(), *late.warnings, *_cleared_warning(cleared)),
    )
    return dataset.without_misread_controls(unusable)


def _table(cells: Cells, columns: list[str]) -> pd.DataFrame:
    by_column = {name: np.fromiter(cells[at :: len(columns)], object) for at, name in enumerate(columns)}
    return pd.DataFrame(by_column, copy=False).infer_objects()


def _cleared_warning(tasks: Collection[str]) -> list[str]:
    warning = (
        "Where a reviewer submitted an empty annotation, the task has no labels: "
        f"{listed(natural_order(tasks))}. If that was a slip, fill it in."
    )
    return [warning] if tasks else []


def _counted(task: Screened) -> list[Annotation]:
    return [*task.votes.values(), task.gold] if task.gold else list(task.votes.values())


def _users_in(tasks: Iterable[Task]) -> set[str]:
    return {user for task in tasks for each in task.annotations for user in (each.annotator, each.editor)} - {
        ""
    }


def _name(user: str, names: Mapping[str, str]) -> str:
    """The email, which those who share an account have in common."""
    account, separator, number = user.partition(" #")
    return names.get(user) or names.get(account, account) + separator + number


def _item_numbers(task: Task) -> tuple[int, ...]:
    return tuple(sorted({each.item for each in _items_in([task])} - {WHOLE_TASK}))


def _items_in(tasks: Iterable[Task]) -> Iterator[ResultItem]:
    """The items of the submitted annotations. Equal results are usually one object, and come once."""
    results = {
        id(each.result): each.result for task in tasks for each in task.annotations if not each.skipped
    }
    return (item for result in results.values() for item in result)
