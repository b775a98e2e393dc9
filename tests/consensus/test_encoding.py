"""What `aggregate` makes of the values and the kind of frame that it is given."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from ls_kos_plugin import KosError, aggregate

SCALE = ["low", "mid", "high"]
RATINGS = [SCALE, ["low", "low", "mid"], ["high", "high", "mid"]]


def frame(rows):
    answers = [(task, worker, label) for task, row in enumerate(rows) for worker, label in enumerate(row)]
    return pd.DataFrame(answers, columns=["task", "worker", "label"])


def test_an_ordered_categorical_gives_the_scale():
    typed = frame(RATINGS).astype({"label": pd.CategoricalDtype([*SCALE, "top"], ordered=True)})
    expected = aggregate(frame(RATINGS), ordered=True, classes=[*SCALE, "top"])
    pd.testing.assert_frame_equal(aggregate(typed, ordered=True).probabilities, expected.probabilities)
    assert list(aggregate(typed).probabilities) == SCALE
    assert aggregate(typed, gold={0: "top"}).labels[0] == "top"
    assert (
        "alphabetical order: 'high', 'low' and 'mid'" in aggregate(frame(RATINGS), ordered=True).warnings[0]
    )


def test_a_blank_is_no_answer_unless_it_is_a_class():
    answers = frame([["fern", "fern", " "], ["", "", "moss"], ["moss"] * 3])
    result = aggregate(answers, gold={0: ""})
    assert (result.labels.tolist(), list(result.probabilities)) == (
        ["fern", "moss", "moss"],
        ["fern", "moss"],
    )
    assert "Left out 3 rows" in result.warnings[0]
    assert aggregate(answers, "majority", classes=["", "fern", "moss"]).labels[1] == ""


def test_names_that_differ_only_in_type_are_mentioned():
    answers = pd.DataFrame({"task": [1, "1", 2], "worker": [7, "7", 7], "label": ["x", "x", "y"]})
    tasks, annotators = aggregate(answers).warnings[:2]
    assert ("different tasks: 1." in tasks, "different annotators: 7." in annotators) == (True, True)


@pytest.mark.parametrize("classes", [None, ["bar", "caf\u00e9"]])
def test_two_unicode_forms_are_one_label(classes):
    answers = frame([["caf\u00e9", "cafe\u0301", "bar"], ["bar"] * 3, ["bar"] * 3])
    result = aggregate(answers, "majority", classes=classes, gold={2: "cafe\u0301"})
    assert list(result.probabilities) == ["bar", "caf\u00e9"]
    assert result.labels.tolist() == ["caf\u00e9", "bar", "caf\u00e9"]


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pa.table])
def test_polars_and_arrow(make):
    columns = {"task": [1, 1, 2, 2, None], "worker": [*"ababa"], "label": [3, 3, 4, None, 3], "note": [0] * 5}
    result = aggregate(make(columns), gold=make({"task": [2], "label": [3]}))
    assert [repr(pair) for pair in result.labels.to_dict().items()] == ["(1, 3)", "(2, 3)"]
    with pytest.raises(KosError, match=r"no column 'task' \(found: item\)"):
        aggregate(make({"item": [1]}))


def test_a_polars_enum_gives_the_scale():
    answers = pl.DataFrame(frame(RATINGS).to_dict("list"), schema_overrides={"label": pl.Enum(SCALE)})
    assert list(aggregate(answers, ordered=True).probabilities) == SCALE


def test_of_two_unicode_forms_of_one_length_the_same_is_always_kept():
    angstroms = [[f"\u212b{number}", f"\u00c5{number}"] for number in range(12)]
    assert aggregate(frame(angstroms), "majority").labels.tolist() == [letter for _, letter in angstroms]
