"""Controls that get no consensus are named, and are never said to have no answers."""

from ls_kos_plugin.consensus import infer_consensus, left_alone_notices
from ls_kos_plugin.report import build_report, render_html
from tests.support.answers import config, dataset_of, item, options, tag

PETS = tag("Choices", "pet", options("cat", "dog"))
RANKER = tag("Ranker", "order")
RANKING = {"from_name": "order", "to_name": "text", "type": "ranker", "value": {"ranker": {"_": ["a", "b"]}}}
REMARKS = ["too blurry to say", "ask the lead about it", "I have seen this one before"]


def remark(text):
    return {"from_name": "notes", "to_name": "text", "type": "textarea", "value": {"text": [text]}}


def test_one_notice_names_every_kind_of_control_that_is_left_alone():
    xml = config(PETS, RANKER, tag("TextArea", "notes"), tag("Choices", "size", options("big", "small")))
    task = [[item("pet", ["cat"]), RANKING, remark(text), item("size", ["huge"])] for text in REMARKS]
    dataset = dataset_of(xml, *[task] * 30)
    consensus = infer_consensus(dataset)
    [notice] = consensus.left_alone_notices
    assert (notice.code, notice.facts["controls"]) == ("controls_left_alone", ["order", "size", "notes"])
    assert "control='notes'" in notice
    assert left_alone_notices(dataset) == [notice]

    report = build_report(consensus)
    assert (report["unsupported_controls"], report["unanswered_controls"]) == (["order", "size", "notes"], [])
    assert "<bdi>order</bdi>" in render_html(report).partition("<article")[0]


def test_there_is_no_notice_when_every_control_is_merged():
    dataset = dataset_of(config(PETS), [[item("pet", ["cat"])]])
    assert infer_consensus(dataset).left_alone_notices == left_alone_notices(dataset) == []


def test_a_report_on_rankings_does_not_wait_for_answers():
    page = render_html(build_report(infer_consensus(dataset_of(config(RANKER), [[RANKING]] * 3))))
    assert "Nothing here can be merged" in page
    assert "No answers" not in page
    assert "first answers" not in page
