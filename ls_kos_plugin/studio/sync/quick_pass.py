"""Provisional predictions for the tasks that were just answered, ahead of the full run."""

import random
import threading
from collections.abc import Mapping

from ls_kos_plugin.consensus import Prediction, Task, infer_consensus, read_task
from ls_kos_plugin.consensus.merging.base import MergeOptions
from ls_kos_plugin.consensus.model_predictions import MODEL_VERSION
from ls_kos_plugin.studio.api.project import Json
from ls_kos_plugin.studio.mirror import Mirror
from ls_kos_plugin.studio.record.reviewing import current_reviewers
from ls_kos_plugin.studio.sync.predictions import offered, put

#: The sample is the share of the project that the full run would merge in this time.
SAMPLE_SECONDS = 0.1
#: More than a full run can write between two passes. The rest of a larger burst waits for the full run.
_MAX_TASKS = 40


class QuickPass:
    """Merges the changed tasks together with a sample of the others, from which it judges the annotators.

    `run` is called on a thread of its own while full runs go on, and changes nothing in the mirror.
    The full run calls the other methods, and has the last word on every task.
    """

    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror
        self._options = MergeOptions()
        self._turn = threading.Lock()
        #: The tasks as their predictions have them.
        self._known: dict[int, Task] = {}
        self._sample: list[int] = []
        #: By task, what was written since the full run began to read. That run leaves these tasks alone.
        #: None if the write may have failed.
        self.ahead: dict[int, Prediction | None] = {}
        #: The same for earlier writes, which the full run has yet to confirm or replace.
        self.unconfirmed: dict[int, Prediction | None] = {}

    def run(self) -> int:
        """Returns how many predictions it wrote. It does nothing before the first full run."""
        with self._turn:
            latest = self._mirror.latest(_MAX_TASKS) if self._known else []
            read = {raw["id"]: read_task(raw, {}) for raw in latest}
            if not (changed := {task: each for task, each in read.items() if self._is_news(task, each)}):
                return 0
            tasks = {task: self._known[task] for task in self._sample} | changed
            dataset, options = self._mirror.dataset(tasks.values()), self._options
            consensus = infer_consensus(dataset, options.method, options.seed, threshold=options.threshold)
            predictions = consensus.predictions({each.id for each in changed.values()})
            for raw in latest:
                if prediction := predictions.get(str(raw["id"])):
                    self._write(raw, prediction)
            self._known |= changed
            return len(predictions)

    def hand_over(self) -> None:
        """Call this just before a full run reads, which then knows all that was written so far."""
        with self._turn:
            self.unconfirmed |= self.ahead
            self.ahead.clear()

    def follow(self, options: MergeOptions, seconds: float) -> None:
        """Go on from a full run that took this long to merge the mirror, and is about to write."""
        tasks = dict(self._mirror.tasks)
        answered = [task for task, each in tasks.items() if each.annotations]
        share = SAMPLE_SECONDS / seconds if seconds > SAMPLE_SECONDS else 1
        sample = random.Random(0).sample(answered, round(share * len(answered)))
        with self._turn:
            tasks |= {task: self._known[task] for task in self.ahead.keys() & self._known.keys()}
            self._options, self._known, self._sample = options, tasks, sample

    def mistaken(self, wanted: Mapping[int, Prediction]) -> set[int]:
        """The tasks whose provisional prediction differs from the full run's, however slightly."""
        return {task for task, written in self.unconfirmed.items() if written != wanted.get(task)}

    def _is_news(self, task: int, latest: Task) -> bool:
        """Our own writes touch tasks too."""
        return latest.annotations != (self._known[task].annotations if task in self._known else ())

    def _write(self, raw: Json, prediction: Prediction) -> None:
        task = raw["id"]
        if current_reviewers(self._mirror.record):
            prediction = offered(prediction)
        ours = (each["id"] for each in raw["predictions"] if each["model_version"] == MODEL_VERSION)
        self.ahead[task] = None
        put(self._mirror.remote.gateway, task, prediction, min(ours, default=None))
        self.ahead[task] = prediction
