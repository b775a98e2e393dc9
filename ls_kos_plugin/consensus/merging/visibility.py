"""The consensus omits a question that its own other answers hide, as the editor would."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import takewhile
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus.merging.base import SUBJECT, Context, ControlConsensus, Subject, rows_of
from ls_kos_plugin.consensus.merging.dependent import About
from ls_kos_plugin.controls import WHOLE_TASK, LabelConfig
from ls_kos_plugin.controls.base import Condition, SimpleControl
from ls_kos_plugin.controls.regions import PerRegion, RegionControl
from ls_kos_plugin.controls.types.choices import Labels
from ls_kos_plugin.inference.regions.candidates import Region

#: What the consensus chose, for a subject or for one of its regions.
Selections = Mapping[Subject | About, Collection[str]]


def without_hidden(
    config: LabelConfig, controls: Mapping[str, ControlConsensus]
) -> dict[str, ControlConsensus]:
    """Drop the answers to questions that the consensus on their parent hides."""
    by_task: dict[str, dict[tuple[str, int], str]] = defaultdict(dict)
    for name, merged in controls.items():
        for task, item, answer in merged.labels[[*SUBJECT, "answer"]].to_numpy():
            by_task[task][name, item] = answer
    visible = {task: config.visible(answers) for task, answers in by_task.items()}

    def kept(name: str, labels: pd.DataFrame) -> pd.DataFrame:
        shown = [(name, item) in visible[task] for task, item in labels[SUBJECT].to_numpy()]
        return labels[shown].reset_index(drop=True)

    return {name: replace(merged, labels=kept(name, merged.labels)) for name, merged in controls.items()}


class RegionRules:
    """Which consensus regions a `perRegion` control is shown for."""

    def __init__(self, control: PerRegion, context: Context) -> None:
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


def _selections(controls: Iterable[str], context: Context) -> Selections:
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
