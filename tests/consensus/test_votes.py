import random

import pytest

from ls_kos_plugin.consensus import VoteRules, infer_consensus
from tests.support.answers import config, dataset_of, item, options, tag, values

XML = config(tag("Choices", "c", options("a", "b")))
A, B = [item("c", ["a"])], [item("c", ["b"])]


def flagged(result):
    return {"result": result, "ground_truth": True}


def answers(dataset):
    return dataset.votes["c"]["answer"].tolist()


def test_a_vote_is_a_persons_latest_submitted_annotation():
    later = {"completed_by": 1, "id": 1, "result": B, "updated_at": "2026-01-01T00:00:00.5Z"}
    earlier = {"completed_by": 1, "id": 2, "result": A, "updated_at": "2026-01-01T00:00:00Z"}
    skip = {
        "completed_by": 1,
        "id": 3,
        "result": A,
        "updated_at": "2026-01-02T00:00:00Z",
        "was_cancelled": True,
    }
    dataset = dataset_of(XML, [later, earlier, skip, {"completed_by": None, "result": A}, []])
    assert answers(dataset) == ["b"]
    assert dataset.omissions() == [
        "1 annotation replaced by the same person's later one",
        "1 annotation skipped",
        "1 annotation submitted empty",
        "1 annotation with no annotator",
    ]


def test_a_tasks_one_flagged_annotation_is_gold_and_no_vote():
    labels = (
        infer_consensus(dataset_of(XML, [A, A, flagged(B)], [flagged(A)], [A, A]), "majority")
        .controls["c"]
        .labels
    )
    assert labels[["answer", "votes", "gold"]].to_numpy().tolist() == [
        ["b", 2, True],
        ["a", 0, True],
        ["a", 2, False],
    ]
    assert labels["confidence"].tolist()[:2] == [1, 1]


def test_flags_that_come_from_an_import_are_votes():
    for tasks in ([[flagged(A), flagged(B)], [A]], [[flagged(A)], [flagged(B)]]):
        dataset = dataset_of(XML, *tasks)
        assert (dataset.gold, answers(dataset)[:2]) == ({}, ["a", "b"])
        assert "count as votes" in dataset.warnings[0]


def test_our_consensus_is_a_vote_only_once_someone_has_changed_it():
    ours = infer_consensus(dataset_of(XML, [A, A])).predictions()["1"].result
    edited = [ours[0] | B[0]]
    assert answers(dataset_of(XML, [ours, edited])) == ["b"]


def test_the_mark_on_stored_predictions_stays_recognisable():
    stored = [{"id": "ls-kos-0.5015-f5e6a11d48-0", **item("sentiment", ["positive"])}]
    assert dataset_of(None, [stored]).omissions() == ["1 annotation copied from our consensus"]


def test_several_controls_make_one_prediction_whose_score_covers_them_all():
    xml = config(tag("Choices", "c", options("a", "b")), tag("Choices", "d", options("a", "b")))
    task = [[*A, item("d", ["b"])], [*A, item("d", ["b"])], [*B, item("d", ["a"])]]
    assert values(xml, task) == [{"c": ["a"], "d": ["b"]}]
    consensus = infer_consensus(dataset_of(xml, task), "majority")
    first, second = (merged.labels["confidence"][0] for merged in consensus.controls.values())
    assert consensus.predictions()["1"].score == round(first * second, 4) < min(first, second)


def test_gold_on_most_tasks_is_pointed_out():
    (warning,) = dataset_of(XML, [flagged(A)], [flagged(B)], [flagged(B), A], [A]).warnings
    assert warning.startswith("Most answered tasks have gold (3 of 4)")


def at(minute, **more):
    return {"created_at": "2026-01-01T00:00:00Z", "updated_at": f"2026-01-01T00:{minute:02}:00Z", **more}


def test_gold_before_any_answer_is_gold():
    dataset = dataset_of(XML, [flagged(A)], [flagged(B)], [])
    assert (dataset.gold["c"]["answer"].tolist(), answers(dataset), dataset.warnings) == (["a", "b"], [], ())


def test_flags_can_be_declared_votes():
    dataset = dataset_of(XML, [A, A, flagged(B)], rules=VoteRules(flags_as_votes=True))
    assert (dataset.gold, answers(dataset), dataset.warnings) == ({}, ["a", "a", "b"], ())


def test_an_annotation_is_not_its_authors_once_someone_else_has_edited_it():
    task = [at(5, result=A, updated_by=9), at(5, result=B, updated_by=2), at(0, result=B, updated_by=9)]
    dataset = dataset_of(XML, task)
    assert dataset.votes["c"]["annotator"].sort_values().tolist() == ["2", "3"]
    assert dataset.omissions() == ["1 annotation last edited by someone other than the author"]
    assert len(answers(dataset_of(XML, task, rules=VoteRules(count_edited=True)))) == 3


