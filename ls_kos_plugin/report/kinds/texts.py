"""Transcriptions: the words on which people differ."""

from ls_kos_plugin.consensus.merging.values import ValueConsensus
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.inference.values.alignment import Piece, disputed_words
from ls_kos_plugin.quality import DoubtfulLabel
from ls_kos_plugin.report.pictures import GAP, MAX_LANES, cut

#: In characters: a text as shown, and what is kept at each end of a long undisputed stretch.
LONGEST, CONTEXT = 600, 60


def draw(merged: ValueConsensus, doubtful: DoubtfulLabel) -> Json:
    describe, answers = merged.control.describe, doubtful.answers
    names = list(answers)[:MAX_LANES]
    found = disputed_words(describe(doubtful.label), [describe(answers[name]) for name in names])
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
