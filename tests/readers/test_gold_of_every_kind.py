import pytest

from tests.support.kinds import KINDS, labels_in, rows
from tests.support.spans import NER, relation, span, span_tasks

OUTPUTS = [("finished.json",), ("labels.csv",), ("labels.jsonl",), ("regions.csv", "--per-region")]


@pytest.mark.parametrize("with_config", [True, False])
@pytest.mark.parametrize("name", KINDS)
def test_every_output_reads_back_as_gold(run, save, tmp_path, name, with_config):
    kind = KINDS[name]
    options = ["--label-config", kind.xml] * with_config
    truth = kind.tasks()
    for task in truth:  # The odd one out was right.
        task["annotations"] = task["annotations"][2:]
    truth, answers = save(truth, "truth.json"), save(kind.tasks(), "export.json")
    expected = labels_in(run("aggregate", truth, "--threshold", "0", *options).out)
    assert expected != labels_in(run("aggregate", answers, *options).out)
    assert labels_in(run("aggregate", answers, "--gold", truth, *options).out) == expected
    for file, *more in OUTPUTS[: 3 if name == "values" else 4]:
        assert not run("aggregate", truth, "--threshold", "0", "-o", tmp_path / file, *more, *options).code
        done = run("aggregate", answers, "--gold", tmp_path / file, *options)
        found = labels_in(done.out)
        assert found, done.err
        for key in [key for key in expected if not (more and key[1] == "mood")]:
            assert comparable(found[key]) == comparable(expected[key]), file


def comparable(label):
    """A table of regions has neither the length of a recording nor the width of a dot."""
    if isinstance(label, str):
        return label
    return [
        {k: v for k, v in each.items() if k != "original_length" and (k != "width" or "height" in each)}
        for each in label
    ]


@pytest.mark.parametrize("file", ["finished.json", "labels.csv"])
def test_relations(run, save, tmp_path, file):
    ends = [span("Acme Ltd"), span("New York", "LOC")]
    truth = save(span_tasks([[*ends, relation(*reversed(ends))]]), "truth.json")
    run("aggregate", truth, "-o", tmp_path / file)
    done = run("aggregate", save(span_tasks([[*ends, relation(*ends)]] * 3)), "--gold", tmp_path / file)
    (link,) = labels_in(done.out)["1", "relations"]
    assert (link["from"]["text"], link["to"]["text"]) == ("New York", "Acme Ltd")


def test_gold_in_pixels_takes_the_size_of_the_image_from_the_answers(run, save):
    answers = save(KINDS["boxes"].tasks())
    gold = save("task,x,y,width,height,label\n1,80,100,400,200,dog\n2,,,,,\n", "gold.csv")
    found = labels_in(run("aggregate", answers, "--gold", gold).out)
    (box,) = found["1", "shape"]
    assert ([box[key] for key in ("x", "y", "width", "height")], found["2", "shape"]) == (
        [10, 25, 50, 50],
        "[]",
    )
    undrawn = save("task,x,y,width,height,label\n5,80,100,400,200,dog\n", "gold.csv")
    assert "whose size is unknown" in run("aggregate", answers, "--gold", undrawn).err


def test_labels_in_pixels_read_back(run, save, tmp_path):
    table = "task,annotator,x,y,width,height,label\n1,a,{0},40,200,100,cat\n1,b,{0},42,200,100,cat\n"
    run("aggregate", save(table.format(1500)), "-o", tmp_path / "gold.csv")
    (row,) = rows(
        run("aggregate", save(table.format(10)), "--gold", tmp_path / "gold.csv", "--per-region").out
    )
    assert (float(row["x"]), float(row["y"])) == (1500, 41)


@pytest.mark.parametrize(
    ("gold", "message"),
    [
        ("task,start,end,label\n1,0,400,ORG\n", "line 2: task 1 has an answer with a span of ner that is"),
        ("task,start,end,label\n1,0,4,PET\n", '"PET", which ner does not offer'),
        ("task,label\n1,ORG\n", "in a form that it does not take"),
        ("task,x,y\n1,3,4\n", "does not say which control"),
    ],
)
def test_faulty_regions_are_explained(run, save, gold, message):
    answers = save(span_tasks([[span("Acme Ltd")]] * 2))
    done = run("aggregate", answers, "--label-config", NER, "--gold", save(gold, "gold.csv"))
    assert (done.code, message in " ".join(done.err.split())) == (1, True), done.err


def test_gold_for_the_choice_says_nothing_about_the_spans_beside_it(run, save, tmp_path):
    answers = save(KINDS["spans"].tasks())
    before = labels_in(run("aggregate", answers).out)
    run("aggregate", answers, "--control", "mood", "-o", tmp_path / "mood.json")
    for gold, mood in ((save("task,label\n1,b\n", "gold.csv"), "b"), (tmp_path / "mood.json", "a")):
        after = labels_in(run("aggregate", answers, "--gold", gold).out)
        assert (after["1", "mood"], after["1", "ner"]) == (mood, before["1", "ner"])
