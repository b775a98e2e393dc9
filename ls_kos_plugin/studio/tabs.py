"""Data Manager tabs."""

from collections.abc import Collection, Sequence

from ls_kos_plugin.consensus.tasks import OUR_PREFIX
from ls_kos_plugin.controls import SIGNATURE
from ls_kos_plugin.studio.remote import Json, RemoteProject, all_of, condition

REVIEW_TITLE = "Needs review"
# The "Prediction score" column is empty unless our version pre-labels the project, which it must not.
# Our results start with their score, so their text sorts the same way.
_RESULTS = "predictions_results"
_OURS = [condition(_RESULTS, "contains", "String", SIGNATURE)]
# Another model's text can come first and spoil that order, so there the tab keeps to scores below 0.9.
_DOUBTFUL = [
    condition(_RESULTS, "contains", "String", f"{SIGNATURE}0."),
    condition(_RESULTS, "not_contains", "String", f"{SIGNATURE}0.9"),
]


def conditions_of(tab: Json) -> list[Json]:
    items = (tab["data"].get("filters") or {}).get("items", [])
    return [{key: item.get(key) for key in ("filter", "operator", "type", "value")} for item in items]


class Tabs:
    def __init__(self, remote: RemoteProject) -> None:
        self._remote = remote
        self.all: list[Json] = sorted(
            remote.gateway.get("dm/views/", project=remote.id), key=lambda tab: tab["id"]
        )

    def titled(self, title: str) -> Json | None:
        return next((tab for tab in self.all if tab["data"].get("title") == title), None)

    def layout(
        self, title: str, conditions: Sequence[Json], *, show: Collection[str], order: str = "id"
    ) -> Json:
        """A tab's `data`, with the task's own columns and those in `show`."""
        hidden = [
            f"tasks:{'data.' if column.get('parent') == 'data' else ''}{column['id']}"
            for column in self._remote.gateway.get("dm/columns/", project=self._remote.id)["columns"]
            if column["id"] not in (*show, "id", "data")
            and (column.get("parent") != "data" or column["id"].startswith(OUR_PREFIX))
        ]
        return {
            "title": title,
            "type": "list",
            "target": "tasks",
            "filters": all_of(*conditions),
            "ordering": [f"tasks:{order}"],
            "hiddenColumns": {"explore": hidden, "labeling": hidden},
        }

    def save(self, data: Json, existing: Json | None = None) -> int:
        body = {"project": self._remote.id, "data": data}
        if existing:
            self._remote.gateway.patch(f"dm/views/{existing['id']}/", body)
            return int(existing["id"])
        self.all.append(self._remote.gateway.post("dm/views/", body))
        return int(self.all[-1]["id"])

    def remove(self, tab: Json) -> None:
        self._remote.gateway.delete(f"dm/views/{tab['id']}/")
        self.all.remove(tab)

    def keep_a_neutral_tab_first(self) -> None:
        """The project opens on its first tab, and Label Studio makes a default one only if there is none."""
        if not self.all:
            self.save(
                self.layout(
                    "Default",
                    [],
                    show=["completed_at", "total_annotations", "total_predictions", "annotators"],
                )
            )


def ensure_review_tab(remote: RemoteProject, *, beside_other_models: bool) -> None:
    """Add the tab that lists the least certain tasks first. One that someone has changed is theirs."""
    tabs = Tabs(remote)
    wanted, outdated = (_DOUBTFUL, _OURS) if beside_other_models else (_OURS, _DOUBTFUL)
    existing = tabs.titled(REVIEW_TITLE)
    if existing is None or conditions_of(existing) == outdated:
        tabs.keep_a_neutral_tab_first()
        layout = tabs.layout(REVIEW_TITLE, wanted, show=[_RESULTS, "total_annotations"], order=_RESULTS)
        tabs.save(layout | {"columnsWidth": {f"tasks:{_RESULTS}": 480}}, existing)
    if existing is None:  # A writer on another machine may have added one too.
        tabs = Tabs(remote)
        for extra in [tab for tab in tabs.all if tab["data"].get("title") == REVIEW_TITLE][1:]:
            tabs.remove(extra)
