"""Numbers and dates: the answers on a line."""

from collections.abc import Mapping
from dataclasses import dataclass

from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.controls.base import QuantityControl
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds.base import MOST_PICTURES, Kind, grouped_votes


@dataclass
class NumberKind(Kind):
    control: QuantityControl

    most_tasks = MOST_PICTURES

    @property
    def templates(self) -> list[str]:
        return ["numbers"]

    def text(self, answer: str) -> str:
        return answer

    def picture(self, subject: Subject, label: str, answers: Mapping[str, str]) -> Json:
        """Each distinct answer in order, with its place on a line from 0 to 1."""
        number = self.control.as_number
        votes = sorted(grouped_votes(answers, self.text), key=lambda vote: number(vote["label"]))
        ends = [number(each) for each in (label, votes[0]["label"], votes[-1]["label"])]
        low, width = min(ends), max(ends) - min(ends)

        def place(answer: str) -> float:
            return (number(answer) - low) / width if width else 0.5

        return {"place": place(label), "votes": [vote | {"place": place(vote["label"])} for vote in votes]}
