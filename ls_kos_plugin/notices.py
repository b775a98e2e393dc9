"""Errors and warnings as a code and facts, which each front end words in its own terms."""

import ast
import re
from collections.abc import Callable, Mapping
from string import Formatter
from typing import Any, NamedTuple

from ls_kos_plugin.wording import counted, listed


class Call(NamedTuple):
    """What a remedy asks for: a job with its options, or an option of the job at hand."""

    job: str | None
    #: By their names in Python. A value of `...` is the user's to choose.
    options: Mapping[str, Any]


class Placeholder(str):
    """A value that is the user's to choose, with the word that stands for it on a command line."""

    def __repr__(self) -> str:
        return "..."


#: How a front end writes a call.
Terms = Callable[[Call], str]


def python_terms(call: Call) -> str:
    if call.job in ("serve", "budget"):  # `Project` has no such method.
        return f"`ls-kos {call.job}`"
    implied = ("project", "files", "output") if call.job == "aggregate" else ("project", "files")
    given = {name: value for name, value in call.options.items() if name not in implied}
    if call.job is None:
        return ", ".join(
            f"`{name}`" if value is ... else f"`{name}={value!r}`" for name, value in given.items()
        )
    arguments = (f"{name}={'...' if value is ... else repr(value)}" for name, value in given.items())
    return f"`Project.{call.job}({', '.join(arguments)})`"


class Notice(str):
    """A message with a `code` for programs and the `facts` behind it. Its text is in Python's terms.

    The template is a literal for `str.format`, so that users' text is only ever a fact. It adds:

    - `{tasks:#task}` and `{tasks:#task is/tasks are}`, a count with its noun;
    - `{names:list}` and `{names:list20}`, which name at most 5 or 20 items;
    - `{remedies:sentences}`, which puts messages one after another;
    - between backticks, an option or a job as Python writes it. A bare name as a value is a fact.

    >>> Notice("{n:#task} wait. Run `plan(per_task=most)`, or raise `add`.", code="waiting", n=1200, most=3)
    '1,200 tasks wait. Run `Project.plan(per_task=3)`, or raise `add`.'
    """

    template: str
    code: str
    facts: Mapping[str, Any]

    def __new__(cls, template: str, /, *, code: str, **facts: Any) -> "Notice":
        notice = super().__new__(cls, _Wording(python_terms).fill(template, facts))
        notice.template, notice.code, notice.facts = template, code, facts
        return notice

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), {"code": self.code, **self.facts}


def option(name: str) -> Notice:
    """One of our options as a fact, where the template cannot know which."""
    return Notice(f"`{name}`", code="option")


def worded(message: str, terms: Terms) -> str:
    """The message in these terms, if it is a notice."""
    return _Wording(terms).fill(message.template, message.facts) if isinstance(message, Notice) else message


def parse_call(text: str, facts: Mapping[str, Any]) -> Call:
    """From `name`, `name=value` or `job(name=value, ...)`."""
    if text.isidentifier():
        return Call(None, {text: ...})
    job = re.match(r"(\w+)\(", text)
    call = ast.parse(text if job else f"job({text})", mode="eval").body
    assert isinstance(call, ast.Call)
    options = {
        str(each.arg): facts[each.value.id]
        if isinstance(each.value, ast.Name)
        else ast.literal_eval(each.value)
        for each in call.keywords
    }
    return Call(job[1] if job else None, options)


class _Wording(Formatter):
    def __init__(self, terms: Terms) -> None:
        self._terms = terms

    def fill(self, template: str, facts: Mapping[str, Any]) -> str:
        return "".join(
            self._terms(parse_call(part, facts)) if place % 2 else self.vformat(part, (), facts)
            for place, part in enumerate(template.split("`"))
        )

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.startswith("#"):
            return counted(value, *format_spec[1:].split("/"))
        if format_spec == "sentences":
            return " ".join(self.format_field(each, "") for each in value)
        if format_spec.startswith("list"):
            return listed((self.format_field(each, "") for each in value), int(format_spec[4:] or 5))
        return format(worded(value, self._terms) if isinstance(value, Notice) else value, format_spec)
