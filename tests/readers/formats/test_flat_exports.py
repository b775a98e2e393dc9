"""Regions, texts and numbers in JSON_MIN, CSV and TSV."""

import json

import pytest
import requests

from tests.support import shapes as s
from tests.support.kinds import KINDS, labels_in, rows


def lines(done):
    """Only JSON has the length of a recording."""
    return sorted(done.out.replace('""original_length"": 60.0, ', "").splitlines())


@pytest.mark.parametrize("name", KINDS)
def test_every_export_of_the_real_server_gives_the_live_labels(name, studio, proxy, run, save):
    kind = KINDS[name]
    users = [studio.user(f"sim-{number}@example.com") for number in (1, 2, 3)]
    tasks = [{key: task[key] for key in ("data", "annotations")} for task in kind.tasks(users)]
    project, _ = studio.create_project(name, kind.xml, tasks)
    live = run("aggregate", "--project", project)
    assert len(rows(live.out)) >= 5
    for form in ("JSON", "JSON_MIN", "CSV", "TSV"):
        address = f"{studio.url}/api/projects/{project}/export?exportType={form}"
        reply = requests.get(address, headers={"Authorization": f"Token {studio.token}"}, timeout=60)
        for options in (["--label-config", kind.xml], []):
            done = run("aggregate", save(reply.content, form), *options)
            assert lines(done) == lines(live), (form, options, done.err)
            assert ("no relations" in done.err) == (form != "JSON" and name != "values")


def flat(*cells, media="1.jpg"):
    return [
        {"media": media, "id": 1, **own, "annotator": user, "annotation_id": user}
        for user, own in enumerate(cells, 1)
    ]


def cell(*boxes):
    return [box["value"] | {"original_width": 800, "original_height": 400} for box in boxes]


TWO = cell(s.box(10, 10, 20, 20), s.box(50, 50, 20, 20))


def test_an_empty_cell_is_a_vote_for_no_regions(run, save):
    (row,) = rows(run("aggregate", save(flat({"shape": TWO}, {}, {}, {}, {})), "--method", "majority").out)
    assert (row["label"], row["votes"]) == ("[]", "5")


@pytest.mark.parametrize("options", [[], ["--label-config", KINDS["boxes"].xml]])
def test_a_choice_that_could_be_about_either_region_is_never_guessed(run, save, options):
    both, one = {"shape": TWO, "size": ["big", "small"]}, {"shape": TWO, "size": "small"}
    done = run("aggregate", save(flat(both, both, one)), *options)
    (sizes,) = (row for row in rows(done.out) if row["control"] == "size")
    assert ([each["choices"] for each in json.loads(sizes["label"])], sizes["votes"]) == (
        [["big"], ["small"]],
        "2",
    )
    assert "1 answer to size whose region this format does not name" in done.err
    done = run("aggregate", save(flat(both, one, one)), *options)
    assert list(labels_in(done.out)) == [("1", "shape")]
    assert "size is left alone" in done.err


def test_shapes_on_several_pages_are_not_merged_into_one(run, save):
    done = run("aggregate", save(flat({"shape": TWO}, {"shape": TWO}, media=["1.jpg", "2.jpg"])))
    assert (done.code, done.out) == (1, "")
    assert "does not say which item" in done.err
