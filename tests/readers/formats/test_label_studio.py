"""Label Studio's own formats."""

import csv
import io
import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ls_kos_plugin.readers import read_files
from ls_kos_plugin.readers.decoding import json_records, limits
from ls_kos_plugin.readers.decoding.opening import open_input
from tests.readers.samples import CONFIG, EXPORTS, choices, config_of, refused, said, votes

TASKS = json.loads((EXPORTS / "export.json").read_text())
FULL = ["export.json", "snapshot.json", "snapshot.expanded-users.json", "api-tasks.json"]
FLAT = ["export.min.json", "export.csv", "export.tsv"]


def by_user(dataset):
    return {
        control: sorted(
            (task, dataset.user_ids.get(who, who), answer) for task, who, answer in votes(dataset, control)
        )
        for control in dataset.votes
    }


@pytest.fixture(scope="module")
def expected():
    return by_user(read_files(EXPORTS / "export.json"))


@pytest.mark.parametrize("config", [None, CONFIG], ids=["guessed", "config"])
@pytest.mark.parametrize("name", FULL + FLAT)
def test_every_export_holds_the_same_votes(expected, name, config):
    data = {}
    dataset = read_files(EXPORTS / name, config=config, data=data)
    found = by_user(dataset)
    # User 1 made only the ground truth, which a flat export cannot tell from a vote.
    assert {control: [v for v in found[control] if v[1] != "1"] for control in found} == expected
    assert len(found["stars"]) == (33 if name in FLAT else 32)
    assert ("no ground-truth flag" in said(dataset)) == (name in FLAT)
    assert (len(data), data["10043"]) == (12, {"text": "Not opened yet."})
    assert dataset.tasks["10034"] == "It is a kettle."


def test_json_lines(save, expected):
    assert by_user(read_files(save("\n".join(map(json.dumps, TASKS))))) == expected


def test_a_storage_folder(save, tmp_path, expected):
    for task in TASKS:
        for annotation in task["annotations"]:
            user = {"id": annotation["completed_by"], "email": f"{annotation['completed_by']}@example.com"}
            owner = {"id": task["id"], "data": task["data"]}
            save({**annotation, "task": owner, "completed_by": user}, f"bucket/{annotation['id']}")
    save(TASKS[1], "bucket/older/10033.json")
    save("Hello", "bucket/README.md")
    save(b"\0\x01", "bucket/.DS_Store")
    dataset = read_files(tmp_path / "bucket")
    assert by_user(dataset) == expected
    assert dataset.gold["stars"]["task"].tolist() == ["10032"]
    assert dataset.warnings == ("Left out 1 file with no annotators' answers: README.md.",)
    assert dataset.omissions() == [
        "1 annotation replaced by the same person's later one",
        "1 annotation skipped",
        "3 annotations that came more than once",
    ]
    save('{"id": 5, "result": [', "bucket/5")
    with refused("5, line 1 is not valid JSON"):
        read_files(tmp_path / "bucket")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            '[{"id": 1, "data": {}},\n{"id": 2, "data": {"text": "cut',
            "line 2 is not valid JSON: the file stops",
        ),
        ('[{"id": 1, "data": {}}', "the file stops"),
        ('[{"id": 1, "data": {}}\n\n{"id": 2}]', "line 3 is not valid JSON: expecting ','"),
        ('// note\n[{"id": 1, "data": {}}]', "line 1 is not valid JSON"),
        ('[{"id": 1, "data": {}},\n5]', "line 2: record 2 is not a task"),
        ('[{"id": 1, "annotations": [5]}]', "record 1 is not a task"),
        ('[{"id": 1, "annotations": [{"result": 5}]}]', "record 1 is not a task"),
        ('[{"id": 1, "data": {"a": ' + "[" * 300 + "]" * 300 + "}}]", "limit of 200 levels"),
        ("[" * 1_000_000, "limit of 200 levels"),
    ],
    ids=range(9),
)
def test_broken_json_is_explained(save, content, message):
    with refused(message):
        read_files(save(content, "export.json"))


def test_an_oversized_task_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CHARACTERS", 1000)
    with refused("limit of 1,000 characters"):
        read_files(EXPORTS / "export.json")


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=8,
)


