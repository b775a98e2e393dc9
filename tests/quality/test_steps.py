import shlex
from dataclasses import fields
from functools import partial
from inspect import signature
from types import SimpleNamespace

import pytest

from ls_kos_plugin import Project
from ls_kos_plugin.cli import app
from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.notices import python_terms
from ls_kos_plugin.planning.allocation import next_answers
from ls_kos_plugin.quality.steps import STEP_TYPES, StepContext
from ls_kos_plugin.report import build_report
from tests.report.projects import annotation, choices, item, one_control, project, reviews, simulate, team


def advice(consensus, place=0, **options):
    control = build_report(consensus, **options)["controls"][place]
    return control["quality"]["verdict"], {action["kind"]: action for action in control["actions"]}


def test_close_agreement_is_ready():
    verdict, actions = advice(one_control(simulate(team(0.99, 0.99, 0.98), 200)[0]))
    assert (verdict, list(actions)[:2]) == ("ready", ["run audit", "use labels"])


def test_an_unfinished_project_is_not_told_to_export():
    _, actions = advice(one_control([*simulate(team(1, 1, 1), 100)[0], {}, {}]))
    assert actions["finish tasks"]["tasks"] == 2
    assert "use labels" not in actions


@pytest.mark.parametrize(("n_gold", "expected"), [(0, "unconfirmed"), (3, "unconfirmed"), (50, "ready")])
def test_a_high_estimate_from_low_agreement_needs_gold(n_gold, expected):
    rows, truth = simulate(team(*[0.8] * 12), 200, 11)
    verdict, actions = advice(one_control(rows, gold=dict(list(truth.items())[:n_gold])))
    assert verdict == expected
    assert ("add gold" in actions) == (expected == "unconfirmed")


def test_a_mistake_that_everyone_shares_is_caught_by_gold():
    rows, truth = simulate(team(1, 1, 1), 2000)
    gold = {
        task: truth[task] if task % 4 else "cat" if truth[task] == "dog" else "dog" for task in range(1, 61)
    }
    verdict, actions = advice(one_control(rows, gold=gold, method="majority"))
    assert (verdict, list(actions)[:2]) == ("contradicted by gold", ["run audit", "compare with gold"])


def test_the_answers_to_buy_are_those_of_a_top_up():
    consensus = one_control(simulate(team(*[0.8] * 10), 300)[0])
    verdict, actions = advice(consensus, target_error=0.04)
    assert verdict == "below target"
    assert actions["buy answers"]["answers"] == len(next_answers(consensus, target_error=0.04).pairs) > 0
    assert actions["buy answers"]["reaches_target"]


def test_a_team_that_has_answered_everything_needs_another_member():
    assert "add annotators" in advice(one_control(simulate(team(0.75, 0.75, 0.75), 300)[0]))[1]


def test_no_answers_are_bought_for_tasks_on_which_the_control_is_hidden():
    config = f"""<View><Text name="text" value="$text"/>
    <Choices name="pet" toName="text">{choices(["yes", "no"])}</Choices>
    <Choices name="label" toName="text" visibleWhen="choice-selected" whenTagName="pet" whenChoiceValue="yes">
    {choices(["cat", "dog"])}</Choices></View>"""
    pets = [
        [annotation(who, item("pet", ["yes"]), item("label", [label])) for who, label in row.items()]
        for row in simulate(team(*[0.8] * 8), 100)[0]
    ]
    others = [[annotation(who, item("pet", ["no"])) for who in team(1, 1)]] * 300
    bought = [advice(project(tasks, config=config), 1)[1]["buy answers"] for tasks in (pets, pets + others)]
    assert bought[1]["tasks"] == pytest.approx(bought[0]["tasks"], abs=5)


@pytest.mark.parametrize("people", [team(0.9), team(0.9, 0.9, 0.9)])
def test_one_answer_a_task_gives_no_estimate(people):
    consensus = one_control(simulate(people, 100, 1)[0])
    assert advice(consensus) == ("too early", {"add overlap": {"kind": "add overlap", "labels": 20}})
    assert build_report(consensus)["controls"][0]["quality"]["expected_accuracy"] is None


def test_the_guesser_is_named_and_the_newcomer_is_not():
    _, actions = advice(reviews().only("sentiment"))
    assert actions["talk to annotators"]["annotators"] == ["annotator-7"]
    assert [pair["labels"] for pair in actions["clarify labels"]["pairs"]] == [["negative", "neutral"]]


@pytest.mark.parametrize("labels", ["abc", "abcde", "abcdefghijklmnopqrst"])
def test_slips_that_fall_anywhere_blame_no_pair_of_labels(labels):
    assert "clarify labels" not in advice(one_control(simulate(team(*[0.7] * 6), 800, 4, labels)[0]))[1]


def test_groups_that_share_no_task_are_pointed_out():
    rows = [row for names in ("abc", "xyz") for row in simulate(dict.fromkeys(names, 0.9), 30)[0]]
    assert advice(one_control(rows))[1]["connect groups"]["groups"] == 2


@pytest.mark.parametrize("project", [None, 7])
def test_every_call_fits_the_command_line_and_python(project):
    context = StepContext(project=project, target_error=0.05, control="a b")
    steps = [kind(**{field.name: 2 for field in fields(kind)}) for kind in STEP_TYPES.values()]
    calls = [call for step in steps if (call := step.call(context))]
    assert len(calls) >= 7
    for call in calls:
        _, name, *words = shlex.split(command_line_terms(call).strip("`"))
        known = {flag for option in app.commands[name].params for flag in option.opts}
        assert {word for word in words if word.startswith("-")} <= known
        bind = partial(signature(getattr(Project, call.job)).bind, None)
        eval(python_terms(call).strip("`"), {"Project": SimpleNamespace(**{call.job: bind})})
