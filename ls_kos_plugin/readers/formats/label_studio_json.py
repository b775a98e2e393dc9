"""Label Studio's full JSON: exports, snapshots, pages of the task API and the files of a target storage.

In release 0.x, tasks have `completions`. It had no accounts, so each person ran their own copy.
"""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from ls_kos_plugin.consensus import read_task
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.json_records import read_records
from ls_kos_plugin.readers.decoding.opening import InputFile
from ls_kos_plugin.readers.formats.base import AnswerFile, Format, expecting
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.task_columns import normal_id

#: The folder in which a project of release 0.x keeps a file for each completed task.
COMPLETIONS = "completions"


def is_export(file: InputFile) -> bool:
    records = (record for _, record in islice(read_records(file), 10)) if file.is_json else ()
    return _holds_tasks(records)


def _holds_tasks(records: Iterable[Any]) -> bool:
    # JSON_MIN has `annotation_id`, beside data whose keys may have any name.
    return any((_is_task(r) or _is_annotation(r)) and "annotation_id" not in r for r in records)


def _is_task(record: Any) -> bool:
    return isinstance(record, dict) and (
        isinstance(record.get("annotations", record.get("completions")), list)
        or (isinstance(record.get("data"), dict) and "label" not in record and "annotator" not in record)
    )


def _is_annotation(record: Any) -> bool:
    return isinstance(record, dict) and "task" in record and isinstance(record.get("result"), list)


def read_export(file: InputFile, source: Source) -> Source:
    """Add the file's tasks to the source, which may hold those of a storage's other files."""
    add_records(((f"{file.name}, line {line}", record) for line, record in read_records(file)), source)
    return source


def add_records(records: Iterable[tuple[str, Any]], source: Source) -> None:
    """Add tasks, or annotations that name their task. Each comes with its place, for messages."""
    for number, (place, record) in enumerate(records, 1):
        with expecting("a task as Label Studio exports it", f"{place}: record {number}"):
            task = _as_task(record, str(len(source.tasks) + 1))
            if task["id"] in source.tasks and not _is_annotation(record):
                _check_same_task(task, source, place)
            source.add_task(task)


def _as_task(record: Any, next_id: str) -> dict[str, Any]:
    if _is_annotation(record):
        owner = record["task"] if isinstance(record["task"], dict) else {"id": record["task"]}
        project = owner.get("project", record.get("project"))
        return {
            "id": normal_id(owner["id"]),
            "data": owner.get("data"),
            "project": project,
            "annotations": [record],
        }
    if not _is_task(record):
        raise ValueError("it has neither data nor annotations")
    annotations = record["annotations"] if "annotations" in record else _from_completions(record)
    # A file that was written for import has no ids.
    return {**record, "id": normal_id(record.get("id")) or next_id, "annotations": annotations}


def _check_same_task(task: dict[str, Any], source: Source, place: str) -> None:
    """Data can be edited between two copies of a task, but then they have an annotation in common."""
    earlier, later = source.tasks[task["id"]], read_task(task, {})
    comparable = all(each.snippet and each.annotations for each in (earlier, later))
    if (
        not comparable
        or later.snippet == earlier.snippet
        or set(later.annotations) & set(earlier.annotations)
    ):
        return
    raise KosError(
        "{place} has task {task} again, with other data ({data!r}). If several exports were "
        "pasted together, give them as separate files.",
        code="repeated_task",
        place=place,
        task=later.id,
        data=later.snippet[:40],
    )


def _detect(answers: AnswerFile) -> bool:
    return not answers.layout.named_columns and _holds_tasks(answers.sample)


def _read(answers: AnswerFile, source: Source) -> None:
    read_export(answers.file, source)


FORMAT = Format(detect=_detect, read=_read, rank=5)


def _from_completions(task: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The task's completions, as annotations. Their times are seconds since 1970."""
    return [
        {
            **completion,
            "was_cancelled": completion.get("was_cancelled") or completion.get("skipped"),
            "updated_at": completion.get("updated_at") or completion.get("created_at"),
        }
        for completion in task.get(COMPLETIONS) or ()
    ]
