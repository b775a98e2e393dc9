"""The delay from a new annotation to its prediction, with the backend and a real Label Studio.

Usage: python -m benchmarks.freshness choices|spans|boxes|first-fill [--tasks N]
It runs on Linux only.
"""

import argparse
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.large_project import Simulated, boxes, choices, full_result, spans, store
from devtools.crowds import Json
from devtools.label_studio import LocalLabelStudio, label_studio
from devtools.processes import LS_KOS, Service, backend_service
from ls_kos_plugin.controls import read_result, say_the_same
from ls_kos_plugin.studio.sync.predictions import NOTICEABLE_CHANGE

IN_A_ROW = 20
#: Longer than the pause that the backend waits for before it writes reliability.
QUIET_SECONDS = 7


class Trial:
    """A connected project whose last tasks get their first annotation, one at a time."""

    def __init__(
        self, studio: LocalLabelStudio, simulated: Simulated, n_new: int, *, is_filled: bool
    ) -> None:
        self.studio, self.config = studio, simulated.config
        old, new = simulated.tasks[:-n_new], simulated.tasks[-n_new:]
        start = simulated._replace(tasks=[*old, *(task | {"annotations": []} for task in new)])
        self.project, self.tasks = store(studio, start, with_predictions=is_filled)
        self.coming = zip(list(self.tasks)[-n_new:], (task["annotations"][0] for task in new), strict=True)
        self.answered: list[int] = []

    def connect(self, backend: Service) -> None:
        command = [*LS_KOS, "connect", "--project", str(self.project), "--backend-url", backend.url]
        subprocess.run(command, env={**os.environ, **backend.environment}, check=True, capture_output=True)

    def prediction(self, task: int) -> Json:
        while not (found := self.studio.api("GET", "predictions/", task=task)):
            time.sleep(0.1)
        return dict(found[0])

    def delay(self, pause: float = 0.0) -> float:
        task, annotation = next(self.coming)
        self.tasks[task]["annotations"] = [annotation]
        self.answered.append(task)
        time.sleep(pause)
        started = time.perf_counter()
        self.studio.api("POST", f"tasks/{task}/annotations/", annotation)
        self.prediction(task)
        return time.perf_counter() - started

    def compare_with_full_run(self) -> None:
        """Later answers move the earlier tasks, and a slight move is not written."""
        full = full_result(self.config, self.tasks)
        pairs = [(self.prediction(task), full[task]) for task in self.answered]
        near = sum(
            say_the_same(read_result(stored["result"]), read_result(wanted.result))
            and abs(stored["score"] - wanted.score) <= NOTICEABLE_CHANGE
            for stored, wanted in pairs
        )
        stored, wanted = pairs[-1]
        is_exact = (stored["result"], stored["score"]) == wanted
        print(f"  In step with a full run: {near} of {len(pairs)}. The last is exactly the same: {is_exact}")


@contextmanager
def backend_of(studio: LocalLabelStudio) -> Iterator[Service]:
    with (
        tempfile.NamedTemporaryFile() as log,
        backend_service(studio.environment, Path(log.name), "--poll", "3600") as backend,
    ):
        yield backend


def of_process(service: Service, name: str) -> str:
    assert service.process
    return Path(f"/proc/{service.process.pid}/{name}").read_text()


def peak_megabytes(service: Service) -> float:
    return int(re.findall(r"VmHWM:\s+(\d+)", of_process(service, "status"))[0]) / 1024


def wait_until_idle(backend: Service) -> None:
    """Until it has used next to no processor time for a while."""
    ticks: list[int] = []
    while len(ticks) <= QUIET_SECONDS or ticks[-1] - ticks[-1 - QUIET_SECONDS] > 1:
        ticks.append(sum(map(int, of_process(backend, "stat").split()[13:15])))
        time.sleep(1)


def show(what: str, seconds: Sequence[float]) -> None:
    figures = f"median {np.median(seconds):.1f} s, worst {max(seconds):.1f} s of {len(seconds)}"
    print(f"  {what}: {figures}, at a load of {os.getloadavg()[0]:.1f}")


def large_project(studio: LocalLabelStudio, simulated: Simulated, n_at_rest: int) -> None:
    trial = Trial(studio, simulated, n_at_rest + IN_A_ROW, is_filled=True)
    with backend_of(studio) as backend:
        trial.connect(backend)
        while not (first := re.search(r"\d+ predictions created.*", backend.log.read_text())):
            time.sleep(1)
        print(f"  First refresh: {first[0]}")
        at_rest = []
        for _ in range(n_at_rest):
            wait_until_idle(backend)
            at_rest.append(trial.delay())
        show("At rest", at_rest)
        show("In a row", [trial.delay(pause) for pause in np.random.default_rng(0).uniform(0, 2, IN_A_ROW)])
        wait_until_idle(backend)
        if refreshes := re.findall(r"unchanged, in (\S+) s", backend.log.read_text())[1:]:
            show("A full refresh", list(map(float, refreshes)))
        print(f"  Peak memory: {peak_megabytes(backend):.0f} MB")
    trial.compare_with_full_run()


def first_fill(studio: LocalLabelStudio, simulated: Simulated, n_fills: int) -> None:
    delays = []
    for _ in range(n_fills):
        trial = Trial(studio, simulated, 1, is_filled=False)
        with backend_of(studio) as backend:
            trial.connect(backend)
            trial.prediction(min(trial.tasks))
            delays.append(trial.delay())
            wait_until_idle(backend)
            (connected,) = studio.api("GET", "ml/", project=trial.project)
            studio.api("DELETE", f"ml/{connected['id']}")
    show("Just after the first fill", delays)
    trial.compare_with_full_run()


#: What is measured, on what, with how many tasks and annotators.
CASES = {
    "choices": (large_project, choices, 100_000, 20),
    "spans": (large_project, spans, 10_000, 20),
    "boxes": (large_project, boxes, 10_000, 20),
    "first-fill": (first_fill, choices, 462, 76),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--tasks", type=int)
    parser.add_argument("--repeats", type=int, default=3, help="How many answers at rest, or first fills.")
    options = parser.parse_args()
    measure, simulate, n_tasks, n_annotators = CASES[options.case]
    with tempfile.TemporaryDirectory() as scratch, label_studio(Path(scratch)) as server:
        measure(server, simulate(server, options.tasks or n_tasks, n_annotators), options.repeats)
