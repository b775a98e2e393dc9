"""A row in the companion project for each annotator and control."""

from collections import defaultdict
from functools import partial
from typing import Any

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.studio.api.project import Json, RemoteProject, send_in_parts
from ls_kos_plugin.studio.api.tabs import Tabs
from ls_kos_plugin.studio.record.companion import ensure_companion, find_companion

_ROWS_PER_IMPORT = 5000
#: An estimate that moved by less than this is left as it is.
_NOTICEABLE_CHANGE = 0.01
_ESTIMATES = ("reliability", "low", "high")
_NUMBERS = ("answers", *_ESTIMATES)


class ReliabilityRows:
    def __init__(self, project: RemoteProject) -> None:
        self._project = project
        self.companion: RemoteProject | None = None
        self._rows: dict[tuple[Any, Any], list[Json]] = {}

    def write(self, consensus: Consensus, *, on: bool) -> None:
        """With the rows off, those that are there are deleted."""
        wanted = _rows_of(consensus) if on else {}
        if self.companion is None:
            self.companion = ensure_companion(self._project) if wanted else find_companion(self._project)
            if self.companion is None:
                return
            self._read(self.companion)
        elif wanted.keys() - self._rows.keys():  # Another writer may have added them.
            self._read(self.companion)
        companion, gateway = self.companion, self._project.gateway

        if missing := [row for key, row in wanted.items() if key not in self._rows]:
            send_in_parts(missing, partial(gateway.post, f"projects/{companion.id}/import"), _ROWS_PER_IMPORT)
            self._read(companion)
            _ensure_tab(companion)
        for key, tasks in list(self._rows.items()):
            for extra in tasks[key in wanted :]:
                gateway.delete(f"tasks/{extra['id']}/")
                tasks.remove(extra)
            if not tasks:
                del self._rows[key]
            elif _differs(tasks[0]["data"], wanted[key]):
                data = tasks[0]["data"] | wanted[key]
                gateway.patch(f"tasks/{tasks[0]['id']}/", {"data": data})
                tasks[0]["data"] = data

    def _read(self, companion: RemoteProject) -> None:
        rows = defaultdict(list)
        for task in companion.tasks("id,data"):
            rows[str(task["data"].get("annotator")), str(task["data"].get("control"))].append(task)
        self._rows = dict(rows)


def _rows_of(consensus: Consensus) -> dict[tuple[Any, Any], Json]:
    return {
        (name, control): {
            "annotator": name,
            "control": control,
            "verdict": row["verdict"],
            "answers": row["answers"],
        }
        | {key: round(row[key], 3) for key in _ESTIMATES}
        for control, merged in consensus.controls.items()
        for name, row in merged.annotators.to_dict("index").items()
    }


def _differs(stored: Json, wanted: Json) -> bool:
    return any(
        abs(stored[key] - value) > _NOTICEABLE_CHANGE
        if key in _ESTIMATES and isinstance(stored.get(key), int | float)
        else stored.get(key) != value
        for key, value in wanted.items()
    )


def _ensure_tab(companion: RemoteProject) -> None:
    tabs = Tabs(companion)
    if not tabs.all:
        layout = tabs.layout("Least reliable first", [], show=[], order="data.reliability")
        tabs.save(layout | {"columnsDisplayType": {f"tasks:data.{key}": "Number" for key in _NUMBERS}})
