"""From SOURCE and its options to what the jobs take."""

import time
from contextlib import AbstractContextManager
from pathlib import Path

from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.source import SourceArguments
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.controls import LabelConfig, parse_config
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.progress import Progress
from ls_kos_plugin.readers import Joining, Layout, read_config
from ls_kos_plugin.service.results import Aggregated, AggregateOptions, Files, Loadable, aggregate
from ls_kos_plugin.writers import check_distinct

_QUICK_SECONDS = 0.25
_OMISSIONS_SHOWN = 12


class NamedSource:
    def __init__(self, arguments: SourceArguments, *outputs: Path | None) -> None:
        """`outputs` are the files that the command writes."""
        check_distinct(outputs, arguments.inputs)
        self._arguments = arguments
        self._slow_from = time.monotonic() + _QUICK_SECONDS

    def progress_bars(self) -> AbstractContextManager[Progress]:
        """Bars for a phase of the command, if the command as a whole is slow."""
        return progress_bars(self._slow_from)

    def aggregate(self, *, with_data: bool = False) -> Aggregated:
        with self.progress_bars() as progress:
            return aggregate(self.open(), self.options(with_data=with_data), progress)

    def open(self) -> Loadable:
        arguments = self._arguments
        joining = Joining(match_on=arguments.match_on, annotator_from=arguments.annotator_from)
        if arguments.files:
            return Files(arguments.files, self._config(), joining, excluded=arguments.inputs)
        if not arguments.project:
            raise KosError("Give a file of answers, or --project ID for a Label Studio project.")
        # Imported late, since files need no HTTP client.
        from ls_kos_plugin.cli.connection import open_project
        from ls_kos_plugin.service.live import JoinedProjects

        projects = [open_project(project) for project in dict.fromkeys(arguments.project)]
        is_alone = len(projects) == 1 and joining.annotator_from != "source"
        return projects[0] if is_alone else JoinedProjects(projects, joining)

    def options(self, *, with_data: bool = False) -> AggregateOptions:
        arguments = self._arguments
        return AggregateOptions(
            merging=arguments.merging,
            seed=arguments.seed,
            control=arguments.control,
            reviewers=arguments.reviewer,
            gold=arguments.gold,
            predictions=arguments.predictions,
            layout=Layout(
                task_column=arguments.task_column,
                annotator_columns=arguments.annotator_column,
                label_column=arguments.label_column,
                wide=arguments.wide,
                sheet=arguments.sheet,
                encoding=arguments.encoding,
            ),
            with_data=with_data,
        )

    def _config(self) -> LabelConfig | None:
        arguments = self._arguments
        if arguments.config_file:
            return read_config(arguments.config_file, arguments.encoding)
        return parse_config(arguments.label_config) if arguments.label_config else None


def tell_about_input(aggregated: Aggregated) -> Aggregated:
    """Say how the source was read, what was left out, and why to doubt the result."""
    dataset = aggregated.consensus.dataset
    for note in dataset.notes:
        say(note)
    warn(aggregated.warnings)
    if omissions := dataset.omissions():
        hidden = len(omissions) - _OMISSIONS_SHOWN
        more = f"; and {hidden:,} more kinds" if hidden > 0 else ""
        say(f"Left out: {'; '.join(omissions[:_OMISSIONS_SHOWN])}{more}.")
    return aggregated
