"""The project that `--project` and the environment name."""

from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.studio.api.environment import gateway_from_environment
from ls_kos_plugin.studio.api.project import RemoteProject


def open_project(project_id: int) -> LiveProject:
    return LiveProject(RemoteProject(gateway_from_environment(), project_id))
