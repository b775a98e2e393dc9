import random

import pytest

from ls_kos_plugin.consensus import infer_consensus
from tests.support.answers import config, dataset_of, item, options, tag
from tests.support.spans import about, labels_tag, span, span_dataset

KEYS = {"textarea": "text", "number": "number", "datetime": "datetime"}
WORDS = [
    "kettle",
    "lamp",
    "broke",
    "after",
    "one",
    "week",
    "of",
    "light",
    "use",
    "and",
    "the",
    "shop",
    "sent",
    "another",
    "very",
    "quickly",
]


def given(kind, value):
    return {"from_name": "c", "to_name": "text", "type": kind, "value": {KEYS[kind]: value}}


def merged(xml, kind, *tasks, **options):
    dataset = dataset_of(xml, *[[[given(kind, value)] for value in task] for task in tasks])
    return [
        each.result[0]["value"][KEYS[kind]]
        for each in infer_consensus(dataset, **options).predictions().values()
    ]


def sentence(seed):
    return " ".join(random.Random(seed).sample(WORDS, 6))


@pytest.mark.parametrize("xml", [config(tag("TextArea", "c")), None])
def test_a_transcription_is_voted_word_by_word_and_keeps_its_entries(xml):
    heard = [
        ["The cat sad down.", "It slept."],
        ["The cap sat down.", "It slept."],
        ["The cat sat town.", "It slept."],
    ]
    easy = [[[sentence(seed)]] * 3 for seed in range(4)]
    assert merged(xml, "textarea", heard, *easy)[0] == ["The cat sat down.", "It slept."]


def test_a_comment_box_lowers_no_confidence_unless_it_is_named():
    xml = config(tag("Choices", "mood", options("a", "b")), tag("TextArea", "c"))
    mood = [item("mood", ["a"])]
    tasks = [[[*mood, given("textarea", [sentence(task)])], mood, mood] for task in range(20)]
    consensus = infer_consensus(dataset_of(xml, *tasks))
    assert (consensus.left_alone, consensus.dataset.warnings) == (["c"], ())
    assert consensus.predictions() == infer_consensus(dataset_of(xml, *[[mood] * 3] * 20)).predictions()
    assert infer_consensus(dataset_of(xml, *tasks), named="c").controls["c"].labels["answer"][0] == sentence(
        0
    )


@pytest.mark.parametrize("is_comment", [False, True])
def test_text_about_regions_is_merged_unless_it_is_a_comment(is_comment):
    region = span("New York")

    def with_text(text):
        return [
            region,
            about(region, "c", "textarea", []) | {"value": {"start": 26, "end": 34, "text": [text]}},
        ]

    tasks = [
        [with_text(sentence(task)), *([[region]] * 2 if is_comment else [with_text(sentence(task))] * 2)]
        for task in range(10)
    ]
    xml = config(labels_tag(), tag("TextArea", "c", "", 'perRegion="true"'))
    result = infer_consensus(span_dataset(xml, *tasks)).predictions()["1"].result
    assert [each["value"]["text"] for each in result] == ["New York"] + [[sentence(0)]] * (not is_comment)


def test_a_mistyped_number_does_not_move_the_result():
    prices = [[10.0, 10.0, 1000], [4.25, 4.5, 4.3], [7.1, 7.2, 7.15], [12.5, 12.4, 12.75]]
    found = merged(None, "number", *prices)
    assert found[0] == 10
    assert found[1] == pytest.approx(4.35, abs=0.06)
    assert found[1] == round(found[1], 2)


def test_numbers_keep_to_their_step_and_range():
    xml = config(tag("Number", "c", "", 'min="1" max="99" step="5"'))
    scores = [[11, 21, 36], [51, 61, 76], [1, 16, 6], [81, 96, 100]]
    assert all((value - 1) % 5 == 0 and type(value) is int for value in merged(xml, "number", *scores))
    bad = dataset_of(xml, [[given("number", value)] for value in (6, 6, 6, 100, "many", None)])
    assert bad.omissions() == [
        "2 answers to c in a form that it does not take",
        "1 answer with a number outside the range of c",
    ]


@pytest.mark.parametrize(
    ("attributes", "answers"),
    [
        ("", ["2026-03-14T10:00", "2026-03-14T10:00", "2062-03-14T10:00"]),
        ('only="time"', ["09:30", "09:30", "21:30"]),
        ('format="%-d %B %Y"', ["4 March 2026", "4 March 2026", "3 April 2026"]),
        ('only="year"', ["1969", "1969", "1996"]),
    ],
)
def test_a_date_comes_back_as_people_wrote_it(attributes, answers):
    assert (
        merged(config(tag("DateTime", "c", "", attributes)), "datetime", answers, answers[::-1])
        == [answers[0]] * 2
    )


def test_gold_and_copies_work_for_values():
    xml = config(tag("Number", "c"))
    votes = [[given("number", value)] for value in (1.5, 2.5, 2.25)]
    consensus = infer_consensus(
        dataset_of(xml, votes, [*votes, {"result": [given("number", 9)], "ground_truth": True}])
    )
    first, second = consensus.predictions().values()
    assert (second.result[0]["value"], second.score) == ({"number": 9}, 1)
    assert dataset_of(xml, [first.result]).omissions() == ["1 annotation copied from our consensus"]


@pytest.mark.parametrize("value", [float("nan"), True, [float("inf")]])
def test_what_is_not_text_is_counted_and_does_not_vote(value):
    answers = [[given("textarea", each)] for each in (value, "kettle", "kettle")]
    dataset = dataset_of(config(tag("TextArea", "c")), answers)
    assert (dataset.votes["c"]["answer"].tolist(), dataset.left_out.total()) == (["kettle", "kettle"], 1)
