import pytest

from ls_kos_plugin.readers import add_gold, read_files
from tests.readers.samples import CONFIG, EXPORTS, choices, config_of, refused, said


@pytest.fixture
def plain(save):
    return read_files(save("task,annotator,label\n007,a,Yes\n7,a,1\nT1,a,Yes\n"))


@pytest.fixture
def export():
    return read_files(EXPORTS / "export.json", config=CONFIG)


def gold(dataset, control="label"):
    return dict(dataset.gold[control][["task", "answer"]].to_numpy())


@pytest.mark.parametrize(
    "content",
    [
        "task,label\n007,Yes\n7,1\nT1,Yes\n",
        "Gold\n\nQuestion;Truth\r\n007; YES\r\n7.0;1.0\r\nt1;yes\r\n8;\r\n".encode("utf-16"),
        "task,annotator,label,gold\n007,a,1,Yes\n007,b,1,Yes\n7,a,Yes,1\nT1,a,1,Yes\n",
        "task,label,gold\n007,Yes,true\n7,1,true\nT1,Yes,true\n",
    ],
)
def test_gold_takes_the_spelling_of_the_answers(plain, save, content):
    dataset = add_gold(plain, save(content, "gold.csv"))
    assert (gold(dataset), said(dataset)) == ({"007": "Yes", "7": "1", "T1": "Yes"}, "")


def test_unknown_tasks_and_labels_are_named(plain, save):
    dataset = add_gold(plain, save("task,label\n7,Maybe\n8,Yes\n", "gold.csv"))
    assert gold(dataset) == {"7": "Maybe"}
    assert "1 gold task that answers.csv does not have: 8" in said(dataset)
    assert "No annotator gave the gold's 'Maybe'" in said(dataset)


@pytest.mark.parametrize(
    "content", ["task,label\n10033,5\n", "task,control,label\n10033,Stars,5\n", "id,stars\n10033,5\n"]
)
def test_the_control_is_named_or_evident(export, save, content):
    assert gold(add_gold(export, save(content)), "stars") == {"10032": "5", "10033": "5"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("task,label\n", "no gold labels"),
        ("10033,positive\n", "no task column"),
        ("task,label\n1,positive\n", r"No task of gold.csv \(1\)"),
        ("task,label\n10033,happy\n", "Pass --control"),
        ("task,sentiment\n10033,happy\n", "line 2 has the label 'happy'"),
        ("task,control,label\n10033,mood,x\n", "line 2 is about the control 'mood'"),
        ("task,label\n10033,1\n10034,1\n10033,2\n", "task 10033 different labels, on lines 2 and 4"),
        ((EXPORTS / "export.json").read_text(), "3 annotations of task 10033"),
    ],
    ids=range(8),
)
def test_unusable_gold_is_explained(export, save, content, message):
    with refused(message):
        add_gold(export, save(content, "gold.csv"))


def test_a_comment_box_in_the_config_does_not_compete_for_the_label_column(save):
    config = config_of(choices("kind", "fern", "moss") + '<TextArea name="comment" toName="text"/>')
    dataset = read_files(save("task,annotator,label\n1,a,fern\n"), config=config)
    dataset = add_gold(dataset, save("task,label\n1,moss\n", "gold.csv"))
    assert [frames["kind"]["answer"].tolist() for frames in (dataset.votes, dataset.gold)] == [
        ["fern"],
        ["moss"],
    ]


def exported(*tasks):
    """Each task is its id, its text and its one label."""
    item = {"from_name": "label", "to_name": "text", "type": "choices"}
    return [
        {
            "id": number,
            "data": {"text": text},
            "annotations": [{"completed_by": 1, "result": [item | {"value": {"choices": [label]}}]}],
        }
        for number, text, label in tasks
    ]


def test_gold_for_another_text_does_not_land_on_the_task_with_its_id(save):
    dataset = read_files(save(exported((1, "One", "a"), (2, "Two", "a"), (3, "Three", "b"))))
    other = add_gold(dataset, save(exported((1, "Three", "b"), (2, "Elsewhere", "b")), "gold.json"))
    assert (gold(other), "does not have: gold.json:2" in said(other)) == ({"3": "b"}, True)
    edited = add_gold(dataset, save(exported((1, "One", "a"), (2, "Two!", "b")), "gold.json"))
    assert (gold(edited), "but other data" in said(edited)) == ({"1": "a", "2": "b"}, True)
