import pytest
from hypothesis import given
from hypothesis import strategies as st

from ls_kos_plugin.consensus import infer_consensus
from tests.support.answers import config, dataset_of, item, options, tag, values

TREE = (
    f'<Choice value="animal">{options("cat", "dog")}</Choice><Choice value="plant">{options("fern")}</Choice>'
)
PATHS = [["animal"], ["animal", "cat"], ["animal", "dog"], ["plant"], ["plant", "fern"]]
FLAT = ["a", "b", "c, d", "é", "[]"]
MULTIPLE = 'choice="multiple"'


def several(choices, **limits):
    return st.lists(st.sampled_from(choices), unique_by=str, **limits).map(sorted)


CONTROLS = {
    "single": ("choices", tag("Choices", "c", options(*FLAT)), several(FLAT, min_size=1, max_size=1)),
    "multiple": ("choices", tag("Choices", "c", options(*FLAT), MULTIPLE), several(FLAT)),
    "nested": (
        "choices",
        tag("Choices", "c", TREE, 'allowNested="true"'),
        several(PATHS, min_size=1, max_size=1),
    ),
    "nested multiple": (
        "choices",
        tag("Choices", "c", TREE, f'allowNested="true" {MULTIPLE}'),
        several(PATHS),
    ),
    "dynamic": (
        "choices",
        tag("Choices", "c", "", 'value="$o"'),
        st.lists(st.text(min_size=1), min_size=1, max_size=1),
    ),
    "taxonomy": ("taxonomy", tag("Taxonomy", "c", TREE), several(PATHS, min_size=1)),
    "rating": ("rating", tag("Rating", "c", "", 'maxRating="10"'), st.integers(1, 10)),
    "pairwise": ("pairwise", tag("Pairwise", "c"), st.sampled_from(["left", "right"])),
}


@pytest.mark.parametrize("name", CONTROLS)
@given(data=st.data())
def test_unanimous_answers_come_back_as_they_went_in(name, data):
    kind, control, answers = CONTROLS[name]
    given = data.draw(st.lists(answers, min_size=1, max_size=4))
    assert values(config(control), *([[item("c", value, kind)]] * 3 for value in given)) == [
        {"c": value} for value in given
    ]


@given(
    st.lists(
        several([["animal", "cat"], ["animal", "dog"], ["plant", "fern"]], min_size=1, max_size=2),
        min_size=1,
        max_size=5,
    )
)
def test_a_taxonomy_consensus_keeps_to_leaves_and_to_the_most_allowed(votes):
    xml = config(tag("Taxonomy", "c", TREE, 'leafsOnly="true" maxUsages="2"'))
    (consensus,) = values(xml, [[item("c", paths, "taxonomy")] for paths in votes])
    assert 1 <= len(consensus["c"]) <= 2
    assert all(any(path in paths for paths in votes) for path in consensus["c"])


def test_agreement_on_a_branch_counts_when_the_leaves_differ():
    votes = [
        [item("c", [path], "taxonomy")] for path in (["animal", "cat"], ["animal", "dog"], ["plant", "fern"])
    ]
    assert {consensus["c"][0][0] for consensus in values(config(CONTROLS["taxonomy"][1]), *[votes] * 12)} == {
        "animal"
    }


def test_an_unticked_box_is_a_no_but_a_skip_says_nothing():
    xml, ticked = config(CONTROLS["multiple"][1]), [item("c", ["a", "b"])]
    skip = {"result": [], "was_cancelled": True}
    assert values(xml, [ticked, [], []], [ticked, [item("c", ["a"])], []], [ticked, skip, skip]) == [
        {"c": []},
        {"c": ["a"]},
        {"c": ["a", "b"]},
    ]


def test_a_required_question_gets_an_answer():
    xml = config(tag("Choices", "c", options(*"abc"), f'{MULTIPLE} required="true"'))
    (consensus,) = values(xml, [[item("c", [label])] for label in "abc"])
    assert len(consensus["c"]) == 1


def test_near_ratings_support_each_other():
    xml = config(tag("Rating", "c"))
    close = [
        [[item("c", min(5, max(1, stars + off)), "rating")] for off in offs]
        for stars in range(1, 6)
        for offs in ((0, 0, 1), (0, -1, 0), (1, 0, 0), (0, 0, 0))
    ]
    split = [[[item("c", stars, "rating")] for stars in order] for order in ((1, 4, 5), (4, 1, 5), (5, 4, 1))]
    assert {consensus["c"] for consensus in values(xml, *split, *close * 5, method="auto")[:3]} <= {4, 5}


