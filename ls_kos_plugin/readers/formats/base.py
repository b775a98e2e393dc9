"""What a file format provides, and what its reader may use to build Label Studio's result items."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from ls_kos_plugin.consensus import VoteRules
from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import as_cell
from ls_kos_plugin.readers.decoding.json_records import read_records
from ls_kos_plugin.readers.decoding.opening import InputFile
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.columns import Layout
from ls_kos_plugin.readers.tables.table import Table, read_table

_SAMPLE_RECORDS = 10
JsonRecord = dict[str, Any]


@dataclass(frozen=True)
class AnswerFile:
    """An open file of answers, and what the user has said about it."""

    file: InputFile
    layout: Layout
    config: LabelConfig | None
    #: The control that is meant, where a table does not say.
    control: str | None
    rules: VoteRules
    #: Whether the file may be one person's, and so name nobody.
    one_person: bool

    @cached_property
    def table(self) -> Table:
        return read_table(self.file, self.layout)

    @cached_property
    def sample(self) -> list[JsonRecord]:
        """The objects among the first records, if the file is JSON."""
        records = islice(read_records(self.file), _SAMPLE_RECORDS) if self.file.is_json else ()
        return [record for _, record in records if isinstance(record, dict)]

    @property
    def control_names(self) -> list[str]:
        """The controls after which a column of answers may be named."""
        if self.config:
            return list(self.config.controls)
        return [self.control] if self.control else []


@dataclass(frozen=True)
class Format:
    """A new format is a new module of this package that defines `FORMAT`."""

    detect: Callable[[AnswerFile], bool]
    #: Fills the source.
    read: Callable[[AnswerFile, Source], None]
    #: Formats are asked in rising order of this. Those that do not need `table` come first.
    rank: int


@contextmanager
def expecting(what: str, place: str) -> Iterator[None]:
    """Whatever goes wrong in reading a record, the cause is that it is not `what` it should be."""
    try:
        yield
    except KosError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise KosError(
            "{place} is not {what} ({reason}). Correct it or export it again.",
            code="bad_record",
            place=place,
            what=what,
            reason=str(error),
        ) from None


def choice_items(name: str, labels: Iterable[Any], config: LabelConfig | None) -> list[JsonRecord]:
    """No choice is no item, as in Label Studio."""
    choices = [as_cell(label) for label in labels]
    return [_item(name, "choices", {"choices": choices}, config)] if choices else []


def text_items(name: str, text: Any, config: LabelConfig | None) -> list[JsonRecord]:
    return [_item(name, "textarea", {"text": [text]}, config)] if text else []


def span_items(
    name: str, spans: Iterable[tuple[Any, ...]], text: str, config: LabelConfig | None
) -> list[JsonRecord]:
    """Each span is its start, its end, its label and perhaps the words that the tool saved with it."""
    items = []
    for first, last, label, *quote in spans:
        start, end = _offset(first), _offset(last)
        words = quote[0] if any(quote) else text[start:end]
        value = {"start": start, "end": end, "text": words, "labels": [as_cell(label)]}
        items.append(_item(name, "labels", value, config))
    return items


def _offset(number: Any) -> int:
    """A trip through pandas or a spreadsheet turns 12 into 12.0 or "12"."""
    if not float(number).is_integer():
        raise ValueError(f"a span has the offset {number!r}")
    return int(float(number))


def _item(name: str, kind: str, value: JsonRecord, config: LabelConfig | None) -> JsonRecord:
    """The name is ours, so the labelling config's only control of this kind takes its place."""
    fitting = [each for each in config.controls.values() if each.kind == kind] if config else []
    control = fitting[0] if len(fitting) == 1 else next((each for each in fitting if each.name == name), None)
    target = control.target if control else "text" if kind == "labels" else ""
    return {"from_name": control.name if control else name, "to_name": target, "type": kind, "value": value}
