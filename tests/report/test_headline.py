import pytest

from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.report import build_report, render_html
from ls_kos_plugin.report.headline import summary
from tests.report.projects import one_control, simulate, team


def words_of(consensus):
    report = build_report(consensus)
    return summary(report["controls"][0]), " ".join(render_html(report, command_line_terms).split())


def test_labels_that_are_all_gold_are_not_called_right():
    rows, truth = simulate(team(1, 1, 1), 40)
    gold = {task: "fox" if task % 4 == 0 else label for task, label in truth.items()}
    line, page = words_of(one_control(rows, gold=gold))
    assert (
        line
        == "label: all gold (40 of 40 labels from gold). Tested against it, the votes alone get 75.0% right."
    )
    assert "the votes alone get 75.0% right" in page
    assert "expected to be right" not in page
    assert "--flags-as-votes</span>" in page


def test_the_few_labels_without_gold_get_their_own_estimate():
    rows, truth = simulate(team(0.7, 0.7, 0.7), 100)
    consensus = one_control(rows, gold=dict(list(truth.items())[:95]))
    line, page = words_of(consensus)
    rest = consensus.controls["label"].labels["confidence"][95:].mean()
    assert "mostly gold (95 of 100" in line
    assert float(page.split("other 5 labels, the estimate is ")[1].split("%")[0]) == pytest.approx(
        100 * rest, abs=0.1
    )


def test_an_f1_is_not_a_share_of_right_labels(news_report):
    report = with_a_low_estimate(news_report)
    assert (
        summary(report["controls"][0])
        == "ner: below target, with an expected F1 of 0.78. This estimate leans high."
    )
    page = render_html(report)
    assert "expected F1 over 300 tasks" in page
    assert "to be right" not in page


def with_a_low_estimate(report):
    spans = report["controls"][0]
    changed = {"verdict": "below target", "expected_accuracy": 0.789, "gold": None, "underestimated": False}
    return report | {"controls": [spans | {"quality": spans["quality"] | changed}]}
