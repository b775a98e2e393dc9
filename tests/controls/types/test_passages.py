"""A consensus that nobody drew must still be one that the editor can show."""

import json
from pathlib import Path

import pytest

from ls_kos_plugin import aggregate_tasks

CASES = Path(__file__).parents[2] / "data" / "cases"
TEXT = "After a long debate the members agreed to close the old bridge for repairs during next summer."
ENDS = [(0, 74), (20, 93), (24, 86), (6, 81), (32, 62)]
AGREED = TEXT[20:81]


def merged(tag, control, data, value_of):
    labels = f'<{control} name="c" toName="t"><Label value="A"/></{control}>'
    config = f'<View><{tag} name="t" value="$t"/>{labels}</View>'
    annotations = []
    for who, (start, end) in enumerate(ENDS, 1):
        value = value_of(start, end) | {"text": TEXT[start:end], control.lower(): ["A"]}
        item = {"from_name": "c", "to_name": "t", "type": control.lower(), "value": value}
        annotations.append({"completed_by": who, "result": [item]})
    tasks = [{"id": 1, "data": {"t": data}, "annotations": annotations}]
    [[region]] = aggregate_tasks(tasks, label_config=config, method="majority").labels["label"]
    return region


@pytest.mark.parametrize(
    ("tag", "data"), [("Text", TEXT), ('Text valueType="url"', "https://example.com/a.txt")]
)
def test_in_a_text_that_is_known_or_not(tag, data):
    region = merged(tag, "Labels", data, lambda start, end: {"start": start, "end": end})
    assert (region["start"], region["end"], region["text"]) == (20, 81, AGREED)


def test_across_the_nodes_of_a_page():
    def value(start, end):
        nodes = {"start": "/p[1]/text()[1]", "end": "/p[1]/b[1]/text()[1]"}
        return nodes | {
            "startOffset": start,
            "endOffset": end - 42,
            "globalOffsets": {"start": start, "end": end},
        }

    region = merged("HyperText", "HyperTextLabels", f"<p>{TEXT[:42]}<b>{TEXT[42:]}</b></p>", value)
    assert region.items() >= (value(20, 81) | {"text": AGREED}).items()


def test_across_paragraphs():
    def value(start, end):
        return {"start": "0", "end": "1", "startOffset": start, "endOffset": end - 42}

    dialogue = [{"author": "a", "text": TEXT[:41]}, {"author": "b", "text": TEXT[42:]}]
    region = merged("Paragraphs", "ParagraphLabels", dialogue, value)
    assert region.items() >= (value(20, 81) | {"text": f"{TEXT[20:41]}\n{TEXT[42:81]}"}).items()


def case(name):
    return aggregate_tasks(json.loads((CASES / name / "export.json").read_text()))


def test_loose_highlights():
    result = case("loose-highlights")
    [[span]] = result.labels["label"]
    assert "close the old bridge for repairs" in span["text"]
    assert result.reliability["reliability"].min() > 0.6


def test_speech_cut_differently():
    result = case("speech-cut-differently")
    assert [(each["start"], each["end"]) for each in result.labels["label"].iloc[1]] == [(0.5, 24.5)]
    assert result.reliability["reliability"].min() > 0.95
