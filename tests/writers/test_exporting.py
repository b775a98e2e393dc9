import json
from dataclasses import replace
from pathlib import Path

import pytest

from ls_kos_plugin.consensus import infer_consensus
from ls_kos_plugin.writers import ExportOptions, export, output_formats
from tests.support import shapes as s
from tests.support.answers import config, dataset_of, item, options, tag
from tests.support.kinds import KINDS, rows
from tests.support.spans import NER, TEXT, about, labels_tag, relation, span, span_dataset, span_tasks

CASES = Path(__file__).parents[1] / "data" / "cases"
ANSWERS = "task,annotator,label\n1,a,x\n1,b,x\n"
ACME, YORK = span("Acme Ltd"), span("New York", "LOC")


def exported(dataset, **options):
    return export(infer_consensus(dataset, "majority"), {}, ExportOptions(**options))


def codes(notices):
    return [each.code for each in notices]


@pytest.mark.parametrize("chosen", output_formats(), ids=lambda chosen: chosen.title)
def test_every_format_can_be_had_without_a_file(chosen, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boxes = dataset_of(None, [[s.box(10, 10, 20, 20, label="ORG")]] * 2)
    dataset = span_dataset(NER, [[ACME]] * 2) if chosen.name == "conll" else boxes
    content = exported(dataset, format=chosen.name, per_region=chosen.per_region).content
    assert "ORG" in (content["classes.txt"] if chosen.is_folder else content)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "command",
    [
        "aggregate answers.csv -o out.arrow",
        "aggregate answers.csv -o out.csv.bz2",
        "aggregate answers.csv -o out.PKL",
        "aggregate answers.csv -o out.csv --reliability out.feather",
        "report answers.csv -o out.pdf",
        "topup answers.csv --add 1 -o out.xml",
        "plan --tasks 3 --annotators 3 --per-task 2 -o out.html",
    ],
)
def test_a_name_never_promises_another_format(run, save, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    answers = save(ANSWERS)
    done = run(*command.split())
    assert (done.code, "Cannot write ." in done.err, list(tmp_path.iterdir())) == (1, True, [answers])


@pytest.mark.parametrize("name", ["labels", "labels.txt", "labels.2026-03-01", "tmp.Xq3ZrT81aB"])
def test_a_name_that_promises_nothing_gets_csv(run, save, tmp_path, name):
    run("aggregate", save(ANSWERS), "-o", tmp_path / name)
    assert [row["label"] for row in rows((tmp_path / name).read_text())] == ["x"]


def test_a_named_format_overrules_the_extension_with_a_warning(run, save, tmp_path):
    done = run("aggregate", save(ANSWERS), "--format", "jsonl", "-o", tmp_path / "out.log")
    assert json.loads((tmp_path / "out.log").read_text())["label"] == "x"
    assert "out.log holds JSON Lines" in done.err
    assert "different outputs" in run("aggregate", save(ANSWERS), "--format", "coco", "--per-region").err


def test_a_doubtful_set_of_ticks_never_becomes_no_ticks(run, tmp_path):
    case, out = CASES / "confident-only-flags", tmp_path / "out.json"
    source = case / "export.json", "--label-config", case / "config.xml", "--count-blanks"
    flags = {row["task"]: row for row in rows(run("aggregate", *source, "--control", "flags").out)}
    run("aggregate", *source, "--min-confidence", 0.9, "-o", out)
    written = {str(task["id"]): task["annotations"][0]["result"] for task in json.loads(out.read_text())}
    assert written.keys() == {task for task, row in flags.items() if float(row["confidence"]) >= 0.9}
    assert len(written) < len(flags)
    for task, result in written.items():
        ticks = [tick for each in result if each["from_name"] == "flags" for tick in each["value"]["choices"]]
        assert ticks == json.loads(flags[task]["label"])


def ticks_on_a_span(*ticks):
    return [about(ACME, "doubt", "choices", list(ticks))]


@pytest.mark.parametrize(
    ("control", "one", "other"),
    [
        (
            tag("Choices", "doubt", options("a", "b"), 'choice="multiple" required="true"'),
            [item("doubt", ["a"])],
            [item("doubt", ["a", "b"])],
        ),
        (tag("Choices", "doubt", options("a")), [item("doubt", ["a"])], []),
        (
            tag("Taxonomy", "doubt", options("a", "b")),
            [item("doubt", [["a"]], "taxonomy")],
            [item("doubt", [["a"], ["b"]], "taxonomy")],
        ),
        (
            tag("Choices", "doubt", options("a", "b"), 'choice="multiple" perRegion="true"'),
            ticks_on_a_span("a"),
            ticks_on_a_span("a", "b"),
        ),
        ("", [relation(ACME, YORK)], []),
    ],
    ids=["required ticks", "lone tick box", "taxonomy", "ticks on a region", "relation"],
)
def test_a_gap_that_would_read_as_nothing_takes_its_task_out(control, one, other):
    one, other = [ACME, YORK, *one], [ACME, YORK, *other]
    dataset = span_dataset(config(labels_tag(), control), *[[one] * 4] * 5, [one, one, other, other])
    result = exported(dataset, format="json", min_confidence=0.8)
    assert [task["id"] for task in json.loads(result.content)] == [1, 2, 3, 4, 5]
    assert (result.notes[0].facts["doubtful"], result.notes[0].facts["others"]) == (1, 1)


def test_annotations_that_lack_an_answer_are_named():
    sure = item("size", ["big"])
    votes = [[sure, item("mood", [mood])] for mood in "aabb"]
    consensus = infer_consensus(dataset_of(None, votes[:2], votes[2:], votes), "majority")
    result = export(consensus, {}, ExportOptions(format="json", min_confidence=0.6))
    assert [len(task["annotations"][0]["result"]) for task in json.loads(result.content)] == [2, 2, 1]
    assert result.warnings[-1].facts == {"tasks": 1, "control": "mood"}
    [warning] = export(consensus.only("size"), {}, ExportOptions(format="json")).warnings
    assert (warning.code, warning.facts["controls"]) == ("controls_not_exported", ["mood"])


def test_ticks_that_nobody_was_asked_for_are_not_passed_off_as_none():
    xml = config(tag("Choices", "mood", options("a", "b")), tag("Choices", "flag", options("x")))
    dataset = dataset_of(xml, *[[[item("mood", ["a"]), item("flag", ["x"])]] * 2] * 3)
    votes = dataset.votes["flag"]
    dataset = replace(dataset, votes={**dataset.votes, "flag": votes[votes["task"] != "1"]})
    [warning] = exported(dataset, format="json").warnings
    assert (warning.code, warning.facts) == ("tasks_incomplete", {"tasks": 1, "control": "flag"})


def test_a_file_for_import_says_how_to_check_the_import(run, save, tmp_path):
    told = run("aggregate", save(KINDS["boxes"].tasks()), "-o", tmp_path / "out.json").err
    assert "SQLite" in told
    assert "5 tasks and 5 annotations" in told


@pytest.mark.parametrize(
    ("common", "rare", "shares"),
    [
        ([item("q", ["ok"])], [item("q", ["spam"])], {"spam": (0.2, 0), "ok": (0.8, 1)}),
        ([item("q", ["a", "b"])], [item("q", ["a", "c"])], {"c": (0.2, 0), "b": (0.8, 1)}),
        ([], [ACME], {"ORG": (0.2, 0), "nothing marked": (0.8, 1)}),
    ],
    ids=["classes", "ticks", "spans"],
)
def test_a_cut_off_that_skews_the_classes_says_so(common, rare, shares):
    dataset = span_dataset(None, *[[common] * 3] * 8, *[[rare, rare, common]] * 2)
    consensus = infer_consensus(dataset, "majority")
    [merged] = consensus.controls.values()
    [warning] = exported(dataset, min_confidence=round(merged.labels["confidence"].max(), 4)).warnings
    changes = [each.facts for each in warning.facts["changes"]]
    assert {each["label"]: (each["before"], each["after"]) for each in changes} == shares


def test_a_cut_off_that_keeps_the_balance_gives_no_warning():
    a, b = [item("q", ["a"])], [item("q", ["b"])]
    result = exported(dataset_of(None, [a] * 3, [b] * 3, [a, a, b], [b, b, a]), min_confidence=0.9)
    assert (codes(result.notes), result.warnings) == (["doubtful_left_out"], ())


@pytest.mark.parametrize("options", [["--per-region"], []])
def test_the_guard_against_formulas_says_that_it_shifts_offsets(run, tmp_path, options):
    source = CASES / "apostrophe-shifts-offsets/export.json", "--with-data", *options
    done = run("aggregate", *source)
    assert "'@shop Lisbon was great" in done.out
    assert "off by one. A .jsonl file keeps the text" in done.err
    done = run("aggregate", *source, "-o", tmp_path / "out.jsonl")
    assert "apostrophe" not in done.err
    assert '"@shop Lisbon was great"' in (tmp_path / "out.jsonl").read_text()


def test_only_an_added_apostrophe_is_warned_of(run, save):
    assert "apostrophe" in run("aggregate", save(ANSWERS.replace("x", "-"))).err
    assert "apostrophe" not in run("aggregate", save(ANSWERS.replace("x", "-1"))).err
    plain = save(span_tasks([[ACME]] * 2, data={"text": TEXT}))
    assert "apostrophe" not in run("aggregate", plain, "--with-data").err


@pytest.mark.parametrize("name", ["coco", "yolo"])
def test_an_image_whose_regions_lie_outside_it_is_no_negative_example(name):
    inside, outside = s.box(10, 10, 20, 20), s.box(0, 10, 10, 10, 135)
    outside["value"]["x"] = -0.01
    result = exported(dataset_of(None, [[inside]] * 2, [[outside]] * 2), format=name)
    assert result.summary == "1 region on 1 image"
    assert "1 image whose regions all lie outside it" in result.notes[0]
