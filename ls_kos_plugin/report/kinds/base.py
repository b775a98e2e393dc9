"""What the report asks of every kind of control, with answers that need only the seam."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ls_kos_plugin.consensus import SUBJECT, ControlConsensus, Dataset
from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.controls import Answer
from ls_kos_plugin.controls.items import as_text
from ls_kos_plugin.report.agreement import Agreement, AnswerPairs
from ls_kos_plugin.report.confusion import Confusion
from ls_kos_plugin.report.data import Json, share

MOST_OPTIONS = 200
CHANCE_PAIRS = 5_000
#: Pictures take room, so fewer tasks are listed with them.
MOST_PICTURES = 40
#: The most people in one picture.
MOST_LANES = 10


@dataclass
class Kind:
    """It serves any control as it is. A subclass adds what is particular to one kind of answer."""

    merged: ControlConsensus
    dataset: Dataset

    most_tasks = 100
    #: Comparing two answers may be slow, so beyond this many pairs a sample is taken.
    most_pairs = 20_000
    #: For holding out gold, however long inference takes.
    fewest_folds = 1

    @property
    def templates(self) -> list[str]:
        """Those in templates/kinds/ that show it, the most particular first."""
        return []

    @property
    def inference_cost(self) -> int:
        """As the number of answers among classes that take as long to merge."""
        return 5 * len(self.merged.votes)

    @cached_property
    def agreement(self) -> Agreement:
        pairs = AnswerPairs.of(self.merged, self.most_pairs)
        alike = np.array([self.merged.similarity(*both) for both in pairs.answers], dtype=float)
        return Agreement.of_pairs(self.merged.annotators, pairs, alike, np.ones(len(alike)))

    @cached_property
    def confusion(self) -> Confusion:
        return Confusion()

    def alpha(self) -> Json:
        """Krippendorff's alpha, with 1 - similarity as the distance and chance taken from a sample."""
        alpha = None
        if (observed := self.agreement.overall) is not None:
            answers = self.merged.votes.sort_values([*SUBJECT, "annotator"])["answer"].to_numpy(object)
            drawn = np.random.default_rng(0).choice(len(answers), (CHANCE_PAIRS, 2))
            chance = fmean(self.merged.similarity(*both) for both in answers[drawn])
            alpha = share(observed - chance, 1 - chance)
        return {"alpha": alpha, "alpha_level": self.merged.measure}

    def design(self) -> Json:
        task, annotator = (pd.factorize(self.merged.votes[column])[0] for column in ("task", "annotator"))
        work = sparse.csr_array((np.ones(len(task)), (annotator, task)))
        groups = connected_components(work @ work.T, return_labels=False)
        return {"groups": groups, **dict.fromkeys(("regular", "crowd_quality", "signal", "error_bound"))}

    def figures(self) -> Json:
        """Further fields of the control."""
        return {"reliability_measure": self.merged.measure, "tick_boxes": False, "options": []}

    def text(self, answer: Answer) -> str:
        """An answer, for people to read."""
        value = self.merged.control.value(answer)
        return value if isinstance(value, str) else as_text(value)

    def picture(self, subject: Subject, label: Answer, answers: Mapping[str, Answer]) -> Json | None:
        """What the kind's template needs to show a task's answers beside its label."""
        return None


def grouped_votes(answers: Mapping[str, Answer], text: Callable[[Answer], str]) -> list[Json]:
    """Who gave each answer, with the most common first."""
    voters = defaultdict(list)
    for annotator, answer in answers.items():
        voters[answer].append(annotator)
    order = sorted(
        voters, key=lambda answer: (-len(voters[answer]), answer if isinstance(answer, str) else "")
    )
    return [{"label": text(answer), "annotators": voters[answer]} for answer in order]
