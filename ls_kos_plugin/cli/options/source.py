"""SOURCE, which is files or projects, and the options that go with it. Several commands take them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from ls_kos_plugin.cli.options.declaration import Argument, Option
from ls_kos_plugin.cli.options.shared import Encoding, MergeArguments, Seed
from ls_kos_plugin.errors import KosError


@dataclass(frozen=True, kw_only=True)
class SourceArguments(MergeArguments):
    """Give exports, tables of answers or folders of them as arguments, or name a project."""

    files: Annotated[
        tuple[Path, ...],
        Argument("Exports, tables of answers or folders of them; - for standard input.", "FILE"),
    ] = ()
    project: Annotated[
        tuple[int, ...],
        Option("Read this Label Studio project instead. Repeat it to join several.", "ID", min=1),
    ] = ()
    control: Annotated[str | None, Option("Only this question of the labelling config.", "NAME")] = None
    label_config: Annotated[str | None, Option("The file's labelling config: a path, or XML.", "XML")] = None
    gold: Annotated[Path | None, Option("Known answers, as task,label.", "CSV")] = None
    reviewer: Annotated[
        tuple[str, ...], Option("This person's answers are final decisions. Repeatable.", "NAME")
    ] = ()
    predictions: Annotated[
        Path | None, Option("Take advice from a model's labels: task,label and perhaps model,score.", "CSV")
    ] = None
    seed: Seed = 0
    match_on: Annotated[
        tuple[str, ...],
        Option("Join the sources' tasks by this key of their data, or by id. Repeatable.", "KEY"),
    ] = ()
    annotator_from: Annotated[
        str | None,
        Option("Whether the account or the file or project names the annotator.", "account|source"),
    ] = None
    task_column: Annotated[
        str | None,
        Option("The table's column of tasks, by name or position. `row` numbers the rows.", "NAME"),
    ] = None
    annotator_column: Annotated[
        tuple[str, ...],
        Option("Its column of annotators. For a wide table, repeat it or give a pattern: 'rater_*'.", "NAME"),
    ] = ()
    label_column: Annotated[str | None, Option("Its column of labels.", "NAME")] = None
    wide: Annotated[bool, Option("The table has a column for each annotator.")] = False
    sheet: Annotated[str | None, Option("The sheet of an .xlsx file.", "NAME")] = None
    encoding: Encoding = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.files and self.project:
            raise KosError("Give either files or --project, not both.")
        names = (self.task_column, self.annotator_column or None, self.label_column, self.sheet)
        if self.project and (self.label_config or self.wide or any(name is not None for name in names)):
            raise KosError(
                "--label-config, --wide, --sheet and the column options are for files. Remove them."
            )
        if self.annotator_from not in (None, "account", "source"):
            raise KosError(f"--annotator-from is {self.annotator_from!r}. Give account or source.")
        if [str(path) for path in self.inputs].count("-") > 1:
            raise KosError("Only one input can be standard input. Save the others as files.")
        for path in (self.gold, self.predictions):
            if path and str(path) != "-" and not path.exists():
                raise KosError(f"Cannot read {path}: there is no such file. Check the path.")

    @property
    def inputs(self) -> list[Path]:
        return [path for path in (*self.files, self.gold, self.predictions, self.config_file) if path]

    @property
    def config_file(self) -> Path | None:
        is_path = self.label_config and not self.label_config.lstrip().startswith("<")
        return Path(str(self.label_config)) if is_path else None

    @property
    def given(self) -> bool:
        return bool(self.files or self.project)
