"""Mechanical Turk, Toloka and Appen."""

import csv
import io
import json

import pytest

from ls_kos_plugin.consensus import VoteRules, infer_consensus
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers import Layout, read_files
from tests.readers.samples import choices, config_of, said, votes


def table(*rows, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue()


def answers(dataset):
    return {name: [answer for *_, answer in votes(dataset, name)] for name in dataset.votes}


def gold(dataset, name):
    return dataset.gold[name][["task", "answer"]].to_numpy().tolist()


def turk(fields, *rows):
    header = ["HITId", "Title", "WorkerId", "AssignmentStatus", "Input.text", *fields, "Approve", "Reject"]
    return table(
        header, *(["H", "Plants", f"W{n}", "Submitted", "A leaf", *row] for n, row in enumerate(rows))
    )


def test_each_answer_column_is_a_control_and_comments_are_left_alone(save):
    fields = ["Answer.kind.label", "Answer.traits", "Answer.unsure", "Answer.comments"]
    content = turk(
        fields, ["fern", "green|tall", "on", "Fun"], ["moss", "green", "", "{}"], ["fern", "", "", ""]
    )
    data = {}
    dataset = read_files(save(content), data=data)
    assert answers(dataset) == {
        "kind": ["fern", "moss", "fern"],
        "traits": ['["green", "tall"]', '["green"]'],
        "unsure": ["on", "off", "off"],
    }
    assert (dataset.config.others, data) == (["comments"], {"H": {"text": "A leaf"}})
    assert dataset.omissions() == ["1 answer left blank"]
    assert answers(read_files(save(content), rules=VoteRules(count_blanks=True)))["traits"][2] == "[]"


def test_crowd_html_radio_buttons_as_columns_or_as_json(save):
    columns = turk(["Answer.kind.fern", "Answer.kind.moss"], ["true", "false"], ["FALSE", "TRUE"])
    forms = ([json.dumps([{"kind": {"fern": fern, "moss": not fern}}])] for fern in (True, False))
    for content in (columns, turk(["Answer.taskAnswers"], *forms)):
        assert answers(read_files(save(content))) == {"kind": ["fern", "moss"]}


def test_work_marked_for_rejection_is_left_out_with_or_without_options(save):
    path = save(turk(["Answer.kind"], ["fern", "x", ""], ["moss", "", "Too fast"]))
    assert answers(read_files(path)) == {"kind": ["fern"]}
    named = read_files(path, Layout(task_column="Input.text", label_column="Answer.kind"))
    assert (votes(named), named.omissions()) == ([("A leaf", "W0", "fern")], ["1 row marked as rejected"])
    assert answers(read_files(path, config=config_of(choices("plant", "fern", "moss")))) == {
        "plant": ["fern"]
    }


def test_batches_join_by_hit_even_if_their_inputs_are_alike(save):
    first = turk(["Answer.kind"], ["fern"], ["moss"])
    other = first.replace("H,", "G,") + first.replace("H,", "F,").split("\n", 1)[1]
    dataset = read_files([save(first, "1.csv"), save(first, "again.csv"), save(other, "2.csv")])
    assert [task for task, *_ in votes(dataset, "kind")] == [*"FFGGHH"]


def test_toloka_without_task_ids(save):
    content = table(
        [
            "INPUT:image",
            "OUTPUT:kind",
            "OUTPUT:box",
            "GOLDEN:kind",
            "ASSIGNMENT:worker_id",
            "ASSIGNMENT:status",
        ],
        ["a.jpg", "fern", '[{"left": 1}]', "moss", "p", "APPROVED"],
        ["b.jpg", "moss", '[{"left": 2}]', "", "p", "SUBMITTED"],
        [""] * 6,
        ["b.jpg", "fern", "", "", "q", "REJECTED"],
        ["c.jpg", "", "", "", "q", "EXPIRED"],
        separator="\t",
    )
    dataset = read_files(save(content))
    assert votes(dataset, "kind") == [("a.jpg", "p", "fern"), ("b.jpg", "p", "moss")]
    assert (gold(dataset, "kind"), dataset.config.others) == ([["a.jpg", "moss"]], ["box"])
    assert dataset.omissions() == ["1 row marked as expired", "1 row marked as rejected"]


APPEN = table(
    [
        "_unit_id",
        "_created_at",
        "_golden",
        "_id",
        "_tainted",
        "_worker_id",
        "kind",
        "traits",
        "kind_gold",
        "text",
    ],
    [1, "3/4/2026 10:00:00", "true", 1, "false", 70, "fern", "green\ntall", "moss", "One"],
    [1, "3/4/2026 10:01:00", "true", 2, "true", 71, "fern", "tall", "moss", "One"],
    [2, "3/4/2026 10:02:00", "true", 3, "false", 70, "fern", "green", "fern\nmoss", "Two"],
    [3, "3/4/2026 10:03:00", "false", 4, "false", 70, "moss", "tall", "fern", "Three"],
)


def test_appen(save):
    dataset = read_files(save(APPEN))
    assert answers(dataset) == {
        "kind": ["fern", "fern", "moss"],
        "traits": ['["green", "tall"]', '["green"]', '["tall"]'],
    }
    assert (gold(dataset, "kind"), dataset.tasks["3"]) == ([["1", "moss"]], "Three")
    assert said(dataset) == "1 gold answer to kind with no single valid label\n1 row marked as tainted"


def test_appens_aggregated_report_is_refused(save):
    with pytest.raises(KosError, match="Download the full report"):
        read_files(save("_unit_id,_golden,_trusted_judgments,kind,kind:confidence\n1,false,3,fern,0.7\n"))


def test_a_named_transcription_or_measurement_is_merged_as_such(save):
    words = ["a", "tall", "green", "fern", "grows", "by", "the", "old", "wall"]
    rows = [[" ".join([*words[:n], "um", *words[n + 1 :]]), 6 + n] for n in range(9)]
    path = save(turk(["Answer.caption", "Answer.height"], *rows))
    assert "texts or numbers in caption and height, name one with `control`" in " ".join(
        read_files(path).notes
    )
    for name, right in (("caption", " ".join(words)), ("height", "10")):
        merged = infer_consensus(read_files(path, control=name), named=name).controls[name]
        assert merged.labels["answer"].tolist() == [right]


@pytest.mark.parametrize(
    ("header", "text"),
    [
        (["HITId", "WorkerId", "Answer.words"], "left | right {}"),
        (["_unit_id", "_worker_id", "words"], "left\nright {}"),
    ],
)
def test_typed_text_keeps_what_would_separate_options(save, header, text):
    path = save(table(header, *([n, "W1", text.format(n)] for n in range(9))))
    assert answers(read_files(path, control="words"))["words"][0] == text.format(0)


def test_an_empty_field_is_no_label_in_a_chosen_column_either(save):
    path = save(table(["HITId", "WorkerId", "Answer.kind"], ["H1", "W1", "{}"], ["H1", "W2", "fern"]))
    assert answers(read_files(path, Layout(label_column="Answer.kind"))) == {"label": ["fern"]}
