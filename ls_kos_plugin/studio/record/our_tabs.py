"""The tabs that are ours. The record knows each by its id, so people may rename, copy and imitate them."""

from collections.abc import Sequence
from dataclasses import replace

from ls_kos_plugin.studio.api.project import Json, RemoteProject
from ls_kos_plugin.studio.api.tabs import Tabs, is_filtered_by
from ls_kos_plugin.studio.record.fields import Record
from ls_kos_plugin.studio.record.store import update_record

#: Follows our title where a tab of the manager's already has it.
_SUFFIX = " (ls-kos)"


class OurTabs(Tabs):
    def __init__(self, remote: RemoteProject, record: Record) -> None:
        super().__init__(remote)
        self.recorded = record.tabs
        self._found: dict[str, int | None] = {}
        self._added: dict[str, Json] = {}

    def find(self, purpose: str, title: str, *filters: Sequence[Json]) -> Json | None:
        """The recorded tab, or else one just as we write it, which an interrupted run did not record."""
        recorded = [tab for tab in self.all if tab["id"] == self.recorded.get(purpose)]
        unrecorded = (
            tab
            for tab in self.all
            if tab["data"].get("title") in (title, title + _SUFFIX)
            and tab["id"] not in self.recorded.values()
            and any(is_filtered_by(tab, conditions) for conditions in filters)
        )
        tab = recorded[0] if recorded else next(unrecorded, None)
        self._found[purpose] = tab["id"] if tab else None
        return tab

    def put(self, purpose: str, data: Json, existing: Json | None) -> None:
        """Add the tab, or lay out the existing one afresh under whatever title it has now."""
        if existing:
            self.save(data | {"title": existing["data"].get("title", data["title"])}, existing)
            return
        self.keep_a_neutral_tab_first()
        is_taken = any(tab["data"].get("title") == data["title"] for tab in self.all)
        self._found[purpose] = self.save(data | {"title": data["title"] + (_SUFFIX if is_taken else "")})
        self._added[purpose] = self.all[-1]

    def commit(self) -> dict[str, int]:
        """Record what was found, added and removed. Returns every tab's id, by purpose."""
        present = {tab["id"] for tab in self.all}

        def with_our_tabs(record: Record) -> Record:
            tabs = dict(record.tabs)
            for purpose, tab in self._found.items():
                if tabs.get(purpose) == self.recorded.get(purpose):  # Or else another writer came first.
                    tabs.pop(purpose, None)
                    tabs |= {purpose: tab} if tab in present and tab is not None else {}
            return replace(record, tabs=tabs)

        self.recorded = update_record(self._remote, with_our_tabs).tabs
        for purpose, tab in self._added.items():
            if self.recorded.get(purpose) != tab["id"]:
                self.remove(tab)
        return self.recorded
