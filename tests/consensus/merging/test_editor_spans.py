"""Results that Label Studio 1.23.2's editor wrote. A `copy` is our consensus, pre-filled and submitted."""

import json
from pathlib import Path

import pytest

from ls_kos_plugin.consensus import infer_consensus
from tests.support.spans import span_dataset

RECORDED = json.loads((Path(__file__).parents[2] / "data/exports/editor-spans.json").read_text("utf-8"))
SCRIPTS = ["Zorblat", "👩‍👩‍👧", "北京市", "दिल्ली", "Quux", "𠮷野家"]
#: For each case, the consensus's words. The span that runs over a line or a node comes last.
WORDS = {
    "scripts in text": [*SCRIPTS, "Vexly   Co\nnext"],
    "scripts in html": [*SCRIPTS, "Vexly Co\\n\\nnext"],
    "scripts in paragraphs": [*SCRIPTS, "Vexly   Co\nnext"],
    "whole words and no text": ["Zorblat Ltd", "Quuxton"],
    "number": ["4812"],
    "template": ["Zorblat Ltd", "Vexly"],
    "spaces in paragraphs": ["Zorblat", "Vexly", "in\nNew"],
    "spaces in html": ["Zorblat", "Vexly", "in\\n\\nNew "],
}
either_config = pytest.mark.parametrize("has_config", [True, False], ids=["config", "guessed"])


def dataset(name, *results, has_config=True):
    case = RECORDED[name]
    return span_dataset(case["config"] if has_config else None, results, data=case["data"])


def consensus(name, has_config):
    found = dataset(name, *[RECORDED[name]["result"]] * 2, has_config=has_config)
    assert found.omissions() == []
    return infer_consensus(found).predictions()["1"].result


def regions(result):
    """The items that share an id, and the relations between them, in any order."""
    by_id = {}
    for each in result:
        if "id" in each:
            by_id.setdefault(each["id"], {})[each["from_name"]] = each["value"]
    links = [
        [by_id[each["from_id"]], by_id[each["to_id"]], each["direction"], each["labels"]]
        for each in result
        if "from_id" in each
    ]
    return sorted(json.dumps(each, sort_keys=True) for each in [*by_id.values(), *links])


@either_config
@pytest.mark.parametrize("name", WORDS)
def test_the_consensus_is_on_the_words_that_were_marked(name, has_config):
    assert sorted(each["value"]["text"] for each in consensus(name, has_config)) == sorted(WORDS[name])


@either_config
@pytest.mark.parametrize("name", sorted(RECORDED.keys() - WORDS.keys()))
def test_a_unanimous_answer_comes_back_as_the_editor_wrote_it(name, has_config):
    assert regions(consensus(name, has_config)) == regions(RECORDED[name]["result"])


@pytest.mark.parametrize("name", [name for name, case in RECORDED.items() if "copy" in case])
def test_the_editors_copy_of_our_consensus_is_no_vote_until_it_is_changed(name):
    copy = RECORDED[name]["copy"]
    assert dataset(name, copy).omissions() == ["1 annotation copied from our consensus"]
    assert dataset(name, copy[:-1]).omissions() == []


def test_a_template_is_not_mistaken_for_one_of_its_values():
    def marked(words, start):
        value = {"start": start, "end": start + len(words), "text": words, "labels": ["ORG"]}
        return {"from_name": "ner", "to_name": "title", "type": "labels", "value": value}

    result = [marked("Zorblat", 0), marked("Vexly", 14)]  # of "$title: $body"
    found = span_dataset(None, [result, result], data={"title": "Zorblat news", "body": "Vexly is sold"})
    assert [each["value"] for each in infer_consensus(found).predictions()["1"].result] == [
        each["value"] for each in result
    ]
