"""Regions, texts and numbers through the whole command: `ls-kos aggregate export.json -o finished.json`.

    python benchmarks/shapes_command.py [--kinds NAME ...]    time and memory, on simulated crowds
    python benchmarks/shapes_command.py FOLDER                accuracy, on real crowds

FOLDER is as for shapes.py and texts_and_numbers.py.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from shapes import SETS, load
from shapes_speed import side_of, simulated
from texts_and_numbers import rmse, word_error

from ls_kos_plugin.controls import read_result
from ls_kos_plugin.controls.types import rle
from ls_kos_plugin.controls.types.images import Size
from ls_kos_plugin.controls.types.masks import Paint
from ls_kos_plugin.inference.regions import shapes
from ls_kos_plugin.inference.regions.candidates import Region, RegionTask

Json = dict[str, Any]
#: A task's results, by annotator.
Results = Mapping[int, list[Json]]
#: In tenths of a millimetre, which are its pixels.
CEPHALO_SIZE = Size(1935, 2400)
#: Tasks, and shapes per answer. 1,000 masks from each of 5 people exceed the limit on a task's JSON.
RUNS = {
    "boxes": [(10_000, 10), (1, 1000)],
    "key points": [(10_000, 10), (1, 1000)],
    "polygons": [(500, 10), (1, 1000)],
    "masks": [(500, 10), (1, 500)],
}


def item_of(region: Region, size: Size) -> Json:
    across, down = 100 / size.width, 100 / size.height
    match region.shape:
        case shapes.Box(x, y, width, height, rotation):
            kind, value = "rectanglelabels", {"x": x * across, "y": y * down, "rotation": rotation}
            value |= {"width": width * across, "height": height * down}
        case shapes.Point(x, y, _):
            kind, value = "keypointlabels", {"x": x * across, "y": y * down, "width": 0.2}
        case shapes.Polygon(points):
            kind, value = (
                "polygonlabels",
                {"points": [[x * across, y * down] for x, y in points], "closed": True},
            )
        case mask:
            paint = Paint.from_mask(mask, *size)
            kind, value = (
                "brushlabels",
                {"format": "rle", "rle": list(rle.encode(paint.edges(), paint.n_pixels))},
            )
    image = {"original_width": size.width, "original_height": size.height, "image_rotation": 0}
    return image | {"id": "h7dJq2LmPz", "origin": "manual"} | answer(kind, value | {kind: [region.label]})


def answer(kind: str, value: Json) -> Json:
    return {"from_name": "answer", "to_name": "image", "type": kind, "value": value}


def results_of(task: RegionTask, size: Size) -> Results:
    return {who: [item_of(region, size) for region in own] for who, own in task.answers.items()}


def aggregated(tasks: Iterable[Results]) -> tuple[list[list[Json]], float, float]:
    """Each task's consensus, and the command's processor seconds and peak megabytes."""
    with TemporaryDirectory() as folder:
        export, finished = Path(folder, "export.json"), Path(folder, "finished.json")
        with export.open("w") as file:
            for number, results in enumerate(tasks, 1):
                annotations = [{"completed_by": who, "result": result} for who, result in results.items()]
                task = {"id": number, "data": {"image": f"{number}.png"}, "annotations": annotations}
                file.write(("[" if number == 1 else ",") + json.dumps(task))
            file.write("]")
        command = [sys.executable, "-m", "ls_kos_plugin", "aggregate", export, "-o", finished]
        log = Path(folder, "log")
        with log.open("w") as file:
            process = subprocess.Popen(command, stdout=file, stderr=file)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(log.read_text())
        found = [task["annotations"][0]["result"] for task in json.loads(finished.read_text())]
    return (
        found,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
    )


def measure(kind: str, n_tasks: int, n_objects: int) -> tuple[float, float]:
    size = Size(*2 * [round(side_of(n_objects)) + 100])
    return aggregated(results_of(task, size) for task in simulated(kind, n_tasks, n_objects))[1:]


def print_speed(kinds: Iterable[str]) -> None:
    print("| shapes | tasks | shapes per answer | CPU, s | peak memory, MB |\n|---|--:|--:|--:|--:|")
    for kind in kinds:
        for n_tasks, n_objects in RUNS[kind]:
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                seconds, megabytes = process.submit(measure, kind, n_tasks, n_objects).result()
            print(f"| {kind} | {n_tasks:,} | {n_objects:,} | {seconds:.1f} | {megabytes:.0f} |", flush=True)


def score_shapes(folder: Path) -> float:
    kind = SETS[folder.name]
    if folder.name != "cephalo":
        crowd, unit = load(folder, kind), 1.0
        sizes = [Size(*map(round, size)) for size in crowd.sizes]
    else:
        in_pixels = kind._replace(shape=lambda row: shapes.Point(10 * row.x, 10 * row.y, 1))
        crowd, unit = load(folder, in_pixels), 0.1
        sizes = [CEPHALO_SIZE] * len(crowd.tasks)
    found = [
        [Region(item.location.shape_in(size), item.raw[0][0]) for item in read_result(result)]
        for result, size in zip(aggregated(map(results_of, crowd.tasks, sizes))[0], sizes, strict=True)
    ]
    return unit * kind.measure(found, crowd.truth)


def score_values(folder: Path) -> float:
    answers, truth = (
        pd.read_csv(folder / name, dtype={"task": str, "text": str}, keep_default_na=False)
        for name in ("answers.csv", "truth.csv")
    )
    answers["annotator"] = pd.factorize(answers["annotator"], sort=True)[0]
    kind, key, error = ("textarea", "text", word_error) if "text" in answers else ("number", "number", rmse)
    tasks = {
        task: {who: [answer(kind, {key: value})] for _, who, value in own.itertuples(index=False)}
        for task, own in answers.groupby("task")
    }
    values = [result[0]["value"][key] for result in aggregated(tasks.values())[0]]
    found = pd.Series(list(map(" ".join, values)) if key == "text" else values, list(tasks))
    return error(found, truth[truth["task"].isin(tasks)].set_index("task").iloc[:, 0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--kinds", nargs="+", choices=RUNS, default=list(RUNS))
    options = parser.parse_args()
    if options.folder is None:
        print_speed(options.kinds)
        return
    for name in ("braylan", "cytocrowd", "crowdseg", "cephalo", "crowdspeech", "affect", "airways"):
        score = score_shapes if name in SETS else score_values
        print(f"{name}: {score(options.folder / name):.3f}", flush=True)


if __name__ == "__main__":
    main()
