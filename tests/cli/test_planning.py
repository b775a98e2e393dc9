"""`plan`, `budget` and `topup` without a server."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

EXPORT = Path(__file__).parents[1] / "data/exports/export.json"


def table(result):
    assert result.code == 0, result.err
    return pd.read_csv(io.StringIO(result.out), dtype={"task": str, "annotator": str})


def test_a_plan_from_counts(run):
    arguments = ("plan", "--tasks", 100, "--annotators", 7, "--per-task", 3, "--price", 0.05)
    result = run(*arguments)
    plan = table(result)
    assert list(plan) == ["task", "annotator"]
    assert set(plan.groupby("task")["annotator"].nunique()) == {3}
    assert set(plan["annotator"].value_counts()) == {42, 43}
    assert "300 assignments for 100 tasks, costing 15.00" in result.err
    assert "quality q over 0.11" in result.err
    assert run(*arguments).out == result.out != run(*arguments, "--seed", 1).out


def test_a_plan_from_files_keeps_names_and_capacities(run, tmp_path):
    (tasks := tmp_path / "tasks.txt").write_text("007\n7\nNA\nx y\n")
    (team := tmp_path / "team.csv").write_text("annotator,capacity\na,1\nb,\nc,\n")
    plan = pd.read_csv(
        io.StringIO(run("plan", "--tasks", tasks, "--annotators", team, "--per-task", 2).out),
        dtype=str,
        na_filter=False,
    )
    assert set(plan["task"]) == {"007", "7", "NA", "x y"}
    assert (plan["annotator"] == "a").sum() == 1


def test_batches_for_an_open_crowd(run):
    result = run("plan", "--tasks", 100, "--per-task", 4, "--per-annotator", 4, "--quality", 0.3)
    assert table(result)["annotator"].value_counts().tolist() == [4] * 100
    assert "below the phase transition" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan --annotators 3 --per-task 2", "either --tasks or --project"),
        ("plan --tasks 5 --annotators a,b --per-task 3", "--per-task"),
        ("plan --tasks 5 --annotators a,b,a --per-task 2", "names a more than once"),
        ("plan --tasks 5 --annotators missing.csv --per-task 1", "missing.csv"),
        ("plan --tasks 0 --annotators 3 --per-task 1", "--tasks cannot be 0"),
        ("plan --tasks 5 --annotators 3", "--per-task"),
        ("plan --tasks 5 --per-task 2", "Say who labels"),
        ("plan --tasks 5 --annotators 3 --per-task 2 --apply", "with --project"),
        ("budget --target-error 0.05", "Describe the crowd"),
        ("budget --target-error 5 --quality 0.3", "5"),
        ("budget --target-error 0.05 --quality 0.3 --quality 0.5 --price 1", "one --price for each"),
        ("topup export.json", "Say when to stop"),
        ("topup export.json --add 3 --apply", "Only a live project"),
    ],
)
def test_an_impossible_request_says_what_to_change(run, monkeypatch, arguments, message):
    monkeypatch.chdir(EXPORT.parent)
    result = run(*arguments.split())
    assert (result.code, result.out) == (1, "")
    assert message in result.err


def test_budget_compares_crowds_by_quality_for_the_price(run):
    result = run(
        *[
            "budget",
            "--target-error",
            "0.05",
            "--tasks",
            "1000",
            "--quality",
            "0.3",
            "--price",
            "0.01",
            "--quality",
            "0.8",
            "--price",
            "0.1",
        ]
    )
    cheap = table(result).iloc[0]
    assert cheap["lower_bound"] < cheap["per_task"] < cheap["majority_per_task"] < cheap["upper_bound"]
    assert cheap["cost"] == pytest.approx(cheap["per_task"] * 10)
    assert "Best value: crowd 1" in result.err


def test_budget_from_a_pilot_knows_the_size_of_the_team(run):
    result = run("budget", EXPORT, "--control", "sentiment", "--target-error", 0.0001)
    assert table(result)["per_task"].isna().all()
    assert "out of reach" in result.err
    assert "Even 4 answers per task" in result.err


def test_a_top_up_asks_nobody_who_has_answered_or_skipped(run):
    met = {
        (str(task["id"]), str(each["completed_by"]))
        for task in json.loads(EXPORT.read_text())
        for each in task["annotations"]
    }
    everything = run("topup", EXPORT, "--add", 1000)
    assert (
        set(map(tuple, table(everything).to_numpy()))
        == {(str(task), user) for task in range(10032, 10044) for user in "2345"} - met
    )
    assert "are possible" in everything.err
    few = table(run("topup", EXPORT, "--add", 4, "--annotators", "2,3,new"))
    assert len(few) == 4
    assert "10043" in set(few["task"])
    assert "new" in set(few["annotator"]) <= {"2", "3", "new"}


def test_a_fraction_of_an_answer_per_task(run):
    done = run("plan", "--tasks", 100, "--annotators", 6, "--per-task", 1.2)
    assert (done.code, len(done.out.splitlines())) == (0, 121)
    assert "Too few" not in done.err
    assert "needs 3 different people" in run("plan", "--tasks", 9, "--annotators", 2, "--per-task", 2.1).err
    for bad in ("0.5", "nan", "inf"):
        assert run("plan", "--tasks", 9, "--annotators", 2, "--per-task", bad).code != 0
