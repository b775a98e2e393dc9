"""Label Studio's tasks, reduced to the little that consensus needs."""

import sys
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from enum import IntEnum, auto
from typing import Any, NamedTuple

from ls_kos_plugin.controls import ResultItem, is_our_copy, read_result
from ls_kos_plugin.controls.objects import is_small_image

#: A new annotation's two times are taken microseconds apart, and no request is as quick as this.
_ONE_SAVE = timedelta(milliseconds=25)
_LONGEST_IMPORT = timedelta(hours=1)
#: The keys of a task's `meta` in the files that we write for import.
_OUR_META = {"confidence", "reviewed", "probabilities"}


class Origin(IntEnum):  # A plain Enum is slow to hash.
    OWN = auto()
    #: Its author started from a prediction or from another annotation, and submitted it.
    PRELABELLED = auto()
    #: A bulk action copied it from a prediction or from another annotation, and nobody has saved it since.
    BULK_COPY = auto()
    #: It is our consensus, unchanged.
    OUR_COPY = auto()


def origin_of(
    annotation: Mapping[str, Any], result: Iterable[Mapping[str, Any]], task: Mapping[str, Any]
) -> Origin:
    if not result and _is_our_empty_consensus(annotation, task):
        return Origin.OUR_COPY
    has_parent = _has_parent(annotation)
    if not _was_saved(annotation) and (has_parent or _is_orphaned_copy(annotation, task)):
        return Origin.BULK_COPY
    for item in result:
        if item.get("origin") in ("prediction", "prediction-changed"):
            return Origin.PRELABELLED
    return Origin.PRELABELLED if has_parent else Origin.OWN


def was_edited(annotation: Mapping[str, Any]) -> bool:
    """`updated_by` alone does not tell: it also names a script that posted the annotation for its author."""
    created, updated = _time(annotation.get("created_at")), _time(annotation.get("updated_at"))
    return created is None or updated is None or updated - created > _ONE_SAVE


def _was_saved(annotation: Mapping[str, Any]) -> bool:
    return annotation.get("updated_by") is not None or annotation.get("lead_time") is not None


def _is_our_empty_consensus(annotation: Mapping[str, Any], task: Mapping[str, Any]) -> bool:
    """It has no item to sign. But it came alone with its task, and we wrote that task's `meta`."""
    meta = task.get("meta")
    if not isinstance(meta, dict) or "confidence" not in meta or not meta.keys() <= _OUR_META:
        return False
    imported = [each for each in task["annotations"] if not _was_saved(each) and not _has_parent(each)]
    return len(imported) == 1 and imported[0] is annotation


def _has_parent(annotation: Mapping[str, Any]) -> bool:
    return bool(annotation.get("parent_prediction") or annotation.get("parent_annotation"))


def _is_orphaned_copy(annotation: Mapping[str, Any], task: Mapping[str, Any]) -> bool:
    """A copy loses its parent when that is deleted. Unlike an import, it came later than its task."""
    if "updated_by" not in annotation or annotation.get("import_id") is not None:
        return False
    created, imported = _time(annotation.get("created_at")), _time(task.get("created_at"))
    if created is None or imported is None:
        return False
    by_hand = (_time(each.get("created_at")) for each in task["annotations"] if _is_first_save(each))
    return created - imported > _LONGEST_IMPORT or any(time and time < created for time in by_hand)


def _is_first_save(annotation: Mapping[str, Any]) -> bool:
    """Imported annotations name nobody in `updated_by` until they are edited."""
    return annotation.get("updated_by") is not None and not was_edited(annotation)


def _time(text: Any) -> datetime | None:
    try:
        return datetime.fromisoformat(text.replace("Z", "+00:00")).replace(tzinfo=None)
    except (AttributeError, ValueError):
        return None


#: Task data keys that start with this are ours.
OUR_PREFIX = "kos_"
#: The keys that are filled while a task waits in the review queue, and in the audit.
REVIEW_COLUMN = f"{OUR_PREFIX}review"
AUDIT_COLUMN = f"{OUR_PREFIX}audit"
#: The email that Label Studio shows for everyone who has been removed from the organization.
REMOVED_USER = "Deleted"
SNIPPET_LENGTH = 160


