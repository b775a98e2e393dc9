"""Time and memory of `infer_shapes` on simulated crowds. Run it as `python benchmarks/shapes.py --speed`."""

import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from ls_kos_plugin.inference.regions import shapes
from ls_kos_plugin.inference.regions.candidates import Region, RegionTask

ANNOTATORS, PER_TASK = 30, 5
CORNERS = np.exp(2j * np.pi * np.arange(20) / 20)


def _polygon(x: float, y: float, a: float, b: float, _: float) -> shapes.Polygon:
    return shapes.Polygon(
        tuple(zip((x + a * CORNERS.real).tolist(), (y + b * CORNERS.imag).tolist(), strict=True))
    )


def _mask(x: float, y: float, a: float, b: float, _: float) -> shapes.Mask:
    rows, columns = np.ogrid[-int(b) : int(b), -int(a) : int(a)]
    return shapes.Mask.from_pixels((columns / a) ** 2 + (rows / b) ** 2 < 1, int(x - a), int(y - b))


#: Each geometry, and its shape for a centre, two half sides and an angle.
KINDS = {
    "boxes": (shapes.Boxes(), lambda x, y, a, b, _: shapes.Box(x - a, y - b, 2 * a, 2 * b)),
    "rotated boxes": (
        shapes.Boxes(),
        lambda x, y, a, b, angle: shapes.Box(x - a, y - b, 2 * a, 2 * b, angle),
    ),
    "ellipses": (shapes.Ellipses(), shapes.Ellipse),
    "key points": (shapes.Points(), lambda x, y, *_: shapes.Point(x, y, 2000.0)),
    "time segments": (shapes.Segments(), lambda x, y, a, *_: shapes.Segment(10 * x - a, 10 * x + a)),
    "polygons": (shapes.Polygons(), _polygon),
    "masks": (shapes.Masks(), _mask),
}


def side_of(n_objects: int) -> float:
    return 140 * np.sqrt(n_objects)


def simulated(kind: str, n_tasks: int, n_objects: int) -> Iterator[RegionTask]:
    """Objects 40 to 120 pixels wide lie at random, and cover about a third of the image."""
    rng, make, side = np.random.default_rng(0), KINDS[kind][1], side_of(n_objects)
    for _ in range(n_tasks):
        truth = rng.uniform([70, 70, 20, 20, 0], [side, side, 60, 60, 360], (n_objects, 5))
        labels = rng.choice(["car", "bus", "van"], n_objects).tolist()
        answers = {}
        for who in rng.choice(ANNOTATORS, PER_TASK, replace=False).tolist():
            drawn = (truth + rng.normal(0, 1 + who / 20, truth.shape)).tolist()
            answers[who] = [Region(make(*row), label) for row, label in zip(drawn, labels, strict=True)]
        yield RegionTask(answers)


def measure(kind: str, n_tasks: int, n_objects: int) -> tuple[float, float]:
    """CPU seconds, and the process's peak megabytes with the input."""
    tasks = list(simulated(kind, n_tasks, n_objects))
    began = time.process_time()
    shapes.infer_shapes(tasks, KINDS[kind][0])
    seconds, unit = time.process_time() - began, 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def print_speed() -> None:
    print("| shapes | tasks | shapes per answer | CPU, s | peak memory, MB |\n|---|--:|--:|--:|--:|")
    for kind in KINDS:
        for n_tasks, n_objects in (500 if kind in ("polygons", "masks") else 10_000, 10), (1, 1000):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                seconds, megabytes = process.submit(measure, kind, n_tasks, n_objects).result()
            print(f"| {kind} | {n_tasks:,} | {n_objects:,} | {seconds:.1f} | {megabytes:.0f} |", flush=True)
