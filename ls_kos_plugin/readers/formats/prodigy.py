"""Prodigy's `db-out`: a JSON line for each person and question, with `answer` accept, reject or ignore."""

import re
from collections.abc import Iterator

from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_cell
from ls_kos_plugin.readers.decoding.json_records import read_records
from ls_kos_plugin.readers.formats.base import (
    AnswerFile,
    Format,
    JsonRecord,
    choice_items,
    expecting,
    span_items,
    text_items,
)
from ls_kos_plugin.readers.source import Source

_ANSWERS = ("accept", "reject", "ignore")
_DATA = ("id", "text", "image", "audio", "video", "html", "meta")
#: Interfaces that show one suggestion, to accept or reject.
_BINARY_VIEWS = ("classification", "ner", "spans", "pos", "dep", "image", "audio", "compare", "diff")
#: Where the built-in recipes keep what someone typed.
_TYPED = ("user_input", "transcript")
#: Without a named session, the id is the time at which the server started, or ends in "default".
_UNNAMED = re.compile(r"(.*-)?(\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d|default)")


def _detect(answers: AnswerFile) -> bool:
    return not answers.layout.named_columns and any(
        "_task_hash" in record and record.get("answer") in _ANSWERS for record in answers.sample
    )


def _read(answers: AnswerFile, source: Source) -> None:
    names: dict[tuple[str, ...], str] = {}
    for line, record in read_records(answers.file):
        with expecting("an answer as Prodigy saves it", f"{source.title}, line {line}"):
            for version in _versions(record):
                _add(version, names, source)
    source.notes.append(
        Notice(
            "Read Prodigy's answers, with the input as the task and the session as the annotator.",
            code="format_read",
        )
    )


def _versions(record: JsonRecord) -> Iterator[JsonRecord]:
    """A reviewed record holds the answers that were reviewed, each with the sessions that gave it."""
    versions = record.get("versions") or ()
    for version in versions:
        for session in version.get("sessions") or [None]:
            yield {**version, "_annotator_id": session, "_session_id": session}
    yield {**record, "_view_id": record.get("view_id")} if versions else record


def _add(record: JsonRecord, names: dict[tuple[str, ...], str], source: Source) -> None:
    binary, answer = _is_binary(record), record["answer"]
    if answer not in _ANSWERS:
        raise ValueError(f"its answer is {answer!r}")
    # An input comes once for each suggestion or set of options.
    if binary or record.get("_view_id") == "choice":
        suggestion = _suggestion(record)
    else:
        suggestion = "" if "text" in record else as_cell(record.get("label"))
    options = sorted(as_cell(option["id"]) for option in record.get("options") or ())
    own = as_cell(record.get("id")) or as_cell(record.get("_input_hash", record.get("_task_hash")))
    key = (own, as_cell(record.get("_input_hash")), suggestion, *options)
    name = names.setdefault(
        key, f"{own}/{suggestion or record.get('_task_hash')}" if suggestion or own in source.tasks else own
    )

    session = as_cell(record.get("_annotator_id") or record.get("_session_id"))
    annotation = {
        "completed_by": None if _UNNAMED.fullmatch(session) else session or None,
        "updated_at": record.get("_timestamp"),
        "was_cancelled": answer == "ignore",
        "result": _result(record, binary, source.config),
    }
    data = {key: record[key] for key in _DATA if key in record} | (
        {"suggestion": suggestion} if suggestion else {}
    )
    if not binary:
        regions = [each for each in record.get("spans") or () if "start" not in each]
        regions += record.get("audio_spans") or []
        source.left_out["region", "of an image or recording"] += len(regions)
        highlights = [each for each in record.get("spans") or () if "start" in each and not each.get("label")]
        source.left_out["highlight", "with no label"] += len(highlights) if _marks_spans(record) else 0
        source.left_out["relation", "between spans"] += len(record.get("relations") or ())
    if answer == "reject" and not binary:
        source.left_out["annotation", "marked as rejected"] += 1
        source.add_task({"id": name, "data": data})
    else:
        source.add_task({"id": name, "data": data, "annotations": [annotation]})


def _is_binary(record: JsonRecord) -> bool:
    if "accept" in record or record.get("options"):
        return False
    if record.get("_view_id") in _BINARY_VIEWS or ("label" in record and "spans" not in record):
        return True
    if record.get("_view_id") == "text_input" or any(key in record for key in _TYPED):
        return False
    return "manual" not in str(record.get("_view_id")) and not record.get("spans") and "tokens" not in record


def _marks_spans(record: JsonRecord) -> bool:
    """Beside a plain choice, spans only highlight what is asked about."""
    return "text" in record and record.get("_view_id") != "choice"


def _suggestion(record: JsonRecord) -> str:
    """What the question was about: a label, or highlighted spans."""
    spans = [
        f"{each.get('label')} {each.get('start')}-{each.get('end')}" for each in record.get("spans") or ()
    ]
    return ", ".join(filter(None, [as_cell(record.get("label")), *spans]))


def _result(record: JsonRecord, binary: bool, config: LabelConfig | None) -> list[JsonRecord]:
    typed = [item for key in _TYPED for item in text_items(key, record.get(key), config)]
    if binary:
        return [*choice_items("answer", [record["answer"]], config), *typed]
    spans = [
        (each["start"], each["end"], each["label"], each.get("text"))
        for each in record.get("spans") or ()
        if "start" in each and each.get("label")
    ]
    return [
        *choice_items("label", record.get("accept") or (), config),
        *span_items("spans", spans if _marks_spans(record) else (), str(record.get("text")), config),
        *typed,
    ]


FORMAT = Format(detect=_detect, read=_read, rank=1)
