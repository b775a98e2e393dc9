"""The settings that would show annotators the consensus, or a model's advice."""

from collections.abc import Collection
from dataclasses import replace

from ls_kos_plugin.consensus.model_predictions import MODEL_VERSION
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.studio.api.project import Json, RemoteProject
from ls_kos_plugin.studio.record import update_record

PRELABELLING = "show_collab_predictions"
TURN_IT_OFF = 'In Settings > Annotation, turn off "Use predictions to prelabel tasks".'
SHOWN_CONSENSUS = Notice(
    "Annotators see the consensus as a pre-filled answer, so their answers are not independent. {remedy}",
    code="consensus_shown",
    remedy=TURN_IT_OFF,
)


def shows_consensus(settings: Json, backend: Json | None = None) -> bool:
    return bool(settings[PRELABELLING] and settings["model_version"] in _our_names(backend))


def shown_model_warnings(settings: Json, models: Collection[str]) -> list[Notice]:
    if not (settings[PRELABELLING] and settings["model_version"] in models):
        return []
    return [
        Notice(
            "Annotators see the predictions of {model} as pre-labels, so no model can advise on the tasks "
            "that they answer. {remedy}",
            code="model_shown",
            model=settings["model_version"],
            remedy=TURN_IT_OFF,
        )
    ]


def blind(settings: Json, backend: Json | None = None) -> Json:
    """The settings that keep the consensus hidden. Pre-labelling from another model may go on."""
    from_another_model = settings["model_version"] and settings["model_version"] not in _our_names(backend)
    return {} if from_another_model else {PRELABELLING: False}


def note_prelabelling(remote: RemoteProject) -> None:
    """Record that we turned it off, so that disconnecting turns it on again."""
    update_record(remote, lambda record: replace(record, was_prelabelling=True))


def _our_names(backend: Json | None) -> set[str]:
    """A backend that was added by hand is selected by whatever title it was given."""
    return {MODEL_VERSION, backend["title"]} if backend else {MODEL_VERSION}
