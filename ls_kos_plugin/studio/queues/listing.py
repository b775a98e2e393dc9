"""A list of tasks for reviewers: a column that few tasks have, and the tab that filters on it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ls_kos_plugin.consensus.tasks import AUDIT_COLUMN, OUR_PREFIX
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.studio.api.columns import Column
from ls_kos_plugin.studio.api.project import Json, RemoteProject, condition


@dataclass(frozen=True)
class Listing:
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

    def link(self, remote: RemoteProject, tab: int) -> str:
        return f"{remote.url}?tab={tab}" + "&labeling=1" * self.is_blind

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


QUEUE = Listing("queue", "Review queue", f"{OUR_PREFIX}review", "%", is_blind=False)
AUDIT = Listing("audit", "Audit", AUDIT_COLUMN, "#", is_blind=True)
LISTINGS = (QUEUE, AUDIT)
