import json

import pytest

from tests.support.answers import config, options, tag
from tests.support.kinds import labels_in, rows
from tests.support.spans import NER

SPANS = (
    "task,annotator,start,end,label\n1,a,0,4,ORG\n1,a,9,13,LOC\n1,b,0,4,ORG\n1,b,9,13,LOC\n1,c,0,4,org\n"
    "2,a,,,\n2,b,,,\n2,c,,,\n"
)
BOXES = "task,annotator,x,y,width,height,label\n1,a,1200,40,200,100,cat\n1,b,1210,40,200,100,cat\n"


def regions(done, *columns):
    return [tuple(row[column] for column in columns) for row in rows(done.out)]


@pytest.mark.parametrize("options", [[], ["--label-config", NER]])
def test_spans(run, save, options):
    done = run("aggregate", save(SPANS), "--per-region", *options)
    assert regions(done, "task", "start", "end", "label", "marked_by", "votes") == [
        ("1", "0", "4", "ORG", "3", "3"),
        ("1", "9", "13", "LOC", "2", "3"),
        ("2", "", "", "", "", "3"),
    ]
    assert "a row for each region" in done.err


@pytest.mark.parametrize("texts", [("Acme ", "Acme"), ("Acme hires", "Acme hires")])
def test_the_text_is_the_marked_words_or_the_whole_text(run, save, texts):
    table = "task,annotator,start,end,label,text\n1,a,0,5,ORG,{}\n1,b,0,4,ORG,{}\n1,c,0,4,ORG,{}\n"
    done = run("aggregate", save(table.format(*texts, texts[1])), "--per-region")
    assert regions(done, "start", "end", "text", "marked_by") == [("0", "4", "Acme", "3")]


def test_json_rows_may_share_a_line(run, save):
    span = {"task": 1, "start": 0, "end": 4, "label": "ORG", "text": "Acme"}
    rows = [span | {"annotator": "a"}, span | {"annotator": "b"}, {"task": 1, "annotator": "c"}]
    done = run("aggregate", save(rows, "spans.json"), "--per-region")
    assert regions(done, "text", "marked_by", "votes") == [("Acme", "2", "3")]


def test_a_table_for_each_person(run, save):
    files = [save(f"task,start,end,label\n1,0,4,ORG\n1,{n},13,LOC\n2,,,\n", f"{n}.csv") for n in (8, 9, "09")]
    done = run("aggregate", *files, "--per-region")
    assert regions(done, "task", "start", "votes") == [("1", "0", "3"), ("1", "9", "3"), ("2", "", "3")]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (BOXES, {"x": 1205, "y": 40, "width": 200, "unit": "pixels", "rectanglelabels": ["cat"]}),
        ("task,annotator,x,y\n1,a,100,40\n1,b,102,40\n", {"x": 101, "y": 40, "unit": "pixels"}),
        ("task,annotator,start,end,label\n1,a,1.5,9,bird\n1,b,2.5,9,bird\n", {"start": 2, "end": 9}),
        (
            'task,annotator,points,label\n1,a,"[[0,0],[90,0],[0,90]]",cat\n1,b,"[[0,0],[91,0],[0,90]]",cat\n',
            {"polygonlabels": ["cat"]},
        ),
    ],
)
def test_shapes_and_segments(run, save, table, expected):
    (value,) = labels_in(run("aggregate", save(table)).out)["1", "label"]
    assert {key: value[key] for key in expected} == expected


