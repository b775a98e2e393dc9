"""A mark that is dropped, filtered or not matched must never read as "nothing there"."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from ls_kos_plugin.consensus import infer_consensus
from tests.support.answers import config, dataset_of, item, options, tag, values
from tests.support.shapes import (
    box,
    described,
    ellipse,
    frames,
    labelled,
    measured,
    merged,
    period,
    polygon,
    sound,
    view,
)

CASES = Path(__file__).parents[2] / "data" / "cases"
BOXES, POLYGONS = view(labelled("RectangleLabels")), view(labelled("PolygonLabels"))
GOOD = [[box(10, 10, 20, 20)]] * 3


def without(fields, name):
    return {key: value for key, value in fields.items() if key != name}


def test_a_box_drawn_upwards_is_no_negative_example(run, tmp_path):
    export = CASES / "negative-box-size" / "export.json"
    assert run("aggregate", export, "--format", "yolo", "-o", tmp_path / "set").code == 0
    one, two = (next(tmp_path.rglob(name)).read_text() for name in ("one.txt", "two.txt"))
    assert one == two
    assert list(map(float, one.split())) == [0, 0.3, 0.5, 0.4, 0.6]


@pytest.mark.parametrize(
    ("backwards", "forwards"),
    [
        (box(50, 20, -40, 60), box(10, 20, 40, 60)),
        (box(50, 80, -40, -60), box(10, 20, 40, 60)),
        # Turned by a quarter on an image twice as wide as high, its sides run down and to the left.
        (box(30, 60, -10, 20, 90), box(30, 40, 10, 20, 90)),
        (box(30, 60, 10, -20, 90), box(40, 60, 10, 20, 90)),
        (ellipse(50, 50, -10, -20), ellipse(50, 50, 10, 20)),
        (sound(20, 10), sound(10, 20)),
        (period(200, 100), period(100, 200)),
        (period("2020-03-01", "2020-01-01"), period("2020-01-01", "2020-03-01")),
        (frames((30, 20)), frames((20, 30))),
    ],
)
def test_a_shape_drawn_backwards_is_the_same_shape(backwards, forwards):
    [expected] = merged(None, [forwards], [forwards])
    for answers in ([[backwards], [backwards]], [[backwards], [forwards]]):
        [found] = merged(None, *answers)
        assert found["value"] == expected["value"]


@pytest.mark.parametrize(
    "unusable",
    [
        box(10, 10, 0, 20),
        box("left", 10, 20, 20),
        box(10, 10, 20, 20, label="fox"),
        polygon((10, 10), (20, 20), (30, 30)),
        box(10, 10, 20, 20) | {"from_name": "renamed"},
        without(box(10, 10, 20, 20), "from_name"),
    ],
)
def test_marks_that_cannot_be_used_are_counted_and_say_nothing(unusable):
    as_gold = {"result": [unusable], "ground_truth": True}
    dataset = dataset_of(BOXES, [[unusable]] * 2, [*GOOD, [unusable]], [*GOOD, as_gold], GOOD)
    labels = infer_consensus(dataset).controls["shape"].labels
    assert labels["task"].tolist() == ["2", "3", "4"]
    assert labels["votes"].tolist() == [3, 3, 3]
    assert [len(answer.regions) for answer in labels["answer"]] == [1, 1, 1]
    assert dataset.left_out.total() == 4


def test_ticks_that_cannot_be_used_are_not_an_answer_of_no_ticks():
    xml = config(tag("Choices", "c", options("a", "b"), 'choice="multiple"'))
    lost, kept = [item("c", ["z"])], [item("c", ["a"])]
    assert values(xml, [lost, lost, kept], [kept] * 3) == [{"c": ["a"]}] * 2


def test_nor_are_such_ticks_about_a_region():
    ticks = (
        f'<Choices name="c" toName="media" perRegion="true" choice="multiple">{options("a", "b")}</Choices>'
    )
    drawn = box(10, 10, 20, 20)
    lost, kept = ([drawn, described(drawn, "c", "choices", [name])] for name in "za")
    _, attribute = merged(view(labelled("RectangleLabels"), ticks), lost, lost, kept, method="majority")
    assert attribute["value"]["choices"] == ["a"]


@pytest.mark.parametrize("width", [0.01, 1e-7])
@pytest.mark.parametrize("bottom", [10, 80])
def test_a_thin_polygon_that_crosses_itself_is_kept(width, bottom):
    sliver = [polygon((10, 10), (90, bottom + width), (90, bottom), (10, 10 + width))]
    [found] = map(measured, merged(POLYGONS, sliver, sliver, sliver))
    assert [found[side] for side in ("left", "top", "right", "bottom")] == pytest.approx(
        [10, 10, 90, bottom], abs=0.2
    )


def test_thin_shapes_that_everyone_drew_side_by_side_leave_the_likeliest():
    cracks = [[polygon((10, y), (90, y + 50), (90, y + 50.5), (10, y + 0.5))] for y in (10, 11, 12)]
    [label] = infer_consensus(dataset_of(POLYGONS, cracks)).controls["shape"].labels.itertuples()
    assert len(label.answer.regions) == 1
    assert label.confidence < 0.5


def test_an_empty_label_against_most_answers_is_named():
    lone = [[box(10, 10, 20, 20)], [], []]
    dataset = dataset_of(BOXES, GOOD, [*GOOD[:2], []], lone, [[]] * 3)
    strict, usual = (infer_consensus(dataset, threshold=each).controls["shape"] for each in (0.99, None))
    assert [task for task, _ in strict.unresolved] == ["2"]
    assert [(each.code, each.facts["tasks"]) for each in strict.warnings] == [("nothing_kept", ["2"])]
    assert (usual.unresolved, usual.warnings) == ([], ())
    [warning] = infer_consensus(replace(dataset, audit=("2",)), threshold=0.99).controls["shape"].warnings
    assert warning.facts["tasks"] == ["1 in the audit"]


@pytest.mark.parametrize("form", ["yolo", "coco", "json"])
def test_such_a_task_is_no_negative_example(run, tmp_path, form):
    answers = {"sure": GOOD, "disputed": [*GOOD[:2], []], "empty": [[]] * 3}
    tasks = [
        {
            "id": number,
            "data": {"media": f"{name}.jpg"},
            "annotations": [{"completed_by": who, "result": result} for who, result in enumerate(own, 1)],
        }
        for number, (name, own) in enumerate(answers.items(), 1)
    ]
    (tmp_path / "export.json").write_text(json.dumps(tasks))
    out = tmp_path / ("set" if form == "yolo" else "out.json")
    done = run("aggregate", tmp_path / "export.json", "--threshold", 0.99, "--format", form, "-o", out)
    written = str(list(out.rglob("*.txt"))) if form == "yolo" else out.read_text()
    assert [name for name in answers if f"{name}." in written] == ["sure", "empty"]
    assert "no box of shape reaches the threshold: 2." in done.err
    assert "lower --threshold" in done.err


def test_empty_answers_do_not_win_where_the_marks_beside_them_cannot_be_used():
    lost = [box(10, 10, 20, 20, label="fox")]
    dataset = dataset_of(BOXES, [lost, lost, []], [lost, [], []], GOOD, GOOD)
    assert infer_consensus(dataset).controls["shape"].labels["task"].tolist() == ["2", "3", "4"]
    assert "1 answer with nothing for shape, beside marks that cannot be used" in dataset.omissions()
