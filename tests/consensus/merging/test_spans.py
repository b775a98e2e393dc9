import numpy as np
import pytest

from ls_kos_plugin import KosError, aggregate_tasks
from ls_kos_plugin.consensus import infer_consensus
from ls_kos_plugin.planning import recommend
from ls_kos_plugin.planning.allocation import next_answers, pilot_crowd
from ls_kos_plugin.planning.forecast import Confidences, CurveForecast
from tests.support.answers import config, item, options, tag
from tests.support.spans import NER, TEXT, about, labels_tag, relation, span, span_dataset, span_tasks

ACME, BOLT, CITY = span("Acme Ltd"), span("Bolt Co"), span("New York", "LOC")
ALL = [ACME, BOLT, CITY]
either_config = pytest.mark.parametrize("xml", [NER, None], ids=["config", "guessed"])


def results(xml, *tasks, data=None, **options):
    return [
        each.result
        for each in infer_consensus(span_dataset(xml, *tasks, data=data), **options).predictions().values()
    ]


def words(result):
    return [(each["value"]["text"], *each["value"]["labels"]) for each in result if each["type"] == "labels"]


@either_config
@pytest.mark.parametrize("method", ["auto", "majority"])
def test_the_consensus_is_the_spans_that_people_agree_on(xml, method):
    loose = [ACME, span("Bolt Co in"), CITY, span("today", "LOC")]
    result = results(xml, [ALL, ALL, loose], [ALL] * 3, [ALL] * 3, method=method)[0]
    assert words(result) == [("Acme Ltd", "ORG"), ("Bolt Co", "ORG"), ("New York", "LOC")]
    assert result[0]["value"] == ACME["value"]
    assert result[0]["score"] > result[1]["score"] > 0.5
    assert len({each["id"] for each in result}) == 3


@either_config
def test_no_spans_is_an_answer_and_a_skip_is_not(xml):
    skip = {"result": [], "was_cancelled": True}
    found = results(xml, [[ACME], [], []], [[ACME], skip, skip], [[], [], []], method="majority")
    assert [words(result) for result in found] == [[], [("Acme Ltd", "ORG")], []]


@either_config
def test_stray_spaces_are_no_disagreement(xml):
    (result,) = results(xml, [[span(" Bolt Co")], [span("Bolt Co ")], [BOLT]], method="majority")
    assert (result[0]["value"], result[0]["score"], len(result)) == (BOLT["value"], 1, 1)


def test_nested_spans_and_two_labels_on_one_place_survive():
    nested = [span("Bolt Co in New York"), CITY, span("New York")]
    (result,) = results(NER, [nested] * 3)
    assert sorted(words(result)) == sorted(words(nested))
    assert len({each["id"] for each in result}) == 3


@pytest.mark.parametrize(
    "change", [{"end": 900, "text": None}, {"start": -1}, {"start": 8}, {"start": "x"}, {"end": 2.5}]
)
def test_a_span_that_is_not_in_its_text_is_left_out_and_counted(change):
    bad = ACME | {"value": ACME["value"] | change}
    dataset = span_dataset(NER, [[bad, BOLT], [BOLT, span("today", "DATE")]])
    assert dataset.omissions() == [
        "1 answer with a span of ner that is empty, out of bounds or malformed",
        '1 answer with the label "DATE", which ner does not offer',
    ]
    assert words(infer_consensus(dataset).predictions()["1"].result) == [("Bolt Co", "ORG")]


def test_the_config_says_which_value_is_the_text():
    xml = NER.replace("$text", "$doc.body")
    bare = [ACME | {"value": {"start": 0, "end": 9, "labels": ["ORG"]}}]
    (result,) = results(xml, [bare, bare], data={"text": "No", "doc": {"body": TEXT}})
    assert words(result) == [("Acme Ltd", "ORG")]


@pytest.mark.parametrize("xml", [NER.replace("/>", ' valueType="url"/>', 1), None])
def test_a_text_at_an_address_is_not_mistaken_for_the_address(xml):
    (result,) = results(xml, [ALL, ALL], data={"text": "s3://b/1.txt"})
    assert words(result) == words(ALL)


