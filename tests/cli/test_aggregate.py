import csv
import io
import json
import random

import pytest

from ls_kos_plugin.readers import read_files
from tests.readers.samples import EXPORTS, choices

EXPORT, CONFIG = EXPORTS / "export.json", EXPORTS / "label_config.xml"
ANSWERS = "task,annotator,label\n10,a,-1\n10,b,-1\n10,c,=x\n9,a,=x\n9,b,=x\n9,c,-1\n2,a,-1\n2,b,=x\n"


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def labels(text):
    return {(row["task"], row["control"]): row["label"] for row in rows(text)}


def result_item(name, label, **more):
    return {"from_name": name, "to_name": "text", "type": "choices", "value": {"choices": [label]}, **more}


def export_of(*results, data=None):
    annotations = [{"completed_by": user, "result": result} for user, result in enumerate(results, 1)]
    return json.dumps([{"id": 1, "data": data or {"text": "A"}, "annotations": annotations}])


def test_labels_go_to_standard_output_and_the_summary_to_standard_error(run):
    done = run("aggregate", "-", "--method", "majority", stdin=ANSWERS)
    assert done.out.startswith("task,control,label,confidence,votes,tied\n")
    table = [[row[key] for key in ("task", "control", "label", "votes", "tied")] for row in rows(done.out)]
    assert table[1:] == [["9", "label", "'=x", "3", "false"], ["10", "label", "-1", "3", "false"]]
    assert (table[0][0], table[0][-1]) == ("2", "true")
    for phrase in ("3 tasks, 3 annotators", "q = ", "0 labels differ from majority vote", "1 tie", "    c: "):
        assert phrase in done.err


def test_the_summary_of_an_export(run):
    told = run("aggregate", EXPORTS / "snapshot.expanded-users.json").err
    assert told.count("1 annotation skipped") == 1
    assert "12 tasks (1 with no answers), 4 annotators" in told
    assert "sentiment: 11 labels (1 from gold) from 32 answers" in told
    assert "Least reliable:\n    dan@example.com" in told


def test_other_controls_are_named_once(run):
    span = {"from_name": "names", "to_name": "text", "type": "labels", "value": {"start": 0, "labels": ["x"]}}
    done = run("aggregate", "-", stdin=export_of([result_item("mood", "a"), span], [span]))
    assert (done.code, done.err.count("names")) == (0, 1)
    refusal = run("aggregate", "-", stdin=export_of([span])).err
    assert "nothing to aggregate. Not aggregated, and left alone: names." in " ".join(refusal.split())


def test_the_same_votes_give_the_same_file_in_every_format_and_order(run):
    tasks = json.loads(EXPORT.read_text())
    for annotation in tasks[0]["annotations"]:
        annotation["ground_truth"] = False
    header, *lines = csv.reader(io.StringIO((EXPORTS / "export.csv").read_text()))
    random.Random(0).shuffle(lines)
    csv.writer(shuffled := io.StringIO()).writerows([header, *lines])
    votes = read_files(EXPORTS / "export.csv").votes
    long = "task,annotator,label,control\n" + "".join(
        frame.assign(control=name).drop(columns="item")[::-1].to_csv(index=False, header=False)
        for name, frame in votes.items()
    )
    sources = [json.dumps(tasks[::-1]), (EXPORTS / "export.min.json").read_text(), shuffled.getvalue()]
    outputs = {run("aggregate", "-", stdin=source).out for source in sources}
    outputs |= {run("aggregate", "-", "--label-config", CONFIG, stdin=s).out for s in (sources[0], long)}
    assert [len(rows(output)) for output in outputs] == [33]


def test_reliability(run, tmp_path):
    run("aggregate", EXPORT, "--control", "stars", "--reliability", tmp_path / "people.csv")
    people = rows((tmp_path / "people.csv").read_text())
    assert ",".join(people[0]) == "annotator,control,answers,reliability,low,high,verdict,median_seconds"
    assert [(p["annotator"], p["control"], p["answers"]) for p in people[:2]] == [
        ("2", "stars", "8"),
        ("3", "stars", "7"),
    ]
    assert min(people, key=lambda person: float(person["reliability"]))["annotator"] == "5"


@pytest.mark.parametrize("name", ["labels.csv", "labels.tsv", "labels.jsonl", "labels.json"])
def test_our_output_is_a_gold_file(run, tmp_path, name):
    expected = labels(run("aggregate", EXPORT).out)
    assert run("aggregate", EXPORT, "-o", tmp_path / name, "--with-data").out == ""
    done = run("aggregate", EXPORT, "--gold", tmp_path / name, "--method", "majority")
    assert labels(done.out) == expected
    assert done.err.count("11 labels (11 from gold)") == 3


