"""The `ls-kos` command. It declares every command from `options/`, and imports only the one that is run."""

import atexit
import gc
import os
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib import import_module
from typing import Any

import click

from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options import live, planning, results
from ls_kos_plugin.cli.options.declaration import command
from ls_kos_plugin.cli.terms import arguments_for, command_line_terms
from ls_kos_plugin.errors import AmbiguousError, KosError
from ls_kos_plugin.notices import worded

COMMANDS: dict[str, type] = {
    "aggregate": results.AggregateArguments,
    "sync": live.SyncArguments,
    "serve": live.ServeArguments,
    "connect": live.ConnectArguments,
    "disconnect": live.DisconnectArguments,
    "plan": planning.PlanArguments,
    "budget": planning.BudgetArguments,
    "topup": planning.TopupArguments,
    "autopilot": planning.AutopilotArguments,
    "review": live.ReviewArguments,
    "status": live.StatusArguments,
    "report": results.ReportArguments,
    "simulate": results.SimulateArguments,
}


@click.group(
    epilog="Commands that take --project read LABEL_STUDIO_URL and LABEL_STUDIO_API_KEY.",
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="ls-kos-plugin", message="%(version)s", help="Show the version.")
def app() -> None:
    """Plan who labels what, merge their answers and see who is reliable, for Label Studio."""


def main() -> None:
    # Our matrices are too thin for BLAS's threads to help, and they spin while they wait.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # Otherwise Python searches every object for cycles before it exits.
    with _explained():
        app(prog_name="ls-kos")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except KosError as error:
        say(f"Error: {_explanation(error)}", style="red")
        sys.exit(1)


def _explanation(error: KosError) -> str:
    if isinstance(error, AmbiguousError):
        words = [shlex.join(["ls-kos", *sys.argv[1:]]), *arguments_for(error.options)]
        return f"{worded(error.question, command_line_terms)}\n  {' '.join(words)}"
    return worded(error.notice, command_line_terms)


def _run(name: str, **arguments: Any) -> None:
    try:
        # Explained here, where Click still knows which command's flags to name.
        with _explained(), _rare_garbage_collection() if arguments.get("files") else nullcontext():
            options = COMMANDS[name](**arguments)
            import_module(f"{__name__}.commands.{name}").run(options)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Imports and big files make lasting objects, and searching those for cycles takes a fifth of the time.

    Work on a live project needs the usual searches, because each HTTP reply is a cycle.
    """
    usual = gc.get_threshold()
    gc.set_threshold(10_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


for _name, _options_type in COMMANDS.items():
    app.add_command(command(_name, _options_type, partial(_run, _name)))
