import json
from pathlib import Path

import pytest

from devtools.crowds import annotation
from ls_kos_plugin.controls import is_our_copy, read_result, say_the_same
from tests.support.projects import TEAM, api_project
from tests.support.shapes import box, labelled, merged, point, view

CASE = Path(__file__).parents[2] / "data" / "cases" / "keypoint-parent" / "export.json"
# The points come first, so a parent is written after its child.
XML = view(labelled("KeyPointLabels", "point"), labelled("RectangleLabels"))


def parents_in(result):
    """By each region's x, that of its parent."""
    x = {item["id"]: round(item["value"]["x"]) for item in result}
    return {x[item["id"]]: x[item["parentID"]] for item in result if "parentID" in item}


def pose(parent, shift=0):
    nose = point(20 + shift / 10, 20, from_name="point", id="nose", parentID=parent)
    return [nose, box(10 + shift, 10, 30, 80, id="left"), box(60 + shift, 10, 30, 80, id="right")]


def test_key_points_keep_their_box(run, tmp_path):
    assert run("aggregate", CASE, "-o", tmp_path / "out.json").code == 0
    [task] = json.loads((tmp_path / "out.json").read_text())
    assert parents_in(task["annotations"][0]["result"]) == {20: 10, 30: 10, 70: 60, 80: 60}


def test_the_parent_is_voted_on_among_the_merged_regions():
    assert parents_in(merged(XML, pose("right", -1), pose("left"), pose("right", 1))) == {20: 60}
    assert parents_in(merged(XML, pose("left"), pose(None), pose("deleted"))) == {}


def test_a_parent_that_is_not_kept_leaves_no_reference():
    alone = pose(None)[:1]
    result = merged(XML, pose("left"), alone, alone, method="majority")
    assert [set(item) & {"parentID"} for item in result] == [set()]


def test_gold_keeps_its_own_parents():
    gold = {"result": pose("right"), "ground_truth": True}
    assert parents_in(merged(XML, pose("left"), pose("left"), gold)) == {20: 60}


def test_votes_cannot_make_a_loop():
    def chain(without):
        return [
            box(30 * at, 10, 20, 20, id=f"r{at}", parentID=at != without and f"r{(at + 1) % 3}")
            for at in range(3)
        ]

    assert len(parents_in(merged(XML, *map(chain, range(3))))) == 2


def test_another_parent_is_worth_a_new_prediction():
    left, right, none = (merged(XML, pose(parent), pose(parent)) for parent in ("left", "right", None))
    assert is_our_copy(left, read_result(left))
    assert not say_the_same(read_result(left), read_result(right))
    assert not say_the_same(read_result(left), read_result(none))


@pytest.mark.live
def test_a_prediction_keeps_its_parents_in_label_studio(studio):
    annotations = [annotation(studio.user(email), pose("right")) for email in TEAM]
    number, _ = studio.create_project(
        "Poses", XML, [{"data": {"media": "/a.jpg"}, "annotations": annotations}]
    )
    project = api_project(studio, number)
    assert (project.sync().created, project.sync().unchanged) == (1, 1)
    [prediction] = studio.api("GET", "predictions/", project=number)
    assert parents_in(prediction["result"]) == {20: 60}
