"""Time `ls-kos aggregate` on large simulated files, and measure its peak memory.

    python benchmarks/large_export.py [--tasks 100000] [CASE ...]

It fails if the JSON export takes more than 20 s or 800 MB, or if bigger task data needs more memory.
"""

import argparse
import csv
import json
import os
import random
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from command_cost import Cost, cost_of

MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 20, 800, 1.1
ANNOTATORS, ANSWERS_PER_TASK = 30, 5
SENTIMENTS, TOPICS = ["positive", "negative", "neutral"], ["price", "quality", "delivery"]


class Answer(NamedTuple):
    annotator: int
    sentiment: str
    topics: list[str]
    stars: int


def crowd(tasks: int) -> Iterator[tuple[int, list[Answer]]]:
    """Each annotator knows the truth with a probability of their own, and otherwise guesses."""
    rng = random.Random(0)
    skill = [rng.uniform(0.4, 0.95) for _ in range(ANNOTATORS)]

    def guess() -> tuple[str, list[str], int]:
        return rng.choice(SENTIMENTS), [topic for topic in TOPICS if rng.random() < 0.4], rng.randint(1, 5)

    for task in range(1, tasks + 1):
        truth, people = guess(), rng.sample(range(ANNOTATORS), ANSWERS_PER_TASK)
        yield task, [Answer(who + 1, *(truth if rng.random() < skill[who] else guess())) for who in people]


def moment(number: int) -> str:
    return f"2026-01-01T10:00:00.{number % 1_000_000:06}Z"


def annotation(task: int, number: int, answer: Answer, all_controls: bool) -> dict[str, Any]:
    """With every field that Label Studio 1.23 exports."""
    values: list[tuple[str, str, Any]] = [("sentiment", "choices", [answer.sentiment])]
    if all_controls:
        values += [("topics", "choices", answer.topics), ("stars", "rating", answer.stars)]
    unique = uuid.uuid5(uuid.NAMESPACE_OID, str(number))
    result = [
        {"value": {kind: value}, "id": unique.hex[place : place + 10], "from_name": name, "to_name": "text"}
        | {"type": kind, "origin": "manual"}
        for place, (name, kind, value) in enumerate(values)
        if value
    ]
    return (
        {"id": number, "completed_by": answer.annotator, "result": result, "was_cancelled": False}
        | {"ground_truth": False, "created_at": moment(number), "updated_at": moment(number + 1)}
        | {"draft_created_at": None, "lead_time": 2 + number % 9973 / 1000, "prediction": {}}
        | {"result_count": len(result), "unique_id": str(unique), "import_id": None, "last_action": None}
        | {"bulk_created": False, "task": task, "project": 1, "updated_by": answer.annotator}
        | {"parent_prediction": None, "parent_annotation": None, "last_created_by": None}
    )


def text_of(task: int, length: int) -> str:
    return (f"Simulated review {task}. " * length)[:length]


def write_export(stream: TextIO, tasks: int, *, all_controls: bool = False, text_length: int = 200) -> None:
    for task, answers in crowd(tasks):
        numbered = enumerate(answers, task * ANSWERS_PER_TASK)
        record = (
            {"id": task, "annotations": [annotation(task, n, a, all_controls) for n, a in numbered]}
            | {"drafts": [], "predictions": [], "data": {"text": text_of(task, text_length)}, "meta": {}}
            | {"created_at": moment(task), "updated_at": moment(task), "allow_skip": True, "inner_id": task}
            | {"total_annotations": len(answers), "cancelled_annotations": 0, "total_predictions": 0}
            | {"comment_count": 0, "unresolved_comment_count": 0, "last_comment_updated_at": None}
            | {"project": 1, "updated_by": answers[-1].annotator, "comment_authors": []}
        )
        stream.write(("[" if task == 1 else ",") + json.dumps(record, separators=(",", ":")))
    stream.write("]")


def write_csv_export(stream: TextIO, tasks: int) -> None:
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(
        ["annotation_id", "annotator", "created_at", "id", "lead_time", "sentiment", "text", "updated_at"]
    )
    for task, answers in crowd(tasks):
        for n, a in enumerate(answers, task * ANSWERS_PER_TASK):
            writer.writerow(
                [n, str(a.annotator), moment(n), task, 2.5, a.sentiment, text_of(task, 200), moment(n)]
            )


def write_long_table(stream: TextIO, tasks: int) -> None:
    stream.write("task,annotator,label\n")
    for task, answers in crowd(2 * tasks):
        stream.writelines(f"{task},annotator-{a.annotator},{a.sentiment}\n" for a in answers)


CASES: dict[str, Callable[[TextIO, int], None]] = {
    "json": write_export,
    "json-big-data": partial(write_export, text_length=10_000),
    "json-three-controls": partial(write_export, all_controls=True),
    "csv-export": write_csv_export,
    "long-table": write_long_table,
}


def missed_targets(costs: dict[str, Cost]) -> Iterator[str]:
    for case in costs.keys() & {"json", "json-three-controls"}:
        if costs[case].seconds > MOST_SECONDS or costs[case].megabytes > MOST_MEGABYTES:
            yield f"{case} is over {MOST_SECONDS} s or {MOST_MEGABYTES} MB."
    if costs.keys() >= {"json", "json-big-data"}:
        growth = costs["json-big-data"].megabytes / costs["json"].megabytes
        if growth > MOST_GROWTH:
            yield f"Bigger task data takes {growth:.2f} times the memory."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}")
    parser.add_argument("--tasks", type=int, default=100_000)
    parser.add_argument("--method", default="auto")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    costs = {}
    print("| case | file, MB | wall, s | CPU, s | peak memory, MB |\n|---|--:|--:|--:|--:|")
    for case in arguments.cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder) / case
            with source.open("w", encoding="utf-8", newline="") as stream:
                CASES[case](stream, arguments.tasks)
            command = ["aggregate", source, "--method", arguments.method, "-o", os.devnull]
            wall, cpu, memory = costs[case] = cost_of(command)
            size = source.stat().st_size / 1e6
        print(f"| `{case}` | {size:,.0f} | {wall:.1f} | {cpu:.1f} | {memory:,.0f} |", flush=True)
    sys.exit("\n".join(missed_targets(costs)) or None)


if __name__ == "__main__":
    main()
