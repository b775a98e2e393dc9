"""Several sources of one job."""

import csv
import io
import json
import shutil
import tracemalloc

import pytest

from ls_kos_plugin.readers import Joining, add_gold, read_files
from tests.readers.samples import EXPORTS, refused, said, votes


def annotation(number, user, label, day=1, edited=None):
    item = {"from_name": "kind", "to_name": "text", "type": "choices", "value": {"choices": [label]}}
    times = {"created_at": f"2026-03-0{day}T10:00:00Z", "updated_at": f"2026-03-0{edited or day}T10:00:00Z"}
    return {"id": number, "completed_by": user, "result": [item], **times}


def export(labels, user=1, first=1, day=1, project=None, data=lambda text: {"text": text}):
    """`labels` are (text, label) pairs, or a mapping."""
    pairs = labels.items() if isinstance(labels, dict) else labels
    return [
        {"id": n, "project": project, "data": data(text), "annotations": [annotation(n, user, label, day)]}
        for n, (text, label) in enumerate(pairs, first)
    ]


@pytest.fixture
def read(save, tmp_path):
    def read(files, data=None, **joining):
        for name, content in files.items():
            save(content, f"job/{name}")
        return read_files(tmp_path / "job", data=data, joining=Joining(**joining))

    return read


def triples(dataset, control="kind"):
    return [" ".join(vote) for vote in votes(dataset, control)]


def test_separate_installs_join_by_data_and_strays_are_named(read):
    data = {}
    dataset = read(
        {
            "north.json": export(
                {"A": "x", "B": "y"}, project=1, data=lambda t: {"text": t, "kos_plan": "[1]"}
            ),
            "south.json": export(
                {"C": "z", "A": "y"}, project=1, day=2, data=lambda t: {"text": t, "kos_plan": "[2]"}
            ),
        },
        data,
    )
    assert triples(dataset) == ["1 north x", "1 south y", "2 north y", "south:1 south z"]
    assert "2 tasks found no partner in another source: 2 in north.json; 1 in south.json" in said(dataset)
    assert {task: own["text"] for task, own in data.items()} == {"1": "A", "2": "B", "south:1": "C"}


def test_batches_of_one_project_keep_their_ids_even_for_equal_data(read):
    dataset = read(
        {
            "a.json": export({"OK": "x", "B": "y"}, project=7),
            "b.json": export({"OK": "y", "C": "y"}, project=7, first=3),
        }
    )
    assert (triples(dataset), said(dataset)) == (["1 1 x", "2 1 y", "3 1 y", "4 1 y"], "")


def test_overlapping_snapshots_count_an_annotation_once_in_its_latest_state(read):
    later = export({"A": "x", "B, corrected": "y", "C": "z"})
    later[0]["annotations"] = [annotation(1, 1, "y", edited=5), annotation(9, 2, "y", day=5)]
    files = {"friday.json": later, "monday.json": export({"A": "x", "B": "y"})}
    dataset = read(files)
    assert triples(dataset) == ["1 1 y", "1 2 y", "2 1 y", "3 1 z"]
    assert dataset.omissions() == ["2 annotations that came more than once"]


def test_one_persons_snapshots_are_one_annotator_among_several(read):
    north = export({"A": "x", "B": "y"})
    dataset = read(
        {"north.json": north, "north_old.json": north[:1], "south.json": export({"A": "y"}, day=2)}
    )
    assert triples(dataset) == ["1 north x", "1 south y", "2 north y"]


def test_every_export_of_one_project_together_is_that_project():
    alone, together = read_files(EXPORTS / "snapshot.expanded-users.json"), read_files(EXPORTS)
    assert {name: votes(together, name) for name in together.votes} == {
        name: votes(alone, name) for name in alone.votes
    }
    assert together.gold["stars"]["task"].tolist() == ["10032"]


@pytest.mark.parametrize("pattern", ["{who}/batch{n}.json", "batch{n}/{who}.json"])
def test_the_folder_or_the_file_names_the_annotator_whichever_fits(read, pattern):
    files = {
        pattern.format(who=who, n=n): export({text: "x"}, project=n, first=n, day=day)
        for day, who in enumerate(["north", "south"], 1)
        for n, text in [(1, "A"), (2, "B")]
    }
    assert triples(read(files)) == ["1 north x", "1 south x", "2 north x", "2 south x"]


def test_the_same_email_is_the_same_person_under_any_id(read):
    def team(*emails):
        users = [{"id": n, "email": email} for n, email in enumerate(emails, 1)]
        return [annotation(n, user, "x") for n, user in enumerate(users, 1)]

    dataset = read(
        {
            "one.json": [{"id": 1, "data": {"text": "A"}, "annotations": team("a@x.org", "b@x.org")}],
            "two.json": [{"id": 2, "data": {"text": "B"}, "annotations": team("b@x.org", "c@x.org")}],
        }
    )
    assert triples(dataset) == ["1 a@x.org x", "1 b@x.org x", "2 b@x.org x", "2 c@x.org x"]


