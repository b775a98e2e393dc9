"""The method, threshold, models and rules for votes that a project has stored."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace

from ls_kos_plugin.consensus.settings import MergeSettings
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.methods import METHODS
from ls_kos_plugin.studio.api.project import Json
from ls_kos_plugin.studio.record.fields import Record


def merge_settings_of(record: Record) -> MergeSettings:
    known = {each.name for each in fields(MergeSettings)}
    chosen = {name: value for name, value in record.merging.items() if name in known}
    return MergeSettings(**{"method": record.default_method, **chosen, "models": tuple(record.models)})


def with_merge_settings(record: Record, settings: MergeSettings) -> Record:
    chosen = settings.given
    models = chosen.pop("models", record.models)
    if settings.score_needed is not None:
        chosen["threshold"] = settings.score_needed  # JSON cannot hold NumPy's numbers.
    return replace(record, merging=record.merging | chosen, models=list(models))


@dataclass(frozen=True)
class ExtraParams:
    """What Label Studio's page for the backend lets a manager choose."""

    method: str | None = None
    threshold: float | None = None

    @classmethod
    def checked(cls, params: object) -> "ExtraParams":
        """The settings page stores them as text, and the API as it is given them."""
        with suppress(ValueError, RecursionError, TypeError):
            given = json.loads(params.strip() or "{}") if isinstance(params, str) else params or {}
            parsed = cls(**given)  # type: ignore[arg-type]
            threshold = parsed.threshold or 0
            if parsed.method in (None, *METHODS) and type(threshold) is not bool and 0 <= threshold <= 1:
                return parsed
        raise KosError(
            'The extra params must be empty or like {{"method": "auto", "threshold": 0.5}}, '
            "with a method from {methods} and a threshold from 0 to 1.",
            code="bad_extra_params",
            methods=", ".join(METHODS),
        )

    @classmethod
    def of(cls, backend: Json | None) -> "ExtraParams | None":
        """None if there is no backend, or if its params are not valid."""
        try:
            return cls.checked(backend["extra_params"]) if backend else None
        except KosError:
            return None

    def changed_by(self, settings: MergeSettings) -> "ExtraParams":
        threshold = self.threshold if settings.threshold is None else settings.score_needed
        return ExtraParams(settings.method or self.method, threshold)

    @property
    def given(self) -> dict[str, object]:
        return {name: value for name, value in asdict(self).items() if value is not None}


def with_extra_params(record: Record, params: ExtraParams) -> Record:
    """Only what has changed since they were last seen is a choice, so that the latest choice holds."""
    changed = {
        name: value for name, value in asdict(params).items() if value != record.extra_params.get(name)
    }
    merging = {name: value for name, value in (record.merging | changed).items() if value is not None}
    return replace(record, merging=merging, extra_params=params.given)
