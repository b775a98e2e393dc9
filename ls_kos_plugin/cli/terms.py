"""Remedies as the command line writes them: with commands and flags."""

import shlex
from collections.abc import Mapping
from typing import Any

import click

from ls_kos_plugin.notices import Call

#: The jobs and options whose names in Python are not their names here.
_COMMANDS = {"top_up": "topup", "undo_plan": "plan --undo", "undo_review": "review --undo"}
_FLAGS = {"models": "--with-model", "output": "-o", "training_format": "--format"}


def command_line_terms(call: Call) -> str:
    if call.job is None:
        return " ".join(arguments_for(call.options))
    name, *flags = _COMMANDS.get(call.job, call.job).split()
    return f"`{' '.join(['ls-kos', name, *arguments_for(call.options, name), *flags])}`"


def arguments_for(options: Mapping[str, Any], command: str | None = None) -> list[str]:
    """Quoted for a shell. By default they are for the command that is running."""
    words = []
    for name, value in options.items():
        if name == "files":
            words.append(shlex.quote(value))
            continue
        flag, is_repeatable = _flag(name, command)
        if value is ... or isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
            continue
        values = [str(each) for each in (value if isinstance(value, list | tuple) else [value])]
        for each in values if is_repeatable else [",".join(values)]:
            words += flag, shlex.quote(each)
    return words


def _flag(name: str, command: str | None) -> tuple[str, bool]:
    """And whether it is repeated for several values. Then it is in the singular, unlike in Python."""
    from ls_kos_plugin.cli import app

    flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
    running = click.get_current_context(silent=True)
    nearest = [app.commands[command]] if command else [running.command] if running else []
    for option in (option for each in (*nearest, *app.commands.values()) for option in each.params):
        if flag in option.opts or (option.multiple and flag.removesuffix("s") in option.opts):
            return flag if flag in option.opts else flag.removesuffix("s"), option.multiple
    return flag, False
