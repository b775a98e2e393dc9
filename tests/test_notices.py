import ast
import copy
import pickle
import re
from collections import defaultdict
from pathlib import Path
from string import Formatter

import pytest

import ls_kos_plugin.project
from ls_kos_plugin import KosError
from ls_kos_plugin.cli import app
from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.notices import Notice, parse_call, worded

PACKAGE = Path(ls_kos_plugin.__file__).parent
ONLY_IN_PYTHON = {"--mean-skill"}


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


def sources_outside_the_command_line(*suffixes):
    files = (path for path in sorted(PACKAGE.rglob("*")) if path.suffix in suffixes)
    return {path: path.read_text(encoding="utf-8") for path in files if PACKAGE / "cli" not in path.parents}


def notices_in_the_code():
    """(place, the first argument, the names of the others) wherever an error or a notice is made."""
    makers = {"Notice", "KosError", *(each.__name__ for each in descendants(KosError))}
    makers.remove("NotFound")  # Werkzeug has one too.
    for path, text in sources_outside_the_command_line(".py").items():
        for node in ast.walk(ast.parse(text)):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "id", "") in makers
                and path.name != "notices.py"
            ):
                yield f"{path.name}:{node.lineno}", node.args[0], {each.arg for each in node.keywords}


def descendants(base):
    return [each for child in base.__subclasses__() for each in (child, *descendants(child))]


def flags_of(commands):
    return {
        flag for each in commands for option in each.params for flag in (*option.opts, *option.secondary_opts)
    }


def test_nothing_outside_the_command_line_names_a_flag():
    flag = re.compile(
        rf"(?<![\w(-])({'|'.join(flags_of(app.commands.values()) - {'-o', 'files'})})(?![\w:-])"
    )
    named = {
        path.name: flag.findall(text)
        for path, text in sources_outside_the_command_line(".py", ".html").items()
    }
    assert {name: flags for name, flags in named.items() if flags} == {}


def test_every_notice_has_a_code_its_facts_and_remedies_that_exist():
    checked = 0
    for place, template, given in notices_in_the_code():
        assert not isinstance(template, ast.JoinedStr), f"{place}: users' text must be a fact"
        if not isinstance(template, ast.Constant):
            continue
        assert "code" in given, place
        parts = template.value.split("`")
        fields = {
            re.match(r"\w+", name)[0]
            for part in parts[::2]
            for _, name, *_ in Formatter().parse(part)
            if name
        }
        assert None in given or fields <= given, place
        for call in (parse_call(part, defaultdict(lambda: "x")) for part in parts[1::2]):
            words = command_line_terms(call).strip("`").split()
            commands = [app.commands[words[1]]] if call.job else app.commands.values()
            unknown = {word for word in words if word.startswith("--")} - flags_of(commands)
            assert unknown <= ONLY_IN_PYTHON, place
        checked += 1
    assert checked > 200
