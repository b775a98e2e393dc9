"""The one place where input is opened and decoded, and where its reading is metered."""

import codecs
import io
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from math import ceil
from pathlib import Path
from typing import IO, Any, TextIO

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.progress import Progress
from ls_kos_plugin.readers.decoding.code_pages import guess_code_page, is_utf8

STANDARD_STREAM = "-"
_BLOCK = 1 << 16
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_FOREIGN_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"PAR1\x15": "a Parquet file. Save it as CSV",
    b"%PDF-": "a PDF. Save the table as CSV",
}
# A table's title may start with a bracket too, as in "[draft] Labels".
_JSON_START = re.compile(r"""\s*(?:(?:```|//|#).*\n)?(\{\s*["'}]|\[\s*([\[\]{"]|-?\d+\s*(,|\]\s*$)|$))""")
_BINARY = re.compile(rb"[\x01-\x08]")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}")
_UNDECODED = re.compile("[\udc80-\udcff]")


class _WatchedFile(io.FileIO):
    def __init__(self, descriptor: int, on_read: Callable[[int], None]) -> None:
        super().__init__(descriptor, closefd=False)
        self._on_read = on_read

    def readinto(self, buffer: Any) -> int | None:
        self._on_read(self.tell())
        return super().readinto(buffer)


class InputFile:
    """A file that can be read from its start any number of times."""

    def __init__(self, name: str, content: IO[bytes], encoding: str | None) -> None:
        self.name, self._content, self._given_encoding = name, content, encoding
        #: What had to be guessed in order to read it.
        self.warnings: list[str] = []
        #: Called with the position in bytes, while the text is being read.
        self.on_read: Callable[[int], None] = lambda position: None
        self.size = content.seek(0, io.SEEK_END)
        self._head = self.binary().read(_BLOCK)
        for signature, what in _FOREIGN_FORMATS.items():
            if self._head.startswith(signature):
                raise KosError("{file} is {what}.", code="unread_format", file=name, what=what)

    def binary(self) -> IO[bytes]:
        self._content.seek(0)
        return self._content

    @property
    def is_workbook(self) -> bool:
        return self._head.startswith(b"PK\x03\x04")

    @cached_property
    def is_json(self) -> bool:
        return not self.is_workbook and bool(_JSON_START.match(self._head.decode(self._encoding, "replace")))

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        try:
            with self._decoded("strict") as stream:
                yield stream
        except UnicodeError:
            raise self._wrong_encoding() from None

    def _decoded(self, errors: str) -> TextIO:
        # A stream of its own, so that an abandoned pass cannot close the file under a later one.
        encoding, raw = self._encoding, _WatchedFile(self._content.fileno(), self.on_read)
        raw.seek(0)
        return io.TextIOWrapper(io.BufferedReader(raw, _BLOCK), encoding, errors, newline="")

    @cached_property
    def _encoding(self) -> str:
        for each, encoding in _BYTE_ORDER_MARKS.items():
            if self._head.startswith(each):
                return encoding
        if self._given_encoding and not self._is_clearly_utf8():
            return self._given_encoding
        even, odd = self._head[::2].count(0), self._head[1::2].count(0)
        if max(even, odd) > len(self._head) / 8 > 4 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        if (even or odd) and _BINARY.search(self._head):
            raise KosError(
                "{file} is not text. Give a CSV, TSV, JSON, JSON Lines or .xlsx file.",
                code="unread_format",
                file=self.name,
            )
        return "utf-8" if is_utf8(self._blocks()) else self._code_page()

    def _code_page(self) -> str:
        code_page = guess_code_page(self._blocks())
        if code_page:
            texts = codecs.iterdecode(self._blocks(), code_page, "replace")
            word = next(filter(None, map(_FOREIGN_WORD.search, texts)), [""])[0]
            self.warnings.append(
                Notice(
                    "{file} is not UTF-8, so it was read as {code_page}. If {word!r} is misspelled, pass the "
                    "right code page with `encoding`.",
                    code="guessed_encoding",
                    file=self.name,
                    code_page=code_page,
                    word=word,
                )
            )
        return code_page or "utf-8"

    def _blocks(self) -> Iterator[bytes]:
        return iter(partial(self.binary().read, _BLOCK), b"")

    def _is_clearly_utf8(self) -> bool:
        """One `encoding` serves a command's several files, and some of them may be UTF-8."""
        return is_utf8(self._blocks()) and not all(block.isascii() for block in self._blocks())

    def _wrong_encoding(self) -> KosError:
        place = self.name
        if not self._encoding.startswith(("utf-16", "utf-32")):
            with self._decoded("surrogateescape") as stream:
                for number, line in enumerate(stream, 1):
                    if bad := _UNDECODED.search(line):
                        near = _UNDECODED.sub("?", line[max(0, bad.start() - 20) : bad.end() + 20]).strip()
                        place = f"{self.name}, line {number} ({near!r})"
                        break
        return KosError(
            '{place} is not {expected} text. Save the file as UTF-8 ("CSV UTF-8" in Excel), or name '
            "its code page with `encoding`.",
            code="wrong_encoding",
            place=place,
            expected=self._encoding.removesuffix("-sig").upper(),
        )


@contextmanager
def open_input(path: Path | str, encoding: str | None = None) -> Iterator[InputFile]:
    """Open a file, or standard input for "-". `encoding` is for text that does not show its own."""
    from_stdin = str(path) == STANDARD_STREAM
    name = "standard input" if from_stdin else Path(path).name or str(path)
    _check_encoding(encoding)
    try:
        with ExitStack() as stack:
            content: IO[bytes] = (
                sys.stdin.buffer if from_stdin else stack.enter_context(Path(path).open("rb", buffering=0))
            )
            if from_stdin or not content.seekable():
                copy = stack.enter_context(tempfile.TemporaryFile(buffering=0))
                shutil.copyfileobj(content, copy)
                content = copy
            yield InputFile(name, content, encoding)
    except OSError as error:
        raise KosError(
            "Cannot read {path}: {reason}. Check the path.",
            code="unreadable_file",
            path=str(path),
            reason=error.strerror or str(error),
        ) from None


def _check_encoding(encoding: str | None) -> None:
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, UnicodeError):
        raise KosError(
            "There is no encoding {name!r}. Use a name such as cp1252 or latin-1.",
            code="unknown_encoding",
            name=encoding,
        ) from None


_MEGABYTE = 1_000_000


class ReadingMeter:
    def __init__(self, paths: Iterable[Path], progress: Progress) -> None:
        self._progress = progress
        # Unlike Path.is_file, this never raises. Opening the file will say what is wrong with it.
        self._total = sum(path.stat().st_size for path in paths if os.path.isfile(path))  # noqa: PTH113
        self._opened = self._done = 0

    def follow(self, file: InputFile) -> None:
        """Count the files before it as read, and this one as far as any pass over it has come."""
        start = self._opened
        self._opened += file.size
        self._total = max(self._total, self._opened)  # The size of a pipe is known only once it is open.
        file.on_read = lambda position: self._reach(start + position)
        self._reach(start)

    def finish(self) -> None:
        self._reach(self._total)

    def _reach(self, done: int) -> None:
        self._done, total = max(self._done, done), ceil(self._total / _MEGABYTE)
        self._progress("Reading (MB)", total if self._done >= self._total else self._done // _MEGABYTE, total)
