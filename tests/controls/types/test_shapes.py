import json
from itertools import product
from operator import eq
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from label_studio_sdk.label_interface import LabelInterface

from devtools.demo import boxes
from ls_kos_plugin.consensus import infer_consensus
from ls_kos_plugin.controls import is_our_copy, parse_config, read_result, say_the_same
from ls_kos_plugin.errors import KosError
from tests.support.answers import dataset_of, options
from tests.support.shapes import (
    box,
    described,
    ellipse,
    frames,
    labelled,
    mask,
    merged,
    painted,
    period,
    point,
    polygon,
    sound,
    view,
)

BOXES = view(labelled("RectangleLabels"))
MASKS = view(labelled("BrushLabels"))
SERIES = '<TimeSeries name="media" value="$media" timeColumn="t" {}><Channel column="v"/></TimeSeries>'
AUDIO = view(labelled("Labels"), on='<Audio name="media" value="$media"/>')
VIDEO = view(labelled("TimelineLabels"), on='<Video name="media" value="$media"/>')
NUMBERS = view(labelled("TimeSeriesLabels"), on=SERIES.format(""))


def dates(pattern):
    return view(labelled("TimeSeriesLabels"), on=SERIES.format(f'timeFormat="{pattern}"'))


#: A config, and a shape that is moved by a small whole number.
KINDS = {
    "box": (BOXES, lambda by: box(20 + by, 30, 30, 40)),
    "rotated box": (BOXES, lambda by: box(40 + by, 10, 30, 40, 30)),
    "ellipse": (view(labelled("EllipseLabels")), lambda by: ellipse(40 + by, 50, 20, 30, 10)),
    "point": (view(labelled("KeyPointLabels")), lambda by: point(40 + by / 4, 50)),
    "polygon": (
        view(labelled("PolygonLabels")),
        lambda by: polygon((10 + by, 10), (60 + by, 20), (30 + by, 80)),
    ),
    "mask": (MASKS, lambda by: mask(20 + 2 * by, 30, 40, 40, size=(100, 50))),
    "audio": (AUDIO, lambda by: sound(10.5 + by, 30.5 + by)),
    "series": (NUMBERS, lambda by: period(100 + by, 130 + by)),
    "instant": (NUMBERS, lambda by: period(100 + by)),
    "dates": (dates("%Y-%m-%d"), lambda by: period(f"2020-01-0{5 + by}", f"2020-01-2{5 + by}")),
    "timeline": (VIDEO, lambda by: frames((10 + by, 40 + by))),
}
each_kind = pytest.mark.parametrize(("xml", "draw"), KINDS.values(), ids=KINDS)


def same_place(first, second):
    return say_the_same(read_result([first]), read_result([second]))


@each_kind
@pytest.mark.parametrize("has_config", [True, False])
@pytest.mark.parametrize("method", ["auto", "majority"])
def test_three_answers_give_the_middle_one(xml, draw, has_config, method):
    (item,) = merged(xml if has_config else None, [draw(-1)], [draw(1)], [draw(0)], method=method)
    assert same_place(draw(0), item)
    assert not same_place(draw(1), item)
    assert item.keys() == draw(0).keys() | {"id", "score"}
    assert item["value"].keys() == draw(0)["value"].keys()


@each_kind
def test_only_an_unchanged_copy_is_ours(xml, draw):
    result = json.loads(json.dumps(merged(xml, [draw(-1)], [draw(1)], [draw(0)])))
    assert is_our_copy(result, read_result(result))
    moved = [result[0] | {"value": draw(1)["value"]}]
    assert not is_our_copy(moved, read_result(moved))


@each_kind
def test_gold_comes_back_as_it_was_drawn(xml, draw):
    gold = {"result": [draw(2)], "ground_truth": True}
    (item,) = merged(xml, [draw(0)], [draw(0)], gold)
    assert read_result([item]) == read_result([draw(2)])


@each_kind
def test_an_attribute_follows_its_shape(xml, draw):
    ask = f'<Choices name="size" toName="media" perRegion="true">{options("S", "L")}</Choices>'
    answers = [
        [draw(by), described(draw(by), "size", "choices", [size])] for by, size in enumerate("SLL", -1)
    ]
    shape, size = merged(xml.replace("</View>", f"{ask}</View>"), *answers)
    assert size["id"] == shape["id"]
    assert size["value"] == described(shape, "size", "choices", ["L"])["value"]


