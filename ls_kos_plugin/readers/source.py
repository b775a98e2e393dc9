"""The answers of one source. Exports fill it with annotations, and tables with rows."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Annotation, Task, TaskData, read_task
from ls_kos_plugin.consensus.model_predictions import ModelPredictions
from ls_kos_plugin.consensus.tasks import AUDIT_COLUMN, REVIEW_COLUMN, snippet_of
from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding import limits
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.fingerprints import Fingerprints
from ls_kos_plugin.readers.tables.table import on_lines
from ls_kos_plugin.readers.tables.task_columns import item_numbers, like_task_warnings, task_names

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
    #: Whether it is an export of a project that had reviewers, whom it does not name.
    has_review_columns: bool = False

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
    #: The column that was taken as the label by a guess.
    guessed_label: str = ""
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
        earlier = self.tasks.get(task.id)
        if earlier:
            both = (*earlier.annotations, *task.annotations)
            task = (task if task.snippet else earlier)._replace(
                annotations=latest_versions(both), data=task.data or earlier.data
            )
            self.left_out["annotation", REPEATED] += len(both) - len(task.annotations)
        self.tasks[task.id] = task
        if len(self.tasks) > limits.MAX_ROWS:
            raise KosError(
                "{file} is over the limit of {limit:,} tasks. Split it.",
                code="over_limit",
                file=self.title,
                limit=limits.MAX_ROWS,
            )
        data = raw.get("data") or {}
        self.keep(task.id, data)
        self._note_review_columns(data)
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
            lines = rows.index[rows[column] == ""]
            if len(lines):
                place = f"{on_lines(lines)} of {self.title}" if self.fingerprints else on_lines(lines)
                self.left_out["answer", f"with no {column} ({place})"] += len(lines)
                rows = rows[rows[column] != ""]
        self.rows = rows

    def describe(self, task: str, cells: Mapping[str, str]) -> None:
        """Give a table's task some data. A cell that holds JSON stands for its value."""
        self.tasks[task] = Task(task, (), snippet_of(cells))
        self._note_review_columns(cells)
        if self.data is not None or self.fingerprints or cells.get(AUDIT_COLUMN):
            self.keep(task, {key: structure_in(cell) or cell for key, cell in cells.items()})

    def keep(self, task: str, data: Mapping[str, Any]) -> None:
        if data.get(AUDIT_COLUMN):
            self.marked_for_audit.add(task)
        if self.data is not None and data:
            self.data.setdefault(task, {}).update(data)
        if self.fingerprints:
            self.fingerprints.add(task, data)

    def _note_review_columns(self, data: Mapping[str, Any]) -> None:
        if REVIEW_COLUMN in data or AUDIT_COLUMN in data:
            self.has_review_columns = True

    def note_creation(self, annotation: int, time: object) -> None:
        if self.fingerprints and annotation and time:
            self.created[annotation] = str(time).replace(" ", "T")[: len("2026-03-14T10:00:00")]


def latest_versions(annotations: Iterable[Annotation]) -> tuple[Annotation, ...]:
    """Each of a task's annotations once, in its latest state."""
    ordered = sorted(annotations, key=lambda each: each.order)
    return tuple({(each.annotator, each.order[1] or each): each for each in ordered}.values())
