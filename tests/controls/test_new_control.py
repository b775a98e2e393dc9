"""A new control is one subclass. Everything above the seam then works with it."""

import json
from dataclasses import dataclass

from ls_kos_plugin.consensus import infer_consensus
from ls_kos_plugin.controls import CONTROL_TYPES, is_our_copy, read_result
from ls_kos_plugin.controls.base import CategoricalControl, ParsedAnswer
from ls_kos_plugin.controls.questions import OneOf
from ls_kos_plugin.report import build_report, render_html
from tests.support.answers import config, dataset_of, tag


@dataclass(frozen=True, kw_only=True)
class Ordering(CategoricalControl):
    key = "ordering"
    kind: str = "ordering"

    @staticmethod
    def read(value):
        return json.dumps(value)

    def interpret(self, raw):
        return ParsedAnswer(raw)

    def value(self, answer):
        return json.loads(answer)

    def questions(self, votes, gold):
        return OneOf(votes, gold, offered=[])


def ordered(letters):
    return [{"from_name": "c", "to_name": "text", "type": "ordering", "value": {"ordering": list(letters)}}]


def test_it_is_read_merged_written_and_reported(monkeypatch):
    monkeypatch.setitem(CONTROL_TYPES, Ordering.kind, Ordering)  # As if it were in controls/types.
    task = [ordered("abc"), ordered("abc"), ordered("cba")]
    consensus = infer_consensus(dataset_of(config(tag("Ordering", "c")), *[task] * 30), "majority")
    result = consensus.predictions()["1"].result
    assert result[0]["value"] == {"ordering": ["a", "b", "c"]}
    assert is_our_copy(result, read_result(result))
    report = build_report(consensus)
    assert report["controls"][0]["quality"]["labels"] == 30
    assert "Who is reliable?" in render_html(report)