@pytest.mark.parametrize("has_config", [True, False])
def test_a_bare_rectangle_takes_its_label_from_labels(has_config):
    xml = view('<Rectangle name="shape" toName="media"/>', labelled("Labels", "name"))
    shapes = [box(20 + by, 30, 30, 40, kind="rectangle") for by in (-1, 0, 1)]
    names = ["dog", "cat", "dog"]
    answers = [
        [each, described(each, "name", "labels", [name])] for each, name in zip(shapes, names, strict=True)
    ]
    shape, label = merged(xml if has_config else None, *answers)
    assert (shape["type"], label["type"], label["id"]) == ("rectangle", "labels", shape["id"])
    assert label["value"] == shape["value"] | {"labels": ["dog"]}


def test_a_rotation_applies_in_pixels():
    """On an image twice as wide as it is high, these two are one box."""
    (item,) = merged(BOXES, [box(10, 20, 30, 20)], [box(40, 20, 10, 60, 90)])
    assert item["value"] == box(10, 20, 30, 20)["value"]


def test_turning_the_view_moves_nothing():
    (item,) = merged(BOXES, [box(10, 20, 30, 20)], [box(10, 20, 30, 20, image_rotation=90)])
    assert (item["value"], item["image_rotation"]) == (box(10, 20, 30, 20)["value"], 0)


@pytest.mark.parametrize("odd", [None, (1, 1), (400, 200), ("wide", None), (float("nan"), 3)])
def test_an_item_may_lack_the_size_or_give_another(odd):
    (item,) = merged(BOXES, [box(9, 20, 30, 20, size=odd)], [box(10, 20, 30, 20)], [box(11, 20, 30, 20)])
    assert item["value"]["x"] == pytest.approx(10)
    assert (item["original_width"], item["original_height"]) == (800, 400)


def test_a_size_that_nobody_gave_is_not_made_up():
    (item,) = merged(BOXES, *([box(x, 20, 30, 20, size=None)] for x in (9, 10, 11)))
    assert item["value"]["x"] == pytest.approx(10)
    assert "original_width" not in item


def sizeless(item):
    return {key: part for key, part in item.items() if not key.startswith("original_")}


@pytest.mark.parametrize("change", [dict, sizeless])
def test_masks_of_different_sizes_are_voted_on_together(change):
    small = change(mask(20, 30, 40, 40, size=(40, 20)))
    (item,) = merged(MASKS, [small], [mask(10, 30, 40, 40)], [mask(30, 30, 40, 40)])
    assert np.array_equal(painted(item), painted(mask(20, 30, 40, 40)))


def test_masks_merge_even_if_nobody_gives_the_size():
    (item,) = merged(MASKS, *([sizeless(mask(x, 30, 40, 40))] for x in (15, 20, 25)))
    assert read_result([item]) == read_result([mask(20, 30, 40, 40)])


def test_each_image_of_a_list_is_merged_by_itself():
    xml = view(labelled("RectangleLabels"), on='<Image name="media" valueList="$media"/>')
    answers = [
        [box(x, 20, 30, 20, item_index=0), box(x, 20, 30, 20, item_index=2, size=(50, 60))] for x in (9, 11)
    ]
    for config in (xml, None):
        found = [
            (each["item_index"], each["original_width"], each["value"]["x"])
            for each in merged(config, *answers)
        ]
        assert found == [(0, 800, 10), (2, 50, 10)]


def with_value(item, **changes):
    return item | {"value": item["value"] | changes}


UNUSABLE = [
    *(("box", {"width": bad}) for bad in (0, None, "wide", float("nan"), float("inf"), True, [1], 10**400)),
    ("ellipse", {"radiusY": 0}),
    ("point", {"y": None}),
    *(
        ("polygon", {"points": bad})
        for bad in ([], [[1, 1], [2, 2], [3, 3]], [[1, 1], [2, None], [5, 1]], 7, [[1]])
    ),
    *(
        ("mask", {"rle": bad})
        for bad in ([], None, 10**12, "text", [256], mask(0, 0, 0, 0, (100, 50))["value"]["rle"])
    ),
    ("mask", {"rle": KINDS["mask"][1](0)["value"]["rle"][:-9]}),
    ("mask", {"rle": mask(10, 10, 50, 50, (20, 20))["value"]["rle"]}),
    ("audio", {"end": 10.5}),
    ("audio", {"start": "soon"}),
    ("series", {"start": "a1", "end": "b2"}),
    ("dates", {"start": "2020-13-45"}),
    *(("timeline", {"ranges": bad}) for bad in ([], [{"start": 5, "end": None}], [3])),
]


