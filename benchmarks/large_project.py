"""Large simulated projects, written straight into a throw-away Label Studio's database.

Importing 100,000 answered tasks through the API takes longer than all that is measured on them.
"""

import json
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from devtools.crowds import Json, annotation, choices_config, simulated_tasks
from devtools.label_studio import LocalLabelStudio
from ls_kos_plugin.consensus import Prediction, collect_votes, infer_consensus, read_task
from ls_kos_plugin.controls import parse_config

LABELS = ["positive", "neutral", "negative"]
PER_TASK, BOXES_PER_IMAGE, SPANS_PER_TEXT = 5, 10, 5
_BOX_CONFIG = """<View><Image name="image" value="$image"/>
<RectangleLabels name="boxes" toName="image">{}</RectangleLabels></View>"""
_SPAN_CONFIG = '<View><Text name="text" value="$text"/><Labels name="spans" toName="text">{}</Labels></View>'
_OPTIONS = "".join(f'<Label value="{label}"/>' for label in LABELS)
#: Each span starts a stretch of this many words. A word and its space are this many characters.
_STRETCH, _WORD = 8, 6
_LONG_AGO = "2025-01-01 00:00:00"


class Simulated(NamedTuple):
    config: str
    #: In the shape of an import.
    tasks: list[Json]


def team(size: int) -> dict[str, float]:
    """Each email's chance of being right."""
    return {
        f"simulated-{number}@example.com": skill for number, skill in enumerate(np.linspace(0.5, 0.95, size))
    }


def choices(studio: LocalLabelStudio, n_tasks: int, n_annotators: int) -> Simulated:
    tasks, _ = simulated_tasks(studio, team(n_annotators), LABELS, n_tasks, PER_TASK)
    return Simulated(choices_config(LABELS), tasks)


def boxes(studio: LocalLabelStudio, n_tasks: int, n_annotators: int) -> Simulated:
    rng = np.random.default_rng(0)
    people = [(studio.user(email), skill) for email, skill in team(n_annotators).items()]
    tasks = []
    for number in range(n_tasks):
        truth = rng.uniform([2, 2, 8, 8], [75, 75, 20, 20], (BOXES_PER_IMAGE, 4))
        labels = rng.choice(LABELS, BOXES_PER_IMAGE).tolist()
        annotations = []
        for user, skill in (people[each] for each in rng.choice(n_annotators, PER_TASK, replace=False)):
            drawn = (truth + rng.normal(0, 1.1 - skill, truth.shape)).clip(0).tolist()
            annotations.append(annotation(user, list(map(_box, drawn, labels))))
        tasks.append({"data": {"image": f"{number}.png"}, "annotations": annotations})
    return Simulated(_BOX_CONFIG.format(_OPTIONS), tasks)


def _box(edges: Sequence[float], label: str) -> Json:
    value = dict(zip(("x", "y", "width", "height"), edges, strict=True))
    return {
        "from_name": "boxes",
        "to_name": "image",
        "type": "rectanglelabels",
        "original_width": 1000,
        "original_height": 1000,
        "value": value | {"rotation": 0, "rectanglelabels": [label]},
    }


def spans(studio: LocalLabelStudio, n_tasks: int, n_annotators: int) -> Simulated:
    """Where people err, they miss a span or take in one more word."""
    rng = np.random.default_rng(0)
    people = [(studio.user(email), skill) for email, skill in team(n_annotators).items()]
    tasks = []
    for _ in range(n_tasks):
        text = " ".join(f"w{word:04}" for word in rng.integers(5000, size=SPANS_PER_TEXT * _STRETCH))
        truth = list(zip(rng.integers(1, 4, SPANS_PER_TEXT), rng.choice(LABELS, SPANS_PER_TEXT), strict=True))
        annotations = []
        for user, skill in (people[each] for each in rng.choice(n_annotators, PER_TASK, replace=False)):
            marked = [
                _span(text, place * _STRETCH, int(words + (rng.random() > skill)), str(label))
                for place, (words, label) in enumerate(truth)
                if rng.random() < (1 + skill) / 2
            ]
            annotations.append(annotation(user, marked))
        tasks.append({"data": {"text": text}, "annotations": annotations})
    return Simulated(_SPAN_CONFIG.format(_OPTIONS), tasks)


def _span(text: str, first_word: int, words: int, label: str) -> Json:
    start, end = first_word * _WORD, (first_word + words) * _WORD - 1
    value = {"start": start, "end": end, "text": text[start:end], "labels": [label]}
    return {"from_name": "spans", "to_name": "text", "type": "labels", "value": value}


def full_result(config: str, tasks: dict[int, Json]) -> dict[int, Prediction]:
    """What a full run makes of these tasks, by id."""
    read = [read_task(task | {"id": number}, {}) for number, task in tasks.items()]
    predictions = infer_consensus(collect_votes(read, title="", config=parse_config(config))).predictions()
    return {int(task): prediction for task, prediction in predictions.items()}


def store(
    studio: LocalLabelStudio, simulated: Simulated, *, with_predictions: bool
) -> tuple[int, dict[int, Json]]:
    """A new project's id, and its tasks by id."""
    project, _ = studio.create_project("Benchmark", simulated.config, [])
    with closing(sqlite3.connect(studio.database, timeout=60)) as database, database:

        def insert(table: str, rows: list[Json], **shared: Any) -> None:
            shared |= {"project_id": project, "created_at": _LONG_AGO, "updated_at": _LONG_AGO}
            columns = [*rows[0], *shared]
            database.executemany(
                f"INSERT INTO {table} ({','.join(columns)}) VALUES ({','.join('?' * len(columns))})",
                ((*row.values(), *shared.values()) for row in rows),
            )

        (last,) = database.execute("SELECT coalesce(max(id), 0) FROM task").fetchone()
        tasks = dict(enumerate(simulated.tasks, last + 1))
        predictions = full_result(simulated.config, tasks) if with_predictions else {}
        rows = [
            {
                "id": number,
                "inner_id": number - last,
                "data": json.dumps(task["data"]),
                "is_labeled": bool(task["annotations"]),
                "total_annotations": len(task["annotations"]),
                "total_predictions": number in predictions,
            }
            for number, task in tasks.items()
        ]
        insert("task", rows, overlap=1, cancelled_annotations=0, comment_count=0, unresolved_comment_count=0)
        rows = [
            {"task_id": number, "completed_by_id": each["completed_by"], "result": json.dumps(each["result"])}
            for number, task in tasks.items()
            for each in task["annotations"]
        ]
        insert("task_completion", rows, was_cancelled=False, ground_truth=False, result_count=1)
        if predictions:
            rows = [
                {"task_id": number, "result": json.dumps(each.result), "score": each.score}
                for number, each in predictions.items()
            ]
            insert("prediction", rows, model_version="ls-kos", mislabeling=0)
    return project, tasks
