"""From a source to a data set."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from ls_kos_plugin.consensus import Dataset, Task, VoteRules, collect_votes
from ls_kos_plugin.consensus.annotations import likely_reviewers
from ls_kos_plugin.consensus.model_predictions import with_models
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.known_answers import add_platform_gold
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.long import DEFAULT_CONTROL
from ls_kos_plugin.readers.tables.votes import VoteReader


def as_dataset(source: Source, control: str | None = None, rules: VoteRules | None = None) -> Dataset:
    """`control` is the one that is meant where a table does not say."""
    rules = rules or VoteRules()
    dataset = _votes_of(source, control, rules)
    if source.gold_rows is not None:
        dataset = add_platform_gold(dataset, source.gold_rows, control if source.config else DEFAULT_CONTROL)
    if rules.models:
        source.models.check(source.title)
    dataset = with_models(dataset, source.models)
    config = dataset.config
    if source.others:
        others = [*config.others, *(name for name in source.others if name not in config.controls)]
        config = replace(config, others=list(dict.fromkeys(others)))
    warnings = [*dict.fromkeys(source.warnings), *dataset.warnings]
    if source.has_review_columns and not rules.reviewers:
        warnings.append(_reviewers_are_unnamed(source))
    return replace(
        dataset,
        config=config,
        left_out=source.left_out + dataset.left_out,
        notes=(*dict.fromkeys(source.notes), *dataset.notes),
        warnings=tuple(warnings),
        marked_for_audit=frozenset(source.marked_for_audit),
        anonymous=source.anonymous,
        url=source.url,
    )


def _votes_of(source: Source, control: str | None, rules: VoteRules) -> Dataset:
    def from_annotations() -> Dataset:
        tasks = _with_own_texts(source.tasks.values())
        return collect_votes(
            tasks, title=source.title, config=source.config, names=source.emails, rules=rules
        )

    if source.rows is None:
        return from_annotations()
    export = from_annotations() if any(task.annotations for task in source.tasks.values()) else None
    reader = VoteReader(source.title, export.config if export else source.config, control, rules)
    table = reader.dataset(source.rows, {name: task.snippet for name, task in source.tasks.items()})
    return _together(export, table) if export else table


def _reviewers_are_unnamed(source: Source) -> Notice:
    likely = [source.emails.get(user, user) for user in likely_reviewers(source.tasks.values())]
    if likely:
        remedy = "To make them final, name the reviewers, who are probably: `reviewers=likely`."
    else:
        remedy = "To make them final, name each reviewer's user id with `reviewers`."
    return Notice(
        "{title} is from a project with a review queue or an audit, but does not say who reviewed. So any "
        "decisions count only as votes, or not at all. {remedy} Reading the project itself needs no names.",
        code="unnamed_reviewers",
        title=source.title,
        likely=likely,
        remedy=Notice(remedy, code="unnamed_reviewers", likely=likely),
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