def test_corrections_count_against_their_author():
    corrected = at(5, result=A, updated_by=9)
    tasks = [[A, A, corrected]] * 27 + [[A, A, A], [B, B, B]] * 16 + [[B, B, B]]
    people = infer_consensus(dataset_of(XML, *tasks)).controls["c"].annotators
    assert people.loc["3", "reliability"] == pytest.approx(33 / 60, abs=0.03)
    assert people["verdict"].tolist() == ["reliable", "reliable", "often corrected"]


def test_a_shared_account_is_pointed_out_and_can_be_counted():
    task = [{"completed_by": 1, "id": number, "result": result} for number, result in enumerate([A, A, B])]
    dataset = dataset_of(XML, task)
    assert (answers(dataset), "count_repeats=True" in dataset.warnings[0]) == (["b"], True)
    shared = dataset_of(XML, task, rules=VoteRules(count_repeats=True))
    assert shared.votes["c"][["annotator", "answer"]].to_numpy().tolist() == [
        ["1", "a"],
        ["1 #2", "a"],
        ["1 #3", "b"],
    ]


def test_a_bulk_copy_is_no_vote_but_a_submitted_prelabel_is():
    own = {"completed_by": 1, "id": 1, "result": A, "lead_time": 3}
    copy = {"completed_by": 1, "id": 2, "result": B, "parent_prediction": 7}
    dataset = dataset_of(XML, [own, copy, copy | {"completed_by": 2, "lead_time": 1.5}])
    assert answers(dataset) == ["a", "b"]
    assert dataset.omissions() == ["1 annotation copied in bulk from a prediction or another annotation"]
    assert dataset.warnings[0].startswith("1 vote started from a pre-filled answer")


WITH_TOPICS = config(
    tag("Choices", "c", options("a", "b")), tag("Choices", "t", options(*"xy"), 'choice="multiple"')
)
TICKED = [*A, item("t", ["x"])]


def topics(results, **rules):
    tasks = [[at(minute, result=result)] for minute, result in enumerate(results)]
    dataset = dataset_of(WITH_TOPICS, *tasks, rules=VoteRules(**rules))
    return dataset.votes["t"]["answer"].tolist(), " ".join(dataset.warnings)


def test_work_from_before_a_control_existed_does_not_answer_it():
    results = [A] * 40 + [TICKED, A, TICKED]
    assert topics(results)[0] == ['["x"]', "[]", '["x"]']
    assert "The first 40 annotations have nothing marked in t, so it was probably" in topics(results)[1]
    assert len(topics(results, count_blanks=True)[0]) == 43
    assert topics([A] * 40)[0] == []


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_people_who_agree_that_the_first_tasks_have_nothing_prove_no_late_control(share):
    dropped = 0
    for seed in range(40):
        rng = random.Random(seed)
        applies = [rng.random() < share for _ in range(100)]
        tasks = [
            [{"id": 3 * n + k, **at(1), "result": TICKED if ticked else A} for k in (1, 2, 3)]
            for n, ticked in enumerate(applies)
        ]
        dropped += any(each.code == "late_control" for each in dataset_of(WITH_TOPICS, *tasks).warnings)
    assert dropped <= 1


def test_a_control_that_came_after_everyones_first_round_is_late():
    tasks = [[at(1, result=A), at(2, result=TICKED if n % 3 == 0 else A)] for n in range(40)]
    assert len(dataset_of(WITH_TOPICS, *tasks).votes["t"]) == 40


def test_a_late_first_tick_is_a_warning_and_an_early_one_is_nothing():
    votes, warning = topics([A] * 30 + [TICKED])
    assert (len(votes), "That is wrong if t was added after them" in warning) == (31, True)
    assert topics([A, A, TICKED] * 10) == (["[]", "[]", '["x"]'] * 10, "")


@pytest.mark.parametrize("attributes", ["", 'choice="multiple"'])
def test_a_control_whose_answers_are_mostly_unusable_has_no_consensus(attributes):
    other = [item("c", ["other"])]
    dataset = dataset_of(
        config(tag("Choices", "c", options("a", "b"), attributes)), [A, other], [other, other]
    )
    assert infer_consensus(dataset).controls == {}
    assert dataset.warnings[0].startswith("c has no consensus, because most of its answers cannot be used")


def test_a_result_inside_another_list_is_read():
    assert answers(dataset_of(XML, [[A], {"result": B[0]}])) == ["a", "b"]
