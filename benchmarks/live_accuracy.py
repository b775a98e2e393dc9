"""Import a public data set into a real Label Studio, run `ls-kos sync`, and score what the server stores.

Usage: python -m benchmarks.live_accuracy FOLDER, where FOLDER has responses.csv and truth.csv.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from devtools.crowds import annotation, choice, choices_config, consensus_labels
from devtools.label_studio import LocalLabelStudio, label_studio
from devtools.processes import LS_KOS


def measure(studio: LocalLabelStudio, folder: Path) -> None:
    responses = pd.read_csv(folder / "responses.csv", dtype=str)
    truth = pd.read_csv(folder / "truth.csv", dtype=str).set_index("task")["label"]
    users = {name: studio.user(f"worker-{name}@example.com") for name in responses["annotator"].unique()}
    tasks = {
        task: {
            "data": {"text": task},
            "annotations": [annotation(users[row.annotator], choice(row.label)) for row in rows.itertuples()],
        }
        for task, rows in responses.groupby("task")
    }
    config = choices_config(sorted(responses["label"].unique()))
    project, ids = studio.create_project(f"Data set {folder.name}", config, list(tasks.values()))
    subprocess.run(
        [*LS_KOS, "sync", "--project", str(project)], env=os.environ | studio.environment, check=True
    )
    stored = consensus_labels(studio, project)
    labels = pd.Series([stored[task] for task in ids], index=list(tasks))
    print(f"{folder.name}: {len(users)} annotators, {(labels[truth.index] == truth).mean():.2%} right")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, label_studio(Path(scratch)) as server:
        measure(server, Path(sys.argv[1]))
