"""Toloka's pool results: a row per task and Toloker, with `INPUT:`, `OUTPUT:` and `GOLDEN:` columns."""

import hashlib
from collections.abc import Iterable

from ls_kos_plugin.readers.decoding.cells import cleaned
from ls_kos_plugin.readers.formats.base import AnswerFile, Format
from ls_kos_plugin.readers.formats.judgments import (
    Judgment,
    add_judgments,
    announce,
    cell_of,
    chosen_column,
    has_columns,
    key_columns,
    prefixed,
)
from ls_kos_plugin.readers.source import Source

_TASK, _WORKER = "ASSIGNMENT:task_id", "ASSIGNMENT:worker_id"
_UNCOUNTED = {"rejected": "rejected", "skipped": "skipped", "expired": "expired", "active": "unfinished"}
_LONGEST_NAME = 200


def _detect(answers: AnswerFile) -> bool:
    return has_columns(answers, _WORKER) and bool(prefixed(answers.table.header, "OUTPUT:"))


def _read(answers: AnswerFile, source: Source) -> None:
    header, chosen = answers.table.header, chosen_column(answers)
    task_column, worker_column = key_columns(answers, _TASK, _WORKER)
    names = (task_column, worker_column, "ASSIGNMENT:status", "ACCEPT:verdict", "ASSIGNMENT:started")
    task, annotator, status, verdict, time = (cell_of(header, name) for name in names)
    inputs, outputs, golden = (prefixed(header, prefix) for prefix in ("INPUT:", "OUTPUT:", "GOLDEN:"))
    if chosen is not None:
        outputs = {header.names[chosen].partition(":")[2] or header.names[chosen]: chosen}
    # The task's id is an optional column.
    has_ids = header.named(task_column) is not None
    judgments = (
        Judgment(
            line=line,
            task=task(cells) if has_ids else _name(cleaned(cells[at]) for at in inputs.values()),
            annotator=annotator(cells),
            answers={name: cleaned(cells[at]) for name, at in outputs.items()},
            gold={name: cleaned(cells[at]) for name, at in golden.items()},
            data={name: cells[at] for name, at in inputs.items()},
            status="rejected" if verdict(cells) == "-" else _UNCOUNTED.get(status(cells).casefold(), ""),
            time=time(cells),
        )
        for line, cells in answers.table.rows()
    )
    announce(source, "Toloka", task_column if has_ids else "the INPUT columns", worker_column)
    add_judgments(judgments, answers, source, None if chosen is None else next(iter(outputs)))


def _name(inputs: Iterable[str]) -> str:
    text = " | ".join(inputs).strip(" |")
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
    return text if len(text) <= _LONGEST_NAME else f"{text[:40]}… {digest}"


FORMAT = Format(detect=_detect, read=_read, rank=21)
