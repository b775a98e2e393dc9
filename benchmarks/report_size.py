"""The report's size, and its processor time beyond inference, for large simulated projects.

python benchmarks/report_size.py
"""

import sys
from dataclasses import replace
from functools import partial
from time import process_time
from typing import Any

import numpy as np

from ls_kos_plugin import planning
from ls_kos_plugin.consensus import (
    Annotation,
    Consensus,
    Dataset,
    Task,
    collect_votes,
    infer_consensus,
    read_task,
)
from ls_kos_plugin.controls import read_result
from ls_kos_plugin.planning.crowds import beta, simulate_answers
from ls_kos_plugin.report import build_report, render_html
from ls_kos_plugin.wording import counted

TASKS, PER_TASK, GOLD, QUALITY = 100_000, 3, 500, 0.5
REGION_TASKS, REGION_GOLD = 10_000, 50
MOST_BYTES = 2_000_000
#: Annotators, classes and controls.
PROJECTS = [(10, 2, 1), (800, 4, 1), (800, 10, 1), (800, 200, 1), (800, 4, 3)]


def simulated(n_annotators: int, n_classes: int, n_controls: int) -> Dataset:
    rng = np.random.default_rng(0)
    plan = planning.assign(TASKS, n_annotators, PER_TASK)
    responses, truth = simulate_answers(plan, beta(QUALITY, n_annotators, rng, n_classes), rng, n_classes)
    items = [
        read_result(
            [
                {"from_name": f"control-{n}", "type": "choices", "value": {"choices": [f"class-{label}"]}}
                for n in range(n_controls)
            ]
        )
        for label in range(n_classes)
    ]
    annotations = [[Annotation("manager", items[label], ground_truth=True)] for label in truth[:GOLD]]
    annotations += [[] for _ in range(TASKS - GOLD)]
    for task, annotator, label in zip(responses.task, responses.annotator, responses.label, strict=True):
        annotations[task].append(Annotation(f"annotator-{annotator}@example.com", items[label], seconds=12.0))
    tasks = [Task(str(number), tuple(own), "Some text. " * 14) for number, own in enumerate(annotations)]
    return collect_votes(tasks, title="Simulated project")


def simulated_regions(kind: str) -> Dataset:
    """Each person marks 9 in 10 of a task's regions, a little loosely."""
    rng = np.random.default_rng(0)
    text = " ".join(f"w{number:03}" for number in range(100))

    def region(place: int, slip: float) -> dict[str, Any]:
        label = [f"class-{place % 3}"]
        if kind == "spans":
            start, end = 50 * place, 50 * place + (14 if slip > 1 else 9)
            value = {"start": start, "end": end, "text": text[start:end], "labels": label}
            return {"from_name": kind, "to_name": "text", "type": "labels", "value": value}
        value = {"x": 9 * place + slip, "y": 8 * place, "width": 8, "height": 20, "rectanglelabels": label}
        return {"from_name": kind, "to_name": "image", "type": "rectanglelabels", "value": value}

    def task(number: int) -> Task:
        annotations: list[dict[str, Any]] = [
            {
                "completed_by": int(who),
                "result": [region(place, rng.normal()) for place in range(10) if rng.random() < 0.9],
            }
            for who in rng.choice(20, 5, replace=False)
        ]
        gold = {"completed_by": 99, "ground_truth": True, "result": [region(place, 0) for place in range(10)]}
        annotations += [gold] * (number < REGION_GOLD)
        return read_task({"id": number, "data": {"text": text}, "annotations": annotations}, {})

    return collect_votes([task(number) for number in range(REGION_TASKS)], title="Simulated project")


def without_gold(consensus: Consensus) -> Consensus:
    """The same consensus with no gold to hold out, which would cost another run of inference."""
    controls = {
        name: replace(merged, labels=merged.labels.assign(gold=False))
        for name, merged in consensus.controls.items()
    }
    return replace(consensus, controls=controls)


def main() -> None:
    projects = {
        "{} annotators, {} classes, {}".format(*each[:2], counted(each[2], "control")): partial(
            simulated, *each
        )
        for each in PROJECTS
    } | {kind: partial(simulated_regions, kind) for kind in ("spans", "boxes")}
    print("| project | inference | figures | with gold | page | size |\n|---|" + "---:|" * 5)
    largest = 0
    for name, make in projects.items():
        dataset = make()
        times = [process_time()]
        consensus = infer_consensus(dataset)
        times.append(process_time())
        build_report(without_gold(consensus))
        times.append(process_time())
        report = build_report(consensus)
        times.append(process_time())
        size = len(render_html(report).encode())
        times.append(process_time())
        cells = [
            name,
            *(f"{seconds:.1f} s" for seconds in np.diff(times)),
            f"{size / 1e6:.2f} MB",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        largest = max(largest, size)
    if largest >= MOST_BYTES:
        sys.exit("A page is 2 MB or more.")


if __name__ == "__main__":
    main()
