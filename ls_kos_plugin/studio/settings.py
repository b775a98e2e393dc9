"""Project settings: which would show the consensus, and changing them openly."""

from collections.abc import Mapping
from typing import Any

from ls_kos_plugin.studio.predictions import MODEL_VERSION
from ls_kos_plugin.studio.remote import Json, RemoteProject

SHOWN_CONSENSUS = (
    "Annotators see the consensus as a pre-filled answer, so their answers are not independent. "
    'In Settings > Annotation, turn off "Use predictions to prelabel tasks".'
)
_NAMES = {
    "show_collab_predictions": "Use predictions to prelabel tasks",
    "maximum_annotations": "Annotations a task",
    "overlap_cohort_percentage": "Percentage of tasks with overlap",
    "skip_queue": "What happens to skipped tasks",
}


def shows_consensus(settings: Json, backend: Json | None = None) -> bool:
    return bool(settings["show_collab_predictions"] and settings["model_version"] in _our_names(backend))


def blind(settings: Json, backend: Json | None = None) -> Json:
    """The settings that keep the consensus hidden. Pre-labelling from another model may go on."""
    from_another_model = settings["model_version"] and settings["model_version"] not in _our_names(backend)
    return {} if from_another_model else {"show_collab_predictions": False}


def _our_names(backend: Json | None) -> set[str]:
    """A backend that was added by hand is selected by whatever title it was given."""
    return {MODEL_VERSION, backend["title"]} if backend else {MODEL_VERSION}


def differences(current: Json, wanted: Mapping[str, Any]) -> Json:
    return {name: value for name, value in wanted.items() if current[name] != value}


def change_settings(remote: RemoteProject, current: Json, wanted: Mapping[str, Any]) -> list[str]:
    """Make the changes, and describe each."""
    if changes := differences(current, wanted):
        remote.update(changes)
    return [
        f'Changed "{_NAMES[name]}" from {_shown(current[name])} to {_shown(new)}.'
        for name, new in changes.items()
    ]


def _shown(value: object) -> object:
    return ("on" if value else "off") if isinstance(value, bool) else value
