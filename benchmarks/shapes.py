"""Accuracy of merged shapes on real crowds, beside Weighted Boxes Fusion; and time and memory.

    python benchmarks/shapes.py FOLDER [--part held-out|tuning|all] [--sets NAME ...]
    python benchmarks/shapes.py --speed

FOLDER has a folder for each set, with answers.csv, truth.csv and, for images, sizes.csv.
The model always sees every task's answers. Alternate tasks are scored as the tuning and held-out parts.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.optimize import linear_sum_assignment
from shapes_speed import print_speed

from ls_kos_plugin.inference.regions import shapes
from ls_kos_plugin.inference.regions.candidates import (
    Matches,
    Region,
    RegionTask,
    chosen,
    threshold_from_gold,
)

DRAWS, GOLD_TASKS = 5, 10
PARTS = {"held-out": slice(1, None, 2), "tuning": slice(0, None, 2), "all": slice(None)}
CEPHALO_DIAGONAL = 308.0  # mm: 1,935 by 2,400 pixels of 0.1 mm

Answer = Sequence[Region]


class Crowd(NamedTuple):
    tasks: list[RegionTask]
    truth: list[Answer]
    sizes: list[tuple[float, float]]


def mean_f1(found: list[Answer], truth: list[Answer]) -> float:
    """F1 over all tasks, matched one to one without labels, averaged over IoU 0.5, 0.55 ... 0.95."""
    levels, hits = np.linspace(0.5, 0.95, 10), 0
    for a, b in zip(found, truth, strict=True):
        if a and b:
            first, second = _rectangles(a)[:, None], _rectangles(b)[None]
            sides = np.minimum(first[..., 2:], second[..., 2:]) - np.maximum(first[..., :2], second[..., :2])
            shared = sides.clip(0).prod(axis=2)
            areas = sum((box[..., 2:] - box[..., :2]).prod(axis=2) for box in (first, second))
            for level in levels:
                close = shared / (areas - shared) >= level
                hits += close[linear_sum_assignment(close, maximize=True)].sum()
    return 2 * hits / len(levels) / sum(map(len, found + truth))


def _rectangles(answer: Answer) -> np.ndarray:
    rows = [region.shape for region in answer]
    if isinstance(rows[0], shapes.Segment):
        return np.array([(start, 0, end, 1) for start, end, _ in rows])
    return np.array([(x, y, x + width, y + height) for x, y, width, height, _ in rows])


def mean_iou(found: list[Answer], truth: list[Answer]) -> float:
    def area(answer: Answer) -> shapely.Geometry:
        return shapely.union_all([shapely.make_valid(shapely.Polygon(r.shape.points)) for r in answer])

    pairs = zip(map(area, found), map(area, truth), strict=True)
    return np.mean([(a & b).area / (a | b).area for a, b in pairs])


def mean_distance(found: list[Answer], truth: list[Answer]) -> float:
    """Fails if a landmark is missing or repeated."""
    distances = []
    for a, b in zip(found, truth, strict=True):
        for true in b:
            (point,) = [region.shape for region in a if region.label == true.label]
            distances.append(np.hypot(point.x - true.shape.x, point.y - true.shape.y))
    return np.mean(distances)


class Kind(NamedTuple):
    geometry: shapes.ShapeGeometry
    shape: Callable[[Any], Any]
    measure: Callable[[list[Answer], list[Answer]], float]


BOXES = Kind(shapes.Boxes(), lambda row: shapes.Box(row.x, row.y, row.width, row.height), mean_f1)
SETS = {
    "braylan": BOXES,
    "cytocrowd": BOXES,
    "crowdseg": Kind(
        shapes.Polygons(), lambda row: shapes.Polygon(tuple(map(tuple, json.loads(row.points)))), mean_iou
    ),
    "cephalo": Kind(shapes.Points(), lambda row: shapes.Point(row.x, row.y, CEPHALO_DIAGONAL), mean_distance),
    "pico": Kind(shapes.Segments(), lambda row: shapes.Segment(row.start, row.end), mean_f1),
}


def load(folder: Path, kind: Kind) -> Crowd:
    answers, truth = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    frame = pd.read_csv(folder / "answers.csv")
    frame["annotator"] = pd.factorize(frame["annotator"], sort=True)[0]
    for row in frame.itertuples():
        answer = answers[row.task][row.annotator]
        if pd.notna(row.label):
            answer.append(Region(kind.shape(row), row.label))
    for row in pd.read_csv(folder / "truth.csv").dropna().itertuples():
        truth[row.task].append(Region(kind.shape(row), row.label))
    names, sizes = sorted(answers), []
    if (folder / "sizes.csv").exists():
        sizes = pd.read_csv(folder / "sizes.csv", index_col="task").loc[names].to_numpy().tolist()
    return Crowd([RegionTask(dict(answers[name])) for name in names], [truth[name] for name in names], sizes)


def thinned(crowd: Crowd, rng: np.random.Generator) -> Crowd:
    def three(task: RegionTask) -> RegionTask:
        return RegionTask(
            {who: task.answers[who] for who in rng.permutation(sorted(task.answers))[:3].tolist()}
        )

    return crowd._replace(tasks=list(map(three, crowd.tasks)))


def merged(tasks: list[RegionTask], kind: Kind, weighted: bool = True) -> list[Answer]:
    estimate = shapes.infer_shapes(tasks, kind.geometry, weighted=weighted)

    def likeness(a: Sequence[Region], b: Sequence[Region]) -> Matches:
        return next(estimate.geometry.matches([(a, b)]))

    from_gold = threshold_from_gold(tasks, estimate.candidates, likeness, estimate.threshold)
    threshold = estimate.threshold if from_gold is None else from_gold
    return [[candidate.region for candidate in chosen(own, threshold)] for own in estimate.candidates]


def fused(task: RegionTask, size: tuple[float, float]) -> Answer:
    """Weighted Boxes Fusion with its default IoU, without labels, keeping what half of the people drew."""
    from ensemble_boxes import weighted_boxes_fusion

    scale = np.tile(size, 2)
    boxes = [
        (_rectangles(own) / scale).clip(0, 1) if own else np.zeros((0, 4)) for own in task.answers.values()
    ]
    boxes = [own[(own[:, 2:] > own[:, :2]).all(axis=1)] for own in boxes]
    ones = [np.ones(len(own)) for own in boxes]
    corners, scores, _ = weighted_boxes_fusion(boxes, ones, ones)
    kept = (corners * scale)[scores >= 0.5 - 1e-6]
    return [Region(shapes.Box(x, y, right - x, bottom - y), "") for x, y, right, bottom in kept]


def scores(crowd: Crowd, kind: Kind, part: slice, rng: np.random.Generator) -> Iterator[tuple[str, float]]:
    def score(found: list[Answer], without: Sequence[int] = ()) -> float:
        scored = [index for index in range(len(found))[part] if index not in without]
        return kind.measure([found[index] for index in scored], [crowd.truth[index] for index in scored])

    yield "one annotator", score([task.answers[rng.choice(sorted(task.answers))] for task in crowd.tasks])
    yield "majority", score(merged(crowd.tasks, kind, weighted=False))
    if kind is BOXES:
        yield "Weighted Boxes Fusion", score(list(map(fused, crowd.tasks, crowd.sizes)))
    yield "ours", score(merged(crowd.tasks, kind))
    gold = rng.choice(len(crowd.tasks), GOLD_TASKS, replace=False).tolist()
    tasks = [replace(task, gold=crowd.truth[n]) if n in gold else task for n, task in enumerate(crowd.tasks)]
    yield "ours, with gold", score(merged(tasks, kind), without=gold)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--part", choices=PARTS, default="held-out")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--speed", action="store_true", help="measure time and memory on simulated crowds")
    options = parser.parse_args()
    if options.speed:
        print_speed()
        return
    if options.folder is None:
        parser.error("give the data folder, or --speed")

    print("| set | method | all answers | three answers |\n|---|---|--:|--:|")
    for name in options.sets:
        kind, results = SETS[name], defaultdict(list)
        crowd = load(options.folder / name, kind)
        for draw in range(DRAWS):
            rng = np.random.default_rng(draw)
            for column, answers in enumerate((crowd, thinned(crowd, rng))):
                for method, value in scores(answers, kind, PARTS[options.part], rng):
                    results[method, column].append(value)
        for method in dict.fromkeys(method for method, _ in results):
            every, three = (np.mean(results[method, column]) for column in (0, 1))
            print(f"| {name} | {method} | {every:.3f} | {three:.3f} |", flush=True)


if __name__ == "__main__":
    main()
