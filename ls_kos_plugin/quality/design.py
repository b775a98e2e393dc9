"""Is the work spread well enough to learn whom to trust?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ls_kos_plugin.consensus import ControlConsensus
from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.planning import bounds


@dataclass(frozen=True)
class Coverage:
    """How many labels have this many answers."""

    answers: int
    labels: int


@dataclass(frozen=True, kw_only=True)
class DesignChecks:
    """The fields from `regular` on are the checks of Karger, Oh and Shah, which apply only to classes."""

    answers_per_task: float
    answers_per_annotator: float
    coverage: list[Coverage]
    #: Of annotators who share no task with the other groups.
    groups: int
    #: Whether the work is spread evenly.
    regular: bool | None = None
    #: The paper's q, from 0 (everyone guesses) to 1 (nobody errs).
    crowd_quality: float | None = None
    #: Above 1, the overlap is enough to do better than a majority vote.
    signal: float | None = None
    #: The paper's limit on the error, where its theorem holds.
    error_bound: float | None = None


def check_design(merged: ControlConsensus, questions: ControlConsensus) -> DesignChecks:
    """`questions` is what inference saw, which for an attribute is a task per region."""
    votes = merged.labels["votes"]
    checks = DesignChecks(
        answers_per_task=float(votes.mean()),
        answers_per_annotator=float(merged.annotators["answers"].mean()),
        coverage=[
            Coverage(*row) for row in votes.value_counts().sort_index().reset_index().to_numpy().tolist()
        ],
        groups=_groups(questions),
    )
    if not isinstance(questions, ClassConsensus):
        return checks
    design, quality = questions.result.design, questions.result.quality
    bound = None
    if questions.n_classes == 2 and design.regular and design.signal > 1:
        bound = bounds.limiting_error_bound(min(quality, 1), design.per_task, design.per_annotator)
    return replace(
        checks, regular=design.regular, crowd_quality=quality, signal=design.signal, error_bound=bound
    )


def _groups(merged: ControlConsensus) -> int:
    if isinstance(merged, ClassConsensus):
        return merged.result.design.groups
    task, annotator = (pd.factorize(merged.votes[column])[0] for column in ("task", "annotator"))
    work = sparse.csr_array((np.ones(len(task)), (annotator, task)))
    return connected_components(work @ work.T)[0]
