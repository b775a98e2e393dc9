"""Transcriptions: the words on which people differ."""

from collections.abc import Mapping
from dataclasses import dataclass

from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.inference.values.alignment import Piece, disputed_words
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds.base import MOST_LANES, MOST_PICTURES, Kind
from ls_kos_plugin.report.passages import GAP, cut

#: In characters: a text as shown, and what is kept at each end of a long undisputed stretch.
LONGEST, CONTEXT = 600, 60


@dataclass
class TextKind(Kind):
    most_tasks = MOST_PICTURES

    @property
    def templates(self) -> list[str]:
        return ["texts"]

    @property
    def inference_cost(self) -> int:
        """Aligning texts is slow."""
        return 25 * len(self.merged.votes)

    def picture(self, subject: Subject, label: str, answers: Mapping[str, str]) -> Json:
        names = list(answers)[:MOST_LANES]
        found = disputed_words(self.text(label), [self.text(answers[name]) for name in names])
        lanes = zip([None, *names], [found.consensus, *found.answers], strict=True)
        return {"lanes": [{"annotator": name, "pieces": _shortened(pieces)} for name, pieces in lanes]}


def _shortened(pieces: list[Piece]) -> list[Json]:
    is_long = sum(len(piece.text) for piece in pieces) > LONGEST
    shown, room = list[Json](), LONGEST
    for piece in pieces:
        text = piece.text
        if room <= 0:
            return [*shown, {"text": GAP, "disputed": False}]
        if is_long and len(text) > 3 * CONTEXT:
            text = text[: cut(text, CONTEXT, 1)] + GAP + text[cut(text, len(text) - CONTEXT, -1) :]
        shown.append({"text": text, "disputed": piece.disputed})
        room -= len(text) if is_long else 0
    return shown
