"""Say how good the labels and the annotators are."""

from dataclasses import dataclass, replace
from typing import Any

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.planning.checks import check_target
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.report import build_report, data_manager_url, default_target


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    #: By default, the target of the project's autopilot.
    target_error: float | None = None
    #: For links to the tasks, where the source is a file.
    project_url: str | None = None

    def __post_init__(self) -> None:
        if self.target_error is not None:
            check_target(self.target_error)
        if self.project_url:
            data_manager_url(self.project_url)


def report(consensus: Consensus, options: ReportOptions, progress: Progress = quietly) -> dict[str, Any]:
    """The figures, as JSON data."""
    if options.project_url:
        dataset = replace(consensus.dataset, url=data_manager_url(options.project_url))
        consensus = replace(consensus, context=replace(consensus.context, dataset=dataset))
    target_error = options.target_error or default_target(consensus.dataset)
    return build_report(consensus, target_error=target_error, progress=progress)
