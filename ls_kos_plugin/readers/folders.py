"""Which files of a folder are sources."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.opening import open_input
from ls_kos_plugin.readers.formats.label_studio_json import COMPLETIONS, is_export

_SUFFIXES = ("", ".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".txt", ".xlsx")
#: Excel's lock files, what macOS adds to an archive, and Linux to a disk.
_HIDDEN = (".", "~$", "__MACOSX", "lost+found")
#: More files than this with names such as task-17.json are tasks, not people.
_MAX_PEOPLE = 100


@dataclass
class FolderContents:
    files: list[Path] = field(default_factory=list)
    #: By folder, the files of a storage, which hold one task or annotation each and are together one source.
    stored: dict[Path, list[Path]] = field(default_factory=lambda: defaultdict(list))
    others: list[Path] = field(default_factory=list)

    @property
    def readable(self) -> list[Path]:
        return [*self.files, *(path for files in self.stored.values() for path in files)]


def list_folder(folder: Path, excluded: Collection[Path], encoding: str | None) -> FolderContents:
    """`excluded` are the command's other inputs, as resolved paths."""
    contents = FolderContents()
    for path in _files_in(folder, set()):
        if excluded and Path(os.path.realpath(path)) in excluded:
            continue
        if path.suffix.lower() not in _SUFFIXES:
            contents.others.append(path)
        elif _may_be_stored(path):
            contents.stored[path.parent].append(path)
        else:
            contents.files.append(path)
    for parent, files in list(contents.stored.items()):
        by_id = [path for path in files if path.stem.isdecimal()]
        stored = files if len(files) > _MAX_PEOPLE else by_id
        stored = stored if stored and _is_export(stored[0], encoding) else []
        contents.files += sorted(set(files) - set(stored))
        contents.stored[parent] = stored
    contents.stored = {parent: files for parent, files in contents.stored.items() if files}
    contents.files.sort()
    return contents


def _files_in(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Unlike `rglob`, this follows links, and does not pass over what it cannot read."""
    real = folder.resolve()
    if real in visited:
        return
    visited.add(real)
    try:
        for path in sorted(path for path in folder.iterdir() if not path.name.startswith(_HIDDEN)):
            if path.is_dir():
                yield from _files_in(path, visited)
            elif path.is_file() or not path.exists():  # Reading a broken link will say so.
                yield path
    except OSError as error:
        raise KosError(
            "Cannot read {path}: {reason}. Check its permissions.",
            code="unreadable_file",
            path=str(folder),
            reason=error.strerror,
        ) from None


def name_parts(path: Path) -> tuple[str, ...]:
    """The parts of a path that could be an annotator's name."""
    path = path.absolute()
    if path.is_dir():
        path = path.resolve()
        return (path.parent if path.name == COMPLETIONS else path).parts
    return (*path.parent.resolve().parts, path.stem)


def _is_export(path: Path, encoding: str | None) -> bool:
    with open_input(path, encoding) as file:
        return is_export(file)


def _may_be_stored(path: Path) -> bool:
    """A storage names each file by an id. An export that someone has called 1.json holds a list."""
    if path.suffix.lower() not in ("", ".json") or not path.stem[-1].isdecimal():
        return False
    try:
        with path.open("rb") as stream:
            return not stream.read(100).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"[")
    except OSError:
        return True  # Reading it will say why it cannot be opened.
