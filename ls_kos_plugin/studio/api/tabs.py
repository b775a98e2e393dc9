"""Data Manager tabs."""

from collections.abc import Collection, Sequence

from ls_kos_plugin.consensus.tasks import OUR_PREFIX
from ls_kos_plugin.studio.api.project import Json, RemoteProject, all_of

#: The table, and the narrow list beside an open task.
VIEWS = ("explore", "labeling")
#: The columns that show what others have answered.
REVEALING = ["tasks:annotations_results", "tasks:predictions_results", "tasks:predictions_score"]


def conditions_of(tab: Json) -> list[Json]:
    return list((tab["data"].get("filters") or {}).get("items", []))


def is_filtered_by(tab: Json, conditions: Sequence[Json]) -> bool:
    """Only what selects tasks is compared, since the browser adds to the rest when it saves a tab."""

    def essence(items: Sequence[Json]) -> list[object]:
        return [[item.get(key) for key in ("filter", "operator", "value")] for item in items]

    return essence(conditions_of(tab)) == essence(conditions) and (
        len(conditions) < 2 or tab["data"]["filters"].get("conjunction") == "and"
    )


def hidden_columns(tab: Json, view: str = "explore") -> set[str]:
    return set((tab["data"].get("hiddenColumns") or {}).get(view, ()))


def as_label_stream(selecting: Json, order: str) -> Json:
    """The part of a tab's `data` that makes its link and its button serve only the tasks that it lists.

    A browser in which "Label All Tasks" was ever pressed drops the filter, unless all rows are ticked.
    Label Studio 1.20 unticks them when it shows the table, so there only the link is safe.
    The link of a deleted tab serves every task, so the tab gets no Close.
    """
    return {
        "filters": all_of(selecting),
        "ordering": [f"tasks:{order}"],
        "selected": {"all": True, "list": []},
        "deletable": False,
        "hiddenColumns": dict.fromkeys(VIEWS, REVEALING),
    }


def has_settings(tab: Json, settings: Json) -> bool:
    """Whether the tab has this part of a tab's `data`. It may hide further columns."""
    plain = settings.keys() - {"filters", "hiddenColumns"}
    return (
        is_filtered_by(tab, settings["filters"]["items"])
        and hidden_columns(tab) >= hidden_columns({"data": settings})
        and all(tab["data"].get(key) == settings[key] for key in plain)
    )


class Tabs:
    def __init__(self, remote: RemoteProject) -> None:
        self._remote = remote
        self.all: list[Json] = sorted(
            remote.gateway.get("dm/views/", project=remote.id), key=lambda tab: tab["id"]
        )

    def columns(self) -> dict[str, Json]:
        """By the name under which a tab refers to each."""
        return {
            f"tasks:{'data.' if column.get('parent') == 'data' else ''}{column['id']}": column
            for column in self._remote.gateway.get("dm/columns/", project=self._remote.id)["columns"]
        }

    def layout(
        self, title: str, conditions: Sequence[Json], *, show: Collection[str], order: str = "id"
    ) -> Json:
        """A tab's `data`, with the task's own columns and those in `show`."""
        hidden = [
            name
            for name, column in self.columns().items()
            if column["id"] not in (*show, "id", "data")
            and (column.get("parent") != "data" or column["id"].startswith(OUR_PREFIX))
        ]
        return {
            "title": title,
            "type": "list",
            "target": "tasks",
            "filters": all_of(*conditions),
            "ordering": [f"tasks:{order}"],
            "hiddenColumns": dict.fromkeys(VIEWS, hidden),
        }

    def save(self, data: Json, existing: Json | None = None) -> int:
        body = {"project": self._remote.id, "data": data}
        if existing:
            self._remote.gateway.patch(f"dm/views/{existing['id']}/", body)
            return int(existing["id"])
        self.all.append(self._remote.gateway.post("dm/views/", body))
        return int(self.all[-1]["id"])

    def mend(self, tab: Json, settings: Json) -> bool:
        """Restore what `has_settings` checks, and leave the rest. Returns whether that was needed.

        Any edit in the browser saves the tab without the keys that the browser does not write.
        """
        if has_settings(tab, settings):
            return False
        hidden = {
            view: sorted(hidden_columns(tab, view) | hidden_columns({"data": settings}, view))
            for view in VIEWS
        }
        tab["data"] |= settings | {"hiddenColumns": hidden}
        self.save(tab["data"], tab)
        return True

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
