"""Write files whole or not at all."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import as_cell, as_json, escaped
from ls_kos_plugin.readers.decoding.opening import STANDARD_STREAM

_JSON_LINES = (".jsonl", ".ndjson")
_NEVER_WRITTEN = (".xlsx", ".xls", ".ods", ".parquet", ".gz", ".zip")
# Any separator is quoted, since a spreadsheet may split at another one than ours.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^ ')


def check_writable(path: Path | None) -> None:
    """Fail now, rather than after the work is done."""
    if path is None or str(path) == STANDARD_STREAM:
        return
    if path.suffix.lower() in _NEVER_WRITTEN:
        raise KosError(
            f"Cannot write {path.suffix} files. For a table, end the name in .csv, .tsv or .jsonl."
        )
    with _explaining(path):
        if path.is_dir():
            raise KosError(f"{path} is a folder. Give the name of a file.")
        if path.exists() and not os.access(path, os.W_OK):
            raise KosError(f"{path} is read-only. Choose another name.")
        if not _is_device(path):
            probe = _beside(path)
            probe.touch(exist_ok=False)
            probe.unlink()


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
                raise KosError(f"Writing {output} would overwrite an input. Choose another name.")
            if any(_real(source) in _real(output).parents for source in sources):
                raise KosError(f"{output} is inside the input folder. Choose a place outside it.")
            if any(_same(output, other) for other in written):
                raise KosError(f"Two outputs would both be written to {output}. Give each its own name.")
        written.append(output)


@contextmanager
def atomic_write(path: Path | None) -> Iterator[IO[bytes]]:
    """A binary stream that replaces `path` only if the block finishes. None is standard output."""
    if path is None or str(path) == STANDARD_STREAM:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    check_writable(path)
    with _explaining(path):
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
        raise KosError("This format is a folder of files. Name a new folder with -o.")
    with _explaining(path):
        if path.exists() and (not path.is_dir() or any(path.iterdir()) or _real(path) == Path.cwd()):
            raise KosError(f"{path} already exists. Name a new folder, or remove that one first.")
        probe = _beside(path)
        probe.mkdir()
        probe.rmdir()
    return path


@contextmanager
def atomic_folder(path: Path | None) -> Iterator[Path]:
    """A folder that becomes `path` only if the block finishes."""
    path = check_new_folder(path)
    draft = _beside(path)
    with _explaining(path):
        try:
            draft.mkdir()
            yield draft
            if path.exists():
                _real(path).rmdir()
            draft.rename(_real(path))
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def write_text(text: str, path: Path | None) -> None:
    write_pieces([text], path)


def write_pieces(pieces: Iterable[str], path: Path | None) -> None:
    with atomic_write(path) as stream:
        # Half of an emoji, which JSON allows, is written as JSON's own escape for it.
        stream.writelines(piece.encode("utf-8", "backslashreplace") for piece in pieces)


def write_table(frame: pd.DataFrame, path: Path | None) -> None:
    """TSV, JSON Lines or a JSON array by the extension, and otherwise CSV."""
    suffix = path.suffix.lower() if path else ""
    names = [str(name) for name in frame.columns]
    columns = [column for _, column in frame.items()]
    if suffix in (*_JSON_LINES, ".json"):
        records = (dict(zip(names, row, strict=True)) for row in zip(*map(_values, columns), strict=True))
        write_pieces(json_array(records) if suffix == ".json" else (f"{as_json(r)}\n" for r in records), path)
    else:
        separator = "\t" if suffix in (".tsv", ".tab") else ","
        texts = [[_cell(name), *_cells(column)] for name, column in zip(names, columns, strict=True)]
        write_pieces((separator.join(row) + "\n" for row in zip(*texts, strict=True)), path)


def json_array(records: Iterable[Any]) -> Iterator[str]:
    """A record per line."""
    yield "["
    for place, record in enumerate(records):
        yield f"{',' if place else ''}\n{as_json(record)}"
    yield "\n]\n"


def _values(column: "pd.Series[Any]") -> list[Any]:
    return column.astype(object).where(column.notna(), None).tolist()


def _cells(column: "pd.Series[Any]") -> list[str]:
    """Convert each distinct value once. Objects go by identity, since lists have no hash and 1 == True."""
    values = _values(column)
    keys = list(map(id, values)) if column.dtype == object else values
    cells = {key: _cell(value) for key, value in dict(zip(keys, values, strict=True)).items()}
    return list(map(cells.__getitem__, keys))


def _cell(value: Any) -> str:
    if isinstance(value, (int, float)):  # A number needs neither quotes nor an escape.
        return str(value).lower()
    text = escaped(as_cell(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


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
        raise KosError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.") from None
    except OSError as error:
        raise KosError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
