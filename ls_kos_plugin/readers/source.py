"""The answers of one source. Exports fill it with annotations, and tables with rows."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Annotation, Dataset, Task, TaskData, VoteRules, collect_votes, read_task
from ls_kos_plugin.consensus.model_predictions import ModelPredictions, with_models
from ls_kos_plugin.consensus.tasks import AUDIT_COLUMN, snippet_of
from ls_kos_plugin.consensus.vote_filter import with_table_decisions
from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding import limits
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.fingerprints import Fingerprints
from ls_kos_plugin.readers.tables.table import on_lines
from ls_kos_plugin.readers.tables.task_columns import item_numbers, like_task_warnings, task_names
from ls_kos_plugin.readers.tables.votes import VoteReader

#: The reason for leaving out all but the latest version of an annotation.
REPEATED = "that came more than once"


@dataclass(kw_only=True, eq=False)
class Source:
    title: str
    #: The folders and the file's name, any of which may be an annotator's name.
    path: tuple[str, ...] = ()
    config: LabelConfig | None = None
    #: The tasks' data is kept only if there is a place for it.
    data: TaskData | None = None
    #: Taken only if there are other sources to join.
    fingerprints: Fingerprints | None = None

    tasks: dict[str, Task] = field(default_factory=dict)
    #: Emails by user id.
    emails: dict[str, str] = field(default_factory=dict)
    #: A table's answers by line: `task, item, annotator, control, label`, and perhaps `time, seconds`.
    rows: pd.DataFrame | None = None
    #: Known answers that came with the rows: `task, control, label`.
    gold_rows: pd.DataFrame | None = None
    models: ModelPredictions = field(default_factory=ModelPredictions)
    #: Questions in a table that cannot be aggregated.
    others: list[str] = field(default_factory=list)
    marked_for_audit: set[str] = field(default_factory=set)

    #: Whether task ids and user ids mean something only inside the source.
    local_ids: bool = True
    #: The data key that holds a table's own name for the task.
    task_key: str = ""
    #: The project's id, or the name of a platform whose ids are unique across projects.
    project: str = ""
    #: When each annotation was created, by its id. Kept along with the fingerprints.
    created: dict[int, str] = field(default_factory=dict)
    #: For each imported annotation, the id that it had in the project that it came from.
    imported: dict[int, int] = field(default_factory=dict)
    #: Whether it is an export that drops skips and flags, so that another copy of an annotation is better.
    lossy: bool = False
    #: The columns that were taken as task data by a guess.
    guessed_data: set[str] = field(default_factory=set)
    anonymous: bool = False
    url: str | None = None

    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def names_somebody(self) -> bool:
        if self.rows is not None:
            return bool(len(self.rows) and self.rows["annotator"].iloc[0])
        return any(each.annotator for task in self.tasks.values() for each in task.annotations)

    def add_task(self, raw: Mapping[str, Any]) -> None:
        """Add a task in Label Studio's shape. It may come again, with the same or further annotations."""
        task = read_task(raw, self.emails)
        if earlier := self.tasks.get(task.id):
            both = (*earlier.annotations, *task.annotations)
            task = (task if task.snippet else earlier)._replace(
                annotations=latest_versions(both), data=task.data or earlier.data
            )
            self.left_out["annotation", REPEATED] += len(both) - len(task.annotations)
        self.tasks[task.id] = task
        if len(self.tasks) > limits.MAX_ROWS:
            raise KosError(f"{self.title} is over the limit of {limits.MAX_ROWS:,} tasks. Split it.")
        self.keep(task.id, raw.get("data") or {})
        self.models.add(task.id, raw.get("predictions") or ())
        if self.fingerprints:
            self.project = str(raw.get("project") or self.project)
            for annotation in raw.get("annotations") or ():
                number = int(annotation.get("id") or 0)
                self.note_creation(number, annotation.get("created_at"))
                if annotation.get("import_id"):
                    self.imported[number] = int(annotation["import_id"])

    def add_rows(self, rows: pd.DataFrame, *, nameless: bool = False) -> None:
        """Add a table's answers, and count the incomplete ones as left out."""
        rows = rows.assign(task=task_names(rows["task"], self.title), item=item_numbers(rows, self.title))
        self.tasks = {task: Task(task, ()) for task in rows["task"].unique() if task} | self.tasks
        self.warnings += like_task_warnings(self.tasks)
        # A task on its own is one that nobody has answered yet.
        rows = rows[(rows["annotator"] != "") | (rows["label"] != "")]
        for column in ("task", "label") if nameless else ("task", "annotator", "label"):
            if len(lines := rows.index[rows[column] == ""]):
                place = on_lines(lines) + f" of {self.title}" * bool(self.fingerprints)
                self.left_out["answer", f"with no {column} ({place})"] += len(lines)
                rows = rows[rows[column] != ""]
        self.rows = rows

    def describe(self, task: str, cells: Mapping[str, str]) -> None:
        """Give a table's task some data. A cell that holds JSON stands for its value."""
        self.tasks[task] = Task(task, (), snippet_of(cells))
        if self.data is not None or self.fingerprints or cells.get(AUDIT_COLUMN):
            self.keep(task, {key: structure_in(cell) or cell for key, cell in cells.items()})

    def keep(self, task: str, data: Mapping[str, Any]) -> None:
        if data.get(AUDIT_COLUMN):
            self.marked_for_audit.add(task)
        if self.data is not None and data:
            self.data.setdefault(task, {}).update(data)
        if self.fingerprints:
            self.fingerprints.add(task, data)

    def note_creation(self, annotation: int, time: object) -> None:
        if self.fingerprints and annotation and time:
            self.created[annotation] = str(time).replace(" ", "T")[: len("2026-03-14T10:00:00")]


def latest_versions(annotations: Iterable[Annotation]) -> tuple[Annotation, ...]:
    """Each of a task's annotations once, in its latest state."""
    ordered = sorted(annotations, key=lambda each: each.order)
    return tuple({(each.annotator, each.order[1] or each): each for each in ordered}.values())


def as_dataset(source: Source, control: str | None = None, rules: VoteRules | None = None) -> Dataset:
    """`control` is the one that is meant where a table does not say."""
    rules, config, dataset = rules or VoteRules(), source.config, None
    if source.rows is None or any(task.annotations for task in source.tasks.values()):
        tasks = _with_own_texts(source.tasks.values())
        dataset = collect_votes(tasks, title=source.title, config=config, names=source.emails, rules=rules)
        config = dataset.config
    if source.rows is not None:
        snippets = {name: task.snippet for name, task in source.tasks.items()}
        table = VoteReader(source.title, config, control, rules).dataset(
            source.rows, source.gold_rows, snippets
        )
        table = with_table_decisions(table, rules.reviewers)
        dataset = table if dataset is None else _together(dataset, table)
    assert dataset is not None
    if rules.models:
        source.models.check(source.title)
    dataset = with_models(dataset, source.models)
    others = [
        *dataset.config.others,
        *(name for name in source.others if name not in dataset.config.controls),
    ]
    return replace(
        dataset,
        config=replace(dataset.config, others=list(dict.fromkeys(others)))
        if source.others
        else dataset.config,
        left_out=source.left_out + dataset.left_out,
        notes=(*dict.fromkeys(source.notes), *dataset.notes),
        warnings=(*dict.fromkeys(source.warnings), *dataset.warnings),
        marked_for_audit=frozenset(source.marked_for_audit),
        anonymous=source.anonymous,
        url=source.url,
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
