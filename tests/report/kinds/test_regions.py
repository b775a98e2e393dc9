import pytest

from ls_kos_plugin.report import build_report, render_html
from tests.report.span_projects import disputed, marked, news
from tests.support.spans import TEXT

ACME, BOLT, YORK = ("Acme Ltd", "ORG"), ("Bolt Co", "ORG"), ("New York", "LOC")


def steps(control):
    return {action["kind"]: action for action in control["actions"]}


def test_figures_on_a_project_small_enough_to_check_by_eye():
    busy = disputed(TEXT, [ACME, YORK], [ACME, YORK], [("Acme Ltd", "LOC"), BOLT])
    [control] = build_report(marked(*[busy, disputed(TEXT, [], [], [])] * 10, method="majority"))["controls"]
    # Of the 12 spans in a task's three pairs of answers, 4 have a partner. Empty tasks count for nothing.
    assert control["quality"]["pairwise_agreement"] == pytest.approx(4 / 12, abs=1e-6)
    assert control["agreement"]["agreed"] == [[0, 20, 0], [20, 0, 0], [0, 0, 0]]
    assert control["options"] == [
        {"label": "LOC", "labels": 10, "agreement": pytest.approx(1 / 3, abs=1e-6)},
        {"label": "ORG", "labels": 10, "agreement": pytest.approx(1 / 3, abs=1e-6)},
    ]
    assert control["confusion"]["matrix"] == [[20, 0], [10, 20]]
    assert control["annotators"][2]["confusion"]["mix_ups"] == [
        {"consensus": "ORG", "answer": "LOC", "count": 10}
    ]
    regions = control["regions"]
    assert (sum(regions["kept"]), regions["dropped"][3], regions["lone"], regions["lone_kept"]) == (
        20,
        10,
        10,
        0,
    )


def test_the_steps_name_who_misses_who_invents_and_which_labels_are_confused(news_report):
    control = news_report["controls"][0]
    assert sorted(steps(control)["talk to annotators"]["annotators"]) == ["annotator-5", "annotator-6"]
    assert [pair["labels"] for pair in steps(control)["clarify labels"]["pairs"]] == [["LOC", "ORG"]]
    page = render_html(news_report)
    assert "so their recall is low" in page
    assert "so their precision is low" in page


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"n_gold": 0}, "0.3, the default"),
        ({}, "chosen by gold"),
        ({"threshold": 0.8}, "0.8, set with threshold"),
    ],
)
def test_the_page_says_who_set_the_threshold(options, words):
    assert words in render_html(build_report(news(60, **{"n_gold": 20} | options).only("ner")))


def test_gold_is_held_out_and_scored_by_f1():
    tasks = [disputed(TEXT, [ACME, YORK], [ACME, YORK])] * 100
    truth = disputed(TEXT, [ACME])[1]["annotator-1"]
    consensus = marked(*tasks, gold=dict.fromkeys(range(1, 41), truth), method="majority")
    quality = build_report(consensus)["controls"][0]["quality"]
    assert quality["gold"]["accuracy"] == pytest.approx(2 / 3, abs=1e-6)
    assert 0.55 < quality["gold"]["low"] < 2 / 3 < quality["gold"]["high"] < 0.72
    assert quality["verdict"] == "contradicted by gold"


def test_a_target_out_of_reach_is_replaced_by_one_that_is_met():
    consensus = news(100, 0).only("ner")
    [control] = build_report(consensus, target_error=0.02)["controls"]
    advice = steps(control)["choose target"]
    assert control["quality"]["expected_accuracy"] < advice["expected_accuracy"] < 0.98
    [again] = build_report(consensus, target_error=advice["target_error"])["controls"]
    assert again["quality"]["verdict"] == "unconfirmed"
    [near] = build_report(consensus, target_error=advice["target_error"] - 0.015)["controls"]
    assert steps(near)["buy answers"]["reaches_target"]


@pytest.mark.parametrize(("n_gold", "verdict"), [(20, "unconfirmed"), (100, "ready")])
def test_enough_gold_overrules_a_cautious_estimate(n_gold, verdict):
    task = disputed(TEXT, [ACME], [ACME], [])
    gold = dict.fromkeys(range(1, n_gold + 1), task[1]["annotator-1"])
    report = build_report(marked(*[task] * 300, gold=gold, method="majority"))
    quality = report["controls"][0]["quality"]
    assert quality["expected_accuracy"] < 0.95
    assert quality["verdict"] == verdict
    assert "F1 when tested on gold" in render_html(report)


@pytest.mark.parametrize("answers", [[[ACME]], [[ACME], []], [[ACME], [ACME]]])
def test_thin_projects_get_a_page(answers):
    assert "Too early" in render_html(build_report(marked(disputed(TEXT, *answers))))
