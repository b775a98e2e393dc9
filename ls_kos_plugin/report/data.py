"""Plain JSON data, and the small statistics that several parts of the report share."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ls_kos_plugin.inference.common.arrays import Floats

Json = dict[str, Any]


def json_ready(value: Any) -> Any:
    """The value without NumPy's types, NaN or noise in the last digits."""
    if isinstance(value, dict):
        return {key: json_ready(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(part) for part in value]
    if isinstance(value, float):
        return round(float(value), 6) if math.isfinite(value) else None
    if isinstance(value, str):  # An export may hold half a surrogate pair, which no file can.
        return value.encode(errors="replace").decode()
    return json_ready(value.tolist()) if isinstance(value, np.ndarray | np.generic) else value


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def is_checked(labels: pd.DataFrame) -> "pd.Series[bool]":
    """Whether each label has an answer that can be compared with another answer, or with gold."""
    return labels["votes"] + labels["gold"] > 1


def interval(scores: Floats) -> tuple[float, float]:
    """A 95% interval for the mean of scores from 0 to 1. For scores of only 0 and 1 it is Clopper-Pearson's.

    Each end allows for one more score of the worst kind, so a few scores that happen to be alike still
    give a wide interval.
    """
    return _bootstrap_quantile(np.append(scores, 0), 0.025), _bootstrap_quantile(np.append(scores, 1), 0.975)


def _bootstrap_quantile(scores: Floats, level: float) -> float:
    """From the beta distribution with the mean and variance of the Bayesian bootstrap."""
    mean, variance = scores.mean(), scores.var() / (len(scores) + 1)
    if not variance:
        return float(mean)
    size = mean * (1 - mean) / variance - 1
    return float(betaincinv(size * mean, size * (1 - mean), level))
