import json
import re

import pytest

from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.report import build_report, render_html
from tests.report.projects import REVIEW_CONFIG, annotation, item, one_control, project, simulate, team

TWO_MB = 2_000_000


def page_of(consensus):
    return render_html(json.loads(json.dumps(build_report(consensus), allow_nan=False)), command_line_terms)


def test_an_empty_project_is_told_what_to_do():
    assert "Import your tasks" in page_of(project([], config=REVIEW_CONFIG))
    waiting = page_of(project([[], [annotation("a", was_cancelled=True)]], config=REVIEW_CONFIG))
    assert "ls-kos autopilot <span>--project</span> 7" in waiting
    assert "Import your tasks" not in waiting
    assert "Choices, Taxonomy, Rating or Labels" in page_of(project([[]]))


@pytest.mark.parametrize(
    ("rows", "gold", "expected"),
    [
        ([{"a": "cat"}], {}, "No task has a second answer"),
        ([{"a": "cat", "b": "dog"}], {}, "rests on only 1 label"),
        ([{"a": "cat", "b": "cat"}] * 30, {}, "two labels in use"),
        ([{"a": "cat"}, {"a": "dog"}] * 15, {1: "cat", 2: "cat"}, "1 of 2"),
        ([{"a": "half an emoji \ud83d", "b": "cat"}], {}, "half an emoji \\ud83d"),
    ],
)
def test_thin_projects_get_a_page(rows, gold, expected):
    assert expected.encode() in page_of(one_control(rows, gold=gold)).encode()


def test_tick_box_figures_say_so(review_report):
    sentiment, topics, _ = render_html(review_report).split("<article")[1:]
    assert "alpha per tick box" in topics
    assert "tick box" not in sentiment


@pytest.mark.parametrize(
    "action",
    [
        {"kind": "use labels"},
        {"kind": "finish tasks", "tasks": 3},
        {"kind": "add annotators"},
        {"kind": "compare with gold"},
        {"kind": "connect groups", "groups": 2},
        {"kind": "add gold"},
    ],
)
def test_the_rarer_steps_have_words(review_report, action):
    page = render_html({**review_report, "controls": [{**review_report["controls"][0], "actions": [action]}]})
    assert re.search(r'steps">\s*<li><div>\s*<h4>\w', page)


def test_two_hundred_classes_are_listed_rather_than_tabulated():
    page = page_of(one_control(simulate(team(*[0.8] * 5), 600, 3, [f"class-{n}" for n in range(200)])[0]))
    assert "The 10 most common labels" in page
    assert "% of row" not in page


def test_a_large_crowd_with_long_names_fits_and_the_page_says_what_was_cut():
    crowd = {'"' * 200 + str(number): 0.8 for number in range(1200)}
    page = page_of(one_control(simulate(crowd, 1500, 8, [letter * 50 for letter in "abcdefghij"])[0]))
    assert len(page.encode()) < TWO_MB
    assert re.search(r"Showing [\d,]+ of 1,200", page)


@pytest.mark.parametrize(("count", "all_shown"), [(40, True), (300, False)])
def test_many_controls_fit(review_report, count, all_shown):
    page = render_html(
        {**review_report, "controls": review_report["controls"][:1] * count}, command_line_terms
    )
    assert len(page.encode()) < TWO_MB
    assert (page.count("<article") == count) == all_shown
    assert ("--control NAME" in page) != all_shown


def test_a_control_name_is_one_word_of_a_suggested_command():
    answers = item("a; b", ["cat"]), item("other", ["cat"])
    tasks = [[annotation(who, *answers) for who in "xy"]] * 30
    report = build_report(project(tasks))
    report["controls"][0]["actions"] = [{"kind": "use labels"}]
    assert "--control</span> &#39;a; b&#39; <span>-o" in render_html(report, command_line_terms)
