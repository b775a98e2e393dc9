"""doccano's exports: a file for each user, which lists every example, or before 1.3 one file for all."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_cell, cleaned
from ls_kos_plugin.readers.decoding.json_records import read_records
from ls_kos_plugin.readers.formats.base import (
    AnswerFile,
    Format,
    JsonRecord,
    choice_items,
    expecting,
    span_items,
)
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.columns import Header, names_an_annotator
from ls_kos_plugin.readers.tables.task_columns import normal_id

_CONTENT = ("text", "data", "filename")
_LABELS = ("label", "labels", "cats", "entities")
_SHAPES = ("bbox", "segmentation")
_NOT_DATA = {"id", *_LABELS, "annotations", "relations", "Comments", "comments", "annotation_approver"}


def _detect(answers: AnswerFile) -> bool:
    if answers.layout.named_columns or answers.layout.wide:
        return False
    if answers.file.is_json:
        return 2 * sum(map(_is_example, answers.sample)) > len(answers.sample)
    return set(answers.table.header.names) == {"id", "text", "label", "Comments"}


def _is_example(record: JsonRecord) -> bool:
    if "id" not in record or not any(isinstance(record.get(key), str) for key in _CONTENT):
        return False
    if "Comments" in record and any(isinstance(record.get(key), list) for key in _SHAPES):
        return True
    if "annotation_approver" in record:
        return any(isinstance(record.get(key), list) for key in (*_LABELS, "annotations"))
    keys = list(record)
    if Header(keys, "").has("annotator") or any(map(names_an_annotator, keys)) or "annotations" in record:
        return False
    lists = [record[key] for key in _LABELS if isinstance(record.get(key), list)]
    # A label that comes twice was given by two people.
    return bool(lists) and all(
        len(set(map(str, each))) == len(each) and all(map(_is_label, each)) for each in lists
    )


def _is_label(label: Any) -> bool:
    return "start_offset" in label if isinstance(label, dict) else isinstance(label, str | list)


def _read(answers: AnswerFile, source: Source) -> None:
    for line, record in _records(answers):
        with expecting("an example as doccano exports it", f"{source.title}, line {line}"):
            _add(record, source, answers.rules.count_blanks)
    source.notes.append(Notice("Read doccano's examples as the tasks.", code="format_read"))
    if source.left_out["example", "with no label"]:
        source.notes.append(
            Notice(
                "doccano also lists the examples that a user has not opened. If an example with no label "
                "was answered, and nothing applies, pass `count_blanks=True`.",
                code="blanks_left_out",
            )
        )


def _add(record: JsonRecord, source: Source, count_blanks: bool) -> None:
    if any(record.get(key) for key in _SHAPES) and not any(key in record for key in _LABELS):
        raise KosError(
            "{file} has doccano's boxes or outlines, which lack the image sizes that merging needs. "
            "Convert them to Label Studio's JSON first.",
            code="unread_layout",
            file=source.title,
        )
    name = normal_id(record.get("id"))
    if not name:
        raise ValueError("it has no id")
    data = {"text" if key == "data" else key: value for key, value in record.items() if key not in _NOT_DATA}
    text, results = as_cell(data.get("text")), defaultdict(list)
    by_user = defaultdict(list)
    for each in record.get("annotations") or ():
        by_user[each["user"]].append(each if "start_offset" in each else each["label"])
    for user, labels in by_user.items():
        results[user] = _items("label", labels, text, source.config)
    for key in _LABELS:
        if record.get(key):
            results[None] += _items(key, record[key], text, source.config)
    if not results and count_blanks:
        results[None] = []
    source.left_out["example", "with no label"] += not results
    source.left_out["relation", "between spans"] += len(record.get("relations") or ())
    annotations = [{"completed_by": user, "result": result} for user, result in results.items()]
    source.add_task({"id": name, "data": data, "annotations": annotations})


def _items(name: str, labels: list[Any], text: str, config: LabelConfig | None) -> list[JsonRecord]:
    if isinstance(labels[0], dict):
        spans = [(each["start_offset"], each["end_offset"], each["label"]) for each in labels]
        return span_items(name, spans, text, config)
    if isinstance(labels[0], list):
        return span_items(name, labels, text, config)
    return choice_items(name, [labels] if isinstance(labels, str) else labels, config)


def _records(answers: AnswerFile) -> Iterator[tuple[int, JsonRecord]]:
    if answers.file.is_json:
        yield from read_records(answers.file)
        return
    for line, cells in answers.table.rows():
        record: JsonRecord = dict(zip(answers.table.header.names, cells, strict=True))
        yield line, record | {"label": [label for label in cleaned(record["label"]).split("#") if label]}


FORMAT = Format(detect=_detect, read=_read, rank=2)
