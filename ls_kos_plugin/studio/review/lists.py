"""The two lists that reviewers work from, as Label Studio holds them: the queue and the audit."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.consensus.tasks import AUDIT_COLUMN, REVIEW_COLUMN
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.studio.api.columns import Column
from ls_kos_plugin.studio.api.project import Json, RemoteProject, all_of, condition
from ls_kos_plugin.studio.api.tabs import VIEWS, as_label_stream, conditions_of, has_settings, hidden_columns
from ls_kos_plugin.studio.record import Record
from ls_kos_plugin.studio.record.our_tabs import OurTabs


@dataclass(frozen=True)
class TaskList:
    """A column that few tasks have, and the tab that filters on it."""

    #: Names its tab in the record.
    purpose: str
    title: str
    column: str
    #: A listed task's cell has this character. The others have no cell, or an empty one.
    mark: str
    #: Whether its link opens the label stream, which shows no answers, instead of the table.
    is_blind: bool

    @property
    def filter(self) -> Json:
        return condition(f"data.{self.column}", "contains", "String", self.mark)

    @property
    def column_id(self) -> str:
        return f"tasks:data.{self.column}"

    @property
    def tab_settings(self) -> Json:
        """What its tab must have. The queue's rows stay unticked, for reviewers who accept some in bulk."""
        if self.is_blind:
            return as_label_stream(self.filter, f"data.{self.column}")
        return {"filters": all_of(self.filter), "ordering": [self.column_id]}

    def link(self, remote: RemoteProject, tab: int) -> str:
        return remote.stream_url(tab) if self.is_blind else f"{remote.url}?tab={tab}"

    def read(self, remote: RemoteProject) -> dict[int, str]:
        return {task["id"]: str(task["data"][self.column]) for task in remote.tasks("id,data", self.filter)}

    def write(
        self, remote: RemoteProject, stored: Mapping[int, str], wanted: Mapping[int, str], progress: Progress
    ) -> None:
        """These writes fire no webhook."""
        column = Column(remote, self.column)
        column.write(dict.fromkeys(stored.keys() - wanted.keys(), ""), quietly)
        changed = [(task, cell) for task, cell in wanted.items() if stored.get(task) != cell]
        # One at a time, so that Label Studio counts each task and needs no recount of the project.
        for done, (task, cell) in enumerate(changed, 1):
            column.write({task: cell}, quietly)
            progress(f"Writing {self.column}", done, len(changed))


QUEUE = TaskList("queue", "Review queue", REVIEW_COLUMN, "%", is_blind=False)
AUDIT = TaskList("audit", "Audit", AUDIT_COLUMN, "#", is_blind=True)
TASK_LISTS = (QUEUE, AUDIT)
_COLUMNS = {each.column_id for each in TASK_LISTS}
_NO_TASK = condition("id", "equal", "Number", 0)


def lists_of(dataset: Dataset) -> list[TaskList]:
    if not dataset.reviewers:
        return []
    return [QUEUE, AUDIT] if dataset.audit else [QUEUE]


class ReviewerTabs:
    """The lists' tabs. Their columns are hidden in every other tab."""

    def __init__(self, remote: RemoteProject, record: Record) -> None:
        self._remote, self._tabs = remote, OurTabs(remote, record)
        self._has_plan = record.team is not None
        self.existing = {
            each: tab
            for each in TASK_LISTS
            if (tab := self._tabs.find(each.purpose, each.title, [each.filter]))
        }

    def link(self, task_list: TaskList) -> str | None:
        return (
            task_list.link(self._remote, self.existing[task_list]["id"])
            if task_list in self.existing
            else None
        )

    def is_intact(self, task_list: TaskList) -> bool:
        return task_list in self.existing and has_settings(self.existing[task_list], task_list.tab_settings)

    def mend_audit(self) -> None:
        if AUDIT in self.existing:
            self._tabs.mend(self.existing[AUDIT], AUDIT.tab_settings)

    def remove_audit(self) -> list[str]:
        if AUDIT not in self.existing:
            return []
        self._tabs.remove(self.existing[AUDIT])
        self._tabs.commit()
        return ["Removed the tab of the audit."]

    def set(self, wanted: Collection[TaskList]) -> list[str]:
        """Leave an intact tab for each of these, and none for the other. Returns the changes."""
        tabs, changes = self._tabs, []
        for task_list in TASK_LISTS:
            tab = self.existing.get(task_list)
            if task_list in wanted and not self.is_intact(task_list):
                tabs.put(task_list.purpose, self._layout(task_list), tab)
                was_deleted = tab is None and task_list.purpose in tabs.recorded
                resend = " It had been deleted, so send the new link." if was_deleted else ""
                changes.append(f"Set up the tab of the {task_list.purpose}.{resend}")
            elif task_list not in wanted and tab and task_list.is_blind and self._has_plan:
                # The link of a deleted tab would serve the annotators' tasks.
                if tabs.mend(tab, as_label_stream(_NO_TASK, "id")):
                    changes.append(f"Emptied the tab of the {task_list.purpose}, which goes with the plan.")
            elif task_list not in wanted and tab:
                tabs.remove(tab)
                changes.append(f"Removed the tab of the {task_list.purpose}.")
        tabs.commit()
        return changes

    def revealing(self) -> list[Json]:
        """The tabs in which annotators could read the consensus."""
        return [tab for tab in self._tabs.all if QUEUE.column_id in self._shown(tab)]

    def hide_columns(self) -> None:
        """Every tab shows a new column of the data, and so does every new tab."""
        for tab in self._tabs.all:
            if shown := self._shown(tab):
                hidden = tab["data"].get("hiddenColumns") or self._hidden_by_default()
                self._save(tab, {view: sorted({*hidden.get(view, ()), *shown}) for view in VIEWS})

    def forget_columns(self) -> None:
        for tab in self._tabs.all:
            if any(hidden_columns(tab, view) & _COLUMNS for view in VIEWS):
                self._save(tab, {view: sorted(hidden_columns(tab, view) - _COLUMNS) for view in VIEWS})

    def _shown(self, tab: Json) -> frozenset[str]:
        """Our columns that it shows and should not. A copy of the queue's tab is a reviewer's too."""
        own = {each.get("filter", "").removeprefix("filter:") for each in conditions_of(tab)}
        own |= {task_list.column_id for task_list, ours in self.existing.items() if ours["id"] == tab["id"]}
        return frozenset(_COLUMNS - own - (hidden_columns(tab) & hidden_columns(tab, "labeling")))

    def _save(self, tab: Json, hidden: Json) -> None:
        tab["data"] |= {"hiddenColumns": hidden}
        self._tabs.save(tab["data"], tab)

    def _hidden_by_default(self) -> Json:
        hidden = defaultdict(list)
        for name, column in self._tabs.columns().items():
            for view in VIEWS:
                if not column.get("visibility_defaults", {}).get(view, True):
                    hidden[view].append(name)
        return hidden

    def _layout(self, task_list: TaskList) -> Json:
        show = [task_list.column] if task_list.is_blind else [task_list.column, "total_annotations"]
        layout = self._tabs.layout(
            task_list.title, [task_list.filter], show=show, order=f"data.{task_list.column}"
        )
        # The list beside an open task has room for one column.
        layout["hiddenColumns"]["labeling"] = [
            name for name in self._tabs.columns() if name not in (task_list.column_id, "tasks:data")
        ]
        return task_list.tab_settings | layout | {"columnsWidth": {task_list.column_id: 200}}
