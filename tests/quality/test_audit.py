import json
from dataclasses import replace

import numpy as np
import pytest

from ls_kos_plugin.consensus import VoteRules, collect_votes, infer_consensus, read_task
from ls_kos_plugin.report import build_report, render_html
from ls_kos_plugin.report.headline import summary
from tests.report.projects import URL, annotation, item, project, reviews
from tests.report.shape_projects import pets
from tests.report.span_projects import news

N_TASKS = 400
ORDER = [str(task) for task in np.random.default_rng(0).permutation(N_TASKS)]
#: Everyone gets these wrong, so that nothing in the votes shows it.
TRICKY = {str(task) for task in range(0, N_TASKS, 5)}


def report_of(decided, *, drawn=100, tricky=TRICKY, skipped=(), population=ORDER, target=0.05, **decision):
    def task(name):
        truth, other = ("cat", "dog") if int(name) % 2 else ("dog", "cat")
        votes = [annotation(who, item("label", [other if name in tricky else truth])) for who in "abc"]
        votes += [annotation("lead", item("label", [truth]), **decision)] * (name in decided)
        votes += [annotation("lead", was_cancelled=True)] * (name in skipped)
        return read_task({"id": name, "annotations": votes}, {})

    dataset = collect_votes(list(map(task, ORDER)), title="Audit", rules=VoteRules(reviewers={"lead": ""}))
    dataset = replace(dataset, url=URL, audit=tuple(ORDER[:drawn]), audit_population=frozenset(population))
    report = build_report(infer_consensus(dataset), target_error=target)
    control = report["controls"][0]
    return control["quality"], control["actions"][0], render_html(report) + summary(control)


def test_until_there_is_an_audit_the_estimate_leans_high_and_one_is_advised():
    quality, step, shown = report_of(sorted(TRICKY)[:5], drawn=0)
    assert (quality["audit"], quality["gold"], quality["reviewed_labels"]) == (None, None, 5)
    assert step == {"kind": "run audit", "checks": 100}
    assert shown.count("This estimate leans high") == 2


def test_an_audit_leads_with_the_accuracy_of_the_labels_that_are_taken_away():
    quality, step, shown = report_of(ORDER[:100])
    assert step == {"kind": "compare with audit"}
    audit, truth = quality["audit"], 1 - len(TRICKY - set(ORDER[:100])) / N_TASKS
    assert audit["low"] < truth < audit["high"] < 0.95
    assert audit["sample_accuracy"] == 1 - len(TRICKY & set(ORDER[:100])) / 100
    assert (quality["verdict"], audit["checked"], audit["more_checks"]) == ("below target", 100, 0)
    assert "measured by an audit" in shown
    assert "with a measured accuracy of" in shown


def test_an_open_question_says_how_many_more_checks_settle_it():
    quality, step, shown = report_of(ORDER[:30], drawn=40, tricky=())
    assert (quality["verdict"], step["kind"], step["waiting"]) == ("unconfirmed", "continue audit", 10)
    assert f"About {step['checks']} more checks would settle it" in shown
    assert report_of(ORDER[: step["sample"]], drawn=step["sample"], tricky=())[0]["verdict"] == "ready"


def test_decisions_out_of_order_and_outside_the_sample_are_no_checks():
    mended = sorted(TRICKY - {ORDER[30]})
    audit = report_of([*ORDER[:30], *mended])[0]["audit"]
    assert (audit["checked"], audit["waiting"]) == (30, 70)
    assert audit["low"] <= 1 - len(TRICKY & {ORDER[30]}) / N_TASKS <= audit["high"]


def test_a_skipped_task_does_not_hold_up_the_audit():
    audit = report_of(ORDER[1:50], skipped=ORDER[:1])[0]["audit"]
    assert (audit["checked"], audit["skipped"], audit["waiting"]) == (49, 1, 50)


def test_an_audit_that_is_barely_begun_outdated_or_not_blind_decides_nothing():
    for state, (quality, _, shown) in {
        "under way": report_of(ORDER[:3], tricky=()),
        "outdated": report_of(ORDER[:100], population=ORDER[:200]),
        "not blind": report_of(ORDER[:100], parent_prediction=1, lead_time=2),
    }.items():
        assert quality["audit"]["state"] == state
        assert "measured by an audit" not in shown


def test_a_few_failed_checks_are_no_measurement_but_the_labels_are_not_ready():
    quality, step, shown = report_of(ORDER[:2], tricky=ORDER[:2])
    assert (quality["audit"]["state"], quality["verdict"]) == ("under way", "unconfirmed")
    assert (step["kind"], step["checks"]) == ("continue audit", 18)
    assert "The audit has only begun, with 2 checks" in shown
    assert "is already below the target" in shown
    assert "measured by an audit" not in shown
    assert "with a measured" not in shown


def test_an_audit_measures_from_its_twentieth_check_or_once_no_label_is_left():
    def state(decided, **options):
        return report_of(decided, **options)[0]["audit"]["state"]

    assert [state(ORDER[:checks], tricky=ORDER[:10]) for checks in (19, 20)] == ["under way", "measured"]
    assert state(ORDER, drawn=10, population=ORDER[:10]) == "measured"


def test_random_gold_is_asked_for_only_while_there_is_no_audit():
    corrections = sorted(TRICKY)[:5]
    assert "add gold tasks picked at random" in report_of(corrections, drawn=0)[2]
    assert "add gold tasks picked at random" not in report_of(corrections)[2]


def written():
    def text(who, words):
        return annotation(who, {**item("words", None, "textarea"), "value": {"text": [words]}})

    sentences = [f"the cat sat on mat {number}" for number in range(20)]
    return project([[text("a", each), text("b", each), text("c", f"{each} today")] for each in sentences])


@pytest.mark.parametrize("make", [lambda: reviews(60, 0), lambda: news(40, 0), lambda: pets(20), written])
def test_tasks_that_wait_in_the_audit_are_withheld(make):
    consensus = make()
    before = [control["least_certain"] for control in build_report(consensus)["controls"]]
    waiting = tuple({task["task"]: None for listed in before for task in listed[:3]})
    dataset = replace(consensus.dataset, audit=waiting, audit_population=frozenset(consensus.dataset.tasks))
    report = build_report(infer_consensus(dataset))
    assert report["withheld_tasks"] == len(waiting) > 1
    assert any(control["least_certain"] for control in report["controls"])
    page = render_html(report)
    assert f"{len(waiting)} tasks wait in the audit, and are withheld" in page
    for task in waiting:
        assert f'"task": "{task}"' not in json.dumps(report)
        assert f'?task={task}"' not in page + json.dumps(report)


def test_a_task_stops_waiting_once_a_reviewer_decides_or_skips_it():
    assert "97 tasks wait in the audit" in report_of(ORDER[:2], skipped=ORDER[5:6])[2]
    assert "withheld" not in report_of(ORDER[:100])[2]
