"""Numbers and dates: the answers on a line."""

from typing import cast

from ls_kos_plugin.consensus.merging.values import ValueConsensus
from ls_kos_plugin.controls.base import QuantityControl
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.quality import DoubtfulLabel
from ls_kos_plugin.report.pictures import grouped_votes


def draw(merged: ValueConsensus, doubtful: DoubtfulLabel) -> Json:
    """Each distinct answer in order, with its place on a line from 0 to 1."""
    control, label = cast(QuantityControl, merged.control), doubtful.label
    number = control.as_number
    votes = sorted(grouped_votes(doubtful.answers, control.describe), key=lambda vote: number(vote["label"]))
    ends = [number(each) for each in (label, votes[0]["label"], votes[-1]["label"])]
    low, width = min(ends), max(ends) - min(ends)

    def place(answer: str) -> float:
        return (number(answer) - low) / width if width else 0.5

    return {"place": place(label), "votes": [vote | {"place": place(vote["label"])} for vote in votes]}
