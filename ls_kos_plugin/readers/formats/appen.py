"""The full report of Appen, once CrowdFlower and Figure Eight: a row per judgment."""

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import cleaned
from ls_kos_plugin.readers.formats.base import AnswerFile, Format
from ls_kos_plugin.readers.formats.judgments import (
    Judgment,
    add_judgments,
    announce,
    cell_of,
    chosen_column,
    key_columns,
)
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.table import Table
from ls_kos_plugin.wording import listed

#: Ticked boxes, and a test question's acceptable answers, come one per line.
_SEPARATOR = r"[\r\n]+"
_GOLD = "_gold"
#: Columns about the test questions.
_TEST_SUFFIXES = (_GOLD, "_gold_reason")


def _detect(answers: AnswerFile) -> bool:
    names = set(answers.table.header.names)
    is_report = "_worker_id" in names or ("_trusted_judgments" in names and not answers.layout.named_columns)
    return "_unit_id" in names and is_report and not answers.layout.is_wide


def _read(answers: AnswerFile, source: Source) -> None:
    table, header, chosen = answers.table, answers.table.header, chosen_column(answers)
    if "_worker_id" not in header.names:
        raise KosError(
            "{file} is Appen's aggregated report, without the judgments. Download the full report.",
            code="unread_layout",
            file=table.name,
        )
    keys = key_columns(answers, "_unit_id", "_worker_id")
    task, annotator, tainted, golden, time = (
        cell_of(header, name) for name in (*keys, "_tainted", "_golden", "_created_at")
    )
    own = {
        name: at
        for at, name in enumerate(header.names)
        if name and not name.startswith("_") and not name.endswith(_TEST_SUFFIXES) and name not in keys
    }
    wanted = {*(source.config.controls if source.config else ()), answers.control}
    questions = _questions(table, own, wanted)
    data = {name: at for name, at in own.items() if name not in questions and at != chosen}
    if chosen is not None:
        questions = {header.names[chosen]: chosen}
    known = {name: cell_of(header, name + _GOLD) for name in questions}
    judgments = (
        Judgment(
            line=line,
            task=task(cells),
            annotator=annotator(cells),
            answers={name: cleaned(cells[at]) for name, at in questions.items()},
            # A test question that was switched off keeps its answers.
            gold={name: read(cells) for name, read in known.items()}
            if golden(cells).casefold() != "false"
            else {},
            data={name: cells[at] for name, at in data.items()},
            status="tainted" if tainted(cells).casefold() == "true" else "",
            time=time(cells),
        )
        for line, cells in table.rows()
    )
    announce(source, "Appen", *keys)
    as_data = f", and {listed(data, 12)} as task data" if data else ""
    source.notes.append(
        Notice(
            "Read {questions:list12} as answers{as_data}.",
            code="columns_read",
            questions=list(questions),
            as_data=as_data,
        )
    )
    add_judgments(judgments, answers, source, None if chosen is None else header.names[chosen], _SEPARATOR)


def _questions(table: Table, columns: dict[str, int], wanted: set[str | None]) -> dict[str, int]:
    """The report does not mark them. They have a gold column or vary within a unit, and they come first."""
    names, unit = table.header.names, table.header.names.index("_unit_id")
    found = {name for name in columns if name + _GOLD in names or name in wanted}
    profiles = table.profile(unit, columns.values())
    found |= {name for name, at in columns.items() if profiles[at].n_disputed}
    return {name: at for name, at in columns.items() if name in (found or list(columns)[:1])}


FORMAT = Format(detect=_detect, read=_read, rank=22)
