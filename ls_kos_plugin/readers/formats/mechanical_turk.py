"""Mechanical Turk's batch results: a row per assignment, with `Input.*` and `Answer.*` columns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ls_kos_plugin.readers.decoding.cells import as_cell, cleaned, structure_in
from ls_kos_plugin.readers.formats.base import AnswerFile, Format
from ls_kos_plugin.readers.formats.judgments import (
    Given,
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

#: The one column in which a Crowd HTML form may put all its answers, as JSON.
_FORM = "taskAnswers"
_EMPTY_FIELD = "{}"


def _detect(answers: AnswerFile) -> bool:
    return has_columns(answers, "HITId", "WorkerId") and bool(prefixed(answers.table.header, "Answer."))


def _read(answers: AnswerFile, source: Source) -> None:
    header, chosen = answers.table.header, chosen_column(answers)
    keys = key_columns(answers, "HITId", "WorkerId")
    names = (*keys, "AssignmentStatus", "Reject", "SubmitTime", "WorkTimeInSeconds")
    task, annotator, status, mark, time, seconds = (cell_of(header, name) for name in names)
    inputs, fields = prefixed(header, "Input."), prefixed(header, "Answer.")
    judgments = (
        Judgment(
            line=line,
            task=task(cells),
            annotator=annotator(cells),
            answers=_answers({name: cleaned(cells[at]) for name, at in fields.items()})
            if chosen is None
            else {"label": _filled(cleaned(cells[chosen]))},
            data={name: cells[at] for name, at in inputs.items()},
            # A requester rejects work by writing in the Reject column and uploading the file.
            status="rejected" if status(cells).casefold() == "rejected" or mark(cells) else "",
            time=time(cells),
            seconds=seconds(cells),
        )
        for line, cells in answers.table.rows()
    )
    announce(source, "Mechanical Turk", *keys)
    if chosen is None:
        add_judgments(judgments, answers, source, None, separator=r"\|")
    else:
        add_judgments(judgments, answers, source, "label")


def _answers(fields: dict[str, str]) -> dict[str, Given]:
    """Crowd HTML gives each option a field, as in `kind.fern = true`. Plain HTML joins options with `|`."""
    form = structure_in(fields.get(_FORM, ""))
    if isinstance(form, list) and len(form) == 1 and isinstance(form[0], dict):
        fields = {name: cell for name, cell in fields.items() if name != _FORM} | dict(_flat(form[0]))
    answers: dict[str, Given] = {}
    options: dict[str, dict[str, bool]] = defaultdict(dict)
    for name, cell in fields.items():
        question, dot, option = name.partition(".")
        if dot and option not in ("label", "labels") and cell.casefold() in ("true", "false"):
            options[question][option] = cell.casefold() == "true"
        elif _filled(cell):
            name = name.removesuffix(".label").removesuffix(".labels")
            answers[name] = cell
        else:
            answers.setdefault(question, "")
    for question, ticked in options.items():
        chosen = tuple(option for option in ticked if ticked[option])
        answers[question] = chosen if len(ticked) > 1 else str(bool(chosen)).lower()
    return answers


def _filled(cell: str) -> str:
    return "" if cell == _EMPTY_FIELD else cell


def _flat(form: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in form.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, as_cell(value)


FORMAT = Format(detect=_detect, read=_read, rank=20)
