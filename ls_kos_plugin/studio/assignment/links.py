"""A tab for each annotator, whose link and button serve their planned tasks.

The link of a deleted tab serves every task. So someone who leaves the team keeps their tab, which then has no
work in it, until the plan is taken out.
"""

from collections.abc import Collection, Mapping

from ls_kos_plugin.studio.api.project import Json, RemoteProject, condition
from ls_kos_plugin.studio.api.tabs import as_label_stream, has_settings
from ls_kos_plugin.studio.assignment.stored_plan import PLAN_COLUMN, PLAN_TAB, token
from ls_kos_plugin.studio.record import Record
from ls_kos_plugin.studio.record.our_tabs import OurTabs
from ls_kos_plugin.wording import counted, listed


class AnnotatorTabs:
    def __init__(self, remote: RemoteProject, record: Record, user_ids: Mapping[str, str]) -> None:
        self._remote, self._tabs = remote, OurTabs(remote, record)
        recorded = {tab.removeprefix(PLAN_TAB) for tab in record.tabs if tab.startswith(PLAN_TAB)}
        leavers = recorded - set(user_ids.values())
        self._users = {**user_ids, **{user: user for user in leavers}}
        #: The tabs that are there, by annotator.
        self.existing = {
            name: tab
            for name, user in self._users.items()
            if (tab := self._tabs.find(PLAN_TAB + user, _title(name), [_filter(user)]))
        }

    @property
    def links(self) -> dict[str, str]:
        return {name: self._remote.stream_url(tab["id"]) for name, tab in self.existing.items()}

    def altered(self) -> list[str]:
        """The people whose tab may serve other tasks than theirs, or shows others' answers."""
        return [name for name, tab in self.existing.items() if not has_settings(tab, self._settings(name))]

    def mend(self) -> list[str]:
        """Returns a sentence if any was altered."""
        mended = [name for name, tab in self.existing.items() if self._tabs.mend(tab, self._settings(name))]
        return [f"Mended the tab of {listed(sorted(mended), most=20)}."] if mended else []

    def provide(self, team: Collection[str]) -> tuple[dict[str, str], list[str]]:
        """Leave an intact tab for each of the team. Returns their links, and the changes."""
        tabs, changes = self._tabs, self.mend()
        purposes = {name: PLAN_TAB + self._users[name] for name in sorted(team)}
        missing = [name for name in purposes if name not in self.existing]
        if missing:
            layout = tabs.layout("", [], show=[])
            for name in missing:
                own = {"title": _title(name), "hiddenColumns": layout["hiddenColumns"]}
                tabs.put(purposes[name], layout | self._settings(name) | own, None)
            changes.append(f"Set up the tab of {counted(len(missing), 'annotator')}.")
        if deleted := [name for name in missing if purposes[name] in tabs.recorded]:
            changes.append(
                f"The tab of {listed(deleted, most=20)} had been deleted, so send the new link. "
                "The old one ignores the plan."
            )
        ids = tabs.commit()
        return {name: self._remote.stream_url(ids[purpose]) for name, purpose in purposes.items()}, changes

    def remove_all(self) -> list[str]:
        for tab in self.existing.values():
            self._tabs.remove(tab)
        self._tabs.commit()
        return [f"Removed the tab of {counted(len(self.existing), 'annotator')}."] if self.existing else []

    def _settings(self, name: str) -> Json:
        return as_label_stream(_filter(self._users[name]), "id")


def _title(name: str) -> str:
    return f"Plan: {name}"


def _filter(user_id: str) -> Json:
    return condition(f"data.{PLAN_COLUMN}", "contains", "String", token(user_id))
