"""Answers about regions, merged among the people who marked each region."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import takewhile
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus.merging.base import SUBJECT, MergeContext, Subject, rows_of
from ls_kos_plugin.consensus.merging.dependent import (
    About,
    DependentConsensus,
    RegionQuestions,
    answers_by_subject,
    consensus_regions,
    dependent_fields,
)
from ls_kos_plugin.controls import WHOLE_TASK
from ls_kos_plugin.controls.base import Condition, SimpleControl
from ls_kos_plugin.controls.regions import PerRegion, RegionControl
from ls_kos_plugin.controls.types.choices import Labels
from ls_kos_plugin.inference.regions.candidates import Region

#: What the consensus chose, for a subject or for one of its regions.
Selections = Mapping[Subject | About, Collection[str]]


def merge_attributes(
    control: PerRegion, votes: pd.DataFrame, gold: pd.DataFrame, context: MergeContext
) -> DependentConsensus | None:
    # Under a rule that we cannot judge, someone who gave no answer may not have been asked.
    blank = None if control.question.conditions else control.question.left_empty
    gold = gold.loc[[bool(answer.regions) for answer in gold["answer"]]]
    questions, rules = RegionQuestions(), _RegionRules(control, context)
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
    merged = questions.merged(replace(control.question, conditions=()), context)
    if merged is None:
        return None
    return DependentConsensus(control=control, **dependent_fields(*merged, questions.votes(), gold))


class _RegionRules:
    """Which consensus regions a `perRegion` control is shown for."""

    def __init__(self, control: PerRegion, context: MergeContext) -> None:
        # Controls are merged in the config's order, so an earlier one with no consensus selects nothing.
        earlier = takewhile(lambda each: each is not control, context.dataset.config.controls.values())
        known = {each.name: each for each in (*earlier, *(each.control for each in context.merged.values()))}
        self._control = control
        self._rules = [
            (rule, _selections([rule.control], context))
            for rule in control.question.conditions
            if rule.control and isinstance(known.get(rule.control), SimpleControl | PerRegion)
        ]
        # A bare shape takes its label from the `Labels` beside it.
        labellers = [
            name
            for name, each in known.items()
            if isinstance(each, PerRegion) and (each.kind, each.target) == (Labels.kind, control.target)
        ]
        self._bare_rules = self._rules.copy()
        if control.when_labels and labellers:
            by_label = Condition(None, control.when_labels, negated=False)
            self._bare_rules.append((by_label, _selections(labellers, context)))

    def show(self, subject: Subject, marker: RegionControl, region: Region[Any]) -> bool:
        rules = self._rules if marker.labels else self._bare_rules
        places = About(subject, region.shape), subject, (subject[0], WHOLE_TASK)
        return self._control.is_asked_of(marker, region.label) and all(
            rule.holds_for({name for place in places for name in selected.get(place, ())})
            for rule, selected in rules
        )


def _selections(controls: Iterable[str], context: MergeContext) -> Selections:
    selected: dict[Subject | About, list[str]] = defaultdict(list)
    for parent in filter(None, map(context.merged.get, controls)):
        control = parent.control
        for task, item, answer in rows_of(parent.labels, *SUBJECT, "answer"):
            if isinstance(control, PerRegion):
                for region in answer.regions:
                    selected[About((task, item), region.shape)] += control.question.selected(region.label)
            else:
                selected[task, item] += control.selected(answer)
    return selected
