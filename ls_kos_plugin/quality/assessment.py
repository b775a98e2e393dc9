"""Every figure about one control."""

from dataclasses import dataclass

from ls_kos_plugin.consensus import Consensus, Dataset
from ls_kos_plugin.quality.analysis import AnswerAnalysis, analyse
from ls_kos_plugin.quality.design import DesignChecks, check_design
from ls_kos_plugin.quality.labels import LabelQuality, judge_labels
from ls_kos_plugin.quality.people import Person, describe_people
from ls_kos_plugin.quality.steps import NextStep, next_steps

DEFAULT_TARGET = 0.05


@dataclass(frozen=True, kw_only=True)
class ControlQuality:
    """Can its labels be used, who is reliable, is the design sound, and what comes next?"""

    labels: LabelQuality
    people: list[Person]
    #: Agreement, confused labels and the use of each option. These are worked out on first use.
    answers: AnswerAnalysis
    design: DesignChecks
    #: The most useful first.
    steps: list[NextStep]


def assess(consensus: Consensus, control: str, target_error: float = DEFAULT_TARGET) -> ControlQuality:
    """For a control that has labels. `target_error` is the share of them that may be wrong."""
    merged = consensus.controls[control]
    answers = analyse(merged)
    labels, design = (
        judge_labels(consensus, merged, answers, target_error),
        check_design(merged, answers.merged),
    )
    return ControlQuality(
        labels=labels,
        people=describe_people(merged, answers),
        answers=answers,
        design=design,
        steps=list(next_steps(consensus, merged, labels, answers.confusion, design.groups, target_error)),
    )


def default_target(dataset: Dataset) -> float:
    """Autopilot's target, if the project has had one."""
    return dataset.spending.target_error if dataset.spending else DEFAULT_TARGET
