"""Keep exactly one prediction of ours on each answered task, by writing only differences."""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ls_kos_plugin.consensus import Prediction
from ls_kos_plugin.consensus.model_predictions import MODEL_VERSION
from ls_kos_plugin.controls import ResultItem, decimal_point, is_our_copy, read_result, say_the_same
from ls_kos_plugin.progress import Progress, in_one_step, in_steps
from ls_kos_plugin.studio.api.gateway import Gateway, Unconfirmed
from ls_kos_plugin.studio.api.project import Json, RemoteProject, send_in_parts

#: A confidence that moved by less than this is left as it is.
NOTICEABLE_CHANGE = 0.02
#: A bulk import recounts the whole project; one prediction by itself costs as much as this many tasks do.
_TASKS_PER_SINGLE_WRITE = 60
#: Reading one task's predictions costs as much as reading this many with the whole project's.
_TASKS_PER_SINGLE_READ = 10
_OFFER = "interactive_mode"
_IMPORT_SIZE = 25_000
_BULK_TIMEOUT_SECONDS = 1800.0


class Stored(NamedTuple):
    id: int
    #: None if the result is not as we wrote it.
    result: tuple[ResultItem, ...] | None
    score: float
    #: How its ids write the score. That changes when a project's first regions are merged.
    point: str
    is_offered: bool


@dataclass
class Changes:
    #: Tasks.
    create: list[int] = field(default_factory=list)
    #: (task, prediction)
    update: list[tuple[int, int]] = field(default_factory=list)
    remove: list[tuple[int, int]] = field(default_factory=list)

    def tasks(self) -> set[int]:
        return {*self.create, *(task for task, _ in self.update + self.remove)}


def prediction_body(prediction: Prediction) -> Json:
    return {"model_version": MODEL_VERSION, "result": prediction.result, "score": prediction.score}


def put(gateway: Gateway, task: int, prediction: Prediction, stored: int | None) -> None:
    """Write over the stored prediction with this id, or else add one."""
    body = {"task": task, **prediction_body(prediction)}
    if stored is None:
        gateway.post("predictions/", body)
    else:
        gateway.patch(f"predictions/{stored}/", body)


def offered(prediction: Prediction) -> Prediction:
    """The editor starts a new annotation from items with this flag, so that + and Submit accept them."""
    return prediction._replace(result=[item | {_OFFER: False} for item in prediction.result])


def _is_offered(result: Iterable[Json]) -> bool:
    return any(item.get(_OFFER) is False for item in result)


