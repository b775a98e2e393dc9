"""JSON in which each item holds all its answers, as research data sets often do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from ls_kos_plugin.errors import AmbiguousError, KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_cell, cleaned
from ls_kos_plugin.readers.decoding.json_records import read_records
from ls_kos_plugin.readers.formats.base import AnswerFile, Format, JsonRecord
from ls_kos_plugin.readers.formats.judgments import Given, Judgment, add_judgments
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.columns import Header, Layout, words_of
from ls_kos_plugin.readers.tables.table import ROW_NUMBER
from ls_kos_plugin.readers.tables.task_columns import normal_id

_PEOPLE = frozenset({"annotators", "workers", "raters", "coders", "judges", "labelers", "labellers"})
_PERSON = frozenset(word[:-1] for word in _PEOPLE)
_ANSWERS = frozenset(
    {"annotations", "votes", "ratings", "judgments", "judgements", "responses", "answers", "labels"}
)
#: These often name one person's several labels, or a question's options.
_AMBIGUOUS = (["labels"], ["answers"], ["responses"])
_SAMPLE_ITEMS = 100


class _Entry(NamedTuple):
    annotator: str
    #: By question.
    labels: dict[str, Given]
    time: str = ""


@dataclass(frozen=True)
class Nesting:
    #: The keys that are not task data. The first holds the answers.
    keys: Sequence[str]
    answers: Callable[[JsonRecord], Iterator[_Entry]]
    #: The only question, if the user has named one.
    chosen: str | None = None
    anonymous: bool = False


def _find_nesting(items: Sequence[Any], layout: Layout, *, sure: bool = True) -> Nesting | None:
    """Unless `sure`, a list that could be one person's labels will do."""
    values: dict[str, list[Any]] = {}
    for item in items:
        for key, value in item.items() if isinstance(item, dict) else ():
            if value not in (None, "", [], {}):
                values.setdefault(key, []).append(value)
    people = next((key for key in values if _lists_people(key, values[key])), None)
    # With an annotator of its own, an item is a row of a long table.
    own = [key for key, seen in values.items() if key != people and not isinstance(seen[0], list | dict)]
    if Header(own, "").has("annotator") or set(layout.annotator_columns) & set(own):
        return None
    for key, seen in values.items():
        nesting = _objects(key, seen, layout)
        if nesting:
            return nesting
    for key, seen in values.items():
        named = key == layout.label_column
        if key == people or not (named or (_holds_answers(key) and not layout.label_column)):
            continue
        if people and all(isinstance(value, list | str) for value in seen):
            return _side_by_side(key, people)
        # Under `votes` or `labels`, an object more often holds a count for each label.
        is_by_name = named or words_of(key)[-1] == "annotations" or all(map(_has_words, seen))
        if all(isinstance(value, dict) for value in seen) and _has_labels(seen) and is_by_name:
            return _by_name(key)
        if all(isinstance(value, list) for value in seen) and _has_labels(seen) and max(map(len, seen)) > 1:
            repeats = any(len(set(map(str, value))) < len(value) for value in seen)
            if repeats or not sure or not (words_of(key) in _AMBIGUOUS or not _holds_answers(key)):
                return _nameless(key)
    return None


def _holds_answers(key: str) -> bool:
    words = words_of(key)
    return bool(words) and words[-1] in _ANSWERS and words[0] not in ("gold", "soft", "model", "predicted")


def _lists_people(key: str, seen: list[Any]) -> bool:
    words = words_of(key)
    is_named = words[-1:] and (words[-1] in _PEOPLE or (words[-1] == "ids" and words[0] in _PERSON))
    return (
        bool(is_named)
        and _has_labels([_parts(value) for value in seen])
        and any(len(_parts(v)) > 1 for v in seen)
    )


