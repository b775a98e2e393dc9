"""Answers to a control as categorical questions, and the way back."""

from ls_kos_plugin.controls.questions.any_of import AnyOf
from ls_kos_plugin.controls.questions.base import WHOLE_TASK, Questions
from ls_kos_plugin.controls.questions.one_of import OneOf

__all__ = ["WHOLE_TASK", "AnyOf", "OneOf", "Questions"]