@pytest.mark.parametrize(("kind", "changes"), UNUSABLE, ids=lambda each: str(each)[:30])
def test_an_unusable_shape_is_left_out_and_counted(kind, changes):
    xml, draw = KINDS[kind]
    dataset = dataset_of(xml, [[draw(0), with_value(draw(0), **changes)], [draw(0)], [draw(0)]])
    (omission,) = dataset.omissions()
    assert omission.startswith("1 answer with a") and omission.endswith("empty, out of bounds or malformed")
    assert read_result(infer_consensus(dataset).predictions()["1"].result) == read_result([draw(0)])


@pytest.mark.parametrize(
    "item",
    [
        mask(0, 0, 50, 50) | {"original_width": 20_000, "original_height": 20_000},
        with_value(sizeless(mask(0, 0, 50, 50)), rle=[255, 255, 255, 252, 57, 27, 255, 255]),
        polygon(*[(1, 1)] * 20_001),
    ],
)
def test_an_oversized_shape_is_refused_when_it_is_read(item):
    with pytest.raises(KosError, match="the limit is"):
        read_result([item])


def test_segments_on_different_channels_stay_apart():
    result = merged(AUDIO, *([sound(10 + by, 20, 0), sound(10 - by, 20, 1)] for by in (-1, 0, 1)))
    assert sorted((each["value"]["channel"], each["value"]["start"]) for each in result) == [(0, 10), (1, 10)]


def test_audio_in_whole_seconds_is_not_taken_for_text():
    plain = [
        {**sound(0, 0), "value": {"start": start, "end": 20, "labels": ["cat"]}} for start in (9, 10.0, 11)
    ]
    (item,) = merged(AUDIO, *([sizeless(each)] for each in plain))
    assert item["value"] == {"start": 10, "end": 20, "channel": 0, "labels": ["cat"]}


def test_a_single_frame_is_a_segment_and_several_ranges_are_several():
    result = merged(VIDEO, [frames((7, 7), (20, 30))], [frames((7, 7)), frames((20, 32))])
    assert [each["value"]["ranges"] for each in result] == [
        [{"start": 7, "end": 7}],
        [{"start": 20, "end": 31}],
    ]


def test_change_points_match_within_the_distance_by_which_people_differ():
    answers = [[period(at + by) for at in (100, 200, 300)] for by in (-3, 0, 3)]
    answers[0] += [period(150), period(95, 140)]
    result = merged(NUMBERS, *answers, [period(100), period(200), period(300)])
    assert [each["value"] for each in result] == [period(at)["value"] for at in (100, 200, 300)]


@pytest.mark.parametrize(
    ("pattern", "first", "second", "middle", "end"),
    [
        ("%d/%m/%Y", "31/01/2020", "02/02/2020", "01/02/2020", "01/06/2020"),
        ("%-d %b %Y", "1 Mar 2020", "3 Mar 2020", "02 Mar 2020", "30 Jun 2020"),
        ("%H:%M:%S.%L", "10:00:00.100", "10:00:00.300", "10:00:00.200", "10:00:09.000"),
        ("%M:%S.%f", "00:00.100000", "00:00.300000", "00:00.200000", "00:09.000000"),
        (
            "%Y-%m-%dT%H:%M%Z",
            "2020-01-01T10:00+0000",
            "2020-01-01T12:02+0200",
            "2020-01-01T10:01+0000",
            "2020-01-02T10:00+0000",
        ),
        ("%Y-%m", "2020-01", "2020-03", "2020-02", "2024-01"),
        ("%Y", "1990", "1992", "1991", "2020"),
        ("%s", "1600000000", "1600000002", "1600000001", "1600000100"),
    ],
)
def test_times_are_merged_in_the_format_of_the_series(pattern, first, second, middle, end):
    (item,) = merged(dates(pattern), [period(first, end)], [period(second, end)])
    assert (item["value"]["start"], item["value"]["end"]) == (middle, end)