def test_data_and_probabilities(run, tmp_path):
    data = {"text": "half an emoji \ud83d", "label": "theirs", "count": 1, "kos_plan": "ours"}
    source = export_of(
        [result_item("mood", "a")], [result_item("mood", "a")], [result_item("mood", "b")], data=data
    )
    run("aggregate", "-", "--with-data", "--with-probabilities", "-o", tmp_path / "out.jsonl", stdin=source)
    row = json.loads((tmp_path / "out.jsonl").read_text())
    assert list(row)[6:] == ["probabilities", "text", "data_label", "count"]
    assert (row["label"], row["data_label"], row["count"], row["text"]) == ("a", "theirs", 1, data["text"])
    assert row["probabilities"] == pytest.approx({"a": row["confidence"], "b": 1 - row["confidence"]})


def test_gold_overrules_the_probabilities_too(run):
    gold = "task,label\n10033,positive\n10043,neutral\n"
    done = run(
        "aggregate", EXPORT, "--control", "sentiment", "--gold", "-", "--with-probabilities", stdin=gold
    )
    found = {row["task"]: row for row in rows(done.out)}
    assert json.loads(found["10033"]["probabilities"])["positive"] == 1
    assert [found["10043"][key] for key in ("label", "votes", "probabilities")] == ["neutral", "0", ""]


def test_min_confidence(run):
    everything = rows(run("aggregate", EXPORT).out)
    least = sorted(row["confidence"] for row in everything)[10]
    done = run("aggregate", EXPORT, "--min-confidence", least)
    assert rows(done.out) == [row for row in everything if float(row["confidence"]) >= float(least)]
    assert f"Left out {33 - len(rows(done.out))} labels with a confidence below" in done.err
    nothing = run("aggregate", "-", "--min-confidence", 1, "--with-data", stdin=ANSWERS)
    assert nothing.out == "task,control,label,confidence,votes,tied\n"


def test_label_studio_json(run, tmp_path):
    source = export_of([result_item("mood", "a")], data={"text": "A", "kos_plan": "ours"})
    run("aggregate", "-", "-o", tmp_path / "out.json", "--with-probabilities", stdin=source)
    [task] = json.loads((tmp_path / "out.json").read_text())
    [annotation] = task["annotations"]
    assert (task["data"], list(task["meta"]["probabilities"])) == ({"text": "A"}, ["mood"])
    item = result_item("mood", "a", id=annotation["result"][0]["id"])
    assert annotation == {"result": [item], "ground_truth": False}


def test_label_studio_json_from_a_table_states_its_guess(run, tmp_path):
    done = run(
        "aggregate", "-", "-o", tmp_path / "out.json", stdin="task,annotator,label,image\n007,a,x,7.png\n"
    )
    [task] = json.loads((tmp_path / "out.json").read_text())
    assert task["data"] == {"task": "007", "image": "7.png"}
    assert task["annotations"][0]["result"][0]["to_name"] == "image"
    assert 'toName="image"' in done.err


def test_items_get_a_column(run):
    source = export_of([result_item("kind", "a", item_index=0), result_item("kind", "b", item_index=1)])
    assert [(row["item"], row["label"]) for row in rows(run("aggregate", "-", stdin=source).out)] == [
        ("0", "a"),
        ("1", "b"),
    ]


def test_one_control_is_still_hidden_by_its_parent(run):
    rule = 'visibleWhen="choice-selected" whenTagName="spam" whenChoiceValue="yes"'
    config = f"<View>{choices('spam', 'yes', 'no')}{choices('kind', 'ad', 'x', attributes=rule)}</View>"
    answers = "task,annotator,spam,kind\n1,a,yes,ad\n1,b,no,\n1,c,no,\n2,a,yes,ad\n"
    done = run(
        "aggregate", "-", "--label-config", config, "--control", "kind", "--method", "majority", stdin=answers
    )
    assert labels(done.out) == {("2", "kind"): "ad"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give a file of answers, or --project"),
        ([EXPORT, "--project", 1], "not both"),
        (["--project", 1, "--wide"], "are for files"),
        (["none.csv", "--method", "best"], "no method 'best'"),
        (["none.csv", "-o", "none/out.csv"], "no folder none"),
        (["none.csv"], "Cannot read none.csv"),
        ([EXPORT, "--control", "mood"], "no control 'mood'"),
        ([EXPORT, "--label-config", "<View>"], "not valid XML"),
        ([EXPORT, "--min-confidence", 90], "from 0 to 1"),
        (["-", "--gold", "-"], "Only one input"),
        (["in.csv", "-o", "in.csv"], "overwrite an input"),
        ([EXPORT, "--gold", "in.csv", "--reliability", "in.csv"], "overwrite an input"),
        ([EXPORT, "--label-config", "in.csv", "-o", "in.csv"], "overwrite an input"),
        (["in.csv"], "no answers to aggregate"),
    ],
)
def test_mistakes(run, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text("task,annotator,label\n")
    done = run("aggregate", *arguments)
    assert (done.code, done.out) == (1, "")
    assert message in done.err
    assert (tmp_path / "in.csv").read_text() == "task,annotator,label\n"


def test_people_who_were_never_compared_are_not_ranked(run):
    result = run("aggregate", "-", stdin="task,annotator,start,end,label\n1,a,0,4,X\n1,a,5,9,X\n2,b,2,6,X\n")
    assert (result.code, "2 annotators" in result.err, "Least reliable" in result.err) == (0, True, False)