def test_paragraphs_count_utf16_units():
    xml = f'<View><Paragraphs name="text" value="$chat"/>{labels_tag()}</View>'.replace(
        "Labels", "ParagraphLabels"
    )
    data = {"chat": [{"author": "a", "text": "Hi"}, {"author": "b", "text": "\U0001f600 Acme \U0001f600!"}]}

    def marked(start, end):
        value = {"start": "1", "end": "1", "startOffset": start, "endOffset": end, "paragraphlabels": ["ORG"]}
        return [{"from_name": "ner", "to_name": "text", "type": "paragraphlabels", "value": value}]

    (result,) = results(xml, [marked(2, 7), marked(3, 8), marked(3, 99)], data=data, method="majority")
    assert [each["value"] for each in result] == [marked(3, 7)[0]["value"] | {"text": "Acme"}]


@pytest.mark.parametrize("has_global_offsets", [True, False])
def test_html_spans_come_back_with_their_paths(has_global_offsets):
    def marked(node, start, end):
        value = {"start": node, "end": node, "startOffset": start, "endOffset": end, "labels": ["ORG"]}
        whole = {"start": start + len(node), "end": end + len(node)}
        return ACME | {"value": value | ({"globalOffsets": whole} if has_global_offsets else {})}

    agreed, lone = marked("/p[1]/text()[1]", 0, 4), marked("/p[2]/b[1]/text()[1]", 0, 4)
    xml = NER.replace("<Text", "<HyperText")
    (result,) = results(xml, [[agreed], [agreed], [agreed, lone]], method="majority")
    assert [each["value"] for each in result] == [agreed["value"]]


def test_the_threshold_trades_precision_for_recall():
    task = [[ACME, BOLT, CITY], [ACME, BOLT], [ACME]]
    counts = [len(results(NER, task, method="majority", threshold=at)[0]) for at in (0.2, None, 0.9)]
    assert counts == [3, 2, 1]
    for wrong in (50, "0.5"):
        with pytest.raises(KosError, match="from 0 to 1"):
            results(NER, task, threshold=wrong)


def test_enough_gold_chooses_the_threshold():
    # Each person finds one true span that the others miss.
    shy = [[ACME], [BOLT], [CITY], [], []]
    gold = [*shy, {"result": ALL, "ground_truth": True}]
    merged = infer_consensus(span_dataset(NER, shy, *[gold] * 12)).controls["ner"]
    assert len(merged.labels["answer"][0].regions) == 3
    assert (merged.threshold_source, merged.labels["confidence"][1]) == ("gold", 1)


def test_a_method_for_classes_says_what_was_used():
    merged = infer_consensus(span_dataset(NER, [ALL, ALL]), "kos").controls["ner"]
    assert merged.method == "auto"
    assert merged.warnings == ("The method kos is only for choices among classes, so ner used auto.",)


def test_someone_who_misses_spans_has_a_low_recall():
    people = infer_consensus(span_dataset(NER, *[[ALL, ALL, ALL, [ACME]]] * 20)).controls["ner"].annotators
    assert people.loc["4", ["precision", "recall"]].tolist() == pytest.approx([1, 1 / 3])
    assert people["verdict"].tolist() == ["reliable"] * 3 + ["misses many"]


MIXED = config(
    labels_tag(),
    tag("Choices", "mood", options("good", "bad")),
    tag("Choices", "sure", options("yes", "no"), 'perRegion="true" whenLabelValue="ORG"'),
    tag("Rating", "stars", "", 'perRegion="true" visibleWhen="region-selected"'),
    '<Relations><Relation value="hired by"/></Relations>',
)


def sure(region, answer):
    return about(region, "sure", "choices", [answer])


@pytest.mark.parametrize("xml", [MIXED, None], ids=["config", "guessed"])
def test_attributes_are_merged_among_those_who_marked_the_region(xml):
    loose = span("Acme")
    task = [
        [item("mood", ["good"]), ACME, sure(ACME, "no"), CITY, about(CITY, "stars", "rating", 4)],
        [item("mood", ["good"]), ACME, sure(ACME, "yes"), CITY, BOLT, sure(BOLT, "no")],
        [item("mood", ["bad"]), loose, sure(loose, "yes"), CITY],
        [item("mood", ["good"]), ACME, CITY],
    ]
    (result,) = results(xml, task, method="majority")
    by_id = {}
    for each in result:
        by_id.setdefault(each["id"], {}).update(each["value"])
    assert sorted(by_id.values(), key=lambda value: value.get("start", -1)) == [
        {"choices": ["good"]},
        ACME["value"] | {"choices": ["yes"]},
        CITY["value"] | {"rating": 4},
    ]


