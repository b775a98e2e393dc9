"""`ls-kos simulate`: the paper's experiments, as a table and a plot."""

import pandas as pd

from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options.results import SimulateOptions
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import METHODS
from ls_kos_plugin.planning.crowds import CROWDS
from ls_kos_plugin.simulation import experiments, figure
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import atomic_write, check_distinct, check_writable, write_table


def run(options: SimulateOptions) -> None:
    settings = experiments.settings(_chosen("--crowd", options.crowd, list(CROWDS)))
    methods = _chosen("--method", options.method, list(METHODS))
    if options.plot:
        check_writable(options.plot, [f".{figure.image_format(options.plot)}"])
    check_writable(options.output)
    check_distinct([options.output, options.plot], [])

    projects = counted(len(settings) * options.trials, "project")
    say(f"Simulating {projects} of {counted(options.tasks, 'task')}.")
    rows = []
    with progress_bars() as progress:
        for done, setting in enumerate(settings):
            progress("Simulating", done, len(settings))
            errors = experiments.errors(setting, methods, options.tasks, options.trials, options.seed)
            rows += [
                (*setting, name, error.mean().round(6), error.std().round(6))
                for name, error in errors.items()
            ]
    table = pd.DataFrame(rows, columns=[*experiments.Setting._fields, "method", "error", "deviation"])

    write_table(table, options.output)
    if options.plot:
        with atomic_write(options.plot) as image:
            image.write(figure.draw(table, figure.image_format(options.plot)))
        say(f"Wrote the plot to {options.plot}.")


def _chosen(option: str, asked: tuple[str, ...], known: list[str]) -> list[str]:
    for name in asked:
        if name not in known:
            raise KosError(f"There is no {option} {name!r}. Use one of: {', '.join(known)}.")
    return list(dict.fromkeys(asked or known))
