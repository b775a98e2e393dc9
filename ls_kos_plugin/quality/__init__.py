"""How good the labels and the people are, as typed figures that autopilot and the pages share.

`assess` gives every figure for one control. `progress_to_target` gives the few that autopilot needs.
"""

from ls_kos_plugin.quality.assessment import DEFAULT_TARGET, ControlQuality, assess, default_target
from ls_kos_plugin.quality.labels import LabelQuality
from ls_kos_plugin.quality.steps import NextStep, StepContext
from ls_kos_plugin.quality.target import TargetProgress, progress_to_target
from ls_kos_plugin.quality.tasks import DoubtfulLabel, least_certain

__all__ = [
    "DEFAULT_TARGET",
    "ControlQuality",
    "DoubtfulLabel",
    "LabelQuality",
    "NextStep",
    "StepContext",
    "TargetProgress",
    "assess",
    "default_target",
    "least_certain",
    "progress_to_target",
]
