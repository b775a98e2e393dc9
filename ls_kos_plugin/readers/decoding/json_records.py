"""Stream the records of a JSON array or of JSON Lines, so that only one is in memory at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding import limits
from ls_kos_plugin.readers.decoding.cells import DECODER
from ls_kos_plugin.readers.decoding.opening import InputFile

_BLOCK = 1 << 20
_NESTED = frozenset({dict, list})
#: A value that fails or ends this near the end of the buffer may only be cut short.
_LONGEST_TOKEN = 32
# Files that were joined together have byte-order marks inside.
_SPACE = re.compile("[ \t\r\n\ufeff]*")


def read_records(file: InputFile) -> Iterator[tuple[int, Any]]:
    """Each record with the line on which it starts. A page of the task API gives its tasks."""
    with file.text() as stream:
        for line, record in _Scanner(file.name, stream).records():
            if isinstance(record, dict) and isinstance(record.get("tasks"), list) and "id" not in record:
                yield from ((line, task) for task in record["tasks"])
            else:
                yield line, record


class _Scanner:
    def __init__(self, name: str, stream: TextIO) -> None:
        self._name, self._stream = name, stream
        self._buffer, self._at, self._line = "", 0, 1

    def records(self) -> Iterator[tuple[int, Any]]:
        while self._peek():
            if not self._take("["):
                yield self._value()
                continue
            while not self._take("]"):
                yield self._value()
                if not self._take(",") and self._peek() != "]":
                    raise self._invalid("expecting ',' or ']'", self._at)

    def _peek(self) -> str:
        while True:
            if space := _SPACE.match(self._buffer, self._at):
                self._advance(space.end())
            if self._at < len(self._buffer) or not self._read_more():
                return self._buffer[self._at : self._at + 1]

    def _take(self, character: str) -> bool:
        found = self._peek() == character
        self._at += found
        return found

    def _value(self) -> tuple[int, Any]:
        self._peek()
        while True:
            try:
                value, end = DECODER.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                unclosed = error.msg.startswith("Unterminated")
                if not ((unclosed or self._near_end(error.pos)) and self._read_more()):
                    raise self._invalid(error.msg, len(self._buffer) if unclosed else error.pos) from None
            except RecursionError:
                raise self._too_deep() from None
            except ValueError:
                raise self._invalid("a number has thousands of digits", self._at) from None
            else:
                if not (self._near_end(end) and self._read_more()):
                    break
        brackets = self._buffer.count("{", self._at, end) + self._buffer.count("[", self._at, end)
        if brackets > limits.MAX_LEVELS and _is_too_deep(value):
            raise self._too_deep()
        line = self._line
        self._advance(end)
        return line, value

    def _near_end(self, place: int) -> bool:
        return place > len(self._buffer) - _LONGEST_TOKEN

    def _advance(self, place: int) -> None:
        # An export is one long line, and finding nothing is ten times as fast as counting nothing.
        if self._buffer.find("\n", self._at, place) >= 0:
            self._line += self._buffer.count("\n", self._at, place)
        self._at = place

    def _read_more(self) -> bool:
        pending = len(self._buffer) - self._at
        if pending > limits.MAX_CHARACTERS:
            raise KosError(
                "{file}, line {line}: a record is over the limit of {limit:,} characters. Keep media out "
                "of the tasks, and refer to it by URL.",
                code="over_limit",
                file=self._name,
                line=self._line,
                limit=limits.MAX_CHARACTERS,
            )
        # Doubling keeps the work linear when one record spans many blocks.
        more = self._stream.read(min(max(_BLOCK, pending), limits.MAX_CHARACTERS + 1 - pending))
        if more:
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)

    def _invalid(self, reason: str, place: int) -> KosError:
        line = self._line + self._buffer.count("\n", self._at, place)
        reason = "the file stops part-way" if place >= len(self._buffer) else reason[0].lower() + reason[1:]
        return KosError(
            "{file}, line {line} is not valid JSON: {reason}. Correct the file.",
            code="invalid_json",
            file=self._name,
            line=line,
            reason=reason,
        )

    def _too_deep(self) -> KosError:
        return KosError(
            "{file}, line {line} is nested deeper than the limit of {limit} levels. Flatten the task's data.",
            code="over_limit",
            file=self._name,
            line=self._line,
            limit=limits.MAX_LEVELS,
        )


def _is_too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(limits.MAX_LEVELS + 1):
        parents = [parent for parent in level if isinstance(parent, dict | list)]
        if not parents:
            return False
        families = (parent.values() if isinstance(parent, dict) else parent for parent in parents)
        # A mask is a long list of numbers, which this passes over quickly.
        level = [child for each in families if not _NESTED.isdisjoint(map(type, each)) for child in each]
    return True
