"""A kind of control that the report has never heard of."""

from dataclasses import dataclass, fields, replace
from itertools import combinations

import pytest

from ls_kos_plugin.consensus import ControlConsensus
from ls_kos_plugin.controls.base import ParsedAnswer, SimpleControl
from ls_kos_plugin.quality.agreement import AnswerPairs
from ls_kos_plugin.report import build_report, render_html
from tests.report.projects import one_control, simulate, team


@dataclass(frozen=True, kw_only=True)
class Word(SimpleControl):
    key = "word"
    kind: str = "word"
    read = staticmethod(str)

    def interpret(self, raw):
        return ParsedAnswer(raw)


@dataclass(frozen=True, kw_only=True, eq=False)
class Spelling(ControlConsensus):
    measure = "letter overlap"

    def similarity(self, first, second):
        return len(set(first) & set(second)) / len(set(first) | set(second))


def as_new_kind(consensus):
    merged = consensus.controls["label"]
    common = {field.name: getattr(merged, field.name) for field in fields(ControlConsensus)}
    return replace(consensus, controls={"label": Spelling(**common | {"control": Word(name="label")})})


def test_it_gets_every_section_in_its_own_measure():
    report = build_report(
        as_new_kind(one_control([{"a": "cat", "b": "cat", "c": "cot"}] * 30, method="majority"))
    )
    [control] = report["controls"]
    assert control["agreement"]["agreed"] == [[0, 30, 15], [30, 0, 15], [15, 15, 0]]
    assert control["quality"]["pairwise_agreement"] == pytest.approx(2 / 3)
    assert control["annotators"][0]["closest"] == {"annotator": "b", "shared": 30, "agreed": 30}
    assert control["least_certain"][0]["votes"][0] == {"label": "cat", "annotators": ["a", "b"]}
    page = render_html(report)
    assert "expected letter overlap over 30 tasks" in page
    assert "phase transition" not in page


def test_its_alpha_allows_for_chance_as_it_does_for_classes():
    consensus = one_control(simulate(team(0.9, 0.9, 0.9), 300, labels=("cat", "dog"))[0])
    exact, sampled = (
        build_report(each)["controls"][0]["quality"] for each in (consensus, as_new_kind(consensus))
    )
    assert sampled["alpha"] == pytest.approx(exact["alpha"], abs=0.02)
    assert sampled["alpha"] < sampled["pairwise_agreement"] - 0.1


def test_it_has_every_field_that_classes_have(review_report):
    [control] = build_report(as_new_kind(one_control([{"a": "cat"}, {"b": "dog"}])))["controls"]
    classes = review_report["controls"][0]
    assert control.keys() == classes.keys()
    for part in ("quality", "confusion", "agreement", "design"):
        assert control[part].keys() == classes[part].keys()
    assert control["design"]["groups"] == 2


@pytest.mark.parametrize(("most", "expected"), [(1000, 300), (50, 50)])
def test_pairs_of_answers_share_a_task_and_come_once(most, expected):
    rows = [
        {who: f"{task} {who}" for who in row} for task, row in enumerate(simulate(team(*[1] * 9), 50, 4)[0])
    ]
    pairs = AnswerPairs.of(one_control(rows).controls["label"], most)
    possible = {frozenset(both) for row in rows for both in combinations(row.values(), 2)}
    assert len(pairs.answers) == len(possible & set(map(frozenset, pairs.answers))) == expected
    assert pairs.sampled == (most < 300)
    assert [int(first[-1]) - 1 for first, _ in pairs.answers] == pairs.first.tolist()
