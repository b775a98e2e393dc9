"""Read files and folders of answers, whatever their formats."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ls_kos_plugin.consensus import Dataset, TaskData, VoteRules
from ls_kos_plugin.consensus.model_predictions import ModelPredictions
from ls_kos_plugin.controls import LabelConfig, parse_config
from ls_kos_plugin.controls.parsing import MAX_CONFIG_CHARACTERS
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.progress import Progress, in_one_step, quietly
from ls_kos_plugin.readers.dataset import as_dataset
from ls_kos_plugin.readers.decoding.opening import STANDARD_STREAM, ReadingMeter, open_input
from ls_kos_plugin.readers.fingerprints import Fingerprints
from ls_kos_plugin.readers.folders import FolderContents, list_folder, name_parts
from ls_kos_plugin.readers.formats import any_table, format_of
from ls_kos_plugin.readers.formats.base import AnswerFile
from ls_kos_plugin.readers.formats.label_studio_json import read_export
from ls_kos_plugin.readers.joining import Joining, join
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.columns import Layout, is_derived
from ls_kos_plugin.wording import listed

_TABLES = (".csv", ".tsv", ".xlsx", ".jsonl")


def read_config(path: Path, encoding: str | None = None) -> LabelConfig:
    with open_input(path, encoding) as file, file.text() as stream:
        return parse_config(stream.read(MAX_CONFIG_CHARACTERS + 1))


def read_files(
    paths: Path | Sequence[Path],
    layout: Layout | None = None,
    *,
    config: LabelConfig | None = None,
    control: str | None = None,
    data: TaskData | None = None,
    rules: VoteRules | None = None,
    joining: Joining | None = None,
    excluded: Collection[Path] = (),
    progress: Progress = quietly,
) -> Dataset:
    """The content decides each file's format, not its name.

    `control` says which control is meant where a table does not. `data` is filled with the tasks' data.
    The `excluded` files are no sources, even if a folder holds them.
    """
    layout = layout or Layout()
    given = list({path.resolve(): path for path in ([paths] if isinstance(paths, Path) else paths)}.items())
    skipped = {path.resolve() for path in excluded} | {resolved for resolved, _ in given}
    contents = {path: list_folder(path, skipped, layout.encoding) for _, path in given if path.is_dir()}
    count = len(given) + sum(len(each.files) + len(each.stored) - 1 for each in contents.values())
    joining = joining or Joining()
    one_person = count > 1 or joining.annotator_from == "source"
    in_folders = (path for content in contents.values() for path in content.readable)
    meter = ReadingMeter([*(path for _, path in given), *in_folders], progress)
    reader = _SourceReader(
        layout, config, control, rules or VoteRules(), data is not None, count > 1, one_person, meter
    )
    names = Counter(path.name for _, path in given)
    sources = [
        source
        for _, path in given
        for source in (
            reader.folder(path, contents[path])
            if path in contents
            else [reader.file(path, str(path) if names[path.name] > 1 else None)]
        )
    ]
    titles = [resolved.name if path in contents else path.name for resolved, path in given]
    meter.finish()
    with in_one_step(progress, "Collecting the answers"):
        whole = join(sources, listed(titles, 3), joining)
        whole.title = listed(titles, 3) if contents or len(given) > 1 else sources[0].title
        whole.warnings[:0] = reader.warnings
        if data is not None:
            data |= whole.data or {}
        return as_dataset(whole, control, rules)


@dataclass
class _SourceReader:
    """Holds what the user has said, which applies to every file."""

    layout: Layout
    config: LabelConfig | None
    control: str | None
    rules: VoteRules
    keeps_data: bool
    #: Whether there are sources to join.
    several: bool
    #: Whether a file may be one person's, and so name nobody.
    one_person: bool
    meter: ReadingMeter
    warnings: list[str] = field(default_factory=list)

    def file(self, path: Path, title: str | None = None) -> Source:
        with self._open(path) as answers:
            self.meter.follow(answers.file)
            answers.file.name = title or answers.file.name
            source = self._source(path, answers.file.name)
            format_of(answers).read(answers, source)
            source.warnings[:0] = answers.file.warnings
        return source

    def folder(self, folder: Path, content: FolderContents) -> list[Source]:
        """A folder may also hold notes, task lists and results, which are named and left out."""
        sources = [self._storage(own, files, folder) for own, files in content.stored.items()]
        others = [str(path.relative_to(folder)) for path in content.others]
        tables = []
        for path in content.files:
            if self._has_known_format(path):
                sources.append(self.file(path, str(path.relative_to(folder))))
            else:
                tables.append(path)
        beside_exports = bool(sources)
        for path in tables:
            title = str(path.relative_to(folder))
            try:
                source = None if self._is_ours(path) else self.file(path, title)
            except KosError as error:
                # Among tables alone, one that cannot be read is probably somebody's answers.
                if not beside_exports and path.suffix.lower() in _TABLES:
                    raise
                if path.suffix.lower() in _TABLES:
                    self.warnings.append(
                        Notice(
                            "Left out {file}: {reason}",
                            code="files_left_out",
                            file=title,
                            reason=error.notice,
                        )
                    )
                    continue
                source = None
            if source and (source.names_somebody or not (beside_exports or is_derived(path.stem))):
                sources.append(source)
            else:
                others.append(title)
        if not any(source.tasks for source in sources):
            raise KosError(
                "The folder {folder} has no files of answers. Give a folder of exports or tables, or a file.",
                code="empty_folder",
                folder=str(folder),
            )
        if others:
            self.warnings.append(
                Notice(
                    "Left out {n:#file} with no annotators' answers: {files:list}.",
                    code="files_left_out",
                    n=len(others),
                    files=sorted(others),
                )
            )
        return sources

    def _storage(self, folder: Path, files: Sequence[Path], top: Path) -> Source:
        source = self._source(folder, str(folder.relative_to(top)) if folder != top else top.resolve().name)
        for path in files:
            with open_input(path, self.layout.encoding) as file:
                self.meter.follow(file)
                read_export(file, source)
                source.warnings += file.warnings
        return source

    def _has_known_format(self, path: Path) -> bool:
        """Broken JSON is an error, because it may be a damaged export."""
        if path.suffix.lower() in (".json", ".jsonl"):
            with self._open(path) as answers:
                if not answers.sample:
                    return False
        try:
            with self._open(path) as answers:
                return format_of(answers) is not any_table.FORMAT
        except KosError:
            return False

    def _is_ours(self, path: Path) -> bool:
        with self._open(path) as answers:
            return answers.table.header.is_our_output

    @contextmanager
    def _open(self, path: Path) -> Iterator[AnswerFile]:
        with open_input(path, self.layout.encoding) as file:
            yield AnswerFile(file, self.layout, self.config, self.control, self.rules, self.one_person)

    def _source(self, path: Path, title: str) -> Source:
        return Source(
            title=title,
            path=(title,) if str(path) == STANDARD_STREAM else name_parts(path),
            config=self.config,
            models=ModelPredictions(self.rules.models or ()),
            data={} if self.keeps_data else None,
            fingerprints=Fingerprints() if self.several else None,
        )
