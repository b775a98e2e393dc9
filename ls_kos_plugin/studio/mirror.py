"""A copy of a project's annotations that catches up by reading only what changed."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from email.utils import parsedate_to_datetime

from ls_kos_plugin.consensus import Dataset, Task, collect_votes, read_task
from ls_kos_plugin.consensus.model_predictions import ModelPredictions, with_models
from ls_kos_plugin.consensus.settings import MergeSettings
from ls_kos_plugin.consensus.tasks import OUR_PREFIX
from ls_kos_plugin.controls import parse_config
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.studio.api.project import Json, RemoteProject, all_of, condition
from ls_kos_plugin.studio.prelabelling import shown_model_warnings
from ls_kos_plugin.studio.record import Record, read_record
from ls_kos_plugin.studio.record.ledger import with_spending
from ls_kos_plugin.studio.record.merging import ExtraParams, merge_settings_of, with_extra_params
from ls_kos_plugin.studio.record.reviewing import marked, with_review

# `include` filters the keys inside annotations too.
_FIELDS = (
    "id,data,annotations,completed_by,result,was_cancelled,ground_truth,lead_time,updated_at,"
    "created_at,updated_by,parent_prediction,parent_annotation,import_id,is_labeled,overlap,meta"
)
#: A change of these sets every task's overlap or state, and leaves no trace on the tasks.
_OVERLAP_SETTINGS = ("maximum_annotations", "overlap_cohort_percentage", "skip_queue")
_NEWEST_FIRST = "-tasks:updated_at"
#: A change can become visible a little after the time that it carries.
_COMMIT_LAG = timedelta(seconds=5)
#: By name and then by task, the cells of our columns in the tasks' data.
OurColumns = dict[str, dict[int, str]]
#: Called with each task's id and data, which the mirror does not keep.
DataReader = Callable[[str, Json], None]
#: By model version, the number of its predictions and the time of the latest.
Census = dict[str, tuple[int, str]]


class Mirror:
    """A failed read leaves the copy as behind as it was, so a part is never taken for the whole."""

    def __init__(self, remote: RemoteProject) -> None:
        self.remote = remote
        #: These hold instead of the project's own, from the next read on.
        self.overrides = MergeSettings()
        #: The backend's, if one is connected. The record may not have caught up with them yet.
        self.extra_params: ExtraParams | None = None
        #: The project's own, with those two.
        self.merging = MergeSettings()
        self.models = ModelMirror(remote)
        self.settings: Json = {}
        self.record = Record()
        self.tasks: dict[int, Task] = {}
        #: The overlap of each task that Label Studio still serves.
        self.unfinished: dict[int, int] = {}
        #: As last read. A bulk write to a column leaves no trace, so catching up misses it.
        self.columns: OurColumns = {}
        self.names: dict[str, str] = {}
        #: Goes up whenever the consensus might change.
        self.version = 0
        #: Tasks that were touched on the server. Whoever deals with them empties this.
        self.touched: set[int] = set()
        self._looked_up: set[str] = set()
        self._since: datetime | None = None

    def load(self, progress: Progress = quietly, on_data: DataReader | None = None) -> None:
        """Read everything."""
        settings = self.remote.settings()
        _, since = self._census()
        tasks, unfinished = {}, {}
        columns: OurColumns = {}
        for task in self.remote.tasks(_FIELDS, progress=progress):
            tasks[task["id"]] = read_task(task, {})
            if not task["is_labeled"]:
                unfinished[task["id"]] = task["overlap"]
            note_cells(task, columns)
            if on_data:
                on_data(str(task["id"]), task["data"])
        self.names = self.remote.members()
        self._looked_up = set(self.names)
        record, models = read_record(self.remote), ModelMirror(self.remote)
        merging = self._merging(record)
        models.catch_up(merging.models or ())
        self.record, self.merging, self.models = record, merging, models
        self.settings, self.tasks, self.unfinished, self._since = settings, tasks, unfinished, since
        self.columns = columns
        self.version += 1

    def catch_up(self) -> None:
        settings = self.remote.settings()
        self.version += any(settings[key] != self.settings[key] for key in ("label_config", "title"))
        if any(settings[key] != self.settings[key] for key in _OVERLAP_SETTINGS):
            self.read_overlaps()
        self.settings = settings
        total, since = self._census()
        self._absorb(self.remote.tasks(_FIELDS, *self._recent()))
        if total != len(self.tasks):  # Deletions leave no other trace.
            present = {task["id"] for task in self.remote.tasks("id")}
            for gone in self.tasks.keys() - present:
                del self.tasks[gone]
                self.unfinished.pop(gone, None)
                self.version += 1
            self._absorb(self.remote.tasks_by_id(_FIELDS, present - self.tasks.keys()))
        # After the tasks, so that none of them was saved by a reviewer whom this does not know.
        record = read_record(self.remote)
        self._look_up({*(record.team or ()), *record.reviewers})
        merging = self._merging(record)
        self.version += (merging, _about_review(record)) != (self.merging, _about_review(self.record))
        self.version += self.models.catch_up(merging.models or (), self.touched)
        self.record, self.merging, self._since = record, merging, since

    def read_data(self, progress: Progress = quietly, on_data: DataReader | None = None) -> None:
        """Read our columns again, which catching up does not."""
        columns: OurColumns = {}
        for task in self.remote.tasks("id,data", progress=progress):
            note_cells(task, columns)
            if on_data:
                on_data(str(task["id"]), task["data"])
        self.columns = columns

    def read_overlaps(self) -> None:
        tasks = self.remote.tasks("id,overlap,is_labeled")
        self.unfinished = {task["id"]: task["overlap"] for task in tasks if not task["is_labeled"]}

    def submitted(self, task: int) -> int:
        """The task's annotations that are no skips, as in Label Studio's `total_annotations`."""
        return sum(not each.skipped for each in self.tasks[task].annotations) if task in self.tasks else 0

    def latest(self, most: int) -> list[Json]:
        """The tasks that were touched last, with their predictions. This leaves the copy as it is."""
        query = {"filters": all_of(*self._recent()), "ordering": [_NEWEST_FIRST]}
        return list(self.remote.query(f"{_FIELDS},predictions", query, page_size=most).json_body["tasks"])

    def now(self) -> str:
        """The server's time as in `Annotation.order`. Its clock has whole seconds, so saves refine it."""
        date = self.remote.query("id", {}, page_size=1).date
        clock = parsedate_to_datetime(date) if date else datetime.now(timezone.utc)
        saves = (each.order[0] for task in self.tasks.values() for each in task.annotations)
        return max(_written(clock).removesuffix("Z"), max(saves, default=""))

    def dataset(
        self,
        tasks: Collection[Task] | None = None,
        *,
        record: Record | None = None,
        reviewers: Iterable[str] = (),
    ) -> Dataset:
        """With `tasks` instead of its own, another thread may call this while the mirror catches up.

        `record` gives a preview of a change. `reviewers` count as such, besides those on record.
        """
        record = record or self.record
        dataset = collect_votes(
            marked(self.tasks.values() if tasks is None else tasks, record),
            title=self.settings["title"],
            config=parse_config(self.settings["label_config"] or "<View/>"),
            names=self.names,
            rules=replace(self.merging.rules, reviewers=dict.fromkeys(reviewers, "")),
        )
        dataset = replace(dataset, url=self.remote.url, warnings=(*dataset.warnings, *self.warnings()))
        dataset = with_models(dataset, self.models.predictions)
        return with_spending(with_review(dataset, record, self.names), record)

    def warnings(self) -> list[Notice]:
        return shown_model_warnings(self.settings, self.models.predictions.named)

    def _merging(self, record: Record) -> MergeSettings:
        latest = record if self.extra_params is None else with_extra_params(record, self.extra_params)
        return self.overrides.over(merge_settings_of(latest))

    def _recent(self) -> list[Json]:
        return [condition("updated_at", "greater", "Datetime", _written(self._since))] if self._since else []

    def _absorb(self, tasks: Iterable[Json]) -> None:
        for raw in tasks:
            task = read_task(raw, {})
            self.touched.add(raw["id"])
            note_cells(raw, self.columns)
            self.unfinished.pop(raw["id"], None)
            if not raw["is_labeled"]:
                self.unfinished[raw["id"]] = raw["overlap"]
            self._look_up({each.annotator for each in task.annotations})
            if task != self.tasks.get(raw["id"]):
                self.tasks[raw["id"]] = task
                self.version += 1

    def _look_up(self, users: set[str]) -> None:
        """People join the organization while a backend runs."""
        if strangers := users - self._looked_up:
            self.names = self.remote.members()
            self._looked_up |= strangers | self.names.keys()
            self.version += 1

    def _census(self) -> tuple[int, datetime | None]:
        """The number of tasks, and a time on the server's clock before any change still to be seen."""
        page, date = self.remote.query("id,updated_at", {"ordering": [_NEWEST_FIRST]}, page_size=1)
        if not page["tasks"]:
            return 0, None
        newest = datetime.fromisoformat(page["tasks"][0]["updated_at"].replace("Z", "+00:00"))
        now = parsedate_to_datetime(date) if date else newest
        return page["total"], min(newest, now - _COMMIT_LAG)


