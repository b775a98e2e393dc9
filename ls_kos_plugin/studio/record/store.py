"""Keep the record in Label Studio, where nothing that a manager can edit or delete holds it.

Each revision is the description of a label of the organization (`/api/labels`), which no page shows.
Titles are unique there, so of two writers who add the same revision only one succeeds. The other
reads that revision, and makes its change again.
"""

import json
import random
import re
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, fields
from itertools import count

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.studio.api.gateway import NotFound, Unconfirmed
from ls_kos_plugin.studio.api.project import Json, RemoteProject
from ls_kos_plugin.studio.record import format_1
from ls_kos_plugin.studio.record.companion import ensure_companion
from ls_kos_plugin.studio.record.fields import FORMAT, Record

_KEPT_REVISIONS = 2
#: Each revision names this many of the updates that it includes, so that a writer can tell that it succeeded.
_KEPT_WRITERS = 50
_ATTEMPTS = 12


def read_record(remote: RemoteProject) -> Record:
    return _Revisions(remote).record


def update_record(remote: RemoteProject, change: Callable[[Record], Record]) -> Record:
    """Store `change(record)` and return it. `change` is called again if another writer comes first."""
    writer = secrets.token_hex(8)
    revisions = _Revisions(remote)
    for attempt in range(_ATTEMPTS):
        changed = change(revisions.record)
        # What was read from format 1 is stored even if it is unchanged, since its sources can be deleted.
        if changed == revisions.record and (revisions.newest or changed == Record()):
            return changed
        revisions.add(changed, writer)
        time.sleep(0.1 * attempt * random.random())  # So that rivals do not keep colliding.
        revisions = _Revisions(remote)
        if writer in revisions.writers:
            revisions.tidy()
            return changed
    raise KosError(
        "Label Studio did not store the ls-kos settings of project {project}. If the organization or the "
        "companion project has a webhook for all events, limit it to those that it needs. Then try again.",
        code="record_not_stored",
        project=remote.id,
    )


def delete_record(remote: RemoteProject) -> bool:
    """Returns whether there was one."""
    revisions = _Revisions(remote)
    revisions.tidy(kept=0)
    return bool(revisions.newest)


class _Revisions:
    def __init__(self, remote: RemoteProject) -> None:
        self._remote = remote
        self._title = f"ls-kos settings of project {remote.id}, revision "
        self._stored: Json = {}
        for _ in range(_ATTEMPTS):
            with suppress(NotFound):  # Another writer tidied up meanwhile.
                self._labels = self._list()
                self.newest = max(self._labels, default=0)
                self.record = self._read(self._labels[self.newest]) if self.newest else format_1.read(remote)
                return
        raise KosError(
            "Label Studio did not return the ls-kos settings of project {project}. Try again.",
            code="record_not_read",
            project=remote.id,
        )

    def add(self, record: Record, writer: str) -> None:
        writers = [writer, *self.writers][:_KEPT_WRITERS]
        label: Json = {
            "from_name": "ls-kos",
            "title": f"{self._title}{self.newest + 1}",
            "value": "ls-kos settings",
            "description": json.dumps(self._stored | asdict(record) | {"format": FORMAT, "writers": writers}),
        }
        with suppress(Unconfirmed):  # Reading back tells whether it arrived.
            # A new label must be linked to a project, but outlives the link. Linking it to the project itself
            # would slow the editor, and fails on 1.23 if that has a webhook for all events.
            label["project"] = ensure_companion(self._remote).id
            self._remote.gateway.post("labels/", [label])

    @property
    def writers(self) -> list[str]:
        return list(self._stored.get("writers", []))

    def tidy(self, kept: int = _KEPT_REVISIONS) -> None:
        for number, label in sorted(self._labels.items()):
            if number <= self.newest - kept:
                self._remote.gateway.delete(f"labels/{label['id']}/")

    def _list(self) -> dict[int, Json]:
        labels: list[Json] = []
        for number in count(1):
            page = self._remote.gateway.get("labels/", include="id,title", page=number)
            labels += page["results"]
            if not page["next"]:
                break
        if len({label["id"] for label in labels}) != page["count"]:
            raise NotFound("The list changed between its pages.", code="list_changed")
        return {
            int(match[1]): label
            for label in labels
            if (match := re.fullmatch(f"{self._title}([0-9]+)", label["title"]))
        }

    def _read(self, label: Json) -> Record:
        text = self._remote.gateway.get(f"labels/{label['id']}/")["description"]
        try:
            self._stored = json.loads(text)
            is_later = self._stored["format"] > FORMAT
        except (ValueError, TypeError, KeyError):
            raise KosError(
                "The ls-kos settings of project {project} are damaged, so nothing was changed. "
                "To go back to the revision before, send Label Studio DELETE /api/labels/{label}/.",
                code="record_damaged",
                project=self._remote.id,
                label=label["id"],
            ) from None
        if is_later:
            raise KosError(
                "A later release of ls-kos stored the settings of project {project} (in format "
                "{stored}; this release knows {known}). Upgrade ls-kos-plugin to use them.",
                code="record_too_new",
                project=self._remote.id,
                stored=self._stored["format"],
                known=FORMAT,
            )
        known = {each.name for each in fields(Record)}
        return Record(**{name: value for name, value in self._stored.items() if name in known})
