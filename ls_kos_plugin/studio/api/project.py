"""One project on the server: its settings, its people and its tasks."""

import getpass
import hashlib
import json
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from filelock import BaseFileLock, FileLock

from ls_kos_plugin.consensus.tasks import REMOVED_USER
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.studio.api.gateway import Gateway, NotFound, Reply, TooLarge

Json = dict[str, Any]
Item = TypeVar("Item")
PAGE_SIZE = 1000
#: As many as fit in an address.
IDS_PER_REQUEST = 200
# Naming them spares the server a count of every task and annotation.
_SETTINGS = (
    "id,title,label_config,model_version,show_collab_predictions,"
    "maximum_annotations,overlap_cohort_percentage,skip_queue,expert_instruction"
)
_SETTING_NAMES = {
    "show_collab_predictions": "Use predictions to prelabel tasks",
    "maximum_annotations": "Annotations per task",
    "overlap_cohort_percentage": "Percentage of tasks with overlap",
    "skip_queue": "What happens to skipped tasks",
}


class UnknownProject(KosError):
    pass


def condition(column: str, operator: str, kind: str, value: object) -> Json:
    """A Data Manager filter."""
    return {"filter": f"filter:tasks:{column}", "operator": operator, "type": kind, "value": value}


def all_of(*conditions: Json) -> Json:
    return {"conjunction": "and", "items": list(conditions)}


def differences(current: Json, wanted: Mapping[str, Any]) -> Json:
    return {name: value for name, value in wanted.items() if current[name] != value}


class RemoteProject:
    def __init__(self, gateway: Gateway, project_id: int) -> None:
        self.gateway = gateway
        self.id = project_id
        self.url = f"{gateway.public_url}/projects/{project_id}/data"

    def stream_url(self, tab: int) -> str:
        """Opens the label stream of a tab."""
        return f"{self.url}?tab={tab}&labeling=1"

    def settings(self) -> Json:
        try:
            settings: Json = self.gateway.get(f"projects/{self.id}/", include=_SETTINGS)
        except NotFound:
            raise UnknownProject(
                "Label Studio at {url} has no project {project} that this API key can see. "
                "Use the number after /projects/ in the project's address.",
                code="unknown_project",
                url=self.gateway.url,
                project=self.id,
            ) from None
        return settings

    def update(self, settings: Mapping[str, Any]) -> None:
        self.gateway.patch(f"projects/{self.id}/", settings)

    def change_settings(self, current: Json, wanted: Mapping[str, Any]) -> list[str]:
        """Make the changes, and describe each."""
        changes = differences(current, wanted)
        if changes:
            self.update(changes)
        return [
            f'Changed "{_SETTING_NAMES[name]}" from {_shown(current[name])} to {_shown(new)}.'
            for name, new in changes.items()
        ]

    def members(self) -> dict[str, str]:
        """Emails by user id. In Community every member of the organization is in every project."""
        users = self.gateway.get("users/")
        return {str(user["id"]): user["email"] for user in users if user["email"] != REMOVED_USER}

    def tasks(self, fields: str, *conditions: Json, progress: Progress = quietly) -> Iterator[Json]:
        """Every matching task, by id. Paging by id loses none when tasks come and go meanwhile."""
        last, done = 0, 0
        while True:
            filters = all_of(*conditions, condition("id", "greater", "Number", last))
            page = self.query(fields, {"filters": filters, "ordering": ["tasks:id"]}).json_body
            progress("Reading tasks", done + len(page["tasks"]), done + page["total"])
            yield from page["tasks"]
            if len(page["tasks"]) >= page["total"]:
                return
            if not page["tasks"]:
                raise KosError(
                    "Label Studio sent an empty page before the last task. Try again.", code="empty_page"
                )
            last, done = page["tasks"][-1]["id"], done + len(page["tasks"])

    def tasks_by_id(self, fields: str, ids: Collection[int]) -> Iterator[Json]:
        ordered = sorted(ids)
        for start in range(0, len(ordered), IDS_PER_REQUEST):
            wanted = ordered[start : start + IDS_PER_REQUEST]
            while wanted:  # The server may cap the page size.
                page = self.query(fields, {"selectedItems": {"all": False, "included": wanted}}).json_body
                yield from page["tasks"]
                seen = {task["id"] for task in page["tasks"]}
                wanted = (
                    [task for task in wanted if task not in seen] if 0 < len(seen) < page["total"] else []
                )

    def tasks_with_drafts(self, ids: Collection[int]) -> set[int]:
        return {task["id"] for task in self.tasks_by_id("id,draft_exists", ids) if task["draft_exists"]}

    def task_data(self, task: int) -> Json | None:
        return next((found["data"] for found in self.tasks_by_id("id,data", [task])), None)

    def reopen_tasks(self, overlaps: Mapping[int, int], progress: Progress) -> None:
        """Give each task its overlap, and have it served again."""
        for done, (task, overlap) in enumerate(overlaps.items(), 1):
            self.update_task(task, {"overlap": overlap, "is_labeled": False})
            progress("Reopening tasks", done, len(overlaps))

    def update_task(self, task: int, fields: Json) -> None:
        with suppress(NotFound):  # A deleted task needs nothing.
            self.gateway.patch(f"tasks/{task}/", fields)

    def query(self, fields: str, query: Json, page_size: int | None = None) -> Reply:
        params = {
            "project": self.id,
            "include": fields,
            "page_size": page_size or PAGE_SIZE,
            "resolve_uri": "false",
            "query": json.dumps(query, separators=(",", ":")),
        }
        if {"annotations", "predictions", "draft_exists"} & set(fields.split(",")):
            params["fields"] = "all"
        return self.gateway.request("GET", "tasks/", params=params)

    @cached_property
    def lock(self) -> BaseFileLock:
        """Makes this user's writers on this machine take turns. The system frees it if one dies."""
        name = hashlib.sha256(f"{_user()} {self.gateway.url} {self.id}".encode()).hexdigest()[:16]
        return FileLock(Path(tempfile.gettempdir(), f"ls-kos-{name}.lock"))


def _shown(value: object) -> object:
    return ("on" if value else "off") if isinstance(value, bool) else value


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return ""


def list_projects(gateway: Gateway, fields: str) -> Iterator[Json]:
    for number in count(1):
        page = gateway.get("projects/", include=fields, ordering="id", page=number, page_size=100)
        yield from page["results"]
        if not page["next"]:
            return


def send_in_parts(items: Sequence[Item], send: Callable[[Sequence[Item]], object], most: int) -> None:
    """Send at most `most` items at a time, and half as many whenever a part is refused as too large."""
    sent = 0
    while part := items[sent : sent + most]:
        try:
            send(part)
        except TooLarge:
            if len(part) == 1:
                raise
            most = len(part) // 2
        else:
            sent += len(part)
