"""What an export takes and gives, and what a format provides."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ls_kos_plugin.consensus import Consensus, ControlConsensus, TaskData
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    #: Where it will be saved. None is standard output, or a download.
    output: Path | None = None
    #: The name of a format. By default the extension of `output` picks it, or else it is CSV.
    format: str | None = None
    per_region: bool = False
    with_data: bool = False
    with_probabilities: bool = False
    min_confidence: float = 0

    def __post_init__(self) -> None:
        if not 0 <= self.min_confidence <= 1:
            raise KosError(
                "`min_confidence` is {given:g}. Give a number from 0 to 1, such as 0.9.",
                code="confidence_out_of_range",
                given=self.min_confidence,
            )


@dataclass(frozen=True)
class Export:
    #: A file's text, or a folder's texts by their paths in it. A path that ends in / is an empty folder.
    content: str | Mapping[str, str]
    #: What it holds, such as "8 regions on 5 images".
    summary: Notice
    warnings: tuple[Notice, ...] = ()
    notes: tuple[Notice, ...] = ()


@dataclass(frozen=True, kw_only=True)
class OutputFormat:
    name: str
    #: For a list of downloads.
    title: str
    #: The usual one first, and none for a folder.
    extensions: tuple[str, ...]
    render: Callable[[Consensus, TaskData, ExportOptions], Export]
    #: Whether the format answers `per_region`. It may share its name with one that does not.
    per_region: bool = False
    #: Whether one of its extensions is enough to choose it.
    by_extension: bool = True
    needs_data: bool = True
    has_probabilities: bool = False
    #: Whether a task that lacked this control's label would say that there is nothing to mark.
    cannot_omit: Callable[[ControlConsensus], bool] = lambda _: False

    @property
    def is_folder(self) -> bool:
        return not self.extensions
