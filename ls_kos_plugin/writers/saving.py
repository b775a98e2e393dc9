"""Write files whole or not at all."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.opening import STANDARD_STREAM

TABLE_EXTENSIONS = (".csv", ".tsv", ".tab", ".jsonl", ".ndjson", ".json")
REPORT_EXTENSIONS = (".html", ".htm", ".json")
#: They promise no format.
_NEUTRAL_EXTENSIONS = (".txt", ".dat", ".out", ".tmp")
#: Not the end of `labels.2026-03-01`, or of a name from `mktemp`.
_EXTENSION = re.compile(r"\.[a-z][a-z0-9]{0,8}")


def extension_of(path: Path | None) -> str:
    """In lower case. Empty if the name says nothing about the format."""
    suffix = path.suffix.lower() if path else ""
    return suffix if _EXTENSION.fullmatch(suffix) and suffix not in _NEUTRAL_EXTENSIONS else ""


def check_writable(path: Path | None, extensions: Collection[str] = TABLE_EXTENSIONS) -> None:
    """Fail now, rather than after the work is done. A name must not promise another format than it holds."""
    if extension_of(path) not in ("", *extensions):
        raise KosError(
            "Cannot write {extension} files. End the name in one of {known:list20}.",
            code="unknown_extension",
            extension=extension_of(path),
            known=sorted(extensions),
        )
    if path is None or str(path) == STANDARD_STREAM:
        return
    with _explaining(path):
        _check_replaceable(path)
        if not _is_device(path):
            probe = _beside(path)
            probe.touch(exist_ok=False)
            probe.unlink()


def _check_replaceable(path: Path) -> None:
    if path.is_dir():
        raise KosError("{path} is a folder. Give the name of a file.", code="output_is_folder", path=path)
    if path.exists() and not os.access(path, os.W_OK):
        raise KosError("{path} is read-only. Choose another name.", code="output_read_only", path=path)


def check_distinct(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that would replace an input, a file in an input folder or another output."""
    sources = [path for path in inputs if path and str(path) != STANDARD_STREAM]
    written: list[Path] = []
    for output in outputs:
        if output is None or str(output) == STANDARD_STREAM:
            continue
        with _explaining(output):
            if _is_device(output):
                continue
            if any(_same(output, source) for source in sources):
                raise KosError(
                    "Writing {path} would overwrite an input. Choose another name.",
                    code="output_is_input",
                    path=output,
                )
            if any(_real(source) in _real(output).parents for source in sources):
                raise KosError(
                    "{path} is inside the input folder. Choose a place outside it.",
                    code="output_in_input_folder",
                    path=output,
                )
            if any(_same(output, other) for other in written):
                raise KosError(
                    "Two outputs would both be written to {path}. Give each its own name.",
                    code="outputs_collide",
                    path=output,
                )
        written.append(output)


@contextmanager
def atomic_write(path: Path | None) -> Iterator[IO[bytes]]:
    """A binary stream that replaces `path` only if the block finishes. None is standard output."""
    if path is None or str(path) == STANDARD_STREAM:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with _explaining(path):
        _check_replaceable(path)
        if _is_device(path):
            with path.open("ab") as stream:
                yield stream
            return
        draft = _beside(path)
        try:
            with draft.open("xb") as stream:
                if path.exists():
                    shutil.copymode(path, draft)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(_real(path))
        finally:
            draft.unlink(missing_ok=True)


def check_new_folder(path: Path | None) -> Path:
    """A folder is written only where nothing would be lost."""
    if path is None or str(path) == STANDARD_STREAM:
        raise KosError(
            "This format is a folder of files. Name a new folder with `output`.", code="folder_needed"
        )
    with _explaining(path):
        if path.exists() and (not path.is_dir() or any(path.iterdir()) or _real(path) == Path.cwd()):
            raise KosError(
                "{path} already exists. Name a new folder, or remove that one first.",
                code="folder_exists",
                path=path,
            )
        probe = _beside(path)
        probe.mkdir()
        probe.rmdir()
    return path


def save(content: str | Mapping[str, str], path: Path | None) -> None:
    """Save an export: a file's text, or a folder's texts by their paths in it."""
    if isinstance(content, str):
        write_text(content, path)
    else:
        _write_folder(content, check_new_folder(path))


def write_text(text: str, path: Path | None) -> None:
    with atomic_write(path) as stream:
        stream.write(_encoded(text))


def _write_folder(files: Mapping[str, str], path: Path) -> None:
    draft = _beside(path)
    with _explaining(path):
        try:
            for name, text in files.items():
                (draft / name.rpartition("/")[0]).mkdir(parents=True, exist_ok=True)
                if not name.endswith("/"):
                    (draft / name).write_bytes(_encoded(text))
            if path.exists():
                _real(path).rmdir()
            draft.rename(_real(path))
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _encoded(text: str) -> bytes:
    """Half of an emoji, which JSON allows, is written as JSON's own escape for it."""
    return text.encode("utf-8", "backslashreplace")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _same(one: Path, other: Path) -> bool:
    return _real(one) == _real(other) or (one.exists() and other.exists() and one.samefile(other))


def _is_device(path: Path) -> bool:
    """Such as /dev/null or a pipe, which must be written to and not replaced."""
    is_stream = str(path) in ("/dev/stdout", "/dev/stderr") or path.parent == Path("/dev/fd")
    return is_stream or (path.exists() and not path.is_file() and not path.is_dir())


def _beside(path: Path) -> Path:
    return _real(path).with_name(f".ls-kos-{secrets.token_hex(6)}.tmp")


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        raise KosError(
            "Cannot write {path}: there is no folder {folder}. Create it first.",
            code="output_folder_missing",
            path=path,
            folder=path.parent,
        ) from None
    except OSError as error:
        raise KosError(
            "Cannot write {path}: {reason}. Choose another place.",
            code="cannot_write",
            path=path,
            reason=error.strerror or str(error),
        ) from None
