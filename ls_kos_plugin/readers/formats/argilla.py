"""Argilla's records, nested or flattened. Each holds every user's response to every question."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_cell, cleaned
from ls_kos_plugin.readers.decoding.json_records import read_records
from ls_kos_plugin.readers.formats.base import AnswerFile, Format, JsonRecord, expecting
from ls_kos_plugin.readers.formats.judgments import Given, Judgment, add_judgments
from ls_kos_plugin.readers.source import Source

_USERS = ".responses.users"
_NOT_DATA = ("id", "external_id", "_server_id", "status", "responses", "suggestions", "vectors", "metadata")
_UNCOUNTED = ("draft", "discarded")


class _Response(NamedTuple):
    user: str
    question: str
    value: Any
    status: str


def _detect(answers: AnswerFile) -> bool:
    if not answers.file.is_json:
        return any(name.endswith(_USERS) for name in answers.table.header.names)
    return any(_is_record(record) for each in answers.sample for record in _unpaged(each))


def _unpaged(record: Any) -> list[Any]:
    """A page of the server's API holds its records in `items`."""
    is_page = isinstance(record, dict) and isinstance(record.get("items"), list) and "id" not in record
    return list(record["items"]) if is_page else [record]


def _is_record(record: Any) -> bool:
    if not isinstance(record, dict):
        return False
    is_nested = isinstance(record.get("fields"), dict) and "responses" in record
    return is_nested or any(key.endswith((_USERS, "-suggestion-metadata")) for key in record)


def _read(answers: AnswerFile, source: Source) -> None:
    if not answers.file.is_json:
        raise KosError(
            "{file} seems to be Argilla's records, flattened into cells that cannot be read reliably. Save "
            "them as JSON, as dataset.records.to_json does.",
            code="unread_layout",
            file=source.title,
        )
    judgments = []
    lists: dict[str, set[frozenset[str]]] = defaultdict(set)
    records = ((line, record) for line, each in read_records(answers.file) for record in _unpaged(each))
    for number, (line, record) in enumerate(records, 1):
        with expecting("a record as Argilla exports it", f"{source.title}, line {line}"):
            data = _data(record)
            task = _task(record, data, answers.layout.task_column) or str(number)
            source.describe(task, data)
            # The responses of one user are one judgment, unless a question comes again.
            by_user: dict[tuple[str, str, int], dict[str, Given]] = defaultdict(dict)
            turns: Counter[tuple[str, str]] = Counter()
            for user, question, value, status in _responses(record):
                turns[user, question] += 1
                reason = status if status in _UNCOUNTED else ""
                by_user[user, reason, turns[user, question]][question] = cleaned(as_cell(value))
                if isinstance(value, list):
                    lists[question].add(frozenset(map(as_cell, value)))
        judgments += [
            Judgment(line=line, task=task, annotator=user, answers=given, data=data, status=status)
            for (user, status, _), given in by_user.items()
        ]
    # A ranking lists every option, and would look like a multiple choice with every box ticked.
    rankings = [name for name, seen in lists.items() if len(seen) == 1 and len(min(seen)) > 1]
    for each in judgments:
        for name in rankings:
            each.answers.pop(name, None)
    source.others += rankings
    source.project = "Argilla"
    source.notes.append(
        Notice("Read Argilla's records as the tasks, and user_id as the annotator.", code="format_read")
    )
    add_judgments(judgments, answers, source, answers.layout.label_column)


def _task(record: JsonRecord, data: dict[str, str], key: str | None) -> str:
    if key is None:
        return as_cell(record.get("external_id") or record.get("id"))
    return as_cell({**(record.get("metadata") or {}), **data, **record}[key])


def _data(record: JsonRecord) -> dict[str, str]:
    fields = record.get("fields")
    if not isinstance(fields, dict):
        questions = {key.partition("-suggestion")[0] for key in record if "-suggestion" in key}
        own = (key for key in record if ".responses" not in key and "suggestion" not in key)
        fields = {key: record[key] for key in own if key not in _NOT_DATA and key not in questions}
    return {key: as_cell(value) for key, value in fields.items()}


def _responses(record: JsonRecord) -> Iterator[_Response]:
    responses = record.get("responses")
    if isinstance(responses, list):  # The server's own form, and that of release 1: an entry for each user.
        for each in responses:
            for question, answer in (each.get("values") or {}).items():
                yield _response(question, {**each, "value": answer["value"]})
        return
    # Release 1 saved a data set with a key for each question, beside those of its suggestion.
    by_question = responses or {key: own for key, own in record.items() if f"{key}-suggestion" in record}
    for question, entries in by_question.items():
        yield from (_response(question, each) for each in entries or ())
    for key in record:
        if key.endswith(_USERS) and record[key]:
            question, users = key.removesuffix(_USERS), record[key]
            statuses = record.get(f"{question}.responses.status") or [None] * len(users)
            for user, value, status in zip(users, record[f"{question}.responses"], statuses, strict=True):
                yield _response(question, {"user_id": user, "value": value, "status": status})


def _response(question: str, entry: JsonRecord) -> _Response:
    return _Response(as_cell(entry.get("user_id")), question, entry["value"], as_cell(entry.get("status")))


FORMAT = Format(detect=_detect, read=_read, rank=0)
