"""Relations: a row for each pair of regions that someone linked."""

import json

from ls_kos_plugin.consensus.merging.dependent import About
from ls_kos_plugin.consensus.merging.relations import RelationConsensus
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.quality import DoubtfulLabel
from ls_kos_plugin.report.kinds.attributes import by_question, question_rows, region_name

_ARROWS = {"right": "→", "left": "←", "bi": "↔"}


def draw(merged: RelationConsensus, doubtful: DoubtfulLabel) -> Json:
    given = {}
    for pair in by_question(doubtful):
        asked = merged.pairs[About(doubtful.subject, pair)]
        given[pair] = {who: asked[who] for who in doubtful.answers if who in asked}
    return question_rows(
        doubtful.label, given, lambda pair: [region_name(end.location) for end in pair], _describe
    )


def _describe(answer: str) -> str:
    if not answer:
        return "not related"
    direction, *labels = json.loads(answer)
    return f"{_ARROWS[direction]} {', '.join(labels) or 'related'}"
