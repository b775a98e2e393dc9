import copy
import pickle

import pytest

from ls_kos_plugin import KosError
from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.notices import Notice, worded


@pytest.mark.parametrize(
    ("call", "in_python", "on_the_command_line"),
    [
        ("max_answers", "`max_answers`", "--max-answers"),
        ("count_edited=True", "`count_edited=True`", "--count-edited"),
        ("reliability_rows=False", "`reliability_rows=False`", "--no-reliability-rows"),
        ("control=name", "`control='a b'`", "--control 'a b'"),
        ("models=names", "`models=['x', 'y']`", "--with-model x --with-model y"),
        ("plan(project=id, apply=True)", "`Project.plan(apply=True)`", "`ls-kos plan --project 7 --apply`"),
        ("undo_plan(project=id)", "`Project.undo_plan()`", "`ls-kos plan --project 7 --undo`"),
        (
            "review(reviewers=names)",
            "`Project.review(reviewers=['x', 'y'])`",
            "`ls-kos review --reviewers x,y`",
        ),
        (
            "report(reviewers=names)",
            "`Project.report(reviewers=['x', 'y'])`",
            "`ls-kos report --reviewer x --reviewer y`",
        ),
    ],
)
def test_each_front_end_words_a_remedy_in_its_own_terms(call, in_python, on_the_command_line):
    notice = Notice(f"Use `{call}`.", code="remedy", name="a b", names=["x", "y"], id=7)
    assert notice == f"Use {in_python}."
    assert worded(notice, command_line_terms) == f"Use {on_the_command_line}."


def test_a_fact_stays_text_unless_it_is_a_notice():
    inner = Notice("Raise `add`.", code="inner")
    notice = Notice("{name} has {n:#task}. {remedy}", code="outer", name="`seed` {n}", n=1, remedy=inner)
    assert worded(notice, command_line_terms) == "`seed` {n} has 1 task. Raise --add."


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda error: pickle.loads(pickle.dumps(error))])
def test_an_error_keeps_its_code_and_facts_across_processes(clone):
    error = clone(KosError("{names:list2} left.", code="left", names=["a", "b", "c"]))
    assert (str(error), error.code, error.facts) == (
        "a, b and 1 more left.",
        "left",
        {"names": ["a", "b", "c"]},
    )


def test_an_error_without_a_code_is_taken_word_for_word():
    assert str(KosError("Mind the {gap} and `this`.")) == "Mind the {gap} and `this`."
