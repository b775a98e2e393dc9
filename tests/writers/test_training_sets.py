import json

import numpy as np
import pytest
from label_studio_sdk.converter import Converter

from tests.support import shapes as s
from tests.support.kinds import KINDS, Kind, media
from tests.support.spans import NER, TEXT, span, span_tasks


def drawn(*shapes, data=None):
    return Kind("", data or media("jpg"), lambda *_: list(shapes)).tasks(count=3)


def tagged(done):
    documents = done.out.split("-DOCSTART- -X- O O\n\n")[1:]
    return [[tuple(line.split()[::3]) for line in each.strip().splitlines()] for each in documents]


@pytest.mark.parametrize("options", [[], ["--label-config", NER]])
def test_conll_has_negative_examples_and_reports_nested_spans(run, save, options):
    marks = [span("Acme Ltd"), span("Acme", "LOC"), span("York", "LOC")]
    done = run("aggregate", save(span_tasks([marks] * 3, [[]] * 3)), "--format", "conll", *options)
    tags = ["B-ORG", "I-ORG", *"OOOOO", "B-LOC", "O"]
    assert tagged(done) == [
        list(zip(TEXT.split(), tags, strict=True)),
        [(word, "O") for word in TEXT.split()],
    ]
    assert "1 span under another" in done.err


def test_conll_splits_chinese_and_words_that_a_span_cuts(run, save):
    text = "去北京 preYork."
    marks = [span("北京", "LOC", text), span("York", "New town", text)]
    done = run("aggregate", save(span_tasks([marks] * 2, data={"text": text})), "--format", "conll")
    assert tagged(done) == [
        [("去", "O"), ("北", "B-LOC"), ("京", "I-LOC"), ("pre", "O"), ("York", "B-New_town"), (".", "O")]
    ]


def test_conll_of_paragraphs(run, save):
    found = tagged(run("aggregate", save(KINDS["paragraphs"].tasks()), "--format", "conll"))
    assert (len(found), found[0][:4]) == (5, [("Hello", "O"), ("0", "O"), ("Acme", "B-cat"), ("Ltd", "O")])


def test_plain_boxes_come_out_as_from_the_converter_of_the_sdk(run, save, tmp_path):
    picture = save(b"", "0.jpg")  # The converter fetches an image unless it is there.
    boxes = s.box(10, 20, 30, 40, label="dog"), s.box(60, 10, 10, 10)
    answers = save(drawn(*boxes, data=lambda _: {"media": str(picture)})[:1])
    xml = s.view(s.labelled("RectangleLabels"))
    for options in (["-o", tmp_path / "done.json"], ["--format", "yolo", "-o", tmp_path / "ours"]):
        run("aggregate", answers, "--label-config", xml, *options)
    converter = Converter(xml, str(tmp_path), download_resources=False)
    for convert in (converter.convert_to_yolo, converter.convert_to_coco):
        convert(str(tmp_path / "done.json"), str(tmp_path / "theirs"), is_dir=False)
    assert (tmp_path / "ours/classes.txt").read_text() == (tmp_path / "theirs/classes.txt").read_text()
    assert np.loadtxt(tmp_path / "ours/labels/0.txt") == pytest.approx(
        np.loadtxt(tmp_path / "theirs/labels/0.txt")
    )
    ours, theirs = (
        json.loads(run("aggregate", answers, "--format", "coco").out),
        json.loads((tmp_path / "theirs/result.json").read_text()),
    )
    assert ours["categories"] == theirs["categories"]
    for key in ("bbox", "area", "category_id", "image_id"):
        assert [each[key] for each in ours["annotations"]] == [each[key] for each in theirs["annotations"]]


@pytest.mark.parametrize(
    ("shape", "bbox", "area"),
    [
        (s.box(50, 25, 10, 10, 90), [360, 100, 40, 80], 3200),
        (s.polygon((10, 10), (60, 10), (10, 60)), [80, 40, 400, 200], 40_000),
        (s.ellipse(50, 50, 10, 10), [320, 160, 160, 80], 3200 * np.pi),
        (s.point(50, 25), [400, 100, 0, 0], 0),
        (s.mask(10, 25, 50, 50), [8, 10, 40, 20], 800),
    ],
)
def test_coco_is_in_pixels(run, save, shape, bbox, area):
    coco = json.loads(run("aggregate", save(drawn(shape)), "--format", "coco").out)
    assert [each["file_name"] for each in coco["images"]] == [f"0a1b2c3d-{n}.jpg" for n in range(3)]
    assert [each["image_id"] for each in coco["annotations"]] == [0, 1]
    first = coco["annotations"][0]
    assert [*first["bbox"], first["area"]] == pytest.approx([*bbox, area], rel=0.005)
    if "rle" in shape["value"]:
        runs = first["segmentation"]["counts"]
        assert (s.painted(shape) == np.repeat(np.arange(len(runs)) % 2, runs).reshape(80, 40).T).all()


def test_yolo_takes_separate_labels_and_has_an_empty_file_for_a_negative(run, save, tmp_path):
    done = run("aggregate", save(KINDS["ocr"].tasks()), "--format", "yolo", "-o", tmp_path / "set")
    files = [path.read_text() for path in sorted((tmp_path / "set/labels").iterdir())]
    assert [[line[0] for line in each.splitlines()] for each in files] == [["0", "1"]] * 4 + [[]]
    assert "8 regions on 5 images (1 with none)" in done.err
    assert "no place for the answers to reading" in done.err


def test_yolo_keeps_images_of_one_name_apart_and_stays_on_the_image(run, save, tmp_path):
    tasks = drawn(s.box(90, 0, 20, 50), data=lambda n: {"media": f"s3://bucket/{n}/..%2Fa.jpg?x=1"})
    run("aggregate", save(tasks), "--format", "yolo", "-o", tmp_path / "set")
    assert sorted(path.name for path in (tmp_path / "set/labels").iterdir()) == [
        "1-a.txt",
        "2-a.txt",
        "3-a.txt",
    ]
    assert np.loadtxt(tmp_path / "set/labels/1-a.txt").tolist() == [0, 0.95, 0.25, 0.1, 0.5]


def test_an_image_with_an_unlabelled_box_is_no_example(run, save):
    tasks = KINDS["ocr"].tasks()
    for annotation in tasks[0]["annotations"]:
        del annotation["result"][1]
    done = run("aggregate", save(tasks), "--format", "coco")
    assert [each["task"] for each in json.loads(done.out)["images"]] == [*"2345"]
    assert "1 image with a region that has no label; 2 regions on those images" in done.err


@pytest.mark.parametrize(
    ("name", "form", "message"),
    [
        ("spans", "coco", "holds shapes on images"),
        ("boxes", "conll", "holds spans of text"),
        ("masks", "yolo", "shape (brushlabels)"),
        ("html", "conll", "HyperText"),
        ("boxes", "voc", "Give one of coco, conll, csv"),
    ],
)
def test_a_format_that_does_not_fit_is_refused(run, save, tmp_path, name, form, message):
    answers = save(KINDS[name].tasks())
    done = run("aggregate", answers, "--format", form, "-o", tmp_path / "set")
    assert (done.code, message in done.err, list(tmp_path.iterdir())) == (1, True, [answers])


def test_nothing_is_overwritten(run, save, tmp_path):
    answers, notes = save(KINDS["boxes"].tasks()), save("mine", "set/notes.txt")
    assert "already exists" in run("aggregate", answers, "--format", "yolo", "-o", notes.parent).err
    assert "overwrite an input" in run("aggregate", answers, "--format", "coco", "-o", answers).err
    assert list(notes.parent.iterdir()) == [notes]
