"""A column of our own in the tasks' data, for tabs to filter on."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from ls_kos_plugin.progress import Progress
from ls_kos_plugin.studio.api.gateway import Refused, Unconfirmed
from ls_kos_plugin.studio.api.project import RemoteProject, send_in_parts

_TASKS_PER_ACTION = 5000
_RECOUNT_TIMEOUT_SECONDS = 1800.0
#: Simultaneous submits make Label Studio's count drift a little, which is no reason for a recount.
_TOLERATED_DRIFT = 0.1


class Column:
    """Label Studio lists a column while its count of the tasks that have it is above zero.

    The browser drops a filter on a column that is not listed, and then serves every task. A bulk write
    adds 1 to the count however many tasks it sets, whereas each deleted task takes 1 off.
    """

    def __init__(self, remote: RemoteProject, name: str) -> None:
        self._remote, self._name = remote, name

    def write(self, cells: Mapping[int, str], progress: Progress) -> None:
        """Follow this with `keep_listed`."""
        by_cell = defaultdict(list)
        for task, cell in cells.items():
            by_cell[cell].append(task)
        done, in_bulk = 0, True
        for cell, tasks in by_cell.items():
            in_bulk = in_bulk and self._set_in_bulk(tasks, cell)
            for task in [] if in_bulk else tasks:
                if (data := self._remote.task_data(task)) is not None:
                    self._remote.update_task(task, {"data": data | {self._name: cell}})
            done += len(tasks)
            progress(f"Writing {self._name}", done, len(cells))

    def count(self) -> int:
        summary = self._remote.gateway.get(f"projects/{self._remote.id}/summary/")
        return int((summary["all_data_columns"] or {}).get(self._name, 0))

    def is_undercounted(self, n_tasks: int) -> bool:
        return self.count() < n_tasks * (1 - _TOLERATED_DRIFT)

    def keep_listed(self, tasks: Collection[int]) -> None:
        """Raise the count above the number of `tasks` that have the column, so that it outlasts them all."""
        if not tasks or (count := self.count()) > len(tasks):
            return
        if count < len(tasks):
            self.recount()
        task = min(tasks)
        if isinstance(cell := (self._remote.task_data(task) or {}).get(self._name), str):
            self._set_in_bulk([task], cell)

    def recount(self) -> None:
        # A proxy may give up on a large project while the server goes on. The status checks the outcome.
        with suppress(Refused, Unconfirmed):
            path = f"projects/{self._remote.id}/summary/reset/"
            self._remote.gateway.post(path, timeout=_RECOUNT_TIMEOUT_SECONDS)

    def _set_in_bulk(self, tasks: Sequence[int], cell: str) -> bool:
        """The action is experimental, so a server may lack it."""

        def send(part: Sequence[int]) -> None:
            body = {
                "selectedItems": {"all": False, "included": part},
                "value_name": self._name,
                "value_type": "String",
                "value": cell,
            }
            self._remote.gateway.post("dm/actions/", body, id="add_data_field", project=self._remote.id)

        try:
            send_in_parts(tasks, send, _TASKS_PER_ACTION)
        except (Refused, Unconfirmed):
            return False
        return True
