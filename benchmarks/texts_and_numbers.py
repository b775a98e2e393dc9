"""Accuracy, calibration and speed of merging texts and numbers, beside Crowd-Kit if it is installed.

    python benchmarks/texts_and_numbers.py FOLDER [--tuning-half] [--sets NAME ...]

FOLDER has a subfolder for each set, with answers.csv (task, annotator, and text or value) and truth.csv.
The constants were chosen on the tasks whose name has an even CRC-32. The others are held out.
"""

import argparse
import re
import time
import zlib
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rapidfuzz.distance import Levenshtein

from ls_kos_plugin.inference.values.answers import Merged
from ls_kos_plugin.inference.values.comments import is_comment_box
from ls_kos_plugin.inference.values.numbers import merge_numbers
from ls_kos_plugin.inference.values.texts import merge_texts

SETS = ["crowdspeech", "wsa-t1", "affect", "airways"]
SEEDS = 3  # of the thinning


def words(text: str) -> list[str]:
    """In lower case, and without punctuation other than the apostrophe."""
    return re.sub(r"[^\w\s']", "", text.lower()).split()


def word_error(found: pd.Series, truth: pd.Series) -> float:
    pairs = zip(map(words, found[truth.index]), map(words, truth), strict=True)
    return 100 * np.mean([Levenshtein.distance(one, true) / len(true) for one, true in pairs])


def rmse(found: pd.Series, truth: pd.Series) -> float:
    return np.sqrt(((found[truth.index] - truth) ** 2).mean())


def numbered(answers: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, list[Any]]:
    task, annotator = (pd.factorize(answers[column], sort=True)[0] for column in ("task", "annotator"))
    return task, annotator, answers.iloc[:, 2].tolist()


def rover(answers: pd.DataFrame) -> pd.Series:
    from crowdkit.aggregation import ROVER

    return ROVER(words, " ".join).fit_predict(answers.rename(columns={"annotator": "worker"}))


def peers(answers: pd.DataFrame) -> dict[str, Callable[[pd.DataFrame], pd.Series]]:
    if "text" in answers:
        return {"Crowd-Kit ROVER": rover} if find_spec("crowdkit") else {}
    return {
        name: lambda frame, name=name: frame.groupby("task")["value"].agg(name) for name in ("mean", "median")
    }


def calibration(merged: Merged[Any], tasks: list[str], truth: pd.Series) -> dict[str, float]:
    """The mean confidence, the similarity to the truth that it predicts, and how well it ranks the tasks."""
    table = pd.DataFrame({"consensus": merged.consensus, "confidence": merged.confidence}, tasks).loc[
        truth.index
    ]
    pairs = zip(table["consensus"], truth, strict=True)
    if isinstance(truth.iloc[0], str):  # the true texts have no case or punctuation to compare with
        pairs = ((" ".join(words(found)), " ".join(words(true))) for found, true in pairs)
    actual = pd.Series([merged.similarity(*pair) for pair in pairs], truth.index)
    return {
        "confidence": table["confidence"].mean(),
        "similarity": actual.mean(),
        "rank correlation": actual.corr(table["confidence"], method="spearman"),
    }


def measure(answers: pd.DataFrame, parts: dict[str, pd.Series]) -> Iterator[dict[str, Any]]:
    """One row for each method. The first of the parts of the truth is used for calibration."""
    merge, error = (merge_texts, word_error) if "text" in answers else (merge_numbers, rmse)

    def row(method: str, found: pd.Series, seconds: float) -> dict[str, Any]:
        return {
            "method": method,
            **{part: error(found, true) for part, true in parts.items()},
            "CPU s": seconds,
        }

    tasks, began = sorted(set(answers["task"])), time.process_time()
    merged = merge(*numbered(answers))
    seconds = time.process_time() - began
    yield row("ls-kos", pd.Series(merged.consensus, tasks), seconds) | calibration(
        merged, tasks, next(iter(parts.values()))
    )
    yield row("ls-kos, plain vote", pd.Series(merged.vote, tasks), np.nan)
    for name, run in peers(answers).items():
        began = time.process_time()
        found = run(answers)
        yield row(name, found, time.process_time() - began)


def load(folder: Path) -> tuple[pd.DataFrame, pd.Series]:
    answers, truth = (
        pd.read_csv(folder / name, dtype={"task": str, "text": str}, keep_default_na=False)
        for name in ("answers.csv", "truth.csv")
    )
    return answers, truth[truth["task"].isin(answers["task"])].set_index("task").iloc[:, 0]


def report(folder: Path, tuning_half: bool) -> None:
    answers, truth = load(folder)
    odd = np.array([zlib.crc32(task.encode()) % 2 == 1 for task in truth.index])
    parts = {"tuning half": truth[~odd]} if tuning_half else {"held out": truth[odd], "all tasks": truth}
    thinned = [answers.sample(frac=1, random_state=seed).groupby("task").head(3) for seed in range(SEEDS)]
    for title, samples in (("all answers", [answers]), ("three answers", thinned)):
        rows = pd.DataFrame([row for sample in samples for row in measure(sample, parts)])
        table = rows.groupby("method", sort=False).mean()
        print(
            f"\n{folder.name}, {title}\n{table.to_string(float_format='{:.3f}'.format, na_rep='')}",
            flush=True,
        )
    if "text" in answers:
        print(f"Taken for a comment box: {is_comment_box(*numbered(answers))}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--tuning-half", action="store_true", help="score only the tasks that are not held out"
    )
    parser.add_argument("--sets", nargs="+", default=SETS)
    options = parser.parse_args()
    if find_spec("crowdkit"):
        import crowdkit.aggregation  # noqa: F401  (so that importing it is not timed)
    for name in options.sets:
        if not (options.folder / name / "answers.csv").exists():
            raise SystemExit(f"{options.folder / name} has no answers.csv. Give the folder of the data sets.")
        report(options.folder / name, options.tuning_half)


if __name__ == "__main__":
    main()
