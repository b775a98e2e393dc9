"""The one path from annotations to consensus."""

from ls_kos_plugin.consensus.dataset import Dataset, TaskData, natural_order
from ls_kos_plugin.consensus.frame import Result, aggregate
from ls_kos_plugin.consensus.merging.all_controls import (
    Consensus,
    Prediction,
    infer_consensus,
    left_alone_notices,
)
from ls_kos_plugin.consensus.merging.base import SUBJECT, ControlConsensus
from ls_kos_plugin.consensus.tasks import Annotation, Task, read_task
from ls_kos_plugin.consensus.vote_filter import VoteRules
from ls_kos_plugin.consensus.votes import collect_votes

__all__ = [
    "SUBJECT",
    "Annotation",
    "Consensus",
    "ControlConsensus",
    "Dataset",
    "Prediction",
    "Result",
    "Task",
    "TaskData",
    "VoteRules",
    "aggregate",
    "collect_votes",
    "infer_consensus",
    "left_alone_notices",
    "natural_order",
    "read_task",
]
