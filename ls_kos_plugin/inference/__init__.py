"""Truth inference on integer arrays. It needs only NumPy and SciPy, and knows nothing of Label Studio."""

from ls_kos_plugin.inference.design import Design, describe_design
from ls_kos_plugin.inference.estimate import Estimate
from ls_kos_plugin.inference.methods import METHODS, check_method, infer
from ls_kos_plugin.inference.oracle import oracle
from ls_kos_plugin.inference.responses import Responses
from ls_kos_plugin.inference.verdicts import verdicts

__all__ = [
    "METHODS",
    "Design",
    "Estimate",
    "Responses",
    "check_method",
    "describe_design",
    "infer",
    "oracle",
    "verdicts",
]
