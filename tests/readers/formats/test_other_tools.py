"""Prodigy, doccano, Label Studio 0.x and JSON that nests its answers."""

import json

import pytest

from ls_kos_plugin.consensus import VoteRules, infer_consensus
from ls_kos_plugin.readers import Layout, read_files
from ls_kos_plugin.writers import labels_table
from tests.readers.samples import choices, config_of, refused, votes


def lines(*records):
    return "\n".join(map(json.dumps, records))


def prodigy(who, answer="accept", **more):
    return {
        "text": "A fern grows",
        "_input_hash": -5,
        "_task_hash": 9,
        "answer": answer,
        "_annotator_id": who,
        **more,
    }


def spans_of(dataset):
    [found] = labels_table(infer_consensus(dataset))["label"]
    return [(span["start"], span["end"], span["text"], span["labels"]) for span in found]


def test_prodigy_binary_questions_are_a_task_for_each_suggestion(save):
    records = [
        prodigy("p", label="FERN"),
        prodigy("p", "reject", label="MOSS"),
        prodigy("q", "ignore", label="MOSS"),
    ]
    dataset = read_files(save(lines(*records)))
    assert votes(dataset, "answer") == [("-5/FERN", "p", "accept"), ("-5/MOSS", "p", "reject")]
    assert dataset.omissions() == ["1 annotation skipped"]


def test_prodigy_choices_about_highlighted_words_are_a_task_for_each(save):
    spans = [[{"start": start, "end": start + 4, "label": "NOUN"}] for start in (2, 7)]
    dataset = read_files(save(lines(*(prodigy("p", _view_id="choice", accept=[1], spans=s) for s in spans))))
    assert (list(dataset.votes), list(dataset.tasks)) == (["label"], ["-5/NOUN 2-6", "-5/NOUN 7-11"])


def test_prodigy_spans(save):
    span = {"start": 2, "end": 6, "token_start": 1, "token_end": 1, "label": "PLANT"}
    records = [prodigy(who, _view_id="ner_manual", spans=[span], _task_hash=n) for n, who in enumerate("pq")]
    dataset = read_files(save(lines(*records, prodigy("r", _view_id="ner_manual"))))
    assert (len(dataset.votes["spans"]), spans_of(dataset)) == (3, [(2, 6, "fern", ["PLANT"])])


@pytest.mark.parametrize(("view", "key"), [("text_input", "user_input"), ("blocks", "transcript")])
def test_prodigy_typed_answers_are_texts_and_not_accepts(save, view, key):
    texts = {"p": "the tall green fern", "q": "a tall green fern", "r": "the tall green farm"}
    dataset = read_files(save(lines(*(prodigy(who, _view_id=view, **{key: texts[who]}) for who in texts))))
    assert labels_table(infer_consensus(dataset))[["control", "label"]].to_numpy().tolist() == [
        [key, texts["p"]]
    ]


@pytest.mark.parametrize(
    "drawn",
    [
        {"spans": [{"label": "LEAF", "points": [[1, 1]]}]},
        {"audio_spans": [{"label": "X", "start": 1, "end": 2}]},
    ],
)
@pytest.mark.parametrize("named", [True, False])
def test_prodigy_drawn_regions_are_counted_and_do_not_split_a_task(save, drawn, named):
    records = [
        prodigy(who, _view_id="blocks", accept=["fern"], **more) for who, more in (("p", drawn), ("q", {}))
    ]
    for record in () if named else records:
        del record["text"]
    dataset = read_files(save(lines(*records)))
    assert (list(dataset.tasks), dataset.omissions()) == (["-5"], ["1 region of an image or recording"])


def test_doccano_boxes_are_refused_by_name(save):
    box = {"uuid": "a", "x": 1, "y": 2, "width": 3, "height": 4, "label": "LEAF"}
    with refused("doccano's boxes"):
        read_files(save(lines({"id": 1, "filename": "a.jpg", "bbox": [box], "Comments": []})))


def test_prodigy_files_of_unnamed_sessions_and_a_config(save):
    paths = [
        save(
            lines(
                prodigy(f"2026-03-0{n}_10-00-00", accept=[label], options=[{"id": "fern"}, {"id": "moss"}])
            ),
            f"{who}.jsonl",
        )
        for n, (who, label) in enumerate([("north", "fern"), ("south", "moss")], 1)
    ]
    dataset = read_files(paths, config=config_of(choices("kind", "fern", "moss")))
    assert votes(dataset, "kind") == [("-5", "north", "fern"), ("-5", "south", "moss")]


def test_prodigy_review_holds_the_reviewed_answers(save):
    versions = [
        prodigy(None, accept=["fern"], sessions=["p", "q"]),
        prodigy(None, accept=["moss"], sessions=["r"]),
    ]
    dataset = read_files(save(lines(prodigy("lead", accept=["fern"], versions=versions, _view_id="review"))))
    assert [vote[1:] for vote in votes(dataset)] == [
        ("lead", "fern"),
        ("p", "fern"),
        ("q", "fern"),
        ("r", "moss"),
    ]


