"""Answers about regions, merged among the people who marked each region."""

from dataclasses import replace

import pandas as pd

from ls_kos_plugin.consensus.merging.base import Context
from ls_kos_plugin.consensus.merging.dependent import (
    About,
    DependentConsensus,
    RegionQuestions,
    answers_by_subject,
    consensus_regions,
    dependent_fields,
)
from ls_kos_plugin.consensus.merging.visibility import RegionRules
from ls_kos_plugin.controls.regions import PerRegion


def merge_attributes(
    control: PerRegion, votes: pd.DataFrame, gold: pd.DataFrame, context: Context
) -> DependentConsensus | None:
    # Under a rule that we cannot judge, someone who gave no answer may not have been asked.
    blank = None if control.question.conditions else control.question.left_empty
    gold = gold.loc[[bool(answer.regions) for answer in gold["answer"]]]
    questions, rules = RegionQuestions(), RegionRules(control, context)
    for subject, answers in answers_by_subject(votes, gold).items():
        given = {(who, each.shape): each.label for who, answer in answers.items() for each in answer.regions}
        for marker, (region, sources) in consensus_regions(subject, context):
            if not rules.show(subject, marker.control, region):
                continue
            found = {who: given.get((who, own.shape)) for who, own in [*sources.items(), (None, region)]}
            if any(answer is not None for answer in found.values()):
                asked = (
                    who for who, own in sources.items() if control.is_asked_of(marker.control, own.label)
                )
                unusable = {
                    who
                    for who, own in sources.items()
                    if who in answers and own.shape in answers[who].unusable
                }
                found |= {who: blank for who in asked if found[who] is None and who not in unusable}
                questions.answers[About(subject, region.shape)] |= {
                    who: answer for who, answer in found.items() if answer is not None
                }
    if (merged := questions.merged(replace(control.question, conditions=()), context)) is None:
        return None
    return DependentConsensus(control=control, **dependent_fields(*merged, questions.votes(), gold))