@pytest.mark.parametrize(
    "times", [("01/02/2020", "02/02/2020", "05/06/2020"), ("20200131", "20200202", "20200605")]
)
def test_times_that_can_be_read_in_two_ways_need_the_config(times):
    first, second, end = times
    with pytest.raises(KosError, match=f"'{first}'.*`label_config`"):
        merged(None, [period(first, end)], [period(second, end)])


def test_object_tracks_and_rankings_are_left_alone():
    tags = (
        '<VideoRectangle name="track" toName="media"/>',
        labelled("Labels", "name"),
        '<Ranker name="order" toName="media"/>',
    )
    config = parse_config(view(*tags, on='<Video name="media" value="$media"/>'))
    assert (config.controls, list(config.others)) == ({}, ["track", "name", "order"])


@each_kind
def test_what_the_bulk_import_accepts(xml, draw):
    result = merged(xml, [draw(-1)], [draw(1)], [draw(0)])
    assert LabelInterface(xml).validate_prediction({"result": result, "score": 0.5}, return_errors=True) == []


@each_kind
def test_many_pairs_of_answers_compare_as_each_does_alone(xml, draw):
    dog = draw(0) | {"value": json.loads(json.dumps(draw(0)["value"]).replace("cat", "dog"))}
    answers = [[draw(0)], [draw(-1), draw(1)], [dog, draw(1)], [dog], []]
    inferred = infer_consensus(dataset_of(xml, answers)).controls["shape"]
    pairs = list(product(inferred.tasks[0].answers.values(), repeat=2))
    alone = [inferred.fit.overlap(*pair) for pair in pairs]
    assert list(inferred.fit.overlaps(pairs)) == alone
    assert {each.common for each in alone} >= {0, 1, 2}
    assert list(inferred.fit.overlaps([((), ())])) == [(0, 0, 0)]


def test_one_more_answer_moves_the_other_tasks_too_little_to_rewrite_them():
    def consensus(tasks):
        predictions = infer_consensus(dataset_of(demo.config, *tasks)).predictions()
        return [read_result(each.result) for each in predictions.values()][1:]

    demo = boxes.simulate(SimpleNamespace(user=lambda email: email), 80)
    first, *others = (task["annotations"] for task in demo.tasks)
    before, after = consensus([first[:2], *others]), consensus([first, *others])
    assert sum(map(eq, before, after)) < 5
    assert sum(map(say_the_same, before, after)) > 75


@pytest.mark.parametrize(("dogs", "expected"), [(1, ["shape", "label"]), (2, ["shape", "label", "breed"])])
def test_an_attribute_follows_the_label_beside_a_bare_shape(dogs, expected):
    breed = (
        f'<Choices name="breed" toName="media" perRegion="true" whenLabelValue="dog">{options("pug", "lab")}'
    )
    xml = view('<Rectangle name="shape" toName="media"/>', f"{breed}</Choices>", labelled("Labels", "label"))
    drawn = box(10, 10, 20, 20, kind="rectangle")
    cat, dog = ([drawn, described(drawn, "label", "labels", [name])] for name in ("cat", "dog"))
    dog.append(described(drawn, "breed", "choices", ["pug"]))
    result = merged(xml, *[dog] * dogs, *[cat] * (3 - dogs), method="majority")
    assert {each["from_name"] for each in result} == set(expected)


def test_someone_who_paints_an_object_in_two_strokes_has_one_vote():
    strokes = [mask(10, 10, 20, 40), mask(30, 10, 20, 40)]
    labels = (
        infer_consensus(dataset_of(MASKS, [strokes, [mask(10, 10, 40, 40)], [], [], []]))
        .controls["shape"]
        .labels
    )
    assert labels["majority"][0].regions == ()


def test_a_sliver_that_crosses_itself_does_not_stop_the_merge():
    sliver = polygon((10, 13), (90, 37.03), (80, 34.01), (10, 13.02), size=(4000, 3000))
    drawn = [sliver, polygon((10, 50), (90, 50), (50, 90), size=(4000, 3000))]
    found = [each["value"]["points"] for each in merged(view(labelled("PolygonLabels")), drawn, drawn)]
    assert drawn[1]["value"]["points"] in found
    assert all(shapely.Polygon(points).is_valid for points in found)