def test_shares_of_an_image_are_never_made_up(run, save, tmp_path):
    for output in (["-o", tmp_path / "finished.json"], ["--format", "yolo", "-o", tmp_path / "set"]):
        done = run("aggregate", save(BOXES), *output)
        assert (done.code, output[-1].exists()) == (1, False)
        assert "image_width and image_height" in done.err
    sized = save(
        BOXES.replace("label", "label,image_width,image_height").replace("cat", "cat,2000,400"), "sized.csv"
    )
    assert (
        "image_width" in run("aggregate", sized, save(BOXES.replace(",a,", ",c,").replace(",b,", ",d,"))).err
    )
    run("aggregate", sized, "-o", tmp_path / "finished.json")
    (item,) = json.loads((tmp_path / "finished.json").read_text())[0]["annotations"][0]["result"]
    assert (item["to_name"], item["original_width"], item["value"]["x"], item["value"]["y"]) == (
        "image",
        2000,
        60.25,
        10,
    )


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("task,annotator,start,end,label\n1,a,0,4,cat\n1,b,0,4,cat\n2,a,5,9,dog\n", []),
        (
            "task,annotator,start,end,label\n1,a,1700000000,1700000009,cat\n2,b,1700000020,1700000030,dog\n",
            [],
        ),
        ("task,annotator,start,end,label\n1,a,10:00,10:01,cat\n2,b,10:02,10:04,dog\n", []),
        ("task,annotator,points,label\n1,a,3,cat\n1,b,4,cat\n2,b,5,dog\n", []),
        ("task,annotator,x,y,label\n1,a,3,4,cat\n1,b,5,6,cat\n2,b,5,6,dog\n", ["--label-column", "label"]),
    ],
)
def test_classes_beside_such_columns_stay_classes(run, save, table, options):
    assert regions(run("aggregate", save(table), *options), "label") == [("cat",), ("dog",)]


def test_a_reading_that_could_be_the_other_is_never_silent(run, save):
    one_each = "task,annotator,start,end,label\n1,a,0,4,cat\n1,b,0,5,cat\n"
    assert "name their column with --label-column" in run("aggregate", save(one_each)).err
    clips = run("aggregate", save(one_each.replace("label", "animal").replace("5", "4")))
    assert (clips.code, "no label column" in clips.err) == (1, True)


def test_cells_that_hold_lists_of_regions(run, save):
    span = {"start": 0, "end": 4, "labels": ["ORG"]}
    answers = [[span], [span, span | {"start": 6, "end": 9}], [span], [span]]
    table = [{"task": 1, "annotator": who, "label": own} for who, own in enumerate(answers)]
    done = run("aggregate", save(table), "--per-region", "--method", "majority")
    assert regions(done, "start", "end", "marked_by") == [("0", "4", "4")]


TEXTS = "1,a,the cat sat dawn\n1,b,the cot sat down\n1,c,she cat sat down\n"


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("text", []),
        ("label", ["--label-config", config(tag("TextArea", "words"))]),
        (
            "text",
            ["--label-config", config(tag("TextArea", "words"), tag("Choices", "mood", options("a", "b")))],
        ),
    ],
)
def test_free_text(run, save, header, options):
    answers = save(f"task,annotator,{header}\n{TEXTS}2,a,rain again\n2,b,rain again\n")
    done = run("aggregate", answers, "--gold", save("task,text\n2,a cat\n", "gold.csv"), *options)
    assert regions(done, "label") == [("the cat sat down",), ("a cat",)]


def test_text_that_is_no_answer_is_not_merged(run, save):
    for table in ("text,mood\n1,a,Hello,good\n1,b,Hello,bad\n", "text,mood\n1,a,Hmm,good\n1,b,Odd,bad\n"):
        assert "--label-column" in run("aggregate", save(f"task,annotator,{table}")).err
    assert (
        "<TextArea"
        in run("aggregate", save("task,annotator,label\n" + TEXTS.replace("sat", "slowly sat"))).err
    )


def test_measurements_are_merged_and_whole_numbers_stay_classes(run, save):
    def table(unit):
        lines = (
            f"{task},{who},{10 * task + step}{unit}\n"
            for task in (1, 2, 3)
            for who, step in zip("abc", (0, 1, 2), strict=True)
        )
        return save("task,annotator,value\n" + "".join(lines))

    assert regions(run("aggregate", table(".5")), "label") == [("11.5",), ("21.5",), ("31.5",)]
    done = run("aggregate", table(""), "--method", "majority")
    assert regions(done, "tied") == [("true",)] * 3
    xml = " ".join(done.err.split()).split("--label-config '")[1].split("'")[0]
    assert regions(run("aggregate", table(""), "--label-config", xml), "label") == [("11",), ("21",), ("31",)]
