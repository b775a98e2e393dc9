"""A control's answers as integer arrays, each beside the consensus on its question."""

import numpy as np
import pandas as pd
from scipy import sparse

from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.controls.items import read_paths
from ls_kos_plugin.controls.questions import AnyOf


class NumberedVotes:
    """A question is a task, one item of it, or one tick box. Annotators are in the order of their table."""

    def __init__(self, merged: ClassConsensus) -> None:
        questions, result = merged.questions, merged.result
        classes = result.probabilities.columns
        self.classes: list[str] = classes.tolist()
        self.names: list[str] = merged.annotators.index.tolist()
        self.question = result.labels.index.get_indexer(pd.Index(questions.responses["task"]))
        self.annotator = merged.annotators.index.get_indexer(pd.Index(questions.responses["annotator"]))
        self.label = classes.get_indexer(pd.Index(questions.responses["label"]))
        self.consensus = classes.get_indexer(pd.Index(result.labels))[self.question]
        # A lone answer always equals its consensus, and a tie is broken by lot: neither is evidence.
        is_evidence = (result.votes > 1) & ~result.tied | result.labels.index.isin(list(questions.gold))
        self.checked = is_evidence.to_numpy()[self.question]

    def tally(self) -> sparse.csr_array:
        """Questions x classes: the number of answers."""
        shape = self.question.max() + 1, len(self.classes)
        return sparse.csr_array((np.ones(len(self.label)), (self.question, self.label)), shape=shape)


def has_tick_boxes(merged: ClassConsensus) -> bool:
    return isinstance(merged.questions, AnyOf)


def options_in(merged: ClassConsensus, answer: str) -> list[str]:
    """The options that an answer chooses, as people read them: "animal > cat"."""
    value = merged.control.value(answer)
    return [" > ".join(path) for path in read_paths(value if has_tick_boxes(merged) else [value])]
