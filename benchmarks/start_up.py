"""Time the commands whose wait is mostly start-up.

    python benchmarks/start_up.py [--runs 7]

It fails if a command that does no work takes over 0.3 s.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from command_cost import cost_of
from large_export import write_long_table

MAX_SECONDS = 0.3
SMALL_CSV = "aggregate small.csv"
#: Each command line, with its exit status.
COMMANDS = {"--help": 0, "aggregate --help": 0, "--version": 0, "aggregate --ouptut": 2, SMALL_CSV: 0}


def median_seconds(arguments: list[str], status: int, runs: int) -> float:
    cost_of(arguments, status)  # fills the caches
    return median(cost_of(arguments, status).seconds for _ in range(runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=7)
    options = parser.parse_args()
    missed = []
    print("| command | wall, s |\n|---|--:|")
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "small.csv"
        with table.open("w") as stream:
            write_long_table(stream, 100)
        for line, status in COMMANDS.items():
            arguments = ["aggregate", str(table), "-o", os.devnull] if line == SMALL_CSV else line.split()
            seconds = median_seconds(arguments, status, options.runs)
            print(f"| `ls-kos {line}` | {seconds:.2f} |", flush=True)
            if line != SMALL_CSV and seconds > MAX_SECONDS:
                missed.append(f"{line} is over {MAX_SECONDS} s.")
    sys.exit("\n".join(missed) or None)


if __name__ == "__main__":
    main()
