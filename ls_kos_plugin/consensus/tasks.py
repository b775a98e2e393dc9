"""Label Studio's tasks, reduced to the little that consensus needs."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ls_kos_plugin.consensus.origin import Origin, origin_of, was_edited
from ls_kos_plugin.controls import ResultItem, is_our_copy, read_result
from ls_kos_plugin.controls.objects import is_small_image

#: Task data keys that start with this are ours.
OUR_PREFIX = "kos_"
#: The key that is filled while a task waits in the audit.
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
    if not any(kind.needs_content for kind in kinds):
        return (
            ({key: value for key, value in data.items() if is_small_image(value)} or None) if kinds else None
        )
    return {key: value for key, value in data.items() if not key.startswith(OUR_PREFIX)}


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
