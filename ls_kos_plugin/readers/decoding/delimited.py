"""The rows of CSV and its relatives, whatever their separator."""

import csv
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TextIO

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding import limits
from ls_kos_plugin.readers.decoding.opening import InputFile

#: A line number and the cells that start on that line.
Row = tuple[int, list[str]]

SAMPLE_ROWS = 100
_SEPARATORS = ",\t;|"
_SAMPLE_CHARACTERS = 1 << 20


def find_separator(file: InputFile, header_score: Callable[[list[str]], int]) -> str:
    """The one that reveals a header, or else that splits the most lines evenly."""
    with file.text() as stream:
        lines = stream.read(_SAMPLE_CHARACTERS).splitlines(keepends=True)

    def fit(separator: str) -> tuple[int, int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), SAMPLE_ROWS))
        split = [row for row in rows if len(row) > 1]
        width, even = max(Counter(map(len, split)).items(), key=lambda item: item[::-1], default=(0, 0))
        roles = max((header_score(row) for row in split), default=0)
        return (roles, even, width) if roles or 2 * even >= sum(map(bool, rows)) else (0, 0, 0)

    return max(_SEPARATORS, key=fit)


def delimited_rows(file: InputFile, separator: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_CHARACTERS))
    with file.text() as stream:
        # Strict, or a stray quote would swallow the rows after it.
        reader = csv.reader(_lines(file, stream), delimiter=separator, skipinitialspace=True, strict=True)
        line = 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise KosError(
                "{file}, line {line} has a quote that does not close its cell ({reason}). Put the whole "
                'cell in quotes, and write each quote inside it as "".',
                code="unclosed_quote",
                file=file.name,
                line=line,
                reason=str(error),
            ) from None


def _lines(file: InputFile, stream: TextIO) -> Iterator[str]:
    most = limits.MAX_CHARACTERS
    for line in iter(partial(stream.readline, most + 1), ""):
        if len(line) > most:
            raise KosError(
                "{file} has a line over the limit of {limit:,} characters. Shorten it.",
                code="over_limit",
                file=file.name,
                limit=most,
            )
        yield line.replace("\0", "")
