"""Whether more answers ever make the consensus worse, for every kind of answer.

    python benchmarks/more_answers.py CLASSES_FOLDER REGIONS_FOLDER [--kinds NAME ...]

The folders are those of accuracy.py, and of spans.py, shapes.py and texts_and_numbers.py. Each task's answers
are shuffled, and the first 1, 2, 3, 5, 10 and all of them are merged. Kinds with no real set are simulated.
A step is worse if it loses over 1% of the figure, and more than twice its standard error over the shuffles.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapes as shape_sets
import spans as span_sets
import texts_and_numbers as value_sets
from crowd_data import CrowdSet, read_sets, split

from ls_kos_plugin import aggregate, aggregate_tasks
from ls_kos_plugin.inference import Responses, infer
from ls_kos_plugin.inference.regions import shapes
from ls_kos_plugin.inference.regions.candidates import THRESHOLD, Region, RegionTask
from ls_kos_plugin.inference.regions.spans import infer_spans
from ls_kos_plugin.inference.values.numbers import merge_numbers
from ls_kos_plugin.inference.values.texts import merge_texts

COUNTS = (1, 2, 3, 5, 10, None)
SHUFFLES = 4
SLIGHT = 0.01
SIMULATED_PEOPLE = 12
FORM = """<View><Text name="text" value="$text"/>
<Choices name="topics" toName="text" choice="multiple">
  <Choice value="0"/><Choice value="1"/><Choice value="2"/><Choice value="3"/>