class Predictions:
    def __init__(self, remote: RemoteProject, left_alone: Container[int] = ()) -> None:
        """Another thread may add tasks to `left_alone` at any time."""
        self._remote, self._left_alone = remote, left_alone
        self._stored: dict[int, list[Stored]] | None = None
        self.has_other_models = False
        #: The tasks whose score has to be exact.
        self.decided: Collection[str] = ()
        #: The tasks that a reviewer is about to open. The others can wait to be `offered`.
        self.queued: Collection[int] = ()

    def changes(
        self, wanted: Mapping[int, Prediction], touched: Collection[int], mistaken: Collection[int]
    ) -> Changes:
        """What would have to be written.

        `touched` tasks may differ from what we last saw. `mistaken` ones are written however near they are.
        """
        if self._stored is None:
            self._read_all()
            suspects = None
        else:
            # Another writer may have got there first, so look again at whatever seems to need a write.
            suspects = self._compare(wanted, None).tasks().union(touched, mistaken)
            self._read(suspects)
        changes = self._compare(wanted, suspects, mistaken)
        changes.update.sort(key=lambda pair: pair[0] not in touched)  # What people just did shows first.
        return changes

    def write(
        self, wanted: Mapping[int, Prediction], changes: Changes, n_tasks: int, progress: Progress
    ) -> None:
        """Write, then read back and mend: the bulk import drops some valid predictions without a word."""
        in_bulk = len(changes.create) > 2 + n_tasks / _TASKS_PER_SINGLE_WRITE
        for _ in range(3):
            if not (tasks := changes.tasks()):
                return
            if in_bulk:
                self._import({task: wanted[task] for task in changes.create}, progress)
                changes, in_bulk = Changes([], changes.update, changes.remove), False
            self._write_singly(wanted, changes, progress)
            self._read(tasks)
            changes = self._compare(wanted, tasks)
        if tasks := changes.tasks():
            raise Unconfirmed(
                "Label Studio did not keep our predictions for {tasks:#task}. "
                "Check that no other ls-kos is writing to this project with another method.",
                code="predictions_not_kept",
                tasks=len(tasks),
            )

    def wrongly_offered(self, wanted: Mapping[int, Prediction]) -> list[int]:
        """The tasks whose prediction should be `offered` and is not, or the reverse. Doubtful first."""
        stored = self._stored or {}
        tasks = (
            task
            for task, prediction in wanted.items()
            if any(each.is_offered != _is_offered(prediction.result) for each in stored.get(task, ()))
        )
        return sorted(tasks, key=lambda task: wanted[task].score)

    def _compare(
        self, wanted: Mapping[int, Prediction], tasks: Iterable[int] | None, mistaken: Container[int] = ()
    ) -> Changes:
        stored = self._stored or {}
        changes, drifted = Changes(), []
        for task in sorted(wanted.keys() | stored.keys() if tasks is None else tasks):
            if task in self._left_alone:
                continue
            # Every writer keeps the oldest of several, so that two never remove each other's.
            ours = sorted(stored.get(task, []), key=lambda prediction: prediction.id)
            changes.remove += [(task, extra.id) for extra in ours[task in wanted :]]
            if task not in wanted:
                continue
            if not ours:
                changes.create.append(task)
            elif (
                task in mistaken
                or ours[0].result is None
                or not say_the_same(ours[0].result, read_result(wanted[task].result))
                or ours[0].point != decimal_point(wanted[task].result)
                or (task in self.queued and ours[0].is_offered != _is_offered(wanted[task].result))
                or (ours[0].score != wanted[task].score and str(task) in self.decided)
            ):
                changes.update.append((task, ours[0].id))
            elif (drift := abs(ours[0].score - wanted[task].score)) > NOTICEABLE_CHANGE:
                drifted.append((-drift, task, ours[0].id))
        changes.update += [(task, prediction) for _, task, prediction in sorted(drifted)]
        return changes

    def _import(self, predictions: Mapping[int, Prediction], progress: Progress) -> None:
        bodies = [{"task": task, **prediction_body(prediction)} for task, prediction in predictions.items()]
        path, created = f"projects/{self._remote.id}/import/predictions", 0

        def send(part: Sequence[Json]) -> None:
            nonlocal created
            created += self._remote.gateway.post(path, part, timeout=_BULK_TIMEOUT_SECONDS)["created"]
            progress("Importing predictions", created, len(bodies))

        progress("Importing predictions", 0, len(bodies))
        send_in_parts(bodies, send, _IMPORT_SIZE)

    def _write_singly(self, wanted: Mapping[int, Prediction], changes: Changes, progress: Progress) -> None:
        gateway = self._remote.gateway
        writes = [*((task, None) for task in changes.create), *changes.update]
        total = len(writes) + len(changes.remove)
        steps = iter(range(1, total + 1))
        for task, stored in writes:
            if task not in self._left_alone:
                put(gateway, task, wanted[task], stored)
            progress("Writing predictions", next(steps), total)
        for _, prediction in changes.remove:
            gateway.delete(f"predictions/{prediction}/")
            progress("Writing predictions", next(steps), total)

    def _read_all(self) -> None:
        predictions = self._remote.gateway.get("predictions/", project=self._remote.id)
        self._stored, self.has_other_models = {}, False
        self._remember(predictions)

    def _read(self, tasks: Collection[int]) -> None:
        if self._stored is None or len(tasks) > len(self._stored) / _TASKS_PER_SINGLE_READ + 100:
            self._read_all()
            return
        found = list(self._remote.tasks_by_id("id,predictions", tasks))
        for task in tasks:
            self._stored.pop(task, None)
        self._remember(prediction for task in found for prediction in task["predictions"])

    def _remember(self, predictions: Iterable[Json]) -> None:
        assert self._stored is not None
        for prediction in predictions:
            if prediction["model_version"] != MODEL_VERSION:
                self.has_other_models = True
                continue
            result = prediction["result"] or []
            items = read_result(result)
            stored = Stored(
                prediction["id"],
                items if not result or is_our_copy(result, items) else None,
                prediction["score"] or 0,
                decimal_point(result),
                _is_offered(result),
            )
            self._stored.setdefault(prediction["task"], []).append(stored)


def delete_predictions(remote: RemoteProject, kept: Collection[int], progress: Progress) -> tuple[int, int]:
    """Delete ours, except those with the `kept` ids. Returns how many went and how many stay."""
    found = remote.gateway.get("predictions/", project=remote.id)
    ours = {each["id"] for each in found if each["model_version"] == MODEL_VERSION}
    leaving = ours.difference(kept)
    if leaving and leaving == ours:
        path, body = f"projects/{remote.id}/model-versions/", {"model_version": MODEL_VERSION}
        with in_one_step(progress, "Deleting predictions"):
            remote.gateway.request("DELETE", path, body, timeout=_BULK_TIMEOUT_SECONDS)
    else:
        for prediction in in_steps(progress, "Deleting predictions", leaving):
            remote.gateway.delete(f"predictions/{prediction}/")
    return len(leaving), len(ours - leaving)
