"""Does a top-up buy accuracy more cheaply than more answers for every task?

    python benchmarks/topup.py DATA_FOLDER

DATA_FOLDER has a subfolder per data set, with `responses.csv` and `truth.csv`.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ls_kos_plugin.inference import Estimate, Responses, infer
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints
from ls_kos_plugin.planning import Assignments, Posteriors, TopUp, assign, beta, simulate_answers, top_up
from ls_kos_plugin.planning.pairs import rank_within

FIRST, AVERAGE, MAJORITY = 2, 3.5, 7  # answers per task
ROUNDS = 10
#: Every held-out set in which most tasks have 7 or more answers, then the two used to develop the top-up.
REPLAYED = ["medical-treat", "objects-shape", "objects-sketch", "party-crowd", "rte", "dog"]
TEAM = np.array([0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5])


def only(answers: Responses, shown: Bools) -> Responses:
    return replace(
        answers, task=answers.task[shown], annotator=answers.annotator[shown], label=answers.label[shown]
    )


def ask(answers: Responses, estimate: Estimate, **options: object) -> TopUp:
    posteriors = Posteriors(
        task=np.arange(answers.n_tasks),
        probabilities=estimate.probabilities,
        reliability=np.where(answers.per_annotator > 0, estimate.reliability, np.nan),
        answers=answers.per_annotator,
    )
    taken = Assignments(answers.task, answers.annotator)
    return top_up([posteriors], taken, answers.n_tasks, answers.n_annotators, **options)


def chosen(everything: Responses, plan: Assignments) -> Bools:
    size = everything.n_annotators
    return np.isin(everything.task * size + everything.annotator, plan.task * size + plan.annotator)


def accuracy(answers: Responses, truth: Ints, method: str = "auto", seed: int = 0) -> float:
    return float(np.mean((infer(answers, method, seed=seed).labels == truth)[truth >= 0]))


def topped_up(everything: Responses, turn: Ints, seed: int, choose_person: bool = False) -> Responses:
    """Show the first answers to each task, and then one more for each task that a round of top-up picks.

    That is the task's next answer, whoever gave it, unless `choose_person` is set.
    """
    shown = turn < FIRST
    budget = round(AVERAGE * everything.n_tasks)
    step = (budget - shown.sum()) // ROUNDS + 1
    while (left := budget - shown.sum()) > 0:
        answers = only(everything, shown)
        estimate = infer(answers)
        # A task whose recorded answers are all shown can gain nothing, so it is marked as certain.
        spent = answers.per_task == everything.per_task
        certain = np.eye(answers.n_classes)[estimate.labels]
        estimate = replace(estimate, probabilities=np.where(spent[:, None], certain, estimate.probabilities))
        plan = ask(answers, estimate, add=min(step, left), seed=seed).assignments
        first = rank_within(plan.task) == 0
        if choose_person:
            more = chosen(everything, Assignments(plan.task[first], plan.annotator[first]))
        else:
            more = np.isin(everything.task, plan.task) & (turn == answers.per_task[everything.task])
        if not more.any():
            break
        shown = shown | more
    return only(everything, shown)


def shuffled_turns(answers: Responses, rng: np.random.Generator) -> Ints:
    order = rng.permutation(len(answers.task))
    return rank_within(answers.task[order])[np.argsort(order)]


def evenly(everything: Responses, turn: Ints) -> Responses:
    """The same budget, spread over all tasks alike."""
    return only(everything, turn < AVERAGE - everything.task % 2)


def whole_team(reliability: Floats, n_tasks: int, n_classes: int, seed: int) -> tuple[Responses, Ints]:
    """What each person would answer to each task."""
    everyone = assign(n_tasks, len(reliability), len(reliability))
    return simulate_answers(everyone, reliability, np.random.default_rng(seed), n_classes)


def load(folder: Path) -> tuple[Responses, Ints]:
    frame = pd.read_csv(folder / "responses.csv")
    (task, tasks), (annotator, people), (label, classes) = (
        pd.factorize(frame[column], sort=True) for column in ("task", "annotator", "label")
    )
    truth = classes.get_indexer(pd.read_csv(folder / "truth.csv", index_col="task")["label"].reindex(tasks))
    sizes = {"n_tasks": len(tasks), "n_annotators": len(people), "n_classes": len(classes)}
    return Responses(task=task, annotator=annotator, label=label, **sizes), truth


def replay(folder: Path, seed: int) -> dict[str, object]:
    everything, truth = load(folder)
    turn = shuffled_turns(everything, np.random.default_rng(seed))
    return {
        "set": folder.name,
        "top-up, 3.5": accuracy(topped_up(everything, turn, seed), truth),
        "evenly, 3.5": accuracy(evenly(everything, turn), truth),
        "majority, 7": accuracy(only(everything, turn < MAJORITY), truth, "majority", seed),
    }


def team(n_classes: int, seed: int) -> dict[str, object]:
    everything, truth = whole_team(TEAM, 1000, n_classes, seed)
    turn = shuffled_turns(everything, np.random.default_rng(seed + 1000))
    return {
        "classes": n_classes,
        "task and person": 1 - accuracy(topped_up(everything, turn, seed, choose_person=True), truth),
        "task only": 1 - accuracy(topped_up(everything, turn, seed), truth),
        "evenly": 1 - accuracy(evenly(everything, turn), truth),
    }


def forecast(name: str, everything: Responses, truth: Ints, seed: int) -> dict[str, object]:
    """One top-up from three answers per task to half the expected error."""
    shown = shuffled_turns(everything, np.random.default_rng(seed + 1000)) < 3
    answers = only(everything, shown)
    estimate = infer(answers)
    result = ask(answers, estimate, target_error=np.mean(1 - estimate.confidence) / 2, seed=seed)
    return {
        "crowd": name,
        "added per task": len(result.assignments.task) / answers.n_tasks,
        "expected before": result.error_before,
        "true before": np.mean((estimate.labels != truth)[truth >= 0]),
        "expected after": result.error_after,
        "true after": 1 - accuracy(only(everything, shown | chosen(everything, result.assignments)), truth),
    }


def forecasts(data: Path, seed: int) -> list[dict[str, object]]:
    crowd = beta(0.3, 100, np.random.default_rng(seed))
    return [
        forecast("simulated team, 2 classes", *whole_team(TEAM, 2000, 2, seed), seed),
        forecast("simulated team, 4 classes", *whole_team(TEAM, 2000, 4, seed), seed),
        forecast("simulated beta crowd of 100", *whole_team(crowd, 2000, 2, seed), seed),
        forecast("bird", *load(data / "bird"), seed),  # Everyone answered every task there.
    ]


def speed(quality: float, n_classes: int) -> dict[str, object]:
    rng = np.random.default_rng(0)
    answers, _ = simulate_answers(assign(100_000, 800, 3), beta(quality, 800, rng, n_classes), rng, n_classes)
    estimate = infer(answers)
    start = time.process_time()
    added = len(ask(answers, estimate, target_error=0.05).assignments.task)
    return {"q": quality, "classes": n_classes, "added": added, "CPU seconds": time.process_time() - start}


def show(title: str, rows: list[dict[str, object]], keys: int = 1) -> None:
    frame = pd.DataFrame(rows)
    groups = frame.groupby(list(frame.columns[:keys]), sort=False)
    table = groups.mean().round(4).astype(str)
    if len(frame) > len(groups):
        table += groups.sem().map(" ± {:.4f}".format)
    print(f"\n{title}\n{table.to_string()}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", nargs="+", default=REPLAYED, help="the sets to replay")
    parser.add_argument("--replay-only", action="store_true", help="leave out the other experiments")
    parser.add_argument("--repeats", type=int, default=20)
    options = parser.parse_args()
    seeds = range(options.repeats)
    orders = range(2 * options.repeats)
    show("Replay: accuracy", [replay(options.data / name, seed) for name in options.sets for seed in orders])
    if options.replay_only:
        return
    show("Simulated team: error at 3.5 answers per task", [team(k, seed) for k in (2, 4) for seed in seeds])
    show("Forecast: error", [row for seed in seeds for row in forecasts(options.data, seed)])
    show("100,000 tasks, 800 annotators, to 5%", [speed(0.3, 2), speed(0.3, 10), speed(0.05, 2)], keys=2)


if __name__ == "__main__":
    main()
