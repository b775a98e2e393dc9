"""The labelling config, and result items to and from answers."""

from ls_kos_plugin.controls.base import Answer, Control
from ls_kos_plugin.controls.items import Content, ResultItem
from ls_kos_plugin.controls.label_config import Answers, LabelConfig
from ls_kos_plugin.controls.parsing import guess_config, parse_config
from ls_kos_plugin.controls.questions import WHOLE_TASK, Questions
from ls_kos_plugin.controls.results import read_result
from ls_kos_plugin.controls.signing import (
    REGION_POINT,
    SCORE_DIGITS,
    SIGNATURE,
    decimal_point,
    is_our_copy,
    say_the_same,
    write_result,
)
from ls_kos_plugin.controls.types import CONTROL_TYPES

__all__ = [
    "CONTROL_TYPES",
    "REGION_POINT",
    "SCORE_DIGITS",
    "SIGNATURE",
    "WHOLE_TASK",
    "Answer",
    "Answers",
    "Content",
    "Control",
    "LabelConfig",
    "Questions",
    "ResultItem",
    "decimal_point",
    "guess_config",
    "is_our_copy",
    "parse_config",
    "read_result",
    "say_the_same",
    "write_result",
]
