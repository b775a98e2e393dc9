"""Top-ups and budgets for text spans, replayed on real answers.

    python benchmarks/span_topup.py FOLDER [SET...]

FOLDER is as for spans.py. Only tasks with at least five recorded answers are used. Each starts with two.
Error is 100% less the mean F1 of a task, which is what `topup` and `budget` forecast.
"""

import argparse
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from spans import Crowd, is_held_out, load

from ls_kos_plugin.consensus import Consensus, collect_votes, infer_consensus, read_task
from ls_kos_plugin.consensus.dataset import SKIPPED, WORK_COLUMNS
from ls_kos_plugin.inference.regions.candidates import Region, exact_overlap, f1
from ls_kos_plugin.inference.regions.spans import Span, span_matches
from ls_kos_plugin.planning.allocation import NextAnswers, next_answers, pilot_crowd

FIRST, MOST, ROUNDS = 2, 5, 3
#: Small sets are noisy and quick, so they get more random orders.
TASKS_IN_ALL_RUNS = 10_000


class Replay:
    """The recorded answers in a random order. `counts` says how many of each task's are revealed."""

    def __init__(self, crowd: Crowd, seed: int) -> None:
        rng, self.crowd = random.Random(seed), crowd
        self.answers = {
            str(number): rng.sample(list(task.answers.items()), len(task.answers))
            for number, task in enumerate(crowd.tasks)
            if len(task.answers) >= MOST
        }

    def evenly(self, per_task: int) -> Counter[str]:
        return Counter(dict.fromkeys(self.answers, per_task))

    def consensus(self, counts: Counter[str]) -> Consensus:
        tasks = [read_task(self._exported(task, count), {}) for task, count in counts.items()]
        return infer_consensus(collect_votes(tasks, title="replay"))

    def top_up(
        self, consensus: Consensus, counts: Counter[str], add: int
    ) -> tuple[Counter[str], NextAnswers]:
        """The new counts, and the top-up. The team stands for whoever gave the hidden answers."""
        team = [f"answer {place}" for place in range(max(map(len, self.answers.values())))]
        closed = [
            (task, name, SKIPPED, np.nan)
            for task, answers in self.answers.items()
            for name in team[: counts[task]] + team[len(answers) :]
        ]
        dataset = replace(consensus.dataset, work=pd.DataFrame(closed, columns=WORK_COLUMNS))
        consensus = replace(consensus, context=replace(consensus.context, dataset=dataset))
        chosen = next_answers(consensus, add=add, team=team)
        return counts + Counter(chosen.pairs["task"]), chosen

    def scores(self, consensus: Consensus) -> tuple[float, float]:
        """Micro F1 and error."""
        labels = consensus.controls["spans"].labels
        pairs = [
            (
                [Region(Span(each.shape.start, each.shape.end), each.label) for each in answer.regions],
                self.crowd.truth[int(task)],
            )
            for task, answer in zip(labels["task"], labels["answer"], strict=True)
        ]
        micro = (
            200 * sum(exact_overlap(*pair).common for pair in pairs) / sum(len(a) + len(b) for a, b in pairs)
        )
        return micro, 100 - 100 * np.mean([f1(*pair, span_matches) for pair in pairs])

    def _exported(self, task: str, count: int) -> dict:
        item = {"from_name": "spans", "to_name": "text", "type": "labels"}
        annotations = [
            {
                "completed_by": who,
                "result": [
                    item
                    | {"value": {"start": each.shape.start, "end": each.shape.end, "labels": [each.label]}}
                    for each in regions
                ],
            }
            for who, regions in self.answers[task][:count]
        ]
        return {"id": task, "data": {"text": self.crowd.texts[int(task)]}, "annotations": annotations}


def measure(replay: Replay) -> dict[str, float]:
    even = {count: replay.consensus(replay.evenly(count)) for count in (FIRST, FIRST + 1, MOST)}
    row = {}
    for count, consensus in even.items():
        row[f"F1, {count} evenly"], row[f"error, {count} evenly"] = replay.scores(consensus)
    curve = pilot_crowd(even[FIRST + 1].controls["spans"])
    row |= {f"budget, {count} evenly": 100 * curve.error(count) for count in even}

    start, add = replay.evenly(FIRST), len(replay.answers)
    counts, chosen = replay.top_up(even[FIRST], start, add)
    row["forecast, before"], row["forecast, one top-up"] = 100 * chosen.error_before, 100 * chosen.error_after
    row["F1, one top-up"], row["error, one top-up"] = replay.scores(replay.consensus(counts))
    counts, consensus = start, even[FIRST]
    for done in range(ROUNDS):
        counts, _ = replay.top_up(consensus, counts, (add + done) // ROUNDS)
        consensus = replay.consensus(counts)
    assert counts.total() == replay.evenly(FIRST + 1).total()
    row["F1, in rounds"], row["error, in rounds"] = replay.scores(consensus)
    for name in ("F1", "error"):
        row[f"{name}, gain from rounds"] = row[f"{name}, in rounds"] - row[f"{name}, {FIRST + 1} evenly"]
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("sets", nargs="*", default=["conll", "pico", "oei-dev"])
    arguments = parser.parse_args()
    for name in arguments.sets:
        crowd = load(arguments.folder / name)
        if name == "conll":  # Its other tasks, and oei-dev, were used to design the top-up.
            kept = [number for number, task in enumerate(crowd.names) if is_held_out(name, task)]
            crowd = Crowd(*([column[number] for number in kept] for column in crowd))
        n_tasks = len(Replay(crowd, 0).answers)
        runs = pd.DataFrame(
            measure(Replay(crowd, seed)) for seed in range(min(20, TASKS_IN_ALL_RUNS // n_tasks))
        )
        print(f"{name}: {n_tasks:,} tasks, {len(runs)} orders")
        print(runs.agg(["mean", "sem"]).T.sort_index().round(1).to_string(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
