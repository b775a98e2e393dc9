"""The project that `--project` and the environment name."""

from typing import Any

from ls_kos_plugin.cli.console import progress_bars
from ls_kos_plugin.consensus import Dataset
from ls_kos_plugin.studio.environment import gateway_from_environment
from ls_kos_plugin.studio.mirror import Mirror
from ls_kos_plugin.studio.remote import RemoteProject
from ls_kos_plugin.studio.roster import Roster


def open_project(project_id: int) -> RemoteProject:
    return RemoteProject(gateway_from_environment(), project_id)


def load_project(project_id: int, data: dict[str, Any] | None = None) -> Dataset:
    mirror = Mirror(open_project(project_id))
    with progress_bars() as progress:
        mirror.load(progress, None if data is None else data.__setitem__)
    return mirror.dataset()


def load_roster(project_id: int) -> Roster:
    with progress_bars() as progress:
        return Roster.read(open_project(project_id), progress)
