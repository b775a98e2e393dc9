"""Truth inference on integer arrays. It needs only NumPy and SciPy, and knows nothing of Label Studio."""

from ls_kos_plugin.inference.classes.advice import PredictedLabels
from ls_kos_plugin.inference.classes.estimate import Estimate
from ls_kos_plugin.inference.classes.infer import infer
from ls_kos_plugin.inference.classes.informedness import verdicts
from ls_kos_plugin.inference.classes.oracle import oracle
from ls_kos_plugin.inference.classes.responses import Design, Responses, describe_design
from ls_kos_plugin.methods import METHODS, check_method

__all__ = [
    "METHODS",
    "Design",
    "Estimate",
    "PredictedLabels",
    "Responses",
    "check_method",
    "describe_design",
    "infer",
    "oracle",
    "verdicts",
]
