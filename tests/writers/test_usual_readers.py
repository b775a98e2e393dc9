"""Each format is loaded by the tool that people load it with."""

import json

import cv2
import numpy as np
import pandas as pd
import pytest
from globox import AnnotationSet
from label_studio_sdk.label_interface import LabelInterface
from pycocotools.coco import COCO

from tests.support import shapes as s
from tests.support.kinds import KINDS
from tests.support.spans import span, span_tasks


def drawn(*shapes):
    return span_tasks([list(shapes)] * 2, data={"media": "a.jpg"})


@pytest.fixture
def coco(run, save, tmp_path):
    def coco(tasks):
        done = run("aggregate", save(tasks), "--format", "coco", "-o", tmp_path / "set.json")
        assert done.code == 0, done.err
        return COCO(tmp_path / "set.json"), done.err

    return coco


def test_spacy_makes_a_document_of_each_text(run, save, tmp_path):
    import spacy  # It takes seconds, which other tests need not wait for.
    from spacy.cli.convert import convert
    from spacy.tokens import DocBin

    texts = {
        "Acme Ltd hired\n\nBolt Co.": [("Acme Ltd", "ORG"), ("Bolt", "Law firm"), ("Co", "Law firm")],
        "-DOCSTART- -X- O O\xa0and\x1c北京 🎉": [("北京", "LOC")],
        "Nobody": [],
    }
    tasks = [
        span_tasks([[span(*mark, text) for mark in marks]] * 3, data={"text": text})[0] | {"id": number}
        for number, (text, marks) in enumerate(texts.items())
    ]
    run("aggregate", save(tasks), "--method", "majority", "-o", tmp_path / "train.conll")
    convert(tmp_path / "train.conll", tmp_path, file_type="spacy", converter="ner")
    documents = list(DocBin().from_disk(tmp_path / "train.spacy").get_docs(spacy.blank("xx").vocab))
    assert [[(each.text, each.label_) for each in document.ents] for document in documents] == [
        [("Acme Ltd", "ORG"), ("Bolt", "Law_firm"), ("Co", "Law_firm")],
        [("北 京", "LOC")],
        [],
    ]
    assert ["".join(each.text.split()) for each in documents] == ["".join(text.split()) for text in texts]


@pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")
def test_pycocotools_draws_every_kind_of_shape_side_by_side(coco):
    size = s.WIDTH, s.HEIGHT
    shapes = [
        s.box(10, 10, 10, 10, from_name="box"),
        s.box(50, 50, 10, 10, 30, from_name="box"),
        s.polygon((10, 10), (60, 10), (10, 60), from_name="outline"),
        s.ellipse(50, 50, 10, 10, from_name="oval"),
        s.mask(10, 25, 50, 50, size, from_name="paint"),
        s.point(100, 25, from_name="dot"),
    ]
    loaded, _ = coco(drawn(*shapes))
    areas = sorted(int(loaded.annToMask(each).sum()) for each in loaded.anns.values())
    assert areas == pytest.approx([1, 3200, 3200, 3200 * np.pi, 40_000, 80_000], rel=0.01)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")
@pytest.mark.parametrize(
    ("shape", "bbox", "area", "parts"),
    [
        (s.box(0, 0, 10, 20, 45), [0, 0, 56.569, 113.137], 3200, 1),
        (s.box(90, 50, 20, 100), [720, 200, 80, 200], 16_000, 1),
        (s.ellipse(100, 100, 10, 20), [720, 320, 80, 80], 1600 * np.pi, 1),
        (s.polygon((10, 10), (30, -30), (50, 10), (30, -10)), [80, 0, 320, 40], 1600, 2),
    ],
)
def test_coco_keeps_shapes_on_the_image(coco, shape, bbox, area, parts):
    loaded, _ = coco(drawn(shape))
    [annotation] = loaded.anns.values()
    assert [*annotation["bbox"], annotation["area"]] == pytest.approx([*bbox, area], rel=0.005)
    assert len(annotation["segmentation"]) == parts
    assert int(loaded.annToMask(annotation).sum()) == pytest.approx(area, rel=0.03)


def test_globox_reads_the_boxes_of_yolo(run, save, tmp_path):
    tasks = drawn(s.box(10, 20, 30, 40, label="dog"), s.box(0, 0, 10, 20, 45))
    folder = tmp_path / "set"
    run("aggregate", save(tasks), "--format", "yolo", "-o", folder)
    cv2.imwrite(str(folder / "images/a.jpg"), np.zeros((s.HEIGHT, s.WIDTH), np.uint8))
    [image] = AnnotationSet.from_yolo_v5(folder / "labels", image_folder=folder / "images")
    names = (folder / "classes.txt").read_text().splitlines()
    assert {names[int(box.label)]: list(box.ltwh) for box in image.boxes} == {
        "dog": pytest.approx([80, 80, 240, 160]),
        "cat": pytest.approx([0, 0, 56.569, 113.137], abs=0.01),
    }


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("out.csv", pd.read_csv),
        ("out.tsv", pd.read_table),
        ("out.jsonl", lambda path: pd.read_json(path, lines=True)),
        ("out.json", pd.read_json),
    ],
)
def test_pandas_finds_the_marked_words_at_their_offsets(run, save, tmp_path, name, read):
    text = ' "Hi",\r\n\t🎉 Acme; Ltd'
    tasks = span_tasks([[span("Acme; Ltd", text=text)]] * 2, data={"text": text})
    run("aggregate", save(tasks), "--per-region", "--with-data", "-o", tmp_path / name)
    [row] = read(tmp_path / name).itertuples()
    assert (row.data_text, row.data_text[row.start : row.end]) == (text, "Acme; Ltd")


@pytest.mark.parametrize("kind", ["boxes", "ellipses", "polygons", "points", "masks", "audio", "values"])
def test_the_sdk_takes_label_studio_json_for_valid(run, save, tmp_path, kind):
    xml = KINDS[kind].xml
    run("aggregate", save(KINDS[kind].tasks()), "--label-config", xml, "-o", tmp_path / "out.json")
    tasks = json.loads((tmp_path / "out.json").read_text())
    items = [item for task in tasks for item in task["annotations"][0]["result"]]
    assert len(items) >= 4
    assert all(map(LabelInterface(xml).validate_region, items))
