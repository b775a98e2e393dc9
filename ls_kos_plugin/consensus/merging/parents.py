"""Which region belongs to which, as a key point does to its box."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ls_kos_plugin.consensus.merging.base import SUBJECT, ControlConsensus, MergeContext, Subject, rows_of
from ls_kos_plugin.consensus.merging.dependent import consensus_regions
from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.controls.items import Anchor
from ls_kos_plugin.controls.regions import RegionSet

#: An annotator's own region.
OwnRegion = tuple[str, Anchor]


def with_parents(
    controls: Mapping[str, ControlConsensus], context: MergeContext
) -> dict[str, ControlConsensus]:
    """Give the consensus regions their parents. Gold keeps its own."""
    given: dict[Subject, dict[OwnRegion, Anchor]] = {}
    markers = {name: merged for name, merged in controls.items() if isinstance(merged, RegionConsensus)}
    for merged in markers.values():
        for task, item, who, answer in rows_of(merged.votes, *SUBJECT, "annotator", "answer"):
            for child, parent in (answer.parents or {}).items():
                given.setdefault((task, item), {})[who, Anchor(merged.control.target, item, child)] = parent
    if not given:
        return dict(controls)
    voted = {subject: _vote(subject, parents, context) for subject, parents in given.items()}

    def adopted(target: str, task: str, item: int, answer: RegionSet) -> RegionSet:
        found = voted.get((task, item), {})
        parents = {child.location: parent for child, parent in found.items() if child.target == target}
        return replace(answer, parents=parents or None)

    def relabelled(merged: RegionConsensus) -> RegionConsensus:
        answers = [
            answer if is_gold else adopted(merged.control.target, task, item, answer)
            for task, item, answer, is_gold in rows_of(merged.labels, *SUBJECT, "answer", "gold")
        ]
        return replace(merged, labels=merged.labels.assign(answer=pd.Series(answers, merged.labels.index)))

    return {**controls, **{name: relabelled(merged) for name, merged in markers.items()}}


def _vote(subject: Subject, given: Mapping[OwnRegion, Anchor], context: MergeContext) -> dict[Anchor, Anchor]:
    """By consensus region, the parent that at least half of those who marked both gave it."""
    stands_for: dict[OwnRegion, Anchor] = {}
    markers: dict[Anchor, set[str]] = {}
    for merged, (region, sources) in consensus_regions(subject, context):
        anchor = Anchor(merged.control.target, subject[1], region.shape)
        markers[anchor] = set(sources)
        stands_for |= {(who, anchor._replace(location=own.shape)): anchor for who, own in sources.items()}
    place = {anchor: number for number, anchor in enumerate(markers)}
    votes = Counter(
        (stands_for[who, child], stands_for[who, parent])
        for (who, child), parent in given.items()
        if (who, child) in stands_for and (who, parent) in stands_for
    )
    parents: dict[Anchor, Anchor] = {}
    for child, parent in sorted(votes, key=lambda pair: (-votes[pair], place[pair[0]], place[pair[1]])):
        has_half = 2 * votes[child, parent] >= len(markers[child] & markers[parent])
        if has_half and child not in parents and not _descends_from(parent, child, parents):
            parents[child] = parent
    return parents


def _descends_from(region: Anchor | None, ancestor: Anchor, parents: Mapping[Anchor, Anchor]) -> bool:
    """Votes on separate pairs could otherwise make a loop, which the editor cannot show."""
    while region is not None and region != ancestor:
        region = parents.get(region)
    return region is not None
