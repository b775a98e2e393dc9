"""The commands that decide who labels what: `plan`, `budget`, `topup` and `autopilot`."""

from dataclasses import dataclass
from typing import Annotated

from ls_kos_plugin.cli.options.declaration import Option
from ls_kos_plugin.cli.options.shared import Apply, Encoding, Output, Price, ProjectId, Seed
from ls_kos_plugin.cli.options.source import SourceArguments
from ls_kos_plugin.errors import KosError


@dataclass(frozen=True, kw_only=True)
class PlanArguments:
    """Decide who labels what. For a project, finished work is kept and only the rest is planned."""

    tasks: Annotated[str | None, Option("A number of tasks, or a file of them.", "N_OR_FILE")] = None
    project: Annotated[int | None, Option("Plan this project's tasks.", "ID", min=1)] = None
    annotators: Annotated[
        str | None,
        Option(
            "A count, names with commas between, or a file with an optional capacity column. "
            "For a project: emails, or `all`; by default, its stored team and capacities.",
            "N_OR_LIST_OR_FILE",
        ),
    ] = None
    per_task: Annotated[
        float | None, Option("How many people answer each task. 1.2 gives a fifth of them two.", "L")
    ] = None
    per_annotator: Annotated[
        int | None, Option("Instead of --annotators: batches of R tasks for an open crowd.", "R")
    ] = None
    quality: Annotated[float | None, Option("The crowd's q, if you know it.", "Q")] = None
    price: Price = None
    seed: Seed = 0
    output: Output = None
    apply: Apply = False
    undo: Annotated[bool, Option("Take the plan out of the project. Annotations stay.")] = False
    encoding: Encoding = None

    def __post_init__(self) -> None:
        if (self.tasks is None) == (self.project is None):
            raise KosError("Say what to plan: give either --tasks or --project.")
        if (self.apply or self.undo) and (
            self.project is None or self.per_annotator is not None or self.apply == self.undo
        ):
            raise KosError("Give one of --apply and --undo, with --project and without --per-annotator.")
        if self.annotators is not None and self.per_annotator is not None:
            raise KosError(
                "--per-annotator makes batches for an open crowd. Give it or --annotators, not both."
            )


@dataclass(frozen=True, kw_only=True)
class BudgetArguments(SourceArguments):
    """Estimate how many answers each task needs, and the cost, from a pilot or a known quality."""

    target_error: Annotated[float, Option("The share of labels that may be wrong, e.g. 0.05.", "E")]
    quality: Annotated[
        tuple[float, ...],
        Option("Instead of a pilot: the crowd's q. Repeat with --price to compare crowds.", "Q"),
    ] = ()
    price: Annotated[tuple[float, ...], Option("What one answer costs.", "P", min=0)] = ()
    tasks: Annotated[int | None, Option("How many tasks there are to label.", "N", min=1)] = None
    classes: Annotated[int, Option("With --quality: how many labels.", "K", max=1000)] = 2
    annotators: Annotated[int | None, Option("The size of the team. By default, the pilot's.", "N")] = None
    per_annotator: Annotated[int | None, Option("Or an open crowd, whose people take R tasks each.", "R")] = (
        None
    )
    output: Output = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.given == bool(self.quality):
            raise KosError("Describe the crowd one way: give a pilot (a file or --project), or --quality.")
        if len(self.price or [None]) != len(self.quality or [None]):
            raise KosError("Crowds are compared by quality and price. Give one --price for each --quality.")


@dataclass(frozen=True, kw_only=True)
class TopupArguments(SourceArguments):
    """Find where the next answers help most, and from whom."""

    add: Annotated[int | None, Option("How many more answers to buy.", "N", min=1)] = None
    target_error: Annotated[
        float | None, Option("Or buy until this share of labels is expected to be wrong.", "E")
    ] = None
    annotators: Annotated[
        str | None,
        Option(
            "Who may be asked, newcomers included, or `all`. By default, the current team.", "LIST_OR_FILE"
        ),
    ] = None
    price: Price = None
    output: Output = None
    apply: Apply = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.add is None and self.target_error is None:
            raise KosError("Say when to stop: give --add N or --target-error E, such as 0.05.")


@dataclass(frozen=True, kw_only=True)
class AutopilotArguments:
    """Keep everyone supplied with the most useful tasks, until the target is met or the budget is spent."""

    project: ProjectId
    target_error: Annotated[
        float | None, Option("Stop when this share of labels is wrong, such as 0.05.", "E")
    ] = None
    max_answers: Annotated[
        int | None, Option("The budget: all of the project's answers, past and future.", "N", min=1)
    ] = None
    annotators: Annotated[
        str | None,
        Option(
            "Emails, a file with an optional capacity column, or `all`. By default the current team, "
            "or in a new project every member.",
            "LIST_OR_FILE",
        ),
    ] = None
    patience: Annotated[
        float | None, Option("Pass someone's tasks on after this long. At first, 24.", "HOURS")
    ] = None
    queue_length: Annotated[
        int | None, Option("The most open tasks per person. At first 10 to 100, by the budget.", "N", min=1)
    ] = None
    off: Annotated[bool, Option("Stop. Answers and open assignments stay.")] = False