def test_doccano_lists_examples_that_a_user_never_opened(save):
    def user(*labels):
        return lines(
            *({"id": n, "text": f"Note {n}", "label": own, "Comments": []} for n, own in enumerate(labels))
        )

    paths = [save(user(["a", "b"], []), "north.jsonl"), save(user([], []), "admin.jsonl")]
    paths.append(save("id,text,label,Comments\n0,Note 0,a#b,\n1,Note 1,b,\n", "south.csv"))
    dataset = read_files(paths)
    assert votes(dataset) == [
        ("0", "north", '["a", "b"]'),
        ("0", "south", '["a", "b"]'),
        ("1", "south", '["b"]'),
    ]
    assert dataset.omissions() == ["3 examples with no label"]
    assert len(votes(read_files(paths, rules=VoteRules(count_blanks=True)))) == 6


@pytest.mark.parametrize(
    "marks",
    [
        {"label": [[2, 6, "PLANT"]]},
        {"entities": [{"id": 1, "label": "PLANT", "start_offset": 2, "end_offset": 6}], "relations": []},
        {
            "annotation_approver": None,
            "annotations": [{"label": "PLANT", "start_offset": 2, "end_offset": 6, "user": 1}],
        },
    ],
)
def test_doccano_spans(save, marks):
    paths = [save(lines({"id": 1, "text": "A fern grows", **marks}), f"{who}.jsonl") for who in "pqr"]
    assert spans_of(read_files(paths)) == [(2, 6, "fern", ["PLANT"])]


def test_a_skipped_completion(save, tmp_path):
    save(
        {"id": 0, "data": {"text": "A"}, "completions": [{"id": 1, "skipped": True, "result": []}]},
        "north/completions/0.json",
    )
    save({"0": {"id": 0, "data": {"text": "A"}}}, "north/tasks.json")
    dataset = read_files(tmp_path / "north")
    assert dataset.work[["annotator", "outcome"]].to_numpy().tolist() == [["north", "skipped"]]


OBJECTS = [{"worker_id": "p", "label": "fern"}, {"worker_id": "q", "label": "moss"}]


@pytest.mark.parametrize(
    "wrap",
    [lines, lambda item: [item], lambda item: {"version": 1, "items": [item]}, lambda item: {"t": item}],
)
@pytest.mark.parametrize(
    "held",
    [
        {"annotations": OBJECTS},
        {"judgments": {"p": {"label": "fern"}, "q": {"label": "moss"}}},
        {"annotations": {"p": "fern", "q": "moss"}},
        {"annotators": ["p", "q"], "labels": ["fern", "moss"]},
        {"annotators": "p,q", "annotations": "fern,moss"},
        {"raters": [{"id": "p", "label": "fern"}, {"id": "q", "label": "moss"}]},
    ],
    ids=range(6),
)
def test_nested_answers(save, wrap, held):
    dataset = read_files(save(wrap({"id": "t", "text": "A leaf", "tokens": ["A", "leaf"], **held})))
    assert (votes(dataset), dataset.anonymous) == ([("t", "p", "fern"), ("t", "q", "moss")], False)


def test_each_nested_field_is_a_control(save):
    path = save([{"id": 1, "annotators": [each | {"target": ["leaf"]} for each in OBJECTS]}])
    assert votes(read_files(path), "target") == [("1", "p", '["leaf"]'), ("1", "q", '["leaf"]')]
    assert list(read_files(path, Layout(label_column="target")).votes) == ["label"]


def test_a_list_of_labels_beside_an_annotator_is_one_answer(save):
    path = save(lines({"id": 1, "text": "A", "annotator": "p", "labels": ["a", "b"]}))
    assert votes(read_files(path)) == [("1", "p", '["a", "b"]')]


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (
            [{"id": 1, "annotators": ["p", "q"], "labels": ["a"]}],
            "item 1 does not hold its answers in labels",
        ),
        ([{"task": "QA", "annotations": OBJECTS}] * 2, "Several items .* --task-column row"),
        ([{"id": 1, "votes": {"fern": 2, "moss": 1}}], "no annotator"),
        ([prodigy("p"), {"text": "No answer"}], "line 2 is not an answer as Prodigy saves it"),
    ],
)
def test_what_does_not_fit_is_explained(save, records, message):
    with refused(message):
        read_files(save(lines(*records)))


EXAMPLE = {"id": 1, "text": "A fern grows", "label": ["fern"]}


@pytest.mark.parametrize(
    "records",
    [
        (EXAMPLE, [1]),
        (EXAMPLE, EXAMPLE | {"id": None}),
        (prodigy("north", label="FERN"), prodigy("south", None, label="FERN")),
    ],
)
def test_a_damaged_record_is_named(save, records):
    with refused(r"line 2 is not an (example as doccano|answer as Prodigy)"):
        read_files(save(lines(*records)))


def test_of_a_persons_nested_answers_the_latest_counts(save):
    entries = [
        {"annotator": "north", "label": "fern", "updated_at": "2026-02-01"},
        {"annotator": "north", "label": "moss", "updated_at": "2026-01-01"},
    ]
    assert votes(read_files(save([{"id": 7, "annotations": entries}]))) == [("7", "north", "fern")]


def test_a_first_item_with_no_id_does_not_renumber_the_others(save):
    items = [{"annotations": {"north": "moss"}}, {"id": 7, "annotations": {"north": "fern"}}]
    dataset = read_files(save(items))
    assert (votes(dataset), dataset.omissions()) == (
        [("7", "north", "fern")],
        ["1 answer with no task (line 1)"],
    )
