"""The projects that the backend looks after."""

import logging
import threading
from collections import OrderedDict

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Terms, python_terms
from ls_kos_plugin.server.watcher import Schedule, Watcher
from ls_kos_plugin.studio.api.gateway import Gateway
from ls_kos_plugin.studio.api.project import RemoteProject
from ls_kos_plugin.studio.backend.recognition import list_backends, projects_with_a_backend

log = logging.getLogger(__name__)


class Watchers:
    """Holds at most `most` connected projects. One that was dropped is read again at its next event.

    As many again may be unconnected, so that requests about those push out no connected one.
    """

    def __init__(
        self, gateway: Gateway, method: str, schedule: Schedule, most: int, terms: Terms = python_terms
    ) -> None:
        self._gateway, self._method, self._schedule, self._most = gateway, method, schedule, most
        self._terms = terms
        self._watchers: OrderedDict[int, Watcher] = OrderedDict()
        self._lock = threading.Lock()
        self._stopped = threading.Event()

    def watch(self, project_id: int) -> Watcher:
        with self._lock:
            watcher = self._watchers.pop(project_id, None)
            if watcher is None:
                watcher = Watcher(
                    RemoteProject(self._gateway, project_id), self._method, self._schedule, self._terms
                )
            self._watchers[project_id] = watcher
            self._make_room()
            return watcher

    def _make_room(self) -> None:
        connected = [project for project, watcher in self._watchers.items() if watcher.is_connected]
        others = [project for project in self._watchers if project not in connected]
        for project in connected[: -self._most] + others[: -self._most]:
            self._watchers.pop(project).stop()

    def all(self) -> dict[int, Watcher]:
        with self._lock:
            self._make_room()
            return dict(self._watchers)

    def resume(self) -> None:
        """After a restart, have Label Studio call /setup for each project that is this backend's."""
        while True:
            try:
                for project_id in projects_with_a_backend(self._gateway):
                    list_backends(RemoteProject(self._gateway, project_id))
                return
            except KosError as error:
                log.error("%s", error)
            if self._stopped.wait(self._schedule.poll / 4):
                return

    def stop(self) -> None:
        self._stopped.set()
        for watcher in self.all().values():
            watcher.stop()
