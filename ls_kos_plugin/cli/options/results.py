"""The commands that write results: `aggregate`, `report` and `simulate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from ls_kos_plugin.cli.options.declaration import Option
from ls_kos_plugin.cli.options.shared import Output, Seed
from ls_kos_plugin.cli.options.source import SourceArguments
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.methods import METHODS
from ls_kos_plugin.simulation import MAX_PER_TASK


@dataclass(frozen=True, kw_only=True)
class AggregateArguments(SourceArguments):
    """Merge the annotators' answers into one label per task, and say who is reliable.

    The extension of -o picks the format: .csv, .tsv, .jsonl, or .json for a file that Label Studio
    imports. Nothing is written to Label Studio.
    """

    output: Output = None
    reliability: Annotated[Path | None, Option("Also write each annotator's reliability here.", "FILE")] = (
        None
    )
    with_data: Annotated[bool, Option("Add each task's data.")] = False
    with_probabilities: Annotated[bool, Option("Add the probability of each option.")] = False
    min_confidence: Annotated[float, Option("Keep only labels at least this certain, such as 0.9.", "P")] = 0
    per_region: Annotated[bool, Option("Write a row for each span, shape or time segment.")] = False
    training_format: Annotated[
        str | None,
        Option(
            "csv, tsv, jsonl, json, conll, coco or yolo. For yolo, -o is a folder.",
            "NAME",
            flags=["--format"],
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if str(self.reliability) == "-" and str(self.output or "-") == "-":
            raise KosError("The labels and the reliability cannot share standard output. Pass -o FILE.")


@dataclass(frozen=True, kw_only=True)
class ReportArguments(SourceArguments):
    """Write the quality report: one HTML page, or its figures if FILE ends in .json."""

    output: Output = None
    target_error: Annotated[
        float | None,
        Option(
            "The share of labels that may be wrong, or 1 minus the F1 or similarity to reach. By "
            "default the target of the project's autopilot, or else 0.05.",
            "E",
        ),
    ] = None
    project_url: Annotated[
        str | None, Option("The project's address in Label Studio, for links to its tasks.", "URL")
    ] = None


@dataclass(frozen=True, kw_only=True)
class SimulateArguments:
    """Reproduce the paper's experiments on simulated crowds.

    Measures the error of each method, and of an oracle that knows everyone's reliability: against the
    answers per task at quality 0.3, and against the crowd's quality at 25 answers per task.
    """

    crowd: Annotated[tuple[str, ...], Option("spammer-hammer or beta. By default, both.", "NAME")] = ()
    method: Annotated[
        tuple[str, ...], Option(f"One of {', '.join(METHODS)}; repeat for more. By default, all.", "M")
    ] = ()
    tasks: Annotated[int, Option("Tasks in each project.", "N", min=MAX_PER_TASK)] = 1000
    trials: Annotated[int, Option("Projects for each point.", "N", min=1)] = 3
    seed: Seed = 0
    output: Output = None
    plot: Annotated[Path | None, Option("Draw a .png, .svg or .pdf too.", "FILE")] = None
