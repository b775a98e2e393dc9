import pytest

from ls_kos_plugin.consensus import infer_consensus
from ls_kos_plugin.planning.allocation import next_answers
from tests.support.answers import config, dataset_of, item, options, tag, values

PARENT = tag("Choices", "mood", '<Choice value="good"/><Choice value="Very bad" alias="bad"/>')
GOOD, BAD = [item("mood", ["good"])], [item("mood", ["bad"])]
RUDE = [*BAD, item("why", ["rude"])]
IF_BAD = 'visibleWhen="choice-selected" whenTagName="mood" whenChoiceValue="bad"'


def why(attributes):
    return tag("Choices", "why", options("rude", "slow"), f'choice="multiple" {attributes}')


RULES = {
    "by alias": why(IF_BAD),
    "by value": why('visibleWhen="choice-selected" whenTagName="mood" whenChoiceValue="other,Very bad"'),
    "unselected": why('visibleWhen="choice-unselected" whenTagName="mood" whenChoiceValue="good"'),
    "any tag": why('whenChoiceValue="bad"'),
    "on a view": f"<View {IF_BAD}>{why('')}</View>",
}


@pytest.mark.parametrize("rule", RULES)
def test_a_hidden_question_was_not_asked_and_is_not_answered(rule):
    xml = config(PARENT, RULES[rule])
    assert values(xml, [RUDE, RUDE, GOOD], [RUDE, GOOD, GOOD]) == [
        {"mood": ["bad"], "why": ["rude"]},
        {"mood": ["good"]},
    ]
    assert dataset_of(xml, [RUDE, BAD, GOOD]).votes["why"]["answer"].tolist() == ['["rude"]', "[]"]


def test_answers_count_where_the_editor_ignores_a_rule():
    stars = tag("Rating", "stars", "", IF_BAD)
    nameless = f'<View visibleWhen="choice-selected" whenChoiceValue="bad">{why("")}</View>'
    given = [*GOOD, item("stars", 4, "rating"), item("why", ["slow"])]
    assert values(config(PARENT, stars, nameless), [given]) == [
        {"mood": ["good"], "stars": 4, "why": ["slow"]}
    ]


def test_tags_that_ask_nothing_are_not_named_as_left_alone():
    helpers = '<Filter name="search" toName="mood"/><Relations name="links" toName="text"/>'
    assert dataset_of(config(PARENT, helpers), [GOOD]).config.others == []


def test_hiding_a_question_hides_those_below_it():
    below = tag("Choices", "how", options("words"), 'visibleWhen="choice-selected" whenTagName="why"')
    xml = config(below, PARENT, RULES["by alias"])
    assert values(xml, [[*RUDE, item("how", ["words"])], GOOD, GOOD]) == [{"mood": ["good"]}]


def test_controls_are_guessed_without_a_config():
    span = {"from_name": "ner", "to_name": "text", "type": "labels", "value": {"start": 0, "labels": ["PER"]}}
    result = [item("tags", ["a", "b"]), item("stars", 4, "rating"), span]
    assert values(None, [result, result, []]) == [{"stars": 4, "tags": ["a", "b"]}]
    assert dataset_of(None, [result]).config.others == ["ner"]


def test_tasks_on_which_a_question_was_hidden_are_not_topped_up_for_it():
    xml = config(PARENT, RULES["by alias"])
    consensus = infer_consensus(dataset_of(xml, [RUDE, BAD], [GOOD, GOOD], [])).only("why")
    assert set(next_answers(consensus, add=99, team=["new"]).pairs["task"]) == {"1", "3"}


@pytest.mark.parametrize("rule", ['"region-selected"', '"choice-selected" whenTagName="span"'])
def test_under_a_rule_that_cannot_be_judged_only_given_answers_count(rule):
    xml = config(
        PARENT, tag("Choices", "span", options("a", "b"), 'perRegion="true"'), why(f"visibleWhen={rule}")
    )
    assert dataset_of(xml, [RUDE, BAD]).votes["why"]["answer"].tolist() == ['["rude"]']


def test_controls_in_a_repeater_are_left_alone():
    inner = tag("Choices", "c_{{idx}}", options("a", "b"), 'choice="multiple"')
    assert values(config(PARENT, f'<Repeater on="$all">{inner}</Repeater>'), [GOOD]) == [{"mood": ["good"]}]
