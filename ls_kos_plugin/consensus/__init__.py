"""The one path from annotations to consensus."""

from ls_kos_plugin.consensus.allocation import (
    NextAnswers,
    Pair,
    draw_batches,
    draw_plan,
    next_answers,
    pairs_of,
)
from ls_kos_plugin.consensus.dataset import Dataset, natural_order
from ls_kos_plugin.consensus.frame import Result, aggregate
from ls_kos_plugin.consensus.settle import Consensus, ControlConsensus, Prediction, settle
from ls_kos_plugin.consensus.tasks import Annotation, Task, read_task
from ls_kos_plugin.consensus.votes import collect_votes

__all__ = [
    "Annotation",
    "Consensus",
    "ControlConsensus",
    "Dataset",
    "NextAnswers",
    "Pair",
    "Prediction",
    "Result",
    "Task",
    "aggregate",
    "collect_votes",
    "draw_batches",
    "draw_plan",
    "natural_order",
    "next_answers",
    "pairs_of",
    "read_task",
    "settle",
]
