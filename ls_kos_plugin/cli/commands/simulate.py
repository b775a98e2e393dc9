"""`ls-kos simulate`: the paper's experiments, as a table and a plot."""

import pandas as pd

from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options.results import SimulateArguments
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import METHODS
from ls_kos_plugin.planning.crowds import CROWDS
from ls_kos_plugin.simulation import experiments, figure
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import atomic_write, check_distinct, check_writable, write_table


def run(arguments: SimulateArguments) -> None:
    settings = experiments.settings(_chosen("--crowd", arguments.crowd, list(CROWDS)))
    methods = _chosen("--method", arguments.method, list(METHODS))
    if arguments.plot:
        check_writable(arguments.plot, [f".{figure.image_format(arguments.plot)}"])
    check_writable(arguments.output)
    check_distinct([arguments.output, arguments.plot], [])

    projects = counted(len(settings) * arguments.trials, "project")
    say(f"Simulating {projects} of {counted(arguments.tasks, 'task')}.")
    rows = []
    with progress_bars() as progress:
        for done, setting in enumerate(settings):
            progress("Simulating", done, len(settings))
            errors = experiments.errors(setting, methods, arguments.tasks, arguments.trials, arguments.seed)
            rows += [
                (*setting, name, error.mean().round(6), error.std().round(6))
                for name, error in errors.items()
            ]
    table = pd.DataFrame(rows, columns=[*experiments.Setting._fields, "method", "error", "deviation"])

    write_table(table, arguments.output)
    if arguments.plot:
        with atomic_write(arguments.plot) as image:
            image.write(figure.draw(table, figure.image_format(arguments.plot)))
        say(f"Wrote the plot to {arguments.plot}.")


def _chosen(option: str, asked: tuple[str, ...], known: list[str]) -> list[str]:
    for name in asked:
        if name not in known:
            raise KosError(f"There is no {option} {name!r}. Use one of: {', '.join(known)}.")
    return list(dict.fromkeys(asked or known))
