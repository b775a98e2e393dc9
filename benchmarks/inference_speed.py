"""Time and memory of `aggregate` on simulated crowds, beside Crowd-Kit if it is installed.

    python benchmarks/inference_speed.py [--only classes|auto|kos|large]

Times are CPU seconds: the first run, which also pays for fresh memory, and the fastest of up to three.
Each case runs in a new process, whose peak memory includes Python and the input frame.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from itertools import chain
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
import pandas as pd

from ls_kos_plugin import aggregate
from ls_kos_plugin.planning import Assignments, beta, simulate_answers

PER_TASK = 5
RUNS, ENOUGH_SECONDS = 3, 8
FIGURES = ("first run", "fastest", "peak GB")


class Case(NamedTuple):
    method: str
    answers: int
    classes: int = 2
    annotators: int = 1000
    text: bool = False


def simulated_frame(case: Case) -> pd.DataFrame:
    """Five answers per task from a beta crowd of quality 0.4, in random order."""
    rng = np.random.default_rng(0)
    n_tasks = case.answers // PER_TASK
    # Small positive steps around the crowd give each task five different people.
    steps = rng.integers(1, case.annotators // PER_TASK + 1, (n_tasks, PER_TASK))
    annotator = (rng.integers(case.annotators, size=(n_tasks, 1)) + steps.cumsum(axis=1)) % case.annotators
    order = rng.permutation(case.answers)
    plan = Assignments(order // PER_TASK, annotator.ravel()[order])
    del steps, annotator
    responses, _ = simulate_answers(plan, beta(0.4, case.annotators, rng, case.classes), rng, case.classes)
    columns = {"task": responses.task, "worker": responses.annotator, "label": responses.label}
    frame = pd.DataFrame(columns, copy=False)
    return frame.apply(lambda column: f"{column.name}-" + column.astype(str)) if case.text else frame


def runner(method: str) -> Callable[[pd.DataFrame], object]:
    if not method.startswith("Crowd-Kit"):
        return lambda frame: aggregate(frame, method)
    from crowdkit.aggregation import KOS, DawidSkene

    model = KOS(n_iter=20) if method.endswith("KOS") else DawidSkene(n_iter=20, tol=-np.inf)
    return model.fit_predict


def measure(case: Case) -> tuple[float, ...]:
    """The CPU seconds of the first run and of the fastest, and the peak gigabytes."""
    frame, run, seconds = simulated_frame(case), runner(case.method), []
    for _ in range(RUNS):
        began = time.process_time()
        run(frame)
        seconds.append(time.process_time() - began)
        if sum(seconds) > ENOUGH_SECONDS:
            break
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds[0], min(seconds), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def in_new_process(case: Case) -> tuple[float, ...]:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(measure, case).result()


def beside(method: str, peer: str) -> list[Case]:
    cases = [Case(method, 10**6), Case(method, 10**6, text=True)]
    if find_spec("crowdkit"):
        cases += [Case(peer, 10**6), Case(peer, 10**6, text=True)]
    return cases


def main() -> None:
    groups = {
        "classes": [Case("auto", 100_000, k, team) for team in (1000, 20) for k in (5, 20, 200)],
        "auto": beside("auto", "Crowd-Kit Dawid-Skene"),
        "kos": beside("kos", "Crowd-Kit KOS"),
        "large": [Case(method, 10**7) for method in ("kos", "auto")],
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=groups, help="run one group of cases")
    options = parser.parse_args()

    columns = ["method", "answers", "classes", "annotators", "names", *FIGURES]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for case in groups[options.only] if options.only else chain(*groups.values()):
        figures = in_new_process(case)
        print(
            f"| {case.method} | {case.answers:,} | {case.classes} | {case.annotators:,} "
            f"| {'text' if case.text else 'integers'} | {' | '.join(f'{x:.2f}' for x in figures)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
