"""Relations, merged among the people who marked both of their regions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ls_kos_plugin.consensus.dataset import VOTE_COLUMNS
from ls_kos_plugin.consensus.merging.base import MergeContext, Subject
from ls_kos_plugin.consensus.merging.dependent import (
    About,
    DependentConsensus,
    Outcome,
    RegionQuestions,
    answers_by_subject,
    consensus_regions,
    dependent_fields,
)
from ls_kos_plugin.controls.items import Anchor
from ls_kos_plugin.controls.regions import (
    NO_REGIONS,
    RegionSet,
    Relations,
    canonical,
    reversed_label,
)
from ls_kos_plugin.controls.types.choices import Choices
from ls_kos_plugin.inference.regions.candidates import exact_overlap, f1

_LINKED, _APART = "related", "not related"


class _Arrow(NamedTuple):
    """Someone's relation, between the places of two consensus regions."""

    who: str | None
    source: int
    destination: int
    label: str


@dataclass(frozen=True, kw_only=True, eq=False)
class RelationConsensus(DependentConsensus):
    #: For each pair, the label from each person who marked both regions; empty if they drew no relation.
    pairs: Mapping[About, Mapping[str | None, str]]

    def similarity(self, first: RegionSet, second: RegionSet) -> float:
        return f1(list(map(canonical, first.regions)), list(map(canonical, second.regions)), exact_overlap)


def merge_relations(
    control: Relations, votes: pd.DataFrame, gold: pd.DataFrame, context: MergeContext
) -> RelationConsensus | None:
    """First whether two regions are related, and then how, among those who say so."""
    whether, how, pairs = RegionQuestions(), RegionQuestions(), {}
    for subject, answers in answers_by_subject(votes, gold).items():
        for pair, labels in _pairs(subject, answers, context):
            pairs[About(subject, pair)] = labels
            whether.answers[About(subject, pair)] = {
                who: _LINKED if given else _APART for who, given in labels.items()
            }
            how.answers[About(subject, pair)] = {who: given for who, given in labels.items() if given}
    yes_or_no = Choices(name=control.name, options={(each,): each for each in (_LINKED, _APART)})
    links, kinds = whether.merged(yes_or_no, context), how.merged(Choices(name=control.name), context)
    if links is None or kinds is None:
        return None
    outcomes = {about: _combined(link, kinds[1][about]) for about, link in links[1].items()}
    # Those who marked both regions and drew no relation have answered too.
    everyone = whether.votes()
    everyone["answer"] = pd.Series([NO_REGIONS] * len(everyone))
    answers_given = pd.concat([everyone, how.votes()]).drop_duplicates(VOTE_COLUMNS[:3], keep="last")
    return RelationConsensus(
        control=control, pairs=pairs, **dependent_fields(links[0], outcomes, answers_given, gold)
    )


def _pairs(
    subject: Subject, answers: Mapping[str | None, RegionSet], context: MergeContext
) -> Iterator[tuple[tuple[Anchor, Anchor], dict[str | None, str]]]:
    """Each pair of consensus regions that someone linked, and the label from each person who marked both."""
    anchors: dict[Anchor, set[str | None]] = defaultdict(set)
    stands_for: dict[tuple[str | None, Anchor], Anchor] = {}
    items = {end.item for answer in answers.values() for each in answer.regions for end in each.shape}
    for item in sorted(items):
        for marker, (region, sources) in consensus_regions((subject[0], item), context):
            anchor = Anchor(marker.control.target, item, region.shape)
            own = {who: each for who, each in [*sources.items(), (None, region)] if who in answers}
            anchors[anchor] |= own.keys()
            stands_for |= {(who, anchor._replace(location=each.shape)): anchor for who, each in own.items()}
    order = list(anchors)
    place = {anchor: number for number, anchor in enumerate(order)}
    drawn = []
    for who, answer in answers.items():
        for relation in answer.regions:
            source, destination = (stands_for.get((who, end)) for end in relation.shape)
            if source and destination:
                drawn.append(_Arrow(who, place[source], place[destination], relation.label))
    for (first, second), given in sorted(_by_pair(drawn).items()):
        both = anchors[order[first]] & anchors[order[second]]
        yield (order[first], order[second]), {who: given.get(who, "") for who in sorted(both, key=str)}


def _by_pair(drawn: Sequence[_Arrow]) -> dict[tuple[int, int], dict[str | None, str]]:
    """Opposite arrows are rival answers about one pair, unless someone drew both."""
    arrows = {arrow[:3] for arrow in drawn}
    separate = {(source, end) for who, source, end in arrows if (who, end, source) in arrows}
    labels: dict[tuple[int, int], dict[str | None, str]] = defaultdict(dict)
    # Sorted, so that the order of a result's items does not choose among one person's repeated arrows.
    for who, source, end, label in sorted(drawn, key=lambda arrow: arrow.label):
        if source < end or (source, end) in separate:
            labels[source, end][who] = label
        else:
            labels[end, source][who] = reversed_label(label)
    return labels


def _combined(link: Outcome, kind: Outcome) -> Outcome:
    is_linked = link.answer == _LINKED
    return Outcome(
        kind.answer if is_linked else None,
        link.confidence * kind.confidence if is_linked else link.confidence,
        kind.majority if link.majority == _LINKED else None,
    )
