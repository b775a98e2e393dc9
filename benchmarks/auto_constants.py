"""How much `auto`'s figures on the design sets owe to the choice of its constants.

python benchmarks/auto_constants.py FOLDER

For each design set in turn, the constants are chosen on the other design sets and scored on that one.
The held-out sets are not used, so that they never influence a constant.
"""

import argparse
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from crowd_data import DESIGN_SETS, CrowdSet, Score, read_sets, show, split

from ls_kos_plugin.consensus.frame import aggregate

FITTING = {
    "auto.BIAS_ROUNDS": (4, 8, 16),
    "auto.HARD_ROUNDS": (3, 5, 8),
    "confusion.CROWD_ANSWERS": (5, 10, 20),
    "confusion.SIMPLE_ANSWERS": (1, 4),
    "confusion.MAX_INFLUENCE": (50, 200),
}
HEDGING = {
    "auto.SOFTENING": (0.4, 0.8, 1.2),
    "auto.VOTE_SHARE": (0.15, 0.3, 0.45, 0.6),
    "auto.USUAL_AGREEMENT": (0.55, 0.65, 0.75),
    "auto.AGREEMENT_POWER": (0, 1, 3),
}


def scores(sets: dict[str, CrowdSet], constants: dict[str, float]) -> list[Score]:
    with ExitStack() as patches:
        for name, value in constants.items():
            patches.enter_context(patch(f"ls_kos_plugin.inference.classes.{name}", value))
        return [crowd.score(aggregate(crowd.answers).probabilities) for crowd in sets.values()]


def check(sets: dict[str, CrowdSet], grid: dict[str, tuple[float, ...]], measure: int) -> dict[str, float]:
    """The mean of one measure: 0 is accuracy, and 1 is calibration error."""
    choices = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    table = np.array([scores(sets, choice) for choice in choices])[:, :, measure]
    on_the_others = table.sum(axis=1, keepdims=True) - table
    chosen = on_the_others.argmin(axis=0) if measure else on_the_others.argmax(axis=0)
    return {
        "as shipped": np.mean(scores(sets, {}), axis=0)[measure],
        "each set left out": table[chosen, np.arange(len(sets))].mean(),
        "lowest in the grid": table.mean(axis=1).min(),
        "highest in the grid": table.mean(axis=1).max(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a subfolder per set: responses.csv, truth.csv")
    _, sets = split(read_sets(parser.parse_args().folder))
    if missing := DESIGN_SETS - sets.keys():
        parser.error(f"the folder lacks these design sets: {', '.join(sorted(missing))}")
    rows = {"accuracy": check(sets, FITTING, 0), "calibration error": check(sets, HEDGING, 1)}
    show("Means over the design sets", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
