"""Write the manual's reference from the code: python -m devtools.reference

It replaces what follows the marker in each page. A test fails if a page is out of date.
"""

import inspect
from collections.abc import Iterable, Iterator
from dataclasses import fields
from pathlib import Path

import click

from ls_kos_plugin import Project
from ls_kos_plugin.cli import COMMANDS, app
from ls_kos_plugin.cli.options.shared import MergeArguments
from ls_kos_plugin.cli.options.source import SourceArguments

DOCS = Path(__file__).parents[1] / "docs"
MARKER = "<!-- The rest is written by `python -m devtools.reference`. -->"
#: The options that several commands share are listed once, under these titles.
_SHARED = {SourceArguments: "Sources", MergeArguments: "Merge settings"}


def commands() -> Iterator[str]:
    for name, command in app.commands.items():
        groups = [group for group in _SHARED if issubclass(COMMANDS[name], group)]
        inherited = {field.name for group in groups for field in fields(group)}
        yield f"## {name}"
        yield _escaped(inspect.cleandoc(COMMANDS[name].__doc__))
        yield _options(option for option in command.params if option.name not in inherited)
        if groups:
            links = (f"[{_SHARED[each]}](#{_SHARED[each].lower().replace(' ', '-')})" for each in groups)
            yield f"It also takes the options of {' and '.join(links)}."
    for group, title in _SHARED.items():
        yield f"## {title}"
        yield inspect.cleandoc(group.__doc__)
        own = inspect.get_annotations(group)
        yield _options(option for option in app.commands["aggregate"].params if option.name in own)


def project_methods() -> Iterator[str]:
    rows = ["| Method | Returns | What it does |", "|---|---|---|"]
    for name, method in vars(Project).items():
        if not name.startswith("_"):
            returns = inspect.formatannotation(inspect.signature(method).return_annotation)
            kind = (
                "sentences"
                if returns.startswith("tuple")
                else "figures"
                if returns.startswith("dict")
                else None
            )
            kind = kind or f"`{returns.partition(' | ')[0].rpartition('.')[2]}`"
            summary = inspect.getdoc(method).partition("\n")[0].partition(". ")[0].removesuffix(".")
            rows.append(f"| `{name}` | {kind} | {summary} |")
    yield "\n".join(rows)


def _options(parameters: Iterable[click.Parameter]) -> str:
    rows = ["| Option | Meaning |", "|---|---|"]
    for option in parameters:
        if isinstance(option, click.Option):
            usage = " ".join(
                filter(None, [" / ".join([*option.opts, *option.secondary_opts]), option.metavar])
            )
            has_default = not (option.required or option.is_flag) and option.default not in (None, ())
            remark = (
                " Required." if option.required else f" Default: {option.default}." if has_default else ""
            )
            rows.append(f"| `{_escaped(usage)}` | {_escaped(option.help)}{remark} |")
    return "\n".join(rows)


def _escaped(text: str) -> str:
    return text.replace("|", r"\|")


def pages() -> dict[Path, str]:
    """What each page should hold."""
    written = {DOCS / "commands.md": commands(), DOCS / "python.md": project_methods()}
    return {
        path: path.read_text(encoding="utf-8").partition(MARKER)[0] + "\n\n".join([MARKER, *parts]) + "\n"
        for path, parts in written.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
