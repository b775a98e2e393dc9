import json
from dataclasses import replace
from pathlib import Path

import pytest

from ls_kos_plugin.consensus import infer_consensus
from ls_kos_plugin.consensus.dataset import Decision
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.report import build_report, render_html
from tests.report.projects import URL, annotation, item, one_control, project, simulate, team


def control_of(consensus, **options):
    return build_report(consensus, **options)["controls"][0]


def field_names(value):
    if isinstance(value, dict):
        return set(value).union(*(field_names(part) for name, part in value.items() if name != "picture"))
    return set().union(*map(field_names, value)) if isinstance(value, list) else set()


def test_the_figures_are_plain_json(review_report):
    assert json.loads(json.dumps(review_report, allow_nan=False)) == review_report
    assert review_report["format"] == 1
    assert [review_report[key] for key in ("tasks", "annotators", "annotations")] == [600, 8, 1800]
    assert review_report["unanswered_controls"] == ["notes"]
    assert [(control["name"], control["tick_boxes"]) for control in review_report["controls"]] == [
        ("sentiment", False),
        ("topics", True),
        ("stars", False),
    ]


def test_the_manual_lists_every_field(review_report, news_report):
    manual = (Path(__file__).parents[2] / "docs" / "report.md").read_text(encoding="utf-8")
    assert {name for name in field_names([review_report, news_report]) if f"`{name}`" not in manual} == set()


def test_counts_on_a_project_small_enough_to_check_by_eye():
    rows = [
        {"a": "cat", "b": "cat", "c": "dog"},
        {"a": "dog", "b": "dog", "c": "dog"},
        {"a": "cat", "b": "cat"},
        {"c": "dog"},
        {"a": "cat", "c": "dog"},
    ]
    control = control_of(one_control(rows[:4], method="majority"))
    assert control["quality"]["labels"] == sum(control["quality"]["confidence"].values()) == 4
    assert control["quality"]["checked_labels"] == 3
    assert control["confusion"] == {
        "compared": 8,
        "agreed": 7,
        "matrix": [[4, 1], [0, 3]],
        "mix_ups": [{"consensus": "cat", "answer": "dog", "count": 1}],
    }
    assert control["annotators"][2]["confusion"]["matrix"] == [[0, 1], [0, 1]]
    assert control["agreement"] == {
        "annotators": ["a", "b", "c"],
        "shared": [[0, 3, 2], [3, 0, 2], [2, 2, 0]],
        "agreed": [[0, 3, 1], [3, 0, 1], [1, 1, 0]],
    }
    assert control["options"] == [
        {"label": "cat", "labels": 2, "agreement": 0.8},
        {"label": "dog", "labels": 2, "agreement": 1.0},
    ]
    assert [tuple(entry.values()) for entry in control["design"]["coverage"]] == [(1, 1), (2, 1), (3, 2)]

    with_tie = control_of(one_control(rows, method="majority"))
    assert with_tie["confusion"] == control["confusion"]
    assert with_tie["quality"]["tied"] == 1
    doubtful = with_tie["least_certain"][0]
    assert (doubtful["task"], doubtful["url"], doubtful["tied"]) == ("5", f"{URL}?task=5", True)
    assert doubtful["votes"] == [{"label": "cat", "annotators": ["a"]}, {"label": "dog", "annotators": ["c"]}]


def test_expected_accuracy_is_close_to_the_truth():
    rows, truth = simulate(team(0.95, 0.9, 0.8, 0.7, 0.6, 0.5), 2000)
    consensus = one_control(rows)
    labels = consensus.controls["label"].labels
    right = (labels["answer"] == labels["task"].astype(int).map(truth)).mean()
    assert control_of(consensus)["quality"]["expected_accuracy"] == pytest.approx(right, abs=0.025)


def test_gold_is_held_out_when_it_is_measured():
    rows, truth = simulate(team(1, 1, 1), 200)
    gold = {task: truth[task] for task in range(1, 41)}
    gold |= {task: {"cat": "dog", "dog": "cat"}[truth[task]] for task in range(1, 5)}
    measured = control_of(one_control(rows, gold=gold))["quality"]["gold"]
    assert (measured["labels"], measured["accuracy"], measured["folds"]) == (40, 0.9, 5)
    assert (measured["low"], measured["high"]) == pytest.approx((0.7634, 0.9721), abs=1e-4)


def test_a_reviewers_corrections_are_no_test_of_the_other_labels():
    rows, truth = simulate(team(1, 1, 1), 200)
    corrected = dict.fromkeys(range(1, 21), "fox")
    dataset = one_control(rows, gold=corrected | {task: truth[task] for task in range(21, 51)}).dataset
    decisions = {str(task): Decision("manager") for task in corrected}
    quality = control_of(infer_consensus(replace(dataset, decisions=decisions), "majority"))["quality"]
    assert (quality["gold"]["labels"], quality["gold"]["accuracy"], quality["verdict"]) == (30, 1, "ready")


def test_the_report_says_how_the_input_was_read():
    dataset = replace(one_control([{"a": "cat"}]).dataset, notes=("Read <id> as the task.",))
    report = build_report(infer_consensus(dataset))
    assert report["notes"] == ["Read <id> as the task."]
    assert "Read &lt;id&gt; as the task." in render_html(report)


def test_gold_that_nobody_answered_measures_nothing():
    quality = control_of(one_control([{"a": "cat", "b": "cat"}, {}], gold={2: "dog"}))["quality"]
    assert (quality["gold_labels"], quality["gold"]) == (1, None)


def test_median_time_leaves_out_skips_and_missing_times():
    cat = item("label", ["cat"])
    tasks = [[annotation("a", cat, lead_time=seconds), annotation("b", cat)] for seconds in (0, 2, 4, 900)]
    tasks.append([annotation("a", lead_time=1, was_cancelled=True)])
    assert [person["median_seconds"] for person in control_of(project(tasks))["annotators"]] == [4, None]


def test_a_copier_agrees_most_with_the_copied():
    rows, _ = simulate(team(0.8, 0.8, 0.8), 50)
    people = control_of(one_control([{**row, "copier": row["annotator-2"]} for row in rows]))["annotators"]
    assert people[-1]["closest"] == {"annotator": "annotator-2", "shared": 50, "agreed": 50}


def test_paths_and_ticks_are_written_for_reading():
    def answer(who, *paths):
        return annotation(who, item("kind", list(paths), "taxonomy"))

    task = [answer("a", ["animal", "cat"], ["plant"]), answer("b", ["animal", "dog"])]
    votes = control_of(project([task]))["least_certain"][0]["votes"]
    assert [vote["label"] for vote in votes] == ["animal > cat, plant", "animal > dog"]


def test_options_that_differ_by_task_are_not_compared_across_tasks():
    control = control_of(one_control([{"a": f"x{n}", "b": f"x{n}", "c": f"y{n}"} for n in range(60)]))
    assert (control["classes"], control["options"], control["confusion"]["matrix"]) == (None, [], None)


def test_the_bound_is_given_only_where_the_theorem_holds():
    def bound(*arguments):
        return control_of(one_control(simulate(team(*[0.95] * 40), 60, *arguments)[0]))["design"][
            "error_bound"
        ]

    assert 0.1 < bound(40) < 0.2
    assert bound(1) is None
    assert bound(40, ["cat", "dog", "fox"]) is None


@pytest.mark.parametrize("target", [0, 5, -0.1, float("nan")])
def test_an_impossible_target_is_refused(review_consensus, target):
    with pytest.raises(KosError, match="target error"):
        build_report(review_consensus, target_error=target)
