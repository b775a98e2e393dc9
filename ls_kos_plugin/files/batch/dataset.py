"""From a batch to a data set."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from ls_kos_plugin.consensus import Dataset, Task, VoteRules, collect_votes
from ls_kos_plugin.consensus.model_predictions import with_models
from ls_kos_plugin.consensus.reviewers import with_table_decisions
from ls_kos_plugin.files.batch.batch import Batch
from ls_kos_plugin.files.tables.votes import VoteReader


def as_dataset(batch: Batch, control: str | None = None, rules: VoteRules | None = None) -> Dataset:
    """`control` is the one that is meant where a table does not say."""
    rules, config, dataset = rules or VoteRules(), batch.config, None
    if batch.rows is None or any(task.annotations for task in batch.tasks.values()):
        tasks = _with_own_texts(batch.tasks.values())
        dataset = collect_votes(tasks, title=batch.title, config=config, names=batch.emails, rules=rules)
        config = dataset.config
    if batch.rows is not None:
        snippets = {name: task.snippet for name, task in batch.tasks.items()}
        table = VoteReader(batch.title, config, control, rules).dataset(batch.rows, batch.gold_rows, snippets)
        table = with_table_decisions(table, rules.reviewers)
        dataset = table if dataset is None else _together(dataset, table)
    assert dataset is not None
    if rules.models:
        batch.models.check(batch.title)
    dataset = with_models(dataset, batch.models)
    others = [*dataset.config.others, *(name for name in batch.others if name not in dataset.config.controls)]
    return replace(
        dataset,
        config=replace(dataset.config, others=list(dict.fromkeys(others)))
        if batch.others
        else dataset.config,
        left_out=batch.left_out + dataset.left_out,
        notes=(*dict.fromkeys(batch.notes), *dataset.notes),
        warnings=(*dict.fromkeys(batch.warnings), *dataset.warnings),
        marked_for_audit=frozenset(batch.marked_for_audit),
        anonymous=batch.anonymous,
        url=batch.url,
    )


def _with_own_texts(tasks: Iterable[Task]) -> list[Task]:
    """Copy the ids and snippets, which outlive the annotations that they were allocated among.

    Python returns memory in blocks of a megabyte, and the originals would keep every block in use.
    """
    return [
        Task(f"{name} "[:-1], annotations, f"{text} "[:-1], data) for name, annotations, text, data in tasks
    ]


def _together(export: Dataset, table: Dataset) -> Dataset:
    """The votes of both, under one labelling config. Where a person is in both, the export counts."""
    votes, left_out = {}, export.left_out + table.left_out
    for name in export.votes:
        both = pd.concat([export.votes[name], table.votes[name]]).astype({"item": int})
        votes[name] = both.drop_duplicates(["task", "item", "annotator"], ignore_index=True)
        left_out["answer", "in a table whose annotator is also in an export"] += len(both) - len(votes[name])
    for name, gold in table.gold.items():
        export = export.with_gold(name, gold)
    return replace(
        export,
        votes=votes,
        reviewers=tuple(dict.fromkeys((*export.reviewers, *table.reviewers))),
        decisions={**table.decisions, **export.decisions},
        work=pd.concat([export.work, table.work]).drop_duplicates(["task", "annotator"], ignore_index=True),
        left_out=+left_out,
        warnings=(*export.warnings, *table.warnings),
    )