</Choices>
<Labels name="label" toName="text"><Label value="name"/></Labels>
<Choices name="negated" toName="text" perRegion="true"><Choice value="True"/><Choice value="False"/></Choices>
</View>"""


class Case(NamedTuple):
    name: str
    measure: str
    most_answers: int
    #: The figure with at most this many answers per task, for a seed of the shuffle.
    figure: Callable[[int, int], float]
    is_error: bool = False


def first_answers(tasks: list[RegionTask], count: int, seed: int) -> list[RegionTask]:
    rng = np.random.default_rng(seed)
    orders = (rng.permutation(sorted(task.answers))[:count].tolist() for task in tasks)
    return [
        RegionTask({who: task.answers[who] for who in order})
        for task, order in zip(tasks, orders, strict=True)
    ]


def most_answers(tasks: list[RegionTask]) -> int:
    return max(len(task.answers) for task in tasks)


def classes(folders: argparse.Namespace) -> Iterator[Case]:
    def accuracy(crowd: CrowdSet, count: int, seed: int) -> float:
        return 100 * crowd.score(aggregate(crowd.thinned(count, seed).answers).probabilities).accuracy

    for name, crowd in split(read_sets(folders.classes))[0].items():
        yield Case(name, "accuracy", crowd.answers["task"].value_counts().max(), partial(accuracy, crowd))


def ratings(_: argparse.Namespace) -> Iterator[Case]:
    def accuracy(count: int, seed: int) -> float:
        rng = np.random.default_rng(seed)
        truth, noise = rng.integers(5, size=1000), np.linspace(0.4, 1.6, SIMULATED_PEOPLE)
        given = (truth[:, None] + rng.normal(size=(1000, len(noise))) * noise).round().clip(0, 4).astype(int)
        task, annotator = np.nonzero(rng.random(given.shape).argsort(axis=1) < count)
        sizes = {"n_tasks": 1000, "n_annotators": len(noise), "n_classes": 5}
        answers = Responses(
            task=task, annotator=annotator, label=given[task, annotator], ordered=True, **sizes
        )
        return 100 * np.mean(infer(answers).labels == truth)

    yield Case("simulated", "accuracy", SIMULATED_PEOPLE, accuracy)


def spans(folders: argparse.Namespace) -> Iterator[Case]:
    def f1(crowd: span_sets.Crowd, measure: Callable[..., float], count: int, seed: int) -> float:
        found = infer_spans(first_answers(crowd.tasks, count, seed), crowd.texts).candidates
        return measure(crowd, found, THRESHOLD, range(len(found)))

    for path in sorted(folders.regions.glob("*/texts.csv")):
        crowd, name = span_sets.load(path.parent), path.parent.name
        title, measure = (
            ("F1 on characters", span_sets.character_f1) if name == "cast" else ("F1", span_sets.exact_f1)
        )
        yield Case(name, title, most_answers(crowd.tasks), partial(f1, crowd, measure))


def drawn(folders: argparse.Namespace) -> Iterator[Case]:
    def figure(crowd: shape_sets.Crowd, kind: shape_sets.Kind, scale: int, count: int, seed: int) -> float:
        found = shape_sets.merged(first_answers(crowd.tasks, count, seed), kind)
        return scale * kind.measure(found, crowd.truth)

    for name, kind in shape_sets.SETS.items():
        crowd, is_error = shape_sets.load(folders.regions / name, kind), name == "cephalo"
        title = {"cephalo": "error, mm", "crowdseg": "IoU"}.get(name, "F1")
        named = f"{name}, {type(kind.geometry).__name__.lower()}"
        scaled = partial(figure, crowd, kind, 1 if is_error else 100)
        yield Case(named, title, most_answers(crowd.tasks), scaled, is_error)


def painted(left: float, top: float, right: float, bottom: float) -> shapes.Mask:
    return shapes.Mask.from_crop(np.ones((int(bottom - top), int(right - left)), bool), int(left), int(top))


def simulated_shapes(_: argparse.Namespace) -> Iterator[Case]:
    """Four objects on each task. People miss a fifth, draw loosely, and sometimes invent a fifth object."""

    def f1(geometry: shapes.ShapeGeometry, shape: Callable[..., object], count: int, seed: int) -> float:
        rng = np.random.default_rng(seed)
        edges = np.array([50, 50, 110, 120]) + np.outer(np.arange(5), [130, 0, 130, 0])
        truth = [Region(shape(*own), "a") for own in edges[:4].tolist()]

        def answer(noise: float) -> list[Region]:
            own = rng.normal(edges, noise)[rng.random(5) < [0.8, 0.8, 0.8, 0.8, 0.15]]
            return [Region(shape(*each), "a") for each in own.tolist()]

        noise = np.linspace(2, 8, SIMULATED_PEOPLE)
        tasks = [RegionTask(dict(enumerate(map(answer, noise)))) for _ in range(60)]
        found = shape_sets.merged(first_answers(tasks, count, seed), shape_sets.Kind(geometry, shape, None))
        common, first, second = np.sum(list(geometry.matches((own, truth) for own in found)), axis=0)
        return 200 * common / (first + second)

    for name, geometry, shape in (
        (
            "ellipses",
            shapes.Ellipses(),
            lambda x, y, r, b: shapes.Ellipse(x, y, (r - x) / 2, (b - y) / 2, 30),
        ),
        ("rotated boxes", shapes.Boxes(), lambda x, y, r, b: shapes.Box(x, y, r - x, b - y, 30)),
        ("masks", shapes.Masks(), painted),
    ):
        yield Case(f"simulated {name}", "F1", SIMULATED_PEOPLE, partial(f1, geometry, shape))


def speech(_: argparse.Namespace) -> Iterator[Case]:
    """Three turns on each task. People cut each into up to eight pieces, and miss a tenth of those."""

    def f1(count: int, seed: int) -> float:
        rng, turns = np.random.default_rng(seed), [(5, 30), (40, 50), (60, 95)]

        def answer() -> Iterator[Region]:
            for start, end in rng.normal(turns, 0.5):
                cuts = np.sort([start, end, *rng.uniform(start, end, rng.integers(8))])
                kept = np.flatnonzero(rng.random(len(cuts) - 1) > 0.1)
                yield from (Region(shapes.Segment(cuts[n], cuts[n + 1]), "a") for n in kept)

        def seconds(segments: list) -> set[int]:
            return {tick for start, end, *_ in segments for tick in range(int(10 * start), int(10 * end))}

        tasks = [RegionTask({who: list(answer()) for who in range(SIMULATED_PEOPLE)}) for _ in range(60)]
        merged = shape_sets.merged(first_answers(tasks, count, seed), shape_sets.SETS["pico"])
        found, truth = [seconds([each.shape for each in own]) for own in merged], seconds(turns)
        return 200 * sum(len(own & truth) for own in found) / sum(len(own) + len(truth) for own in found)

    yield Case("simulated", "F1 on time", SIMULATED_PEOPLE, f1)


def item(control: str, kind: str, value: dict, **rest: str) -> dict:
    return {"from_name": control, "to_name": "text", "type": kind, "value": value, **rest}


def ticks(said: np.ndarray, seen: np.ndarray) -> list[dict]:
    return [item("topics", "choices", {"choices": [str(n) for n in np.flatnonzero(said)]})]


def mention(n: int, control: str = "label", kind: str = "labels", answer: str = "name") -> dict:
    return item(control, kind, {"start": 5 * n, "end": 5 * n + 4, kind: [answer]}, id=str(n))


def attributes(said: np.ndarray, seen: np.ndarray) -> list[dict]:
    marked = np.flatnonzero(seen[: len(said)]).tolist()
    return [*map(mention, marked), *(mention(n, "negated", "choices", str(said[n])) for n in marked)]


def relations(said: np.ndarray, seen: np.ndarray) -> list[dict]:
    linked = np.flatnonzero(said & seen[:-1] & seen[1:])
    arrows = [
        {"type": "relation", "from_id": str(n), "to_id": str(n + 1), "direction": "right"} for n in linked
    ]
    return [*map(mention, np.flatnonzero(seen).tolist()), *arrows]


def simulated_forms(_: argparse.Namespace) -> Iterator[Case]:
    """Four facts on each task, of which 40% hold: ticks, attributes of mentions, or links to the next one.

    People get 5% to 35% of them wrong, and overlook a tenth of the mentions.
    """

    def f1(control: str, result: Callable[..., list], holding: Callable, count: int, seed: int) -> float:
        rng, errors = np.random.default_rng(seed), np.linspace(0.05, 0.35, SIMULATED_PEOPLE)
        truth, tasks = rng.random((150, 4)) < 0.4, []
        for number, facts in enumerate(truth):
            answers = [result(facts ^ (rng.random(4) < error), rng.random(5) > 0.1) for error in errors]
            people = rng.permutation(len(errors))[:count].tolist()
            annotations = [{"completed_by": who, "result": answers[who]} for who in people]
            text = " ".join(f"{chr(97 + n)}{number:03}" for n in range(5))
            tasks.append({"id": number, "data": {"text": text}, "annotations": annotations})
        labels = aggregate_tasks(tasks, FORM, count_blanks=True).labels.query(f"control == '{control}'")
        own = zip(labels["task"], labels["label"], strict=True)
        found = {(int(task), n) for task, label in own for n in holding(label)}
        true = set(map(tuple, np.argwhere(truth).tolist()))
        return 200 * len(found & true) / (len(found) + len(true))

    for name, *form in (
        ("multiple choices", "topics", ticks, lambda label: map(int, label)),
        (
            "attributes",
            "negated",
            attributes,
            lambda label: (each["start"] // 5 for each in label if each["choices"] == ["True"]),
        ),
        ("relations", "relations", relations, lambda label: (each["from"]["start"] // 5 for each in label)),
    ):
        yield Case(f"simulated {name}", "F1", SIMULATED_PEOPLE, partial(f1, *form))


def values(folders: argparse.Namespace) -> Iterator[Case]:
    def error(answers: pd.DataFrame, truth: pd.Series, count: int, seed: int) -> float:
        few = answers.sample(frac=1, random_state=seed).groupby("task").head(count)
        merge, measure = (
            (merge_texts, value_sets.word_error) if "text" in few else (merge_numbers, value_sets.rmse)
        )
        return measure(pd.Series(merge(*value_sets.numbered(few)).consensus, sorted(set(few["task"]))), truth)

    for name in value_sets.SETS:
        answers, truth = value_sets.load(folders.regions / name)
        title, most = "word error" if "text" in answers else "RMSE", answers["task"].value_counts().max()
        yield Case(name, title, most, partial(error, answers, truth), is_error=True)


KINDS = {
    each.__name__: each
    for each in (classes, ratings, spans, drawn, simulated_shapes, speech, simulated_forms, values)
}


def row(case: Case) -> list[str]:
    """A cell for each count. One that is worse than an earlier one is marked."""
    cells, earlier = [], []
    for count in COUNTS:
        if count is not None and count >= case.most_answers:
            cells.append("")
            continue
        figures = np.array([case.figure(count or case.most_answers, seed) for seed in range(SHUFFLES)])
        losses = [figures - before if case.is_error else before - figures for before in earlier]
        least = SLIGHT * figures.mean()
        is_worse = any(loss.mean() > max(least, 2 * loss.std(ddof=1) / SHUFFLES**0.5) for loss in losses)
        cell = f"{figures.mean():.{2 if case.is_error else 1}f}"
        cells.append(f"**{cell}, worse**" if is_worse else cell)
        earlier.append(figures)
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("classes", type=Path)
    parser.add_argument("regions", type=Path)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    options = parser.parse_args()
    print("| Kind | Set | Measure |", *(f"{count or 'All'} |" for count in COUNTS))
    print("|---|---|---|" + "--:|" * len(COUNTS))
    for kind in options.kinds:
        for case in KINDS[kind](options):
            print("|", " | ".join([kind, case.name, case.measure, *row(case)]), "|", flush=True)


if __name__ == "__main__":
    main()
