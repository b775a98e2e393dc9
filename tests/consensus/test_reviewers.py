import csv
import io
import json

import pytest

from ls_kos_plugin import aggregate_tasks
from ls_kos_plugin.consensus import VoteRules, infer_consensus
from ls_kos_plugin.planning.allocation import next_answers
from tests.support.answers import config, dataset_of, item, options, tag
from tests.support.spans import NER, span, span_tasks

XML = config(tag("Choices", "c", options("a", "b")), tag("Rating", "stars"))
A, B = [item("c", ["a"])], [item("c", ["b"])]
APPOINTED = "2026-01-01T00:10:00"
RULES = VoteRules(reviewers={"8": APPOINTED, "9": APPOINTED})


def by(user, result, minute=20, **more):
    times = {"created_at": "2026-01-01T00:00:00Z", "updated_at": f"2026-01-01T00:{minute:02}:00Z"}
    return {"completed_by": user, "result": result, **times, **more}


def first_label(*annotations):
    consensus = infer_consensus(dataset_of(XML, annotations, [A, A], [B, B], rules=RULES))
    labels = consensus.controls["c"].labels
    return labels.loc[0, ["answer", "confidence", "votes"]].tolist(), consensus.dataset


@pytest.mark.parametrize("how", ["new", "edit", "accepted", "accepted in bulk"])
def test_whatever_a_reviewer_does_decides_the_task(how):
    ours = infer_consensus(dataset_of(XML, [B, B])).predictions()["1"].result
    decision = {
        "new": by(9, B),
        "edit": by(3, B, updated_by=9),
        "accepted": by(9, ours, lead_time=2),
        "accepted in bulk": by(9, ours, parent_prediction=5),
    }[how]
    label, dataset = first_label(A, A, decision)
    assert label == ["b", 1, 2]
    assert (dataset.decisions["1"].reviewer, dataset.decisions["1"].is_independent) == ("9", how == "new")
    assert (dataset.omissions(), dataset.warnings) == ([], ())


def test_votes_from_before_the_appointment_stay_votes_and_a_skip_decides_nothing():
    (answer, confidence, votes), dataset = first_label(A, A, by(9, B, minute=5), by(8, B, was_cancelled=True))
    assert (answer, confidence < 1, votes, dataset.decisions) == ("a", True, 3, {})


def test_the_latest_decision_overrules_another_reviewer_and_gold():
    label, dataset = first_label(A, {"result": A, "ground_truth": True}, by(8, B, minute=30), by(9, A))
    assert label == ["b", 1, 1]
    assert dataset.warnings == ("Reviewers differ on 1 task. The latest decision counts.",)
    assert dataset.omissions() == ["2 annotations overruled by a reviewer's decision"]


def test_a_control_that_the_reviewer_left_empty_has_no_answer():
    rated = [*A, item("stars", 3, "rating")]
    decided, _ = (
        infer_consensus(dataset_of(XML, [rated, rated, by(9, B)], [rated], rules=RULES))
        .predictions()
        .values()
    )
    assert ([each["value"] for each in decided.result], decided.score) == ([{"choices": ["b"]}], 1)


def test_a_task_that_a_reviewer_emptied_is_named():
    dataset = dataset_of(XML, [A, A], [A, A, by(9, [])], [A, []], rules=RULES)
    assert list(infer_consensus(dataset).predictions()) == ["1", "3"]
    (warning,) = dataset.warnings
    assert (dataset.second_looks, warning.code, warning.facts["tasks"]) == (("2",), "second_look", ["2"])


RATED = [*A, item("stars", 3, "rating")]


@pytest.mark.parametrize(
    ("task", "is_listed"),
    [
        ([RATED, RATED, A, by(9, A)], True),
        ([RATED, A, by(9, A)], False),
        ([RATED, RATED, by(9, RATED), by(9, A, minute=30)], True),
        ([RATED, RATED, by(9, A), by(9, B, minute=30)], False),
        ([RATED, RATED, by(8, A), by(9, A, minute=30)], False),
    ],
)
def test_a_control_that_a_decision_empties_against_most_votes_needs_a_second_look(task, is_listed):
    assert dataset_of(XML, task, rules=RULES).second_looks == (("1",) if is_listed else ())


def test_a_control_that_the_decision_hides_needs_no_second_look():
    rule = 'visibleWhen="choice-selected" whenTagName="c" whenChoiceValue="a"'
    xml = config(tag("Choices", "c", options("a", "b")), tag("Choices", "d", options("x", "y"), rule))
    both = [*A, item("d", ["x"])]
    assert dataset_of(xml, [both, both, by(9, B)], [both, both, by(9, A)], rules=RULES).second_looks == ("2",)


def test_decisions_inform_reliability_and_get_no_top_up():
    tasks = [[A, A, B, by(9, B)], [B, B, A, by(9, A)]] * 10 + [[A, A, B]]
    consensus = infer_consensus(dataset_of(XML, *tasks, rules=RULES))
    assert consensus.controls["c"].annotators["reliability"].idxmax() == "3"
    assert next_answers(consensus, add=50, team=["new", "9"]).pairs.to_numpy().tolist() == [["21", "new"]]


def test_a_reviewer_decides_spans_too():
    tasks = span_tasks([[span("Acme")], [span("Acme")], [span("Bolt Co")]], [[span("Acme")]])
    labels = aggregate_tasks(tasks, NER, reviewers=[3]).labels
    assert [each["text"] for each in labels["label"][0]] == ["Bolt Co"]
    assert labels["reviewed"].tolist() == [True, False]


TABLE = "task,annotator,label\n1,x,a\n1,y,a\n1,Lead,b\n2,x,a\n2,y,a\n2,z,a\n1,z,b\n"


def test_a_reviewer_in_a_table(run, tmp_path):
    rows = list(csv.DictReader(io.StringIO(run("aggregate", "-", "--reviewer", "lead", stdin=TABLE).out)))
    assert [(row["label"], row["votes"], row["reviewed"]) for row in rows] == [
        ("b", "3", "true"),
        ("a", "3", "false"),
    ]
    run("aggregate", "-", "--reviewer", "Lead", "-o", tmp_path / "finished.json", stdin=TABLE)
    assert json.loads((tmp_path / "finished.json").read_text())[0]["meta"] == {
        "confidence": 1,
        "reviewed": True,
    }


def labels_of(run, table, *options):
    done = run("aggregate", "-", *options, stdin=table)
    return [row["label"] for row in csv.DictReader(io.StringIO(done.out))], done.err


def test_the_latest_decision_in_a_table_counts_whatever_its_row(run):
    table = (
        "task,annotator,label,created_at\n1,north,fern,2026-03-01\n1,south,fern,2026-03-01\n"
        "1,lead,moss,2026-03-03\n1,chief,fern,2026-03-02\n"
    )
    labels, said = labels_of(run, table, "--reviewer", "lead", "--reviewer", "chief")
    assert (labels, "Reviewers differ on 1 task" in said) == (["moss"], True)


def test_a_reviewers_correction_is_no_vote_of_a_shared_account(run):
    table = "task,annotator,label\n1,north,fern\n1,south,fern\n1,lead,fern\n1,lead,moss\n"
    labels, said = labels_of(run, table, "--reviewer", "lead", "--count-repeats")
    assert (labels, "2 annotators" in said, "differ on" in said) == (["moss"], True, False)


def test_a_misspelt_reviewer_is_refused(run):
    result = run("aggregate", "-", "--reviewer", "Leed", stdin=TABLE)
    assert (result.code, result.out) == (1, "")
    assert "has no annotator Leed to be a reviewer. It has: Lead, x, y and z." in result.err
