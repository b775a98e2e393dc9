"""From Label Studio's tasks to a data set."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus.annotations import FilteredTask, filter_tasks
from ls_kos_plugin.consensus.dataset import (
    GOLD_COLUMNS,
    VOTE_COLUMNS,
    WORK_COLUMNS,
    Dataset,
    Decision,
    natural_order,
)
from ls_kos_plugin.consensus.late_controls import LateControls
from ls_kos_plugin.consensus.merging.values import is_for_comments
from ls_kos_plugin.consensus.quotes import with_mended_offsets
from ls_kos_plugin.consensus.tasks import Annotation, Origin, Task
from ls_kos_plugin.consensus.vote_filter import VoteRules, reviewers_among
from ls_kos_plugin.controls import WHOLE_TASK, LabelConfig, ResultItem, guess_config
from ls_kos_plugin.controls.label_config import Answers, ParsedAnnotation
from ls_kos_plugin.controls.regions import RegionControl, Relations
from ls_kos_plugin.notices import Notice

#: A table's cells, row after row. A tuple for each of millions of rows would take three times the memory.
FlatRows = list[Any]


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
    contents = {task.id: config.contents(task.data, _items_in([task])) for task in tasks if task.data}
    tasks, offset_warnings = with_mended_offsets(tasks, config, contents)
    reviewers = reviewers_among(_users_in(tasks, names), names, rules.reviewers) if rules.reviewers else {}
    filtered, left_out, warnings = filter_tasks(tasks, rules, reviewers)
    late = LateControls(config, [] if rules.count_blanks else [each.counted for each in filtered])

    read = lru_cache(4096)(config.read)
    name_of = cache(lambda user: _name(user, names))
    per_item = any(control.per_item for control in config.controls.values())
    has_regions = any(isinstance(control, RegionControl) for control in config.controls.values())

    def parsed(task: Task, items: tuple[int, ...], annotation: Annotation) -> ParsedAnnotation:
        asked = annotation.result, items, late.missing_for(annotation)
        return config.read(*asked, contents.get(task.id)) if has_regions else read(*asked)

    votes: dict[str, FlatRows] = {name: [] for name in config.controls}
    gold: dict[str, FlatRows] = defaultdict(list)
    work: FlatRows = []
    unusable: dict[str, Counter[str]] = defaultdict(Counter)
    #: By task, the controls that its decision leaves empty against most votes.
    emptied: dict[str, set[str]] = {}
    for task, task_votes, final, outcomes, decisions in filtered:
        items = _item_numbers(task) if per_item else ()
        for user, annotation in [*task_votes.items(), ("", final)] if final else task_votes.items():
            answers, problems, failed = parsed(task, items, annotation)
            for problem in problems:
                left_out["answer", problem] += 1
            for control in failed:
                unusable[control][task.id] += 1
            if not annotation.result and not answers:
                left_out["annotation", "submitted empty"] += 1
            for (control, item), answer in answers.items():
                if annotation is final:
                    gold[control] += task.id, item, answer
                else:
                    votes[control] += task.id, item, name_of(user), answer
        if decisions:
            emptied[task.id] = _emptied(
                config,
                [parsed(task, items, each).answers for each in task_votes.values()],
                [parsed(task, items, each).answers for each in decisions[-2:]],
            )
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
        decisions={each.task.id: _decision(each.decisions[-1], names) for each in filtered if each.decisions},
        prelabelled={each.task.id: parents for each in filtered if (parents := _prelabels(each))},
        contents=contents,
        work=_table(work, WORK_COLUMNS).astype({"seconds": float}),
        user_ids={name: user for user, name in names.items()},
        left_out=left_out,
        warnings=(*warnings, *late.warnings, *offset_warnings),
    )
    return _with_second_looks(dataset.without_biased_votes(unusable), emptied)


def _table(cells: FlatRows, columns: list[str]) -> pd.DataFrame:
    by_column = {name: np.fromiter(cells[at :: len(columns)], object) for at, name in enumerate(columns)}
    return pd.DataFrame(by_column, copy=False).infer_objects()


def _decision(final: Annotation, names: Mapping[str, str]) -> Decision:
    is_independent = final.origin is Origin.OWN and not final.editor
    return Decision(_name(final.saved_by, names), is_independent)


def _prelabels(task: FilteredTask) -> frozenset[int]:
    return frozenset([vote.parent for vote in task.votes.values() if vote.origin is Origin.PRELABELLED])


def _emptied(config: LabelConfig, votes: Sequence[Answers], decisions: Sequence[Answers]) -> set[str]:
    """The controls that most voters filled in and the last decision did not, unless the one before agrees."""

    def filled(answers: Answers) -> set[str]:
        return {name for (name, _), answer in answers.items() if answer != config.controls[name].blank}

    def is_shown(control: str) -> bool:
        given = {key: answer for vote in votes for key, answer in vote.items() if key[0] == control}
        return control in filled(config.visible({**decisions[-1], **given}))

    voters = Counter(name for vote in votes for name in filled(vote))
    emptied = {name for name, count in voters.items() if 2 * count > len(votes)} - filled(decisions[-1])
    if len(decisions) > 1:
        emptied &= filled(decisions[-2])
    return set(filter(is_shown, emptied))


def _with_second_looks(dataset: Dataset, emptied: Mapping[str, set[str]]) -> Dataset:
    # Nobody expects a reviewer to write a comment.
    controls = set().union(*emptied.values())
    questions = {
        name for name in controls if not is_for_comments(dataset.control(name), dataset.votes[name], dataset)
    }
    tasks = natural_order(task for task, own in emptied.items() if own & questions)
    if not tasks:
        return dataset
    warning = Notice(
        "A reviewer's decision leaves empty what most annotators filled in, so take a second look "
        "at {n:#task}: {tasks:list}. The decision stands meanwhile. To keep it, submit it once "
        "more. Otherwise correct or delete it.",
        code="second_look",
        n=len(tasks),
        tasks=tasks,
    )
    return replace(dataset, second_looks=tuple(tasks), warnings=(*dataset.warnings, warning))


def _users_in(tasks: Iterable[Task], names: Iterable[str]) -> set[str]:
    users = {user for task in tasks for each in task.annotations for user in (each.annotator, each.editor)}
    return {*names, *users} - {""}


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
