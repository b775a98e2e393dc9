"""`make demo`: a local Label Studio, the backend, and a project that a simulated team has labelled."""

import os
import random
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from label_studio_sdk import LabelStudio

from devtools.crowds import choices_config, consensus_labels, simulated_tasks
from devtools.label_studio import ADMIN, LocalLabelStudio, label_studio
from devtools.processes import LS_KOS, backend_service
from ls_kos_plugin import Project

N_TASKS, PER_TASK = 400, 3
SKILLS = (0.96, 0.93, 0.88, 0.8, 0.62, 0.34)
TEAM = {f"simulated-{number}@example.com": skill for number, skill in enumerate(SKILLS, 1)}
PRODUCTS = ("kettle", "desk lamp", "backpack", "toaster", "keyboard", "umbrella", "blender", "tent")
REVIEWS = {
    "positive": ("The {} works beautifully.", "Best {} I have owned.", "This {} was worth every penny."),
    "neutral": ("The {} arrived on Tuesday.", "It is a {}, as described.", "The {} comes in two sizes."),
    "negative": ("The {} broke in a week.", "I regret buying this {}.", "A flimsy, overpriced {}."),
}


def load_project(studio: LocalLabelStudio) -> tuple[int, dict[int, str]]:
    tasks, truth = simulated_tasks(studio, TEAM, list(REVIEWS), N_TASKS, PER_TASK)
    rng = random.Random(0)
    for task, label in zip(tasks, truth, strict=True):
        task["data"]["text"] = rng.choice(REVIEWS[label]).format(rng.choice(PRODUCTS))
    project, ids = studio.create_project("Product reviews (simulated)", choices_config(list(REVIEWS)), tasks)
    return project, dict(zip(ids, truth, strict=True))


def wait_for_consensus(studio: LocalLabelStudio, project: int) -> dict[int, str]:
    for _ in range(240):
        if len(labels := consensus_labels(studio, project)) == N_TASKS:
            return labels
        time.sleep(0.5)
    raise RuntimeError("The backend wrote no consensus within two minutes.")


def majority_labels(studio: LocalLabelStudio, project: int) -> dict[int, str]:
    labels = (
        Project(LabelStudio(base_url=studio.url, api_key=studio.token), project).aggregate("majority").labels
    )
    return dict(zip(labels["task"].astype(int), labels["label"], strict=True))


def accuracy(labels: Mapping[int, str], truth: Mapping[int, str]) -> float:
    return sum(labels[task] == label for task, label in truth.items()) / len(truth)


def run(folder: Path) -> None:
    print("Starting Label Studio, which takes about a minute.", flush=True)
    with (
        label_studio(folder, port=8080) as studio,
        backend_service(studio.environment, folder / "backend.log", port=9090) as backend,
    ):
        project, truth = load_project(studio)
        connect = [*LS_KOS, "connect", "--project", str(project), "--backend-url", backend.url]
        subprocess.run(connect, env={**os.environ, **studio.environment}, check=True)
        print(
            f"""
A simulated team of {len(TEAM)} labelled {N_TASKS} made-up reviews, {PER_TASK} answers each.
Labels that are right:
  ls-kos         {accuracy(wait_for_consensus(studio, project), truth):.1%}
  majority vote  {accuracy(majority_labels(studio, project), truth):.1%}

Label Studio    {studio.url}/projects/{project}/data
Log in as       {ADMIN}  with password  {studio.password}
Quality report  {backend.url}/projects/{project}/report

Annotate a task and watch its prediction follow. To try the commands in another terminal:
  export LABEL_STUDIO_URL={studio.url} LABEL_STUDIO_API_KEY={studio.token}
  .venv/bin/ls-kos status --project {project}

Press Ctrl-C to stop. Nothing is kept.""",
            flush=True,
        )
        while True:
            time.sleep(3600)


def main() -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    for name in ("BASIC_AUTH_USER", "BASIC_AUTH_PASS"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory(prefix="ls-kos-demo-") as folder, suppress(KeyboardInterrupt):
        run(Path(folder))
    print("\nStopped.")


if __name__ == "__main__":
    main()