def _parts(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value in (None, "") else str(value).split(",")


def _has_labels(seen: list[Any]) -> bool:
    parts = (part for value in seen for part in (value.values() if isinstance(value, dict) else value))
    return not any(isinstance(part, dict) for part in parts)


def _has_words(value: Any) -> bool:
    return isinstance(value, dict) and "text" not in value and all(isinstance(v, str) for v in value.values())


def _cell(value: Any) -> str:
    return cleaned(as_cell(value))


def _objects(key: str, seen: list[Any], layout: Layout) -> Nesting | None:
    """`[{"annotator": 1, "label": "fern"}]`, or `{"north": {"label": "fern"}}`."""
    by_name = isinstance(seen[0], dict)
    entries = [
        entry
        for value in seen
        if isinstance(value, list | dict)
        for entry in (value.values() if isinstance(value, dict) else value)
    ]
    if not entries or not all(isinstance(entry, dict) for entry in entries):
        return None
    fields = Header(list(dict.fromkeys(name for entry in entries for name in entry)), key)
    if {"result", "was_cancelled", "start", "start_offset", "answer_start"} & set(fields.names):
        return None  # Label Studio's annotations, or spans
    is_about_people = not _PEOPLE.isdisjoint(words_of(key))
    if not (fields.has("annotator") or ((is_about_people or _holds_answers(key)) and fields.has("label"))):
        return None
    at = fields.find("annotator", next(iter(layout.annotator_columns), None))
    if at is None and is_about_people:
        at = fields.first_named("id", "name")
    who = None if at is None else fields.names[at]
    chosen = fields.names[fields.require(layout.label_column)] if layout.label_column else None
    time = fields.find("time")
    when = None if time is None else fields.names[time]
    questions = [
        name
        for name in fields.names
        if name not in (who, when) and words_of(name)[-1:] not in (["id"], ["at"])
    ]

    def answers(item: JsonRecord) -> Iterator[_Entry]:
        value = item.get(key) or {}
        named = (
            value.items()
            if isinstance(value, dict)
            else ((_position(n), each) for n, each in enumerate(value))
        )
        for name, entry in named:
            given: dict[str, Given] = {
                question: _cell(entry.get(question)) for question in ([chosen] if chosen else questions)
            }
            yield _Entry(_cell(entry.get(who)) if who else name, given, _cell(entry.get(when)))

    return Nesting([key], answers, chosen, anonymous=not (who or by_name))


def _side_by_side(key: str, people: str) -> Nesting:
    """`"annotators": [1, 2], "labels": ["fern", "moss"]`, either of which may be text with commas."""

    def answers(item: JsonRecord) -> Iterator[_Entry]:
        pairs = zip(_parts(item.get(people)), _parts(item.get(key)), strict=True)
        return (_Entry(_cell(name), {"label": _cell(label)}) for name, label in pairs)

    return Nesting([key, people], answers, "label")


def _by_name(key: str) -> Nesting:
    """`{"north": "fern", "south": "moss"}`."""

    def answers(item: JsonRecord) -> Iterator[_Entry]:
        return (_Entry(name, {"label": _cell(label)}) for name, label in (item.get(key) or {}).items())

    return Nesting([key], answers, "label")


def _nameless(key: str) -> Nesting:
    """`["fern", "fern", "moss"]`."""

    def answers(item: JsonRecord) -> Iterator[_Entry]:
        return (
            _Entry(_position(n), {"label": _cell(label)}) for n, label in enumerate(_parts(item.get(key)))
        )

    return Nesting([key], answers, "label", anonymous=True)


def _position(number: int) -> str:
    return f"position {number + 1}"


def _items(answers: AnswerFile) -> Iterator[tuple[int, str | None, Any]]:
    """Each item with its line and key. One object may hold all the items, by key or in a list."""
    whole = answers.sample[0] if len(answers.sample) == 1 else {}
    lists = [part for part in whole.values() if isinstance(part, list) and part and isinstance(part[0], dict)]
    if whole and all(isinstance(part, dict) for part in whole.values()):
        yield from ((1, key, item) for key, item in whole.items())
    elif len(lists) == 1 and _find_nesting(lists[0][:_SAMPLE_ITEMS], answers.layout):
        yield from ((1, None, item) for item in lists[0])
    else:
        yield from ((line, None, item) for line, item in read_records(answers.file))


def _is_label_studio_task(record: dict[str, Any]) -> bool:
    annotations = record.get("annotations", record.get("completions"))
    if not isinstance(annotations, list):
        return isinstance(record.get("result"), list)
    has_results = (isinstance(each, dict) and "result" in each for each in annotations)
    return any(has_results) if annotations else isinstance(record.get("data"), dict)


def _nesting(answers: AnswerFile) -> Nesting | None:
    if not answers.sample or answers.layout.is_wide or any(map(_is_label_studio_task, answers.sample)):
        return None
    # Records can be large, so most files are ruled out on the sample that is already there.
    if len(answers.sample) > 1 and not _find_nesting(answers.sample, answers.layout, sure=False):
        return None
    return _find_nesting([item for *_, item in islice(_items(answers), _SAMPLE_ITEMS)], answers.layout)


def _read(answers: AnswerFile, source: Source) -> None:
    nesting = _nesting(answers)
    assert nesting is not None
    sample = list(islice(_items(answers), _SAMPLE_ITEMS))
    keys = dict.fromkeys(name for *_, item in sample if isinstance(item, dict) for name in item)
    own = Header([name for name in keys if name not in nesting.keys], source.title)
    by_key = sample[0][1] is not None and not answers.layout.task_column
    by_number = answers.layout.task_column == ROW_NUMBER and ROW_NUMBER not in keys
    column = None if by_key or by_number else own.find("task", answers.layout.task_column)
    task_key = None if column is None else own.names[column]
    tasks: set[str] = set()

    def judgments() -> Iterator[Judgment]:
        for number, (line, key, item) in enumerate(_items(answers), 1):
            try:
                task = normal_id(item.get(task_key) if task_key else key or number)
                data = {name: as_cell(value) for name, value in item.items() if name not in nesting.keys}
                given = list(nesting.answers(item))
            except (AttributeError, TypeError, ValueError):
                raise KosError(
                    "{file}, line {line}: item {item} does not hold its answers in {key} as the first items "
                    "do. Correct it or remove it.",
                    code="bad_record",
                    file=source.title,
                    line=line,
                    item=key or number,
                    key=nesting.keys[0],
                ) from None
            if task and task in tasks and not answers.layout.task_column:
                raise AmbiguousError(
                    "Several items of {file} have the {key} {task!r}. If they are one task, pass "
                    "`task_column=key`. Otherwise name another key, or number the items:",
                    code="repeated_task",
                    options={"task_column": ROW_NUMBER},
                    file=source.title,
                    key=task_key,
                    task=task[:40],
                )
            tasks.add(task)
            if task:
                source.describe(task, data)
            for annotator, labels, time in given:
                yield Judgment(
                    line=line, task=task, annotator=annotator, answers=labels, data=data, time=time
                )

    add_judgments(judgments(), answers, source, nesting.chosen)
    source.local_ids, source.anonymous = not (task_key or by_key), nesting.anonymous
    named = task_key or ("each item's key" if by_key else "each item's number")
    source.notes.append(
        Notice(
            "Read {task} as the task, and its answers from {key}.",
            code="format_read",
            task=named,
            key=nesting.keys[0],
        )
    )
    if nesting.anonymous:
        source.warnings.append(
            Notice(
                "{file} does not say who gave which answer, so the labels come from a plain vote. Each "
                "annotator that is shown is only a position in the lists.",
                code="anonymous_answers",
                file=source.title,
            )
        )


FORMAT = Format(detect=lambda answers: _nesting(answers) is not None, read=_read, rank=3)
