"""What does autopilot buy for a budget? Real answers are replayed through the rounds that the backend runs.

    python benchmarks/autopilot.py CROWD_DATA [--draws N] [--only crowds|models|target]

Between two rounds, everyone answers their whole queue. A person can be given only the tasks that they
really answered.
"""

import argparse
from itertools import count, product
from pathlib import Path

import numpy as np
import pandas as pd
from crowd_data import CrowdSet, read_sets, show, split

from ls_kos_plugin import aggregate
from ls_kos_plugin.consensus import Dataset, infer_consensus
from ls_kos_plugin.consensus.dataset import VOTED
from ls_kos_plugin.controls import WHOLE_TASK, parse_config
from ls_kos_plugin.planning.allocation import PAIR_COLUMNS, pairs_of
from ls_kos_plugin.planning.rounds import Workload, next_round, queue_length
from ls_kos_plugin.quality import progress_to_target

BUDGETS, WITH_MODEL, MAJORITY = (3.0, 3.5), 1.3, 7  # answers per task
MODELS = {"party-crowd": ("gpt4", "gpt35"), "reading-crowd": ("unifiedqa_v2_11b", "roberta_large_1")}
#: With the first, only the budget stops it.
UNREACHABLE, TARGET = 1e-4, 0.1
CONTROL = "label"


def dataset_of(crowd: CrowdSet, shown: pd.DataFrame) -> Dataset:
    choices = "".join(f'<Choice value="{label}"/>' for label in sorted(crowd.answers["label"].unique()))
    config = (
        f'<View><Text name="t" value="$t"/><Choices name="{CONTROL}" toName="t">{choices}</Choices></View>'
    )
    return Dataset(
        title="Replay",
        config=parse_config(config),
        tasks=dict.fromkeys(crowd.answers["task"], ""),
        votes={CONTROL: as_answers(shown)},
        work=shown[PAIR_COLUMNS].assign(outcome=VOTED, seconds=np.nan),
    )


def as_answers(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns={"label": "answer"}).assign(item=WHOLE_TASK)


def replay(
    crowd: CrowdSet,
    per_task: float,
    seed: int,
    target: float = UNREACHABLE,
    model: pd.DataFrame | None = None,
) -> pd.Series:
    tasks, team = crowd.answers["task"].unique(), crowd.answers["annotator"].unique()
    budget = int(per_task * len(tasks))
    workload = Workload(
        room=dict.fromkeys(team, queue_length(budget, len(team))),
        barred=set(product(tasks, team)) - pairs_of(crowd.answers),
    )
    shown = crowd.answers.iloc[:0]
    for number in count(1000 * seed):
        dataset = dataset_of(crowd, shown)
        if model is not None:
            dataset = dataset.with_predictions(CONTROL, as_answers(model))
        consensus = infer_consensus(dataset, seed=seed)
        if (to_target := progress_to_target(consensus, target)).is_met:
            break
        left = budget - len(shown)
        pairs = next_round(
            consensus, workload, left=left, target_error=target, excess=to_target.excess, seed=number
        )
        if pairs.empty:
            break
        shown = pd.concat([shown, pairs.merge(crowd.answers)], ignore_index=True)
    labels = consensus.controls[CONTROL].labels.set_index("task")["answer"].reindex(crowd.truth.index)
    return pd.Series(
        {
            "accuracy": (labels == crowd.truth).mean(),
            "expected": 1 - to_target.error,
            "per task": len(shown) / len(tasks),
        }
    )


def replays(crowd: CrowdSet, per_task: float, draws: int, **options: object) -> pd.Series:
    return pd.DataFrame([replay(crowd, per_task, seed, **options) for seed in range(draws)]).mean()


def evenly(crowd: CrowdSet, per_task: int, method: str) -> float:
    samples = (crowd.thinned(per_task, seed) for seed in range(10))
    return np.mean([each.score(aggregate(each.answers, method).probabilities).accuracy for each in samples])


def against_majority(crowd: CrowdSet, draws: int) -> dict[str, float]:
    return {
        f"majority, {MAJORITY}": evenly(crowd, MAJORITY, "majority"),
        "auto evenly, 3": evenly(crowd, 3, "auto"),
        **{f"autopilot, {budget:g}": replays(crowd, budget, draws)["accuracy"] for budget in BUDGETS},
    }


def with_models(crowd: CrowdSet, path: Path, names: tuple[str, ...], draws: int) -> pd.DataFrame:
    predictions = pd.read_csv(path, dtype={"task": str, "label": str})
    models = {"no model": None} | {name: predictions[predictions["model"] == name] for name in names}
    table = pd.DataFrame(
        {name: replays(crowd, WITH_MODEL, draws, model=rows) for name, rows in models.items()}
    )
    return table.T.assign(**{"majority, 3": evenly(crowd, 3, "majority")})


def show_sets(title: str, rows: dict[str, object]) -> None:
    table = pd.DataFrame(rows).T
    for group, sets in zip(("held out", "design"), split(rows), strict=True):
        table.loc[f"mean, {group}"] = table.loc[list(sets)].mean()
    table.loc["mean"] = table.loc[list(rows)].mean()
    show(title, table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument("--only", choices=["crowds", "models", "target"])
    options = parser.parse_args()
    sets = {
        name: CrowdSet(crowd.answers.astype(str), crowd.truth.astype(str).rename(index=str))
        for name, crowd in read_sets(options.data).items()
    }
    deep = {
        name: each
        for name, each in sets.items()
        if each.answers.groupby("task").size().mean() > MAJORITY - 0.1
    }
    if options.only in (None, "models"):
        for name, models in MODELS.items():
            path = options.data / name / "predictions.csv"
            show(
                f"{name}, {WITH_MODEL} answers per task", with_models(sets[name], path, models, options.draws)
            )
    if options.only in (None, "crowds"):
        show_sets("Accuracy", {name: against_majority(each, options.draws) for name, each in deep.items()})
    if options.only in (None, "target"):
        rows = {name: replays(each, MAJORITY, options.draws, target=TARGET) for name, each in deep.items()}
        show_sets(f"Stopping at an expected error of {TARGET:.0%}", rows)


if __name__ == "__main__":
    main()
