import pickle

import numpy as np
import pandas as pd
import pytest

from ls_kos_plugin.consensus.frame import aggregate
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import METHODS
from tests.inference.classes.crowds import binary, honest, simulate

pytestmark = pytest.mark.filterwarnings("error")


def answers(*rows):
    return pd.DataFrame(rows, columns=["task", "annotator", "label"])


def simulated(crowd, tasks, per_task):
    responses, _ = simulate(crowd, tasks=tasks, per_task=per_task)
    return pd.DataFrame(
        {
            "task": [f"task-{task}" for task in responses.task],
            "annotator": [f"annotator-{annotator}" for annotator in responses.annotator],
            "label": np.array(["cat", "dog", "eel"])[responses.label],
        }
    )


PETS = answers(
    *[("t1", who, "cat") for who in "abc"],
    *[("t2", who, "dog") for who in "ab"],
    ("t2", "c", "cat"),
    ("t3", "a", "dog"),
)


def test_the_result_is_indexed_by_the_users_names():
    result = aggregate(PETS)
    assert result.labels.to_dict() == result.majority.to_dict() == {"t1": "cat", "t2": "dog", "t3": "dog"}
    assert result.votes.tolist() == [3, 3, 1]
    assert result.confidence["t2"] == result.probabilities.loc["t2", "dog"] < result.confidence["t1"]
    assert result.reliability["c"] < result.reliability["b"]
    assert list(result.annotators) == ["answers", "reliability", "low", "high", "verdict"]
    assert result.annotators["answers"].to_dict() == {"a": 3, "b": 2, "c": 2}
    assert (result.method, result.warnings, result.design.groups) == ("auto", (), 1)
    assert pickle.loads(pickle.dumps(aggregate(PETS))).annotators.equals(result.annotators)


@pytest.mark.parametrize(
    "names",
    [
        [3, 1],
        [-1, 0],
        [-(2**63), 2**63 - 1],
        [2**70, 1],
        [True, False],
        [1.5, 2.5],
        ["1", 1],
        [1, "\ud800"],
        [(1, "a"), (1, 2)],
        [("a",), "a"],
        [frozenset({1, 2}), frozenset({3})],
        [pd.Timestamp("2020-01-02"), pd.Timestamp("2020-01-01")],
    ],
    ids=ascii,
)
@pytest.mark.parametrize("categorical", [False, True])
def test_any_hashable_values_come_back_as_they_were(names, categorical):
    frame = answers(*[(name, who, name) for name in names for who in names])
    if categorical:
        categories = pd.Index(names, tupleize_cols=False)
        frame = frame.apply(lambda column: pd.Categorical(column, categories))
    result = aggregate(frame, gold={names[0]: names[0]})
    assert list(result.labels.items()) in ([(n, n) for n in names], [(n, n) for n in names[::-1]])
    assert {type(label) for label in result.labels.tolist()} == {type(name) for name in names}
    assert len(result.annotators) == 2


@pytest.mark.parametrize("method", METHODS)
def test_row_order_changes_nothing_and_the_input_is_untouched(method):
    frame = simulated(honest([0.9, 0.7, 0.6, 0.5], 3), 60, 2)
    shuffled = frame.sample(frac=1, random_state=0).rename(columns={"annotator": "worker"})
    copy = shuffled.copy()
    first, second = aggregate(frame, method), aggregate(shuffled, method)
    for name in ("labels", "majority", "probabilities", "annotators"):
        assert getattr(first, name).equals(getattr(second, name))
    assert shuffled.equals(copy)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "crowd", [honest([0.9, 0.8, 0.7, 0.6] * 3), binary(*[(0.9, 0.7), (0.6, 0.9)] * 6)], ids=["even", "biased"]
)
def test_a_new_task_from_a_new_annotator_moves_few_others(method, crowd):
    frame = simulated(crowd, 1500, 4)
    before = aggregate(frame, method)
    after = aggregate(pd.concat([frame, answers(("task-10x", "annotator-1x", "cat"))]), method)
    relabelled = after.labels.drop("task-10x") != before.labels
    moved = (after.confidence.drop("task-10x") - before.confidence).abs() > 0.05
    assert (relabelled | moved).sum() <= 2