@given(st.lists(values, max_size=5), st.integers(1, 50), st.sampled_from([None, 1]))
def test_streaming_equals_loading_wherever_the_blocks_end(tmp_path_factory, expected_records, block, indent):
    path = tmp_path_factory.getbasetemp() / "drawn.json"
    path.write_text(json.dumps(expected_records, indent=indent))
    with pytest.MonkeyPatch.context() as patch, open_input(path) as file:
        patch.setattr(json_records, "_BLOCK", block)
        assert [record for _, record in json_records.read_records(file)] == expected_records


def flat(*rows):
    """A JSON_MIN export with its keys sorted, so that their order is no evidence."""
    numbered = [{"annotator": n + 1, "annotation_id": n + 1, **row} for n, row in enumerate(rows)]
    return json.dumps(numbered, sort_keys=True)


@pytest.mark.parametrize("shape", ["full", "flat", "long"])
def test_task_data_is_not_kept_unless_asked_for(save, shape):
    rows = [{"id": n // 2, "text": f"{n // 2} " + "x" * 100_000, "label": "ab"[n % 2]} for n in range(200)]
    content = {
        "full": lambda: [{"id": n, "data": row} for n, row in enumerate(rows)],
        "flat": lambda: flat(*rows),
        "long": lambda: (
            "id,text,label,annotator\n" + "".join("{id},{text},{label},{label}\n".format(**r) for r in rows)
        ),
    }
    path = save(content[shape]())
    tracemalloc.start()
    read_files(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2


def test_constant_columns_are_data_and_all_others_are_answers(save):
    rows = [
        {"id": n // 2, "source": "web", "mood": "ab"[n % 3 == 0], "comment": f"Remark {n}"}
        | {"spans": [{"start": n, "end": 9, "labels": ["x"]}], "stars": [{"rating": 3}]}
        for n in range(12)
    ]
    dataset = read_files(save(flat(*rows)))
    assert (list(dataset.config.controls), dataset.config.others) == (
        ["comment", "mood", "spans", "stars"],
        [],
    )
    assert "source could also be answers on which nobody disagrees" in said(dataset)


def test_a_unanimous_column_needs_its_name(save):
    path = save(flat(*[{"id": n // 2, "text": f"Text {n // 2}", "mood": "good"} for n in range(4)]))
    with refused(r"\(mood\).*--control"):
        read_files(path)
    assert len(votes(read_files(path, control="mood"), "mood")) == 4


def test_one_touched_cell_does_not_turn_data_into_a_control(save):
    touched = (EXPORTS / "export.csv").read_text().replace("well made.", "well made!", 1)
    assert list(read_files(save(touched)).config.controls) == ["sentiment", "stars", "topics"]


def test_the_order_of_a_csvs_columns_is_no_evidence(save, expected):
    rows = csv.reader(io.StringIO((EXPORTS / "export.csv").read_text()))
    csv.writer(mirrored := io.StringIO()).writerows(row[::-1] for row in rows)
    assert read_files(save(mirrored.getvalue())).config.controls.keys() == expected.keys()


def test_lists_need_the_config(save):
    path = save(
        flat({"id": 1, "kind": ["animal", "cat"], "mood": "a"}, {"id": 1, "kind": ["plant"], "mood": "b"})
    )
    assert "The lists in kind could be" in said(read_files(path))
    tree = '<Choice value="animal"><Choice value="cat"/></Choice><Choice value="plant"/>'
    nested = config_of(f'<Choices name="kind" toName="text" allowNested="true">{tree}</Choices>')
    assert votes(read_files(path, config=nested), "kind")[0] == ("1", "1", '["animal", "cat"]')
    per_item = read_files(path, config=config_of(choices("kind", "cat", attributes='perItem="true"')))
    assert (per_item.config.controls, per_item.config.others) == ({}, ["kind"])
    assert "does not say which item" in said(per_item)


def test_taxonomy_and_pairwise_in_a_flat_export(save):
    row = {"id": 1, "tree": [{"taxonomy": [["animal", "cat"]]}], "better": [{"selected": "left"}]}
    dataset = read_files(save(flat(row, row)))
    assert votes(dataset, "tree")[0][2] == '[["animal", "cat"]]'
    assert votes(dataset, "better")[0][2] == "left"


def test_another_projects_config_is_refused():
    with refused(r"no column for the labelling config's controls \(mood\)"):
        read_files(EXPORTS / "export.csv", config=config_of(choices("mood", "good")))