def test_two_teams_on_two_servers_keep_their_user_ids_apart(read):
    def team(day):
        return [{"id": 1, "data": {"text": "A"}, "annotations": [annotation(n, n, "x", day) for n in (1, 2)]}]

    people = [who for _, who, _ in votes(read({"east.json": team(1), "west.json": team(2)}), "kind")]
    assert people == ["east:1", "east:2", "west:1", "west:2"]


def test_a_teams_second_round_on_one_server_replaces_the_first_aloud(read):
    def a_round(n, label):
        own = [annotation(2 * n + user, user, label, n) for user in (1, 2)]
        return [{"id": n, "project": n, "data": {"text": "A"}, "annotations": own}]

    dataset = read({"first.json": a_round(1, "x"), "second.json": a_round(2, "y")})
    assert triples(dataset) == ["1 1 y", "1 2 y"]
    assert "answered the same task in several projects" in said(dataset)


def test_annotator_from_overrules(read):
    same = {"north.json": export({"A": "x"}), "south.json": export({"A": "y"}, day=2)}
    assert triples(read(same, annotator_from="account")) == ["1 1 y"]
    different = {**same, "south.json": export({"A": "y"}, user=2, first=5)}
    assert triples(read(different)) == ["1 1 x", "1 2 y"]
    assert triples(read(different, annotator_from="source")) == ["1 north x", "1 south y"]


def test_a_key_that_differs_between_people_stops_the_join_until_it_is_settled(read):
    files = {
        f"{who}.json": export(
            {"A": "x", "B": "y"}, day=day, data=lambda t, who=who: {"text": t, "owner": who}
        )
        for day, who in enumerate(["north", "south"], 1)
    }
    with refused(r"pass --match-on owner --match-on text. Otherwise: --match-on text$"):
        read(files)
    assert len(read(files, match_on=["text"]).tasks) == len(read(files, match_on=["id"]).tasks) == 2
    assert len(read(files, match_on=["owner", "text"]).tasks) == 4
    with refused("have no 'image'; they have owner and text"):
        read(files, match_on=["image"])


def test_files_in_different_folders_can_be_matched_by_name(read):
    files = {
        f"{who}.json": export(
            {"a.jpg": "x", "b.jpg": "y"},
            day=day,
            data=lambda t, who=who: {"image": f"/data/local-files/?d={who}/{t}"},
        )
        for day, who in enumerate(["north", "south"], 1)
    }
    with refused(r"--match-on image.name$"):
        read(files)
    assert len(read(files, match_on=["image.name"]).tasks) == 2


def test_repeated_data_is_paired_in_order_aloud(read):
    twice = [("OK", "x"), ("OK", "y")]
    dataset = read(
        {"north.json": export(twice, project=1), "south.json": export(twice, 2, first=9, project=2)}
    )
    assert triples(dataset) == ["1 1 x", "1 2 x", "2 1 y", "2 2 y"]
    assert "paired in the order of their ids" in said(dataset)


def test_exports_pasted_into_one_file_are_refused(save):
    with refused(r"task 1 again, with other data.*separate files"):
        read_files(save(export({"A": "x"}) + export({"B": "y"}, day=2)))


def test_a_csv_export_for_each_person(read):
    def flat(day, labels):
        rows = (f"{n},1,2026-03-0{day}T10:00:00Z,{n},{label},Note {n}\n" for n, label in enumerate(labels, 1))
        return "annotation_id,annotator,created_at,id,kind,text\n" + "".join(rows)

    dataset = read({"north.csv": flat(1, "xxy"), "south.csv": flat(2, "xyy")})
    assert triples(dataset) == ["1 north x", "1 south x", "2 north x", "2 south y", "3 north y", "3 south y"]


def test_a_sheet_for_each_person(read):
    dataset = read(
        {
            "north.csv": "id,text,label\n1,A,Fern\n2,B,\n",
            "south.tsv": "id\ttext\tlabel\n2\tB\tfern\n1\tA\tfern\n",
        }
    )
    assert triples(dataset, "label") == ["1 north fern", "1 south fern", "2 south fern"]


def test_sheets_that_number_their_rows_differently_are_not_joined_by_id(read):
    files = {"north.csv": "id,text,label\n1,A,x\n2,B,y\n", "south.csv": "id,text,label\n1,B,y\n2,A,x\n"}
    with refused(r"same id has a different text.*--match-on text$"):
        read(files)
    assert triples(read(files, match_on=["text"]), "label") == [
        "1 north x",
        "1 south x",
        "2 north y",
        "2 south y",
    ]


def test_overlapping_long_tables_count_a_row_once(read):
    header = "task,annotator,label\n"
    dataset = read({"a.csv": header + "1,p,x\n1,q,x\n", "b.csv": header + "1,q,x\n2,q,y\n2,p,\n"})
    assert triples(dataset, "label") == ["1 p x", "1 q x", "2 q y"]
    assert dataset.omissions() == [
        "1 answer that came more than once",
        "1 answer with no label (line 4 of b.csv)",
    ]


