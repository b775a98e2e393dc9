"""`ls-kos autopilot`"""

import numpy as np

from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options.planning import AutopilotArguments
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.cli.team import announce, parse_team
from ls_kos_plugin.service.autopilot import Autopilot, AutopilotOptions, autopilot

_PLOT_ROWS, _PLOT_WIDTH = 8, 40


def run(arguments: AutopilotArguments) -> None:
    options = AutopilotOptions(
        target_error=arguments.target_error,
        max_answers=arguments.max_answers,
        patience=arguments.patience,
        queue_length=arguments.queue_length,
        annotators=parse_team(arguments.annotators),
        off=arguments.off,
    )
    with progress_bars() as progress:
        state = autopilot(open_project(arguments.project), options, progress)
    if state is None:
        say("The project has no autopilot. Nothing changed.")
        return
    if options.off:
        say(state.summary)
    else:
        announce(state.changes, state.links)
        say()
        describe(state)
    for note in state.notes:
        say(note)


def describe(state: Autopilot) -> None:
    """With a plot of the expected error against the answers."""
    say(state.summary, style="bold")
    if len(history := state.history) > 1:
        shown = history.iloc[np.unique(np.linspace(0, len(history) - 1, _PLOT_ROWS).round().astype(int))]
        most = max(shown["expected_error"].max(), state.target_error)
        rows = [(f"{int(answers):,}", error) for answers, error, _ in shown.to_numpy()]
        say("  Answers  Expected error")
        for name, error in [*rows, ("target", state.target_error)]:
            bar = ("-" if name == "target" else "#") * round(_PLOT_WIDTH * error / most)
            say(f"{name:>9}  {error:6.1%} {bar}")