def per_region(name, attributes=""):
    return tag("Choices", name, options("yes", "no"), f'perRegion="true" {attributes}')


def if_yes(parent):
    return f'visibleWhen="choice-selected" whenTagName="{parent}" whenChoiceValue="yes"'


IN_A_VIEW = f'<View visibleWhen="region-selected" whenLabelValue="ORG">{per_region("sure")}</View>'


@pytest.mark.parametrize("xml", [MIXED, config(labels_tag(), IN_A_VIEW)], ids=["own rule", "view's rule"])
def test_an_attribute_is_not_given_to_a_region_whose_label_does_not_ask_for_it(xml):
    as_company = span("New York")
    (result,) = results(xml, [[CITY], [CITY], [as_company, sure(as_company, "yes")]], method="majority")
    assert [each["from_name"] for each in result] == ["ner"]


@pytest.mark.parametrize("of_region", [True, False], ids=["of the region", "of the task"])
@pytest.mark.parametrize(("ayes", "expected"), [(1, ["bank", "ner"]), (2, ["bank", "big", "ner", "old"])])
def test_an_attribute_is_left_out_where_the_consensus_on_its_parent_hides_it(of_region, ayes, expected):
    def bank(answer):
        return about(ACME, "bank", "choices", [answer]) if of_region else item("bank", [answer])

    parent = per_region("bank") if of_region else tag("Choices", "bank", options("yes", "no"))
    xml = config(labels_tag(), per_region("big", if_yes("bank")), per_region("old", if_yes("big")), parent)
    aye = [ACME, bank("yes"), about(ACME, "big", "choices", ["yes"]), about(ACME, "old", "choices", ["no"])]
    (result,) = results(xml, [aye] * ayes + [[ACME, bank("no")]] * (3 - ayes), method="majority")
    assert sorted(each["from_name"] for each in result) == expected


def test_a_text_area_stays_with_a_span_that_loses_its_spaces():
    fetched = config(labels_tag(), tag("TextArea", "name", "", 'perRegion="true"')).replace(
        'value="$text"', 'value="$text" valueType="url"'
    )
    padded = span("Acme Ltd ")
    named = about(padded, "name", "text", ["Acme Limited"]) | {"type": "textarea"}
    (result,) = results(fetched, [[padded, named]] * 2)
    assert [each["value"] for each in result] == [
        ACME["value"],
        {"start": 0, "end": 8, "text": ["Acme Limited"]},
    ]


OFFERED = '<Relations><Relation value="hired by"/><Relation value="in"/><Relation value="owns"/></Relations>'


@pytest.mark.parametrize("xml", [config(labels_tag(), OFFERED), None], ids=["config", "guessed"])
def test_relations_are_merged_among_those_who_marked_both_ends(xml):
    task = [
        [*ALL, relation(BOLT, ACME, "hired by"), relation(ACME, CITY, "in")],
        [*ALL, relation(ACME, BOLT, "hired by", direction="left")],
        [*ALL, relation(ACME, BOLT, "owns")],
        [ACME, CITY],
        [BOLT],
    ]
    (result,) = results(xml, task, method="majority")
    (found,) = [each for each in result if each["type"] == "relation"]
    text = {each["id"]: each["value"]["text"] for each in result if "id" in each}
    assert (text[found["from_id"]], found["direction"], text[found["to_id"]]) == (
        "Bolt Co",
        "right",
        "Acme Ltd",
    )
    assert found["labels"] == ["hired by"]


def arrows(result):
    text = {each["id"]: each["value"]["text"] for each in result if each["type"] == "labels"}
    return [
        (text[each["from_id"]], *each["labels"], text[each["to_id"]]) for each in result if "from_id" in each
    ]


def test_opposite_relations_are_both_kept_if_people_drew_both():
    both = [*ALL, relation(BOLT, ACME, "hired by"), relation(ACME, BOLT, "owns")]
    (result,) = results(config(labels_tag(), OFFERED), [both, both[::-1], both[:-1]])
    assert arrows(result) == [("Acme Ltd", "owns", "Bolt Co"), ("Bolt Co", "hired by", "Acme Ltd")]


@pytest.mark.parametrize(
    ("direction", "known", "expected"), [("right", "right", 1), ("bi", "bi", 1), ("right", "left", 0)]
)
def test_a_relation_that_points_backwards_agrees_with_the_same_one_in_gold(direction, known, expected):
    voted = [*ALL, relation(BOLT, ACME, direction=direction)]
    gold = {"result": [*ALL, relation(BOLT, ACME, direction=known)], "ground_truth": True}
    merged = infer_consensus(span_dataset(NER, [voted, voted, gold], [voted, voted])).controls["relations"]
    assert merged.similarity(*merged.labels.loc[0, ["answer", "majority"]]) == expected