def test_a_table_joins_an_export(read):
    dataset = read({"a.json": export({"A": "x", "B": "y"}), "b.csv": "text,annotator,label\nB,south,x\n"})
    assert triples(dataset) == ["1 1 x", "2 1 y", "2 south x"]


def test_a_folder_of_tables_stops_at_one_that_cannot_be_read(read):
    with refused(r"south.csv, line 1 has no label column"):
        read({"north.csv": "id,label\n1,x\n", "south.csv": "id,mine\n1,x\n"})


def test_results_and_gold_in_the_folder_are_nobodys_answers(run, save, tmp_path):
    for who, labels in {"north": "xy", "south": "xx", "gold": "yy"}.items():
        save(f"task,label\n1,{labels[0]}\n2,{labels[1]}\n", f"job/{who}.csv")
    job = tmp_path / "job"
    first = run("aggregate", job, "--reliability", tmp_path / "people.csv")
    (tmp_path / "people.csv").rename(job / "people.csv")
    (job / "labels.csv").write_text(first.out)
    second = run("aggregate", job)
    assert (second.out, "2 annotators" in second.err) == (first.out, True)
    assert "gold.csv, labels.csv and people.csv" in second.err


def test_the_merged_project_has_each_task_once_with_its_spans(run, save, tmp_path):
    def marked(first, day):
        tasks = export({"A fern grows": "x"}, first=first, day=day)
        value = {"start": 2, "end": 6, "text": "fern", "labels": ["plant"]}
        tasks[0]["annotations"][0]["result"].append(
            {"from_name": "names", "to_name": "text", "type": "labels", "value": value}
        )
        return tasks

    files = [save(marked(first, day), f"{day}.json") for day, first in enumerate([1, 1, 40], 1)]
    assert run("aggregate", *files, "-o", tmp_path / "finished.json").code == 0
    [task] = json.loads((tmp_path / "finished.json").read_text())
    values = {item["from_name"]: item["value"] for item in task["annotations"][0]["result"]}
    assert (task["data"], values["kind"], values["names"]["text"]) == (
        {"text": "A fern grows"},
        {"choices": ["x"]},
        "fern",
    )
    assert {row["votes"] for row in csv.DictReader(io.StringIO(run("aggregate", *files).out))} == {"3"}


def test_joining_does_not_keep_the_tasks_data(save):
    long = {f"{n} " + "x" * 100_000: "a" for n in range(300)}
    paths = [save(export(long, day=day), f"{day}.json") for day in (1, 2)]
    tracemalloc.start()
    dataset = read_files(paths)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(dataset.tasks), peak < paths[0].stat().st_size) == (300, True)


def test_a_colleagues_export_that_was_imported_counts_once(read):
    south = export({"A": "x", "B": "y"}, day=2)
    south[0]["annotations"] = [annotation(7, 1, "x", day=2) | {"import_id": 1}]
    dataset = read({"north.json": export({"A": "x", "B": "x"}), "south.json": south})
    assert triples(dataset) == ["1 north x", "2 north x", "2 south y"]
    assert dataset.omissions() == ["1 annotation imported from another source"]


def test_many_numbered_files_are_one_storage_but_a_few_exports_are_people(read, tmp_path):
    people = read({f"{day}.json": export({"A": "x"}, day=day) for day in (1, 2)})
    assert triples(people) == ["1 1 x", "1 2 x"]
    shutil.rmtree(tmp_path / "job")
    storage = read({f"task-{task['id']}.json": task for task in export([("OK", "x")] * 101)})
    assert (len(storage.tasks), storage.notes) == (101, ())


def test_gold_from_another_project_goes_by_its_data(read, save):
    dataset = read({"north.json": export({"A": "x", "B": "x"}), "south.json": export({"A": "x"}, day=2)})
    gold = add_gold(dataset, save(export({"B": "y"}), "gold.json")).gold["kind"]
    assert gold[["task", "answer"]].to_numpy().tolist() == [["2", "y"]]


@pytest.mark.parametrize("south_marks", [True, False])
def test_nobody_votes_on_a_control_that_only_another_project_has(read, south_marks):
    def marked(control, day):
        tasks = export({"Ada": "x", "Bob": "x"}, project=1, day=day)
        value = {"start": 0, "end": 3, "labels": ["PER"]}
        span = {"from_name": control, "to_name": "text", "type": "labels", "value": value}
        for task in tasks:
            task["annotations"][0]["result"] = [span] if control else []
        return tasks

    dataset = read({"north.json": marked("names", 1), "south.json": marked("people" * south_marks, 2)})
    # Someone who marked nothing at all may well have seen the control.
    assert set(dataset.votes["names"]["annotator"]) == ({"north"} if south_marks else {"north", "south"})
    assert "added later" not in said(dataset)
