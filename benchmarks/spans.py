"""Accuracy, calibration, time and memory of the span model on real crowds, beside the plain vote.

    python benchmarks/spans.py FOLDER [--no-speed]

FOLDER has a folder for each set, with texts.csv (task, text), truth.csv (task, start, end, label) and
answers.csv (task, annotator, start, end, label). A row with an empty start means that nothing was marked.
Times are CPU seconds. Each timed case runs in a new process, whose peak memory includes Python and the input.
"""

import argparse
import random
import resource
import time
import zlib
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ls_kos_plugin.inference.regions.annotators import judge_annotators
from ls_kos_plugin.inference.regions.candidates import (
    MAJORITY_THRESHOLD,
    THRESHOLD,
    Candidate,
    Region,
    RegionTask,
    chosen,
    confidences,
    f1,
    threshold_from_gold,
)
from ls_kos_plugin.inference.regions.spans import Span, infer_spans, span_matches

SEEDS = range(5)
GOLD_TASKS = 30
Found = list[list[Candidate[Span]]]


class Crowd(NamedTuple):
    names: list[str]
    texts: list[str]
    tasks: list[RegionTask[Span]]
    truth: list[list[Region[Span]]]


def load(folder: Path) -> Crowd:
    def rows(name: str) -> list[list[str]]:
        return pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False).to_numpy().tolist()

    def regions(start: str, end: str, label: str) -> list[Region[Span]]:
        return [Region(Span(int(start), int(end)), label)] if start else []

    texts, numbers, answers, truth = dict(rows("texts")), {}, {}, {}
    for task, annotator, *span in rows("answers"):
        who = numbers.setdefault(annotator, len(numbers))
        answers.setdefault(task, {}).setdefault(who, []).extend(regions(*span))
    for task, *span in rows("truth"):
        truth.setdefault(task, []).extend(regions(*span))
    tasks = [RegionTask(answer) for answer in answers.values()]
    return Crowd(list(answers), [texts[name] for name in answers], tasks, [truth[name] for name in answers])


def is_held_out(set_name: str, task: str) -> bool:
    """Whether the task's truth was kept out of the fitting of the model's constants."""
    if set_name == "conll":
        return task.startswith("test")
    return set_name == "btc-a" or zlib.crc32(task.encode()) % 2 == 1


def thinned(tasks: list[RegionTask[Span]], seed: int) -> list[RegionTask[Span]]:
    rng = random.Random(seed)
    return [RegionTask(dict(rng.sample(list(t.answers.items()), min(3, len(t.answers))))) for t in tasks]


def consensus(candidates: list[Candidate[Span]], threshold: float) -> list[Region[Span]]:
    return [candidate.region for candidate in chosen(candidates, threshold)]


def exact_f1(crowd: Crowd, found: Found, threshold: float, scored: Sequence[int]) -> float:
    return micro_f1([(set(consensus(found[i], threshold)), set(crowd.truth[i])) for i in scored])


def character_f1(crowd: Crowd, found: Found, threshold: float, scored: Sequence[int]) -> float:
    return micro_f1(
        [(characters(consensus(found[i], threshold)), characters(crowd.truth[i])) for i in scored]
    )


def character_vote_f1(crowd: Crowd, tasks: list[RegionTask[Span]], scored: Sequence[int]) -> float:
    """Of the characters that at least half of the annotators marked."""
    pairs = []
    for i in scored:
        votes = Counter(each for answer in tasks[i].answers.values() for each in characters(answer))
        voted = {each for each, count in votes.items() if 2 * count >= len(tasks[i].answers)}
        pairs.append((voted, characters(crowd.truth[i])))
    return micro_f1(pairs)


def characters(regions: Sequence[Region[Span]]) -> set[tuple[int, str]]:
    return {(place, region.label) for region in regions for place in range(*region.shape)}


def micro_f1(pairs: list[tuple[set, set]]) -> float:
    return 200 * sum(len(a & b) for a, b in pairs) / sum(len(a) + len(b) for a, b in pairs)


def calibration_error(pairs: list[tuple[float, float]]) -> float:
    """The mean gap between forecast and outcome, in ten bins of equal width."""
    forecast, outcome = np.array(pairs).T
    return np.abs(np.bincount(np.minimum(forecast * 10, 9).astype(int), forecast - outcome)).sum() / len(
        pairs
    )


def measure(crowd: Crowd, tasks: list[RegionTask[Span]], held_out: list[int], scored: list[int]) -> dict:
    found, passage_labels = infer_spans(tasks, crowd.texts)
    votes = infer_spans(tasks, crowd.texts, weighted=False).candidates
    overlap = partial(span_matches, passage_labels=passage_labels)
    sure = confidences(tasks, found, THRESHOLD)
    outcomes = [(sure[i], f1(consensus(found[i], THRESHOLD), crowd.truth[i], overlap)) for i in scored]
    kept = [
        (each.score, each.region in crowd.truth[i]) for i in scored for each in chosen(found[i], THRESHOLD)
    ]
    return {
        "held out": exact_f1(crowd, found, THRESHOLD, held_out),
        "model": exact_f1(crowd, found, THRESHOLD, scored),
        "majority": exact_f1(crowd, votes, MAJORITY_THRESHOLD, scored),
        "no text": exact_f1(crowd, infer_spans(tasks, [""] * len(tasks)).candidates, THRESHOLD, scored),
        "chars, held out": character_f1(crowd, found, THRESHOLD, held_out),
        "vote, held out": character_vote_f1(crowd, tasks, held_out),
        "chars": character_f1(crowd, found, THRESHOLD, scored),
        "vote": character_vote_f1(crowd, tasks, scored),
        "error, spans": calibration_error(kept),
        "error, tasks": calibration_error(outcomes),
    }


