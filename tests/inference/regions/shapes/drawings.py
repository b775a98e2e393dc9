"""Small simulated crowds of people who draw."""

import numpy as np

from ls_kos_plugin.inference.regions import shapes
from ls_kos_plugin.inference.regions.candidates import Region, RegionTask, chosen


def painted(*rectangles):
    pixels = np.zeros((200, 1200), bool)
    for left, top, right, bottom in rectangles:
        pixels[top:bottom, left:right] = True
    return shapes.Mask.from_pixels(pixels)


def rectangle(left, top, right, bottom):
    return shapes.Polygon(((left, top), (right, top), (right, bottom), (left, bottom)))


#: Each geometry, and its shape within left, top, right and bottom.
KINDS = {
    "boxes": (shapes.Boxes(), lambda x, y, r, b: shapes.Box(x, y, r - x, b - y)),
    "ellipses": (shapes.Ellipses(), lambda x, y, r, b: shapes.Ellipse(x, y, (r - x) / 2, (b - y) / 2, 30.0)),
    "points": (shapes.Points(), lambda x, y, r, b: shapes.Point(x, y, 1000.0)),
    "segments": (shapes.Segments(), lambda x, y, r, b: shapes.Segment(x, r)),
    "polygons": (shapes.Polygons(), rectangle),
    "masks": (shapes.Masks(), lambda *edges: painted(map(round, edges))),
}


def task(*answers, gold=None):
    """Each answer is a list of shapes or regions."""

    def regions(answer):
        return [own if isinstance(own, Region) else Region(own, "") for own in answer]

    return RegionTask(dict(enumerate(map(regions, answers))), None if gold is None else regions(gold))


def consensus(tasks, geometry, weighted=True):
    estimate = shapes.infer_shapes(tasks, geometry, weighted=weighted)
    return [chosen(own, estimate.threshold) for own in estimate.candidates]


def merged_shape(geometry, *drawn):
    ((candidate,),) = consensus([task(*([shape] for shape in drawn))], geometry)
    return candidate.region.shape


def simulate(kind, n_tasks, noise, *, bias=0.0, misses=0.0, extras=0.0, mislabels=0.0):
    """Tasks with four objects in a row, and their truth. The rates are one for all, or one each."""
    rng, make = np.random.default_rng(0), KINDS[kind][1]
    people = np.column_stack(np.broadcast_arrays(noise, bias, misses, extras, mislabels))
    tasks, truths = [], []
    for _ in range(n_tasks):
        edges = np.array([50, 50, 110, 120]) + np.outer(np.arange(8), [130, 0, 130, 0]) + rng.uniform(0, 9)
        labels, answers = rng.integers(3, size=4), []
        for spread, shift, miss, extra, mislabel in people:
            drawn = (edges + rng.normal(shift, spread, edges.shape)).tolist()
            given = (labels + (rng.random(4) < mislabel) * rng.integers(1, 3, 4)) % 3
            answer = [Region(make(*drawn[n]), "abc"[given[n]]) for n in range(4) if rng.random() >= miss]
            answers.append(
                answer + [Region(make(*drawn[n]), "a") for n in range(4, 8) if rng.random() < extra]
            )
        tasks.append(task(*answers))
        truths.append([Region(make(*edges[n].tolist()), "abc"[labels[n]]) for n in range(4)])
    return tasks, truths
