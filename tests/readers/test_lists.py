import pytest

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers import read_annotators, read_names
from tests.readers.samples import EXPORTS


@pytest.mark.parametrize(
    "content",
    [
        "007\n7\n10\n",
        " 007 \r\n\r\n7\r\n10\r\n7".encode("utf-16"),
        "Task\n007\n7.0\n10\n",
        "Nummer\n007\n7\n10\n",
        "To do\n\ntask\n007\n7\n10\n",
        'To do\ntext;ID\n"a; b";007\nc;7\nd;10\n;Total\n',
        '["007", 7, 10]',
        '{"id": "007"}\n{"id": 7}\n{"id": 10}\n',
    ],
)
def test_task_lists(save, content):
    assert read_names(save(content), "task") == ["007", "7", "10"]


def test_a_name_is_not_taken_for_a_header(save):
    assert read_names(save("cat.png\nimage\nidea\nNA\n"), "task") == ["cat.png", "image", "idea", "NA"]


@pytest.mark.parametrize("name", ["export.json", "export.csv", "export.min.json", "api-tasks.json"])
def test_the_tasks_of_an_export(name):
    assert sorted(read_names(EXPORTS / name, "task")) == [str(task) for task in range(10032, 10044)]


@pytest.mark.parametrize(
    "content",
    [
        "a@example.com,20\nb@example.com\n",
        "Team\nName;Email;Max tasks\nA;a@example.com;20,0\nB;b@example.com;\n",
        "annotator,capacity\na@example.com,20\nb@example.com,\nB@example.com,\nTotal,20\n",
        '[{"email": "a@example.com", "capacity": 20}, {"email": "b@example.com"}]',
    ],
)
def test_annotator_lists(save, content):
    assert read_annotators(save(content)) == {"a@example.com": 20, "b@example.com": None}


def test_lists_in_a_workbook(workbook):
    assert read_annotators(workbook({"Team": [["annotator", "capacity"], ["a", 5]]})) == {"a": 5}


@pytest.mark.parametrize(
    ("content", "kind", "message"),
    [
        ("", "task", "lists no tasks"),
        ("task\n", "task", "lists no tasks"),
        ("1,2,3\n", "task", "line 1 has no task column"),
        ("capacity\n10\n", "annotator", "no annotator column"),
        ("a,5\nb,many\n", "annotator", "line 2 has 'many' where a capacity"),
        ("a,5\na,6\n", "annotator", "line 2 lists a again"),
    ],
)
def test_unusable_lists_are_explained(save, content, kind, message):
    with pytest.raises(KosError, match=message):
        read_names(save(content), kind)
