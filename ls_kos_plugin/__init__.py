"""Task assignment, consensus labels and annotator reliability for Label Studio.

The names below are the whole public API. Everything else may change between releases. Each is imported on
first use, so that the command's help does not wait for pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ls_kos_plugin.consensus import Result, aggregate
    from ls_kos_plugin.errors import KosError
    from ls_kos_plugin.planning import bounds, halving_rounds, replicas_agree
    from ls_kos_plugin.project import Project
    from ls_kos_plugin.project_result import ProjectResult, aggregate_tasks
    from ls_kos_plugin.service.autopilot import Autopilot
    from ls_kos_plugin.service.plan import Plan
    from ls_kos_plugin.service.review import Review
    from ls_kos_plugin.service.status import Status
    from ls_kos_plugin.studio.sync.syncer import SyncResult

__all__ = [
    "Autopilot",
    "KosError",
    "Plan",
    "Project",
    "ProjectResult",
    "Result",
    "Review",
    "Status",
    "SyncResult",
    "aggregate",
    "aggregate_tasks",
    "bounds",
    "halving_rounds",
    "replicas_agree",
]
_MODULES = {
    "Autopilot": "service.autopilot",
    "KosError": "errors",
    "Plan": "service.plan",
    "Project": "project",
    "ProjectResult": "project_result",
    "Result": "consensus",
    "Review": "service.review",
    "Status": "service.status",
    "SyncResult": "studio.sync.syncer",
    "aggregate": "consensus",
    "aggregate_tasks": "project_result",
    "bounds": "planning",
    "halving_rounds": "planning",
    "replicas_agree": "planning",
}

if not TYPE_CHECKING:  # A type checker that saw it would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name == "report":
            return import_module(f"{__name__}.report")
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
