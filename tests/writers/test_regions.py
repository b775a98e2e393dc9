import json

from ls_kos_plugin import aggregate_tasks
from tests.support import shapes as s
from tests.support.answers import item
from tests.support.kinds import KINDS, rows
from tests.support.spans import about, span, span_tasks


def test_a_box_has_pixels_per_cent_and_its_attributes(run, save):
    table = rows(run("aggregate", save(KINDS["ocr"].tasks()), "--per-region", "--with-data").out)
    wanted = {
        "task": "1",
        "control": "shape",
        "y": "40.0",
        "width": "160.0",
        "y_percent": "10.0",
        "label": "cat",
    }
    wanted |= {"marked_by": "3", "image_width": "800", "reading": "the kettle is on"}
    assert {key: table[0][key] for key in wanted} == wanted
    assert (len(table), table[-1]["x"], table[-1]["media"][-5:]) == (9, "", "4.jpg")


def test_a_doubtful_task_never_looks_like_one_with_no_regions(run, save, tmp_path):
    mood, acme = item("mood", ["a"]), span("Acme Ltd")
    sure = about(acme, "sure", "choices", ["yes"])
    doubtful = [[mood, acme, sure, span(words)] for words in ("hired", "Bolt", "today")]
    doubtful += [[mood, span(words)] for words in ("in", "York")]
    answers = save(span_tasks(*[[[mood, acme, sure]] * 5] * 3, doubtful))
    options = ["--min-confidence", "0.9", "--method", "majority"]
    assert [
        row["control"] for row in rows(run("aggregate", answers, *options).out) if row["task"] == "4"
    ] == ["mood"]
    assert [row["task"] for row in rows(run("aggregate", answers, *options, "--per-region").out)] == [*"123"]
    run("aggregate", answers, *options, "-o", tmp_path / "finished.json")
    assert [task["id"] for task in json.loads((tmp_path / "finished.json").read_text())] == [1, 2, 3]


def test_options_that_do_not_apply_say_so(run, save):
    assert (
        "adds nothing for shape"
        in run("aggregate", save(KINDS["points"].tasks()), "--with-probabilities").err
    )
    assert "--per-region is for spans" in run("aggregate", save(KINDS["values"].tasks()), "--per-region").err


def test_a_script_gets_what_the_command_writes(run, save, tmp_path):
    tasks = KINDS["spans"].tasks()
    result = aggregate_tasks(tasks)
    assert result.regions[["text", "label", "sure"]][:2].to_numpy().tolist() == [
        ["Acme Ltd", "ORG", "yes"],
        ["New York", "LOC", "no"],
    ]
    run("aggregate", save(tasks), "-o", tmp_path / "finished.json")
    finished = json.loads((tmp_path / "finished.json").read_text())
    assert result.results == {str(task["id"]): task["annotations"][0]["result"] for task in finished}
    assert aggregate_tasks(KINDS["values"].tasks()).regions.empty


def test_pages_keep_their_own_shapes(run, save, tmp_path):
    def pages(left):
        boxes = [s.box(left, 10, 20, 20, item_index=0), s.box(50, 50, 20, 20, label="dog", item_index=2)]
        data = {"pages": ["a.png", "b.png", "c.png"]}
        return save(span_tasks([boxes] * 2, data=data), f"{left}.json")

    run("aggregate", pages(10), "--per-region", "-o", tmp_path / "gold.csv")
    coco = json.loads(run("aggregate", pages(70), "--gold", tmp_path / "gold.csv", "--format", "coco").out)
    assert [each["file_name"] for each in coco["images"]] == ["a.png", "c.png"]
    assert [(each["image_id"], each["bbox"][0]) for each in coco["annotations"]] == [(0, 80), (1, 400)]
    assert "1 page with no consensus" in run("aggregate", pages(70), "--format", "coco").err
