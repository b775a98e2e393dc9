from ls_kos_plugin.consensus import settle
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
        settle(dataset_of(XML, [A, A, flagged(B)], [flagged(A)], [A, A]), "majority").controls["c"].labels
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
    ours = settle(dataset_of(XML, [A, A])).predictions()["1"].result
    edited = [ours[0] | B[0]]
    assert answers(dataset_of(XML, [ours, edited])) == ["b"]


def test_the_mark_on_stored_predictions_stays_recognisable():
    stored = [{"id": "ls-kos-0.5015-f5e6a11d48-0", **item("sentiment", ["positive"])}]
    assert dataset_of(None, [stored]).omissions() == ["1 annotation copied from our consensus"]


def test_several_controls_make_one_prediction_whose_score_covers_them_all():
    xml = config(tag("Choices", "c", options("a", "b")), tag("Choices", "d", options("a", "b")))
    task = [[*A, item("d", ["b"])], [*A, item("d", ["b"])], [*B, item("d", ["a"])]]
    assert values(xml, task) == [{"c": ["a"], "d": ["b"]}]
    consensus = settle(dataset_of(xml, task), "majority")
    first, second = (settled.labels["confidence"][0] for settled in consensus.controls.values())
    assert consensus.predictions()["1"].score == round(first * second, 4) < min(first, second)


def test_gold_on_most_tasks_is_pointed_out():
    (warning,) = dataset_of(XML, [flagged(A)], [flagged(B)], [flagged(B), A], [A]).warnings
    assert warning.startswith("Most answered tasks have gold (3 of 4)")
