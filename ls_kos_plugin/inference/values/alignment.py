"""Lining up words or characters: in columns for a vote, and beside the consensus for a reader."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from rapidfuzz.distance import Levenshtein

from ls_kos_plugin.inference.values.words import Words, spelling_similarity, split

#: For each sequence, the place of its word in this column, or `None` if it has none.
AlignedColumn = list[int | None]
Pairs = list[tuple[int, int]]

MAX_CELLS = 400  # a longer disputed stretch is paired off in order, not by spelling


def align(sequences: Sequence[Sequence[str]]) -> list[AlignedColumn]:
    """Align each sequence to the first that has words. What they add at one place is aligned in turn."""
    return _align(sequences, {row: range(len(words)) for row, words in enumerate(sequences) if words})


def _align(sequences: Sequence[Sequence[str]], parts: dict[int, range]) -> list[AlignedColumn]:
    if not parts:
        return []
    words = [sequences[row][places.start : places.stop] for row, places in parts.items()]
    columns: list[AlignedColumn] = [[None] * len(sequences) for _ in words[0]]
    added: dict[int, dict[int, range]] = defaultdict(dict)
    for (row, places), pairs in zip(parts.items(), _matches(words[0], words), strict=True):
        done = 0
        for column, place in pairs:
            columns[column][row] = places[place]
            if place > done:
                added[column][row] = places[done:place]
            done = place + 1
        if done < len(places):
            added[len(columns)][row] = places[done:]
    for column in sorted(added, reverse=True):
        columns[column:column] = _align(sequences, added[column])
    return columns


def _matches(pivot: Sequence[str], others: list[Sequence[str]]) -> list[Pairs]:
    """For each of the others, the places of the pivot's words and of those that stand for them."""
    variants = [{word} for word in pivot]
    found: list[Pairs] = [[] for _ in others]
    uneven = []
    for pairs, words in zip(found, others, strict=True):
        for columns, places in stretches(pivot, words):
            if len(columns) == len(places) or len(columns) * len(places) > MAX_CELLS:
                pairs += zip(columns, places, strict=False)
            elif columns and places:
                uneven.append((pairs, words, columns, places))
        for column, place in pairs:
            variants[column].add(words[place])
    # Where two words stand for one, spelling decides, going by all that people wrote in each column.
    for pairs, words, columns, places in uneven:
        scores = [
            [max(spelling_similarity(seen, words[at]) for seen in variants[column]) for at in places]
            for column in columns
        ]
        pairs += [(columns[a], places[b]) for a, b in _best_pairs(scores)]
    return [sorted(pairs) for pairs in found]


def stretches(one: Sequence[str], other: Sequence[str]) -> Iterator[tuple[range, range]]:
    """The places of the words that differ and of those that are equal, by turns. Some may be empty."""
    i = j = 0
    for block in Levenshtein.opcodes(one, other).as_matching_blocks():
        yield range(i, block.a), range(j, block.b)
        i, j = block.a + block.size, block.b + block.size
        yield range(block.a, i), range(block.b, j)


def _best_pairs(scores: Sequence[Sequence[float]]) -> Pairs:
    """Pair off the rows and columns of a table in order, as many as can be, for the highest total score."""
    if len(scores) > len(scores[0]):
        return [(b, a) for a, b in _best_pairs(list(zip(*scores, strict=True)))]
    # For each number of columns skipped so far: the best total, and the pairs that give it.
    best: list[tuple[float, Pairs]] = [(0, [])] * (len(scores[0]) - len(scores) + 1)
    for a, row in enumerate(scores):
        for skipped, (total, pairs) in enumerate(best):
            total += row[a + skipped]
            better = not skipped or total > best[skipped - 1][0]
            best[skipped] = (total, [*pairs, (a, a + skipped)]) if better else best[skipped - 1]
    return best[-1][1]


@dataclass(frozen=True)
class Piece:
    """A stretch of a text. A disputed piece without text marks where words are missing."""

    text: str
    disputed: bool


@dataclass(frozen=True)
class Disputes:
    """Joining the pieces of a text gives that text, without the spaces at its ends."""

    #: A word is disputed if some answer lacks it or has another.
    consensus: list[Piece]
    #: In the order given. A word is disputed if the consensus lacks it or has another.
    answers: list[list[Piece]]


def disputed_words(consensus: str, answers: Sequence[str]) -> Disputes:
    """Align each answer to the consensus. Differences of case and punctuation alone are not marked."""
    agreed = split(consensus)
    undisputed, marked = set(range(len(agreed.keys))), []
    for words in map(split, answers):
        pairs = (pair for both in stretches(agreed.keys, words.keys) for pair in zip(*both, strict=False))
        same = [(a, b) for a, b in pairs if agreed.keys[a] == words.keys[b]]
        undisputed &= {a for a, _ in same}
        ends = [(-1, -1), *same, (len(agreed.keys), len(words.keys))]
        missing = {b for (a0, b0), (a, b) in pairwise(ends) if a > a0 + 1 and b == b0 + 1}
        marked.append(_pieces(words, {b for _, b in same}, missing))
    return Disputes(_pieces(agreed, undisputed, set()), marked)


def _pieces(words: Words, undisputed: set[int], missing_before: set[int]) -> list[Piece]:
    parts = []
    for place, gap in enumerate(words.gaps):
        inside = 0 < place < len(words.keys) and undisputed.isdisjoint((place - 1, place))
        if gap:
            parts.append(Piece(gap, inside))
        if place in missing_before:
            parts.append(Piece("", True))
        if place < len(words.keys):
            parts.append(Piece(words.written[place], place not in undisputed))
    runs = groupby(parts, lambda part: part.disputed)
    return [Piece("".join(part.text for part in run), disputed) for disputed, run in runs]