def test_a_tied_majority_sides_with_the_consensus():
    result = aggregate(simulated(honest([0.95, 0.8, 0.6]), 300, 2))
    assert result.majority.equals(result.labels.rename("majority"))


def test_the_last_of_repeated_answers_counts_and_incomplete_rows_are_left_out():
    frame = answers((1, "a", "eel"), (1, "a", "dog"), (1, "a", None), (2, None, "cat"), (3, "a", "cat"))
    result = aggregate(frame)
    assert result.labels.to_dict() == {1: "dog", 3: "cat"}
    assert list(result.probabilities) == ["cat", "dog"]
    assert result.warnings[0] == "Left out 2 rows with no task, annotator or label."
    assert result.warnings[1].startswith("Left out 1 repeated answer")


def test_lookalike_labels_get_a_warning():
    result = aggregate(answers((1, "a", "Cat"), (1, "b", "cat "), (1, "c", "dog")))
    assert result.warnings[0].startswith("The labels 'Cat' and 'cat ' differ only in case")


@pytest.mark.parametrize(
    "gold",
    [
        {"t1": "eel", "t2": None, "t9": "cat"},
        pd.Series({"t1": "eel", "t2": None, "t9": "cat"}),
        pd.DataFrame({"task": ["t1", "t1", "t9"], "label": ["eel", "eel", "cat"]}),
    ],
)
def test_gold_keeps_its_label_even_one_that_nobody_gave(gold):
    result = aggregate(PETS, gold=gold)
    assert (result.labels["t1"], result.confidence["t1"], result.majority["t1"]) == ("eel", 1, "cat")
    assert result.warnings == ("Left out 1 gold task that nobody answered: 't9'.",)


def test_classes_fix_the_labels_and_the_steps_of_a_scale():
    scale = ["awful", "poor", "fair", "good", "great"]
    frame = answers((1, "a", "awful"), (1, "b", "good"), (1, "c", "great"))
    result = aggregate(frame, classes=iter(scale), ordered=True)
    assert list(result.probabilities) == scale
    assert result.labels[1] == "good"


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (PETS[:0], {}, "There are no answers"),
        (PETS.assign(label=None), {}, "There are no answers"),
        (PETS.to_dict(), {}, "Pass a pandas, Polars or Arrow"),
        (PETS.drop(columns="label"), {}, r"no column 'label' \(found: task and annotator\)"),
        (pd.concat([PETS, PETS["task"]], axis=1), {}, "more than one column 'task'"),
        (PETS.assign(label=[["cat"]] * 7), {}, "The label column holds lists"),
        (answers(*[(i, "a", f"text {i}") for i in range(1001)]), {}, "the limit is 1,000.*free text"),
        (answers(*[(i, "a", 0) for i in range(100_001)]), {"classes": range(1000)}, "tasks in parts"),
        (PETS, {"method": "vote"}, "no method 'vote'"),
        (PETS, {"classes": ["cat"]}, "not among the classes: 'dog'"),
        (PETS, {"classes": ["cat", "dog", "cat"]}, "repeats 'cat'"),
        (PETS, {"classes": ["cat", "dog"], "gold": {"t1": "eel"}}, "not among the classes: 'eel'"),
        (PETS, {"gold": ["cat"]}, "Pass a mapping"),
        (PETS, {"gold": {"t1": ["cat"]}}, "gold label column holds lists"),
        (PETS, {"gold": PETS}, "more than one label to task t2"),
    ],
)
def test_bad_input_is_explained(frame, options, message):
    with pytest.raises(KosError, match=message):
        aggregate(frame, **options)