def test_each_image_of_a_task_is_its_own_question():
    xml = config(tag("Choices", "c", options("a", "b"), f'perItem="true" {MULTIPLE}'))
    both = [item("c", ["a"], item_index=0), item("c", ["b"], item_index=1)]
    assert values(xml, [both, both[:1], both[:1]]) == [{("c", 0): ["a"], ("c", 1): []}]


@pytest.mark.parametrize("with_config", [True, False])
def test_options_that_differ_for_every_task(with_config):
    tasks = [
        [[item("c", [f"{task}-{side}"])] for side in ("xxy", "xyx", "yxx")[task % 3]] for task in range(300)
    ]
    dataset = dataset_of(config(CONTROLS["dynamic"][1]) if with_config else None, *tasks)
    merged = infer_consensus(dataset, "majority").controls["c"]
    assert merged.labels["answer"].tolist() == [f"{task}-x" for task in range(300)]
    assert len(merged.questions.classes) == 2


def test_the_first_answer_of_a_project_is_not_certain():
    (prediction,) = (
        infer_consensus(dataset_of(config(CONTROLS["single"][1]), [[item("c", ["é"])]]))
        .predictions()
        .values()
    )
    assert prediction.result[0]["value"] == {"choices": ["é"]}
    assert prediction.score < 0.99


def test_a_removed_label_or_control_is_reported():
    xml = config(CONTROLS["multiple"][1], tag("Rating", "r", "", 'maxRating="3"'))
    result = [item("c", ["a", "gone"]), item("r", 5, "rating"), item("old", ["x"])]
    assert values(xml, [result]) == [{"c": ["a"]}]
    assert dataset_of(xml, [result, result]).omissions() == [
        "2 answers to old, which the labelling config does not have",
        '2 answers with the label "gone", which c does not offer',
        "2 answers with the rating 5, which r does not offer",
    ]


@pytest.mark.parametrize("value", [None, {"a": 1}, [[["a"]]], [None]])
def test_a_malformed_value_is_reported(value):
    dataset = dataset_of(config(CONTROLS["single"][1]), [[item("c", value)]])
    assert dataset.omissions() == ["1 answer to c in a form that it does not take"]


def test_a_required_question_that_was_added_later_was_not_asked():
    xml = config(tag("Choices", "c", options(*"abc"), f'{MULTIPLE} required="true"'))
    assert values(xml, [[item("c", ["b"])], []], [[], [item("c", [])]]) == [{"c": ["b"]}]


def test_a_lone_tick_box_can_be_voted_down():
    spam = [item("c", ["spam"])]
    assert values(config(tag("Choices", "c", options("spam"))), [spam, [], []], [spam, spam, []]) == [
        {"c": []},
        {"c": ["spam"]},
    ]


def test_boxes_that_differ_only_in_case_are_pointed_out():
    dataset = dataset_of(None, [[item("c", ["Price", "x"])], [item("c", ["price"])]])
    assert any(
        "'Price' and 'price' differ only" in text for text in infer_consensus(dataset).controls["c"].warnings
    )


def test_an_option_is_the_text_inside_its_tag_as_in_the_editor():
    inside = '<Choice value="pos"> Positive </Choice><Choice value="q">Q &amp; A</Choice><Choice>No</Choice>'
    given = ["Positive", "pos", "Q &amp; A", "No"]
    assert values(config(tag("Choices", "c", inside)), *[[[item("c", [label])]] for label in given]) == [
        {"c": [label]} for label in ("Positive", "Positive", "Q &amp; A", "No")
    ]


def test_fewer_ticks_than_anyone_gave_are_doubtful():
    split = [[item("c", [label])] for label in "aaaabbbccc"]
    clear = [[item("c", ["a"])]] * 9
    xml = config(tag("Choices", "c", options(*"abc"), MULTIPLE))
    labels = infer_consensus(dataset_of(xml, split, clear, clear), "majority").controls["c"].labels
    assert labels["answer"].tolist() == ["[]", '["a"]', '["a"]']
    assert labels["confidence"][0] < 0.5 < 0.99 < labels["confidence"][1]