def test_a_control_named_relations_keeps_its_answers():
    voted = [item("relations", ["some"]), ACME, BOLT, relation(ACME, BOLT)]
    dataset = span_dataset(
        config(labels_tag(), tag("Choices", "relations", options("some", "none"))), [voted]
    )
    assert dataset.votes["relations"]["answer"].tolist() == ["some"]
    assert dataset.omissions() == [
        "1 answer with a relation, which cannot be merged beside a control named relations"
    ]


def test_a_relation_that_the_config_does_not_offer_is_left_out_and_counted():
    voted = [*ALL, relation(ACME, BOLT, "sued"), relation(ACME, CITY, "in")]
    dataset = span_dataset(config(labels_tag(), OFFERED), [voted, voted])
    assert dataset.omissions() == [
        '2 answers with the relation "sued", which the labelling config does not offer'
    ]
    assert infer_consensus(dataset).predictions()["1"].result[3:][0]["labels"] == ["in"]


def test_gold_attributes_and_relations_overrule_the_votes():
    voted = [ACME, BOLT, sure(ACME, "no"), relation(ACME, BOLT)]
    gold = {"result": [span("Acme"), BOLT, sure(span("Acme"), "yes")], "ground_truth": True}
    result = results(MIXED, [voted, voted, gold], [voted, voted])[0]
    assert [each["value"] for each in result] == [each["value"] for each in gold["result"]]


@pytest.mark.parametrize("change", ["none", "span", "attribute", "relation"])
def test_a_copy_of_our_consensus_is_a_vote_only_once_it_is_changed(change):
    voted = [item("mood", ["good"]), *ALL, sure(ACME, "yes"), relation(BOLT, ACME, "hired by")]
    (ours,) = results(MIXED, [voted, voted])
    # The editor reorders the items, and adds keys of its own.
    copy = [each | {"origin": "prediction"} for each in reversed(ours)]
    dropped = {"span": "New York", "attribute": "'yes'", "relation": "hired by"}.get(change, "nothing")
    dataset = span_dataset(MIXED, [[each for each in copy if dropped not in str(each)]])
    assert ("1 annotation copied from our consensus" in dataset.omissions()) == (change == "none")


def test_top_ups_go_to_disputed_texts_and_budgets_grow_with_the_target():
    disputed = [[ACME, CITY], [span("Acme"), BOLT], [span("today")]]
    consensus = infer_consensus(span_dataset(NER, *[[ALL, ALL, ALL]] * 8, disputed, disputed))
    chosen = next_answers(consensus, add=2, team=["new"])
    assert chosen.pairs["task"].tolist() == ["9", "10"]
    assert 0 < chosen.error_after < chosen.error_before
    curve = pilot_crowd(consensus.controls["ner"])
    assert recommend(curve, 0.4).per_task < recommend(curve, 0.1).per_task


def test_of_two_equally_doubtful_tasks_a_top_up_takes_the_one_with_the_weaker_annotators():
    found = Confidences(
        task=np.arange(2),
        confidence=np.full(2, 0.7),
        votes=np.full(2, 2),
        support=np.array([1.8, 0.8]),
        reliability=np.array([0.9, 0.4]),
        answers=np.full(2, 20),
    )
    strong, weak = CurveForecast(found, np.arange(0)).worth(np.ones(2))
    assert weak > 1.5 * strong > 0


def test_labels_that_differ_only_in_case_are_pointed_out():
    [merged] = infer_consensus(span_dataset(None, [[ACME], [span("Acme Ltd", "Org")]])).controls.values()
    assert any("'ORG' and 'Org' differ only in case" in warning for warning in merged.warnings)


def test_comments_on_regions_are_named_when_they_are_left_alone():
    def remark(text):
        return [ACME, about(ACME, "note", "text", [text]) | {"type": "textarea"}]

    tasks = span_tasks([remark("unsure"), remark("big firm"), [ACME]], [remark("typo?"), [ACME], [ACME]])
    [warning] = aggregate_tasks(tasks).warnings
    assert "left alone: note." in warning
    assert warning.endswith("taken for comments. To merge it, aggregate with `control='note'`.")