def gain_from_gold(crowd: Crowd, scored: list[int], seed: int) -> float:
    """The change in F1 on the other tasks when some are gold, and choose the threshold."""
    gold = set(random.Random(seed).sample(scored, GOLD_TASKS))
    tasks = [RegionTask(t.answers, crowd.truth[i] if i in gold else None) for i, t in enumerate(crowd.tasks)]
    (found, passage_labels), rest = infer_spans(tasks, crowd.texts), [i for i in scored if i not in gold]
    threshold = threshold_from_gold(
        tasks, found, partial(span_matches, passage_labels=passage_labels), THRESHOLD
    )
    without = exact_f1(crowd, infer_spans(crowd.tasks, crowd.texts).candidates, THRESHOLD, rest)
    return exact_f1(crowd, found, THRESHOLD if threshold is None else threshold, rest) - without


def reliability_correlation(crowd: Crowd) -> float:
    """Between annotators' F1 as estimated and as measured on the truth, for those with 20 answers or more."""
    found, passage_labels = infer_spans(crowd.tasks, crowd.texts)
    overlap = partial(span_matches, passage_labels=passage_labels)
    all_gold = [RegionTask(task.answers, truth) for task, truth in zip(crowd.tasks, crowd.truth, strict=True)]
    guess, true = (judge_annotators(tasks, found, THRESHOLD, overlap) for tasks in (crowd.tasks, all_gold))
    pairs = [(q.f1.value, true[who].f1.value) for who, q in guess.items() if q.compared >= 20 and q.f1]
    return np.corrcoef(np.array(pairs).T)[0, 1]


def accuracy(folder: Path) -> None:
    rows, extras = {}, {}
    for name in sorted(path.parent.name for path in folder.glob("*/texts.csv")):
        crowd = load(folder / name)
        held_out = [i for i, task in enumerate(crowd.names) if is_held_out(name, task)]
        scored = held_out if name == "conll" else list(range(len(crowd.tasks)))  # as in published figures
        rows[name, "all"] = pd.Series(measure(crowd, crowd.tasks, held_out, scored))
        if any(len(task.answers) > 3 for task in crowd.tasks):
            runs = [measure(crowd, thinned(crowd.tasks, seed), held_out, scored) for seed in SEEDS]
            rows[name, "three"] = pd.DataFrame(runs).mean()
        extras[name] = {
            "gain from gold": np.mean([gain_from_gold(crowd, scored, seed) for seed in SEEDS]),
            "reliability correlation": reliability_correlation(crowd),
        }
    print(pd.DataFrame(rows).T.round(3).to_string(), pd.DataFrame(extras).T.round(2).to_string(), sep="\n\n")


def one_document(crowd: Crowd) -> tuple[list[RegionTask[Span]], list[str]]:
    """The texts joined, over again until there are 100,000 words, with five annotators."""
    answers, texts, offset, words = {who: [] for who in range(5)}, [], 0, 0
    for task, text in zip(crowd.tasks * 10, crowd.texts * 10, strict=True):
        for answer, regions in zip(answers.values(), task.answers.values(), strict=False):
            answer += [Region(Span(r.shape.start + offset, r.shape.end + offset), r.label) for r in regions]
        texts.append(text)
        offset, words = offset + len(text) + 1, words + len(text.split())
        if words >= 100_000:
            break
    return [RegionTask(answers)], [" ".join(texts)]


def timed(folder: Path, copies: int | None) -> str:
    crowd = load(folder)
    tasks, texts = (crowd.tasks * copies, crowd.texts * copies) if copies else one_document(crowd)
    inferring, judging = [], []
    for _ in range(3):
        start = time.process_time()
        found = infer_spans(tasks, texts).candidates
        inferring.append(time.process_time() - start)
        judge_annotators(tasks, found, THRESHOLD, span_matches)
        judging.append(time.process_time() - start - inferring[-1])
        del found
    spans = sum(len(answer) for task in tasks for answer in task.answers.values())
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    times = f"{min(inferring):.2f} s to infer, {min(judging):.2f} s to judge annotators"
    return f"{len(tasks):,} tasks, {spans:,} spans: {times}, {memory:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-speed", action="store_true")
    arguments = parser.parse_args()
    for copies in () if arguments.no_speed else (1, 10, None):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            print(pool.submit(timed, arguments.folder / "conll", copies).result())
    accuracy(arguments.folder)


if __name__ == "__main__":
    main()
