"""Telling a comment box from a question.

In a question, answers to one task are much more alike than answers to different tasks. In a comment box
they are not, however often people write "ok" or nothing.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints
from ls_kos_plugin.inference.values.answers import Indices, SortedAnswers
from ls_kos_plugin.inference.values.words import OPENING, split

# How far from chance towards full agreement a question's answers are, at least.
OWN_WORDS, STOCK_PHRASES = 0.2, 0.55
SURE = 2  # standard errors
STOCK_TASKS = 3  # a phrase given to this many tasks is a stock phrase
MAX_PAIRS = 3000


def is_comment_box(task: Indices, annotator: Indices, texts: Sequence[str]) -> bool:
    """Whether people plainly do not try to agree. Give "" for each annotation that left the box empty."""
    answers = SortedAnswers(task, annotator, [text.strip()[:OPENING].casefold() for text in texts])
    written: Bools = np.array([bool(text) for text in answers.values], dtype=bool)
    own, peer = answers.pairs
    rows = np.flatnonzero(written[own])
    if not len(rows):  # no text can be compared, so all we know is whether people bother
        commonest = Counter(filter(None, answers.values)).most_common(1)
        routine = sum(count for _, count in commonest if count >= STOCK_TASKS)
        return bool(2 * (written.sum() - routine) <= len(written))
    rows = rows[:: len(rows) // MAX_PAIRS + 1]
    own, peer = own[rows], peer[rows]

    overlaps = _overlaps(answers.values, own, peer)
    agreement = overlaps.mean()
    if np.count_nonzero(answers.per_task) == 1:
        return bool(agreement < OWN_WORDS)
    shared = {answers.values[row] for row in own[overlaps > 0.5]}
    if len(shared) == 1:  # meeting on a single phrase is luck or habit
        return True
    # Several draws steady the figure for a handful of tasks.
    again = np.resize(own, MAX_PAIRS)
    chance = _overlaps(answers.values, again, answers.to_other_task(again))

    # Remarks such as "blurred" do follow the task a little, so a box of stock phrases must show more.
    tasks_with = Counter(text for _, text in set(zip(answers.task.tolist(), answers.values, strict=True)))
    particular = np.mean([bool(text) and tasks_with[text] < STOCK_TASKS for text in answers.values])
    needed = (OWN_WORDS if particular > 0.5 else STOCK_PHRASES) * (1 - chance.mean())
    luck = SURE * chance.std() / np.sqrt(len(own) / 2)  # each pair is there both ways round
    return bool(agreement - chance.mean() <= max(needed, luck))


def _overlaps(texts: list[str], one: Ints, other: Ints) -> Floats:
    """Dice's coefficient, which unlike edit distance does not mind the order of a translation's words."""
    fragments = lru_cache(maxsize=256)(_fragments)
    pairs = ((fragments(texts[a]), fragments(texts[b])) for a, b in zip(one, other, strict=True))
    return np.array([2 * len(a & b) / (len(a) + len(b)) for a, b in pairs])


def _fragments(text: str) -> set[str]:
    """Each run of three characters in a word, counting its two ends as characters."""
    return {f" {key} "[at : at + 3] for key in split(text).keys for at in range(len(key))}