class ModelMirror:
    """A bulk import of predictions touches no task and fires no webhook, so this watches their counts."""

    def __init__(self, remote: RemoteProject) -> None:
        self._remote = remote
        self.predictions = ModelPredictions()
        self._census: Census = {}

    def catch_up(self, names: tuple[str, ...], touched: Collection[int] = ()) -> bool:
        """Returns whether anything changed. `touched` are the tasks that changed since the last call."""
        earlier, census = self.predictions, _model_census(self._remote) if names else {}
        own = {name: census[name] for name in names if name in census}
        if (names, own) == (earlier.named, self._census):
            return False
        # A live model predicts one task at a time, and that does touch the task.
        fresh = self._with_tasks(touched) if names == earlier.named else None
        if fresh is None or not self._is_complete(fresh, own):
            fresh = ModelPredictions(names)
            for prediction in (
                self._remote.gateway.get("predictions/", project=self._remote.id) if own else ()
            ):
                fresh.add(str(prediction["task"]), [prediction])
        fresh.versions = set(census)
        self.predictions, self._census = fresh, own
        return True

    def _with_tasks(self, tasks: Collection[int]) -> ModelPredictions:
        fresh = replace(self.predictions, by_task=dict(self.predictions.by_task))
        for task in self._remote.tasks_by_id("id,predictions", tasks):
            fresh.by_task.pop(str(task["id"]), None)
            fresh.add(str(task["id"]), task["predictions"])
        return fresh

    def _is_complete(self, fresh: ModelPredictions, census: Census) -> bool:
        """Whether each model that changed has only grown, by the predictions that were just read."""
        counts = Counter(each.model for predictions in fresh.by_task.values() for each in predictions)
        return self._census.keys() <= census.keys() and all(
            self._census.get(name, (0, ""))[0] < count == counts[name]
            for name, (count, latest) in census.items()
            if (count, latest) != self._census.get(name)
        )


def _model_census(remote: RemoteProject) -> Census:
    versions = remote.gateway.get(f"projects/{remote.id}/model-versions/", extended="true")["static"]
    return {each["model_version"] or "": (each["count"], each["latest"]) for each in versions}


def check_models(remote: RemoteProject, names: tuple[str, ...] | None) -> None:
    if names:
        ModelPredictions(names, versions=set(_model_census(remote))).check(f"Project {remote.id}")


def note_cells(task: Json, columns: OurColumns) -> None:
    for name in columns.keys() - task["data"].keys():
        columns[name].pop(task["id"], None)
    for name, cell in task["data"].items():
        if name.startswith(OUR_PREFIX):
            columns.setdefault(name, {})[task["id"]] = str(cell)


def _about_review(record: Record) -> tuple[object, ...]:
    return record.reviewers, record.earlier_decisions, record.audit_seed, record.audit_size


def _written(time: datetime) -> str:
    return time.astimezone(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
