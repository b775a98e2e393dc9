"""Typed figures to plain JSON data, and back."""

import math
from collections.abc import Callable
from dataclasses import is_dataclass
from inspect import signature
from typing import Any, TypeVar

import numpy as np

from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.notices import Terms, worded
from ls_kos_plugin.quality import LabelQuality, NextStep
from ls_kos_plugin.quality.audit import AuditResult
from ls_kos_plugin.quality.gold import GoldAccuracy
from ls_kos_plugin.quality.steps import STEP_TYPES

Figures = TypeVar("Figures")


def json_ready(value: Any) -> Any:
    """The value without dataclasses, NumPy's types, NaN or noise in the last digits. Notices stay."""
    if isinstance(value, dict):
        return {key: json_ready(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(part) for part in value]
    if isinstance(value, float):
        return round(float(value), 6) if math.isfinite(value) else None
    if isinstance(value, str):
        text = value.encode(errors="replace").decode()  # An export may hold half a surrogate pair.
        return value if text == value else text
    if isinstance(value, np.ndarray | np.generic):
        return json_ready(value.tolist())
    return json_ready(vars(value)) if is_dataclass(value) else value


def in_terms(report: Json, terms: Terms) -> Json:
    """The report with its notices worded in these terms."""

    def with_words(part: Json, *keys: str) -> Json:
        return part | {key: [worded(each, terms) for each in part[key]] for key in keys if key in part}

    controls = [with_words(control, "warnings") for control in report["controls"]]
    return with_words(report, "warnings", "notes", "left_out") | {"controls": controls}


def read_quality(quality: Json) -> LabelQuality:
    """A control's `quality`, from the report of any release."""
    parts = {"audit": AuditResult, "gold": GoldAccuracy, "votes_alone": GoldAccuracy}
    typed = {key: _read(part, quality[key]) for key, part in parts.items() if quality.get(key)}
    return _read(LabelQuality, quality | typed)


def read_step(action: Json) -> NextStep:
    """One of a control's `actions`. A later release may have kinds that we do not know."""
    return _read(STEP_TYPES.get(action["kind"], NextStep), action)


def _read(figures: Callable[..., Figures], data: Json) -> Figures:
    return figures(**{name: data[name] for name in signature(figures).parameters if name in data})
