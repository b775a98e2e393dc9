"""Messages for people. They go to standard error, and leave standard output to data."""

import os
import re
from collections.abc import Iterable
from typing import Literal

import click

from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.notices import worded

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(message: str = "", style: Literal["bold", "yellow", "red"] | None = None, indent: int = 0) -> None:
    # Names and labels must not be able to steer the terminal.
    text = _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], worded(message, command_line_terms))
    if style and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        text = click.style(text, bold=True) if style == "bold" else click.style(text, fg=style)
    click.echo(" " * indent + text, err=True)


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        say(f"Warning: {worded(message, command_line_terms)}", style="yellow")
