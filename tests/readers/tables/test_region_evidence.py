"""Columns such as start,end and x,y place regions in some tables, and are mere facts in others."""

import random

import pytest

from ls_kos_plugin.controls.regions import RegionControl
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers import read_files
from tests.readers.samples import said, votes


def table(columns, position, tasks=30, label="label"):
    """Everyone answers every task. `position` gets the task, the person's number and a random generator."""
    rng = random.Random(0)
    rows = [
        (task, who, "cat" if task % 2 else "dog", *position(task, number, rng))
        for task in range(tasks)
        for number, who in enumerate("abc")
    ]
    return f"task,annotator,{label},{columns}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def at_work(task, who, rng):
    """Seconds since midnight. Everyone takes the tasks in the same order, a little after the others."""
    start = 30_000 + 20 * task + 45 * who
    return start, start + rng.randint(5, 19)


def anywhere(task, who, rng):
    return rng.randint(0, 500), rng.randint(501, 999)


def near_each_other(task, who, rng):
    start = task * 37 % 200 + rng.randint(0, 3)
    return start, start + 40


def has_regions(dataset):
    return isinstance(dataset.config.controls["label"], RegionControl)


CLASSES = {
    "times of work": table("start,end", at_work),
    "few times of work": table("start,end", at_work, tasks=2),
    "times of work with a second visit": table("start,end", at_work) + "3,a,cat,40000,40010\n",
    "spreadsheet dates": table("start,end", lambda *at: [46000 + t / 86400 for t in at_work(*at)]),
    "scores": table("start,end", at_work, label="score"),
    "a stopwatch": table("start,end", lambda task, who, rng: (0, rng.randint(3, 60))),
    "clicks": table("x,y", anywhere),
    "clicks with a second visit": table("x,y", anywhere) + "3,a,cat,7,700\n",
    "a place and times of work": table("x,y,start,end", lambda task, *at: (task, 5, *at_work(task, *at))),
    "a place and times of day": table("x,y,start,end", lambda task, who, _: (task, 5, f"9:0{who}", "9:30")),
    "a place in two spellings": table("x,y", lambda task, who, _: (task + 0.0 if who else task, 5)),
    "a place in the first row": table("x,y", lambda task, who, _: ("", "") if who else (task, 5)),
    "empty columns": table("x,y", lambda *_: ("", "")),
    "one answer per task": "task,annotator,label,x,y\n0,a,dog,1,2\n1,b,cat,3,4\n",
}
REGIONS = {
    "one span each": table("start,end", near_each_other),
    "one point each": table("x,y", near_each_other),
    "one long recording": table("start,end", lambda task, who, _: (20 * task + who, 20 * task + 15)),
    "one careless person": table("x,y", lambda *at: anywhere(*at) if at[1] == 2 else near_each_other(*at)),
    "scattered points of one kind": table("x,y", anywhere).replace("dog", "cat"),
    "someone marked nothing": table("x,y", anywhere) + "3,d,,,\n",
    "spans that earn points": table("start,end,points", lambda *at: (*near_each_other(*at), 1)),
    "a start with no end": table("x,y,start,text", lambda *at: (*near_each_other(*at), 1, "Hello")),
}


@pytest.mark.parametrize("case", CLASSES)
def test_classes(save, case):
    dataset = read_files(save(CLASSES[case]))
    assert {(task, label) for task, _, label in votes(dataset)} == {
        (task, "cat" if int(task) % 2 else "dog") for task in dataset.tasks
    }
    assert case == "empty columns" or "read as classes" in said(dataset)


@pytest.mark.parametrize("case", REGIONS)
def test_regions(save, case):
    assert has_regions(read_files(save(REGIONS[case])))


def test_w_and_h_are_the_sides_of_a_box(save):
    dataset = read_files(save("task,annotator,x,y,w,h,label\n1,a,1,2,50,50,cat\n1,b,2,2,60,50,cat\n"))
    assert dataset.config.controls["label"].kind == "rectanglelabels"


def test_tables_that_are_read_in_different_ways_are_not_joined(save):
    files = [save(REGIONS["one point each"], "north.csv"), save(CLASSES["clicks"], "south.csv")]
    with pytest.raises(
        KosError, match=r"north.csv seem to mark regions, and those of south.csv to be classes"
    ):
        read_files(files)


@pytest.mark.parametrize("cell", ["1,200", "1,213", "1.200", "1 200", "1,200.5", "1.200,5"])
def test_a_thousands_separator_is_not_read_as_a_fraction(save, cell):
    spans = f"task;annotator;start;end;label\n1;a;3;9;ORG\n1;a;990;{cell};LOC\n"
    with pytest.raises(KosError, match=f"line 3 has the end {cell}, which looks like thousands"):
        read_files(save(spans))
    assert has_regions(read_files(save(spans.replace(cell, "991,2130"))))


def test_thousands_in_the_size_of_an_image(save):
    boxes = "task;annotator;x;y;image_width;image_height\n1;a;60.333;40;2.000;1.500\n1;b;61;40;2.000;1.500\n"
    with pytest.raises(KosError, match=r"image_width 2\.000"):
        read_files(save(boxes))
    assert has_regions(read_files(save(boxes.replace("2.000;1.500", "2000;1500"))))