class Annotation(NamedTuple):
    #: The user's id where the source has one. Empty if nobody is named.
    annotator: str
    result: tuple[ResultItem, ...]
    #: Sorts annotations from first to latest: when it was last saved, then its id.
    order: tuple[str, int] = ("", 0)
    skipped: bool = False
    ground_truth: bool = False
    origin: Origin = Origin.OWN
    seconds: float | None = None
    #: Who last edited it, if that was someone else.
    editor: str = ""
    #: Controls that only other projects have. Its silence on these is no answer.
    not_asked: tuple[str, ...] = ()
    #: Whether its project says that whoever saved it last was a reviewer at the time.
    by_reviewer: bool = False
    #: The id of the prediction that it started from, or 0.
    parent: int = 0

    @property
    def saved_by(self) -> str:
        return self.editor or self.annotator


class Task(NamedTuple):
    id: str
    annotations: tuple[Annotation, ...]
    snippet: str = ""
    #: Kept only if spans refer to it.
    data: Mapping[str, Any] | None = None


def read_task(task: Mapping[str, Any], names: dict[str, str]) -> Task:
    """Reduce a task from an export or the API. Emails that it carries are added to `names`."""
    annotations = tuple([_read_annotation(each, task, names) for each in task.get("annotations") or ()])
    data = task.get("data") or {}
    return Task(str(task["id"]), annotations, snippet_of(data), data_for(annotations, data))


def data_for(annotations: Iterable[Annotation], data: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The task's own data, if the annotations cannot be read without it, or else the images under shapes."""
    kinds = {type(item.location) for each in annotations for item in each.result if item.location}
    if not kinds:
        return None
    if any(kind.needs_content for kind in kinds):
        return {key: value for key, value in data.items() if not key.startswith(OUR_PREFIX)}
    return {key: value for key, value in data.items() if is_small_image(value)} or None


def _read_annotation(
    annotation: Mapping[str, Any], task: Mapping[str, Any], names: dict[str, str]
) -> Annotation:
    author, editor = _user(annotation.get("completed_by"), names), _user(annotation.get("updated_by"), names)
    result = result_of(annotation)
    items = read_result(result)
    seconds, parent = annotation.get("lead_time"), annotation.get("parent_prediction")
    return Annotation(
        author,
        items,
        # Without the Z, a time with no fraction sorts before one with a fraction.
        (str(annotation.get("updated_at") or "").removesuffix("Z"), int(annotation.get("id") or 0)),
        bool(annotation.get("was_cancelled")),
        bool(annotation.get("ground_truth")),
        Origin.OUR_COPY if is_our_copy(result, items) else origin_of(annotation, result, task),
        None if seconds is None else float(seconds),
        editor if editor not in ("", author) and was_edited(annotation) else "",
        parent=parent if isinstance(parent, int) else 0,
    )


def _user(user: Any, names: dict[str, str]) -> str:
    if isinstance(user, dict):
        email = user.get("email")
        user = user.get("id", email)
        if email and email != REMOVED_USER:
            names[str(user)] = str(email)
    return "" if user is None else sys.intern(str(user))


def result_of(annotation: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Some scripts wrap the list of result items in another list, or give a lone item without one."""
    result = annotation.get("result") or []
    items = [result] if isinstance(result, dict) else result
    if set(map(type, items)) <= {dict}:
        return items
    items = [item for part in items for item in (part if isinstance(part, list) else [part])]
    if not all(isinstance(item, dict) for item in items):
        raise ValueError("an annotation's result is not a list of result items")
    return items


def snippet_of(data: Mapping[str, Any]) -> str:
    """The start of a task's text, enough to recognise it by."""
    texts = [
        value[: SNIPPET_LENGTH + 1]
        for key, value in data.items()
        if isinstance(value, str) and value and not key.startswith(OUR_PREFIX)
    ]
    # A picture inside the data says nothing to a reader.
    texts = [text for text in texts if not text.startswith("data:image/")] or texts
    text = " | ".join(sorted(texts, key=len, reverse=True))
    return text if len(text) <= SNIPPET_LENGTH else text[: SNIPPET_LENGTH - 1] + "…"
