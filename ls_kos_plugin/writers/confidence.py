"""Leave out doubtful labels, and say how that skews the rest."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import pandas as pd

from ls_kos_plugin.consensus import Consensus, ControlConsensus
from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls import Answer, Control
from ls_kos_plugin.controls.base import CategoricalControl
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, Relations
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_cell
from ls_kos_plugin.writers.tables import is_confident

#: A class's share is worth a warning if it changes by this much of itself.
_NOTABLE_CHANGE = 0.1
#: Stands for the class of an answer in which nothing is marked or ticked.
_NOTHING = "nothing marked"


def without_unresolved(consensus: Consensus, cannot_omit: Callable[[ControlConsensus], bool]) -> Consensus:
    """Leave out the tasks that would say "nothing here", although most people marked something."""
    tasks = {
        task
        for merged in consensus.controls.values()
        if isinstance(merged, RegionConsensus) and cannot_omit(merged)
        for task, _ in merged.unresolved
    }
    controls = {
        name: replace(merged, labels=merged.labels[~merged.labels["task"].isin(tasks)])
        for name, merged in consensus.controls.items()
    }
    return replace(consensus, controls=controls)


def confident(
    consensus: Consensus, least: float, cannot_omit: Callable[[ControlConsensus], bool]
) -> Consensus:
    """Keep the labels whose confidence is at least `least`.

    What describes doubtful regions goes with them. A doubtful label that the output `cannot_omit` takes its
    whole task with it, or the gap would read as "nothing here".
    """
    if not least:
        return consensus
    without_regions: set[str] = set()
    without_anything: set[str] = set()
    for merged in consensus.controls.values():
        doubtful = merged.labels["task"][~is_confident(merged, least)]
        if isinstance(merged.control, RegionControl):
            without_regions.update(doubtful)
        if cannot_omit(merged):
            without_anything.update(doubtful)

    def kept(merged: ControlConsensus) -> pd.DataFrame:
        describes_regions = isinstance(merged.control, PerRegion | Relations)
        tasks = without_anything | without_regions if describes_regions else without_anything
        return merged.labels[is_confident(merged, least) & ~merged.labels["task"].isin(tasks)]

    controls = {name: replace(merged, labels=kept(merged)) for name, merged in consensus.controls.items()}
    return replace(consensus, controls=controls)


def balance_warnings(consensus: Consensus, kept: Consensus) -> Iterator[Notice]:
    """Hard and rare classes have the lowest confidence, so a cut-off seldom leaves a fair sample."""
    for name, merged in consensus.controls.items():
        if kept.controls[name].labels.empty:
            continue
        before, after = _shares(merged), _shares(kept.controls[name])
        changed = [
            Notice(
                "{label} from {before:.1%} to {after:.1%}",
                code="class_share",
                label=label,
                before=share,
                after=after.get(label, 0.0),
            )
            for label, share in sorted(before.items(), key=lambda pair: after.get(pair[0], 0) / pair[1])
            if abs(after.get(label, 0) - share) >= _NOTABLE_CHANGE * share
        ]
        if changed:
            yield Notice(
                "`min_confidence` changes the balance of the classes of {control}: {changes:list}. To keep "
                "it, lower the cut-off, or get more answers for the doubtful tasks.",
                code="class_balance_changed",
                control=name,
                changes=changed,
            )


def _shares(merged: ControlConsensus) -> dict[str, float]:
    """By class, the share of the labels that have it."""
    classes = map(cache(partial(_classes, merged.control)), merged.labels["answer"].tolist())
    counts = Counter(name for own in classes for name in own)
    return {name: count / len(merged.labels) for name, count in sorted(counts.items())}


def _classes(control: Control, answer: Answer) -> set[str]:
    if isinstance(control, RegionControl):
        named = [control.names_in(region.label) or [control.noun] for region in answer.regions]
        return {name for names in named for name in names} or {_NOTHING}
    if isinstance(control, PerRegion):
        return {name for region in answer.regions for name in _classes(control.question, region.label)}
    if not isinstance(control, CategoricalControl):
        return set()
    value = control.value(answer)
    return set(map(as_cell, value if isinstance(value, list) else [value])) or {_NOTHING}
