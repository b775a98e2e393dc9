import copy
import csv
import io
import json
import pickle

import pytest

from ls_kos_plugin import KosError, aggregate_tasks
from tests.readers.samples import EXPORTS

TASKS = json.loads((EXPORTS / "export.json").read_text())
CONFIG = (EXPORTS / "label_config.xml").read_text()


@pytest.mark.parametrize("config", [None, CONFIG], ids=["guessed", "config"])
def test_it_gives_what_the_command_does(run, config):
    tasks = copy.deepcopy(TASKS)
    result = aggregate_tasks(iter(tasks), config)
    done = run("aggregate", EXPORTS / "export.json", *(["--label-config", config] if config else []))
    written = [
        (row["task"], row["control"], float(row["confidence"]))
        for row in csv.DictReader(io.StringIO(done.out))
    ]
    assert (
        list(result.labels[["task", "control", "confidence"]].itertuples(index=False, name=None)) == written
    )
    assert "Left out: 1 annotation skipped." in result.warnings
    assert (result.reliability["median_seconds"].notna().all(), tasks) == (True, TASKS)


def test_one_control_or_no_tasks():
    assert set(aggregate_tasks(TASKS, control="stars").labels["control"]) == {"stars"}
    assert aggregate_tasks([]).labels.empty


@pytest.mark.parametrize(
    ("tasks", "options", "message"),
    [
        ("export.json", {}, "is a str. Pass a list"),
        ([*TASKS, 5], {}, "record 13 is not a task"),
        (TASKS, {"label_config": "config.xml"}, "not valid XML"),
        (TASKS, {"method": "vote"}, "no method"),
        (TASKS, {"threshold": 50}, "from 0 to 1"),
        (TASKS, {"control": "mood"}, "no control 'mood'"),
    ],
)
def test_mistakes(tasks, options, message):
    with pytest.raises(KosError, match=message):
        aggregate_tasks(tasks, **options)


def test_texts_that_are_left_alone_are_named():
    note = {"from_name": "note", "to_name": "text", "type": "textarea"}
    texts = enumerate(["Too dark", "Unsure"])
    annotations = [
        {"completed_by": who, "result": [note | {"value": {"text": [text]}}]} for who, text in texts
    ]
    tasks = [{"id": 1, "data": {}, "annotations": annotations}]
    assert "aggregate with `control='note'`" in " ".join(aggregate_tasks(tasks).warnings)
    assert len(aggregate_tasks(tasks, control="note").labels) == 1


def test_a_path_is_not_a_config():
    with pytest.raises(KosError, match="Pass the XML as text"):
        aggregate_tasks(TASKS, EXPORTS / "label_config.xml")


def test_a_result_with_tick_boxes_survives_pickling():
    def ticks(user, *choices):
        item = {"from_name": "c", "to_name": "t", "type": "choices", "value": {"choices": list(choices)}}
        return {"completed_by": user, "result": [item]}

    found = aggregate_tasks([{"id": 1, "annotations": [ticks(1, "a", "b"), ticks(2, "a"), ticks(3, "a")]}])
    (written,) = pickle.loads(pickle.dumps(found)).results["1"]
    assert written["value"] == {"choices": ["a"]}
