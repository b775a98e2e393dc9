"""Splitting a text into words, and the similarity of two texts."""

import sys
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import regex
from rapidfuzz.distance import Indel, Levenshtein

from ls_kos_plugin.errors import KosError

MAX_WORDS, MAX_CHARACTERS = 30_000, 200_000  # about three hours of English speech
LONGEST_WORD = 64  # characters: spellings are compared no further
OPENING = 1000  # characters: enough to tell whether two texts are related
STYLE = 0.1  # the share of a word's credit that is for its case, and the punctuation and space after it

_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}ー\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}]"
_LETTER = rf"[[\p{{L}}\p{{N}}\p{{M}}\u200c\u200d]--{_UNSPACED}]"
_WORD = regex.compile(
    rf"""(
        (?:(?<!\w)[-.](?=\d))?                                  # a number keeps its sign
        {_LETTER}+ (?:(?:['\u2019]|(?<=\d)[.,:/](?=\d)){_LETTER}+)*  # and its separators
        | (?=[\p{{L}}\p{{N}}\p{{S}}])\X                         # one symbol, or one unspaced character
    )""",
    regex.VERBOSE | regex.VERSION1,
)
_JOINING = regex.compile(_LETTER * 2, regex.VERSION1)


class Words(NamedTuple):
    """A text is gaps[0] + written[0] + gaps[1] + ... + written[-1] + gaps[-1]."""

    written: tuple[str, ...]
    #: Punctuation, spaces and line breaks.
    gaps: tuple[str, ...]
    #: The words without differences of case and encoding.
    keys: tuple[str, ...]
    #: The words as written, each with the gap after it. The first also has the gap before it.
    styled: tuple[str, ...]


def check_length(text: str) -> None:
    size, unit, limit = len(text), "characters", MAX_CHARACTERS
    if MAX_WORDS < size <= limit:
        size, unit, limit = len(_WORD.findall(text)), "words", MAX_WORDS
    if size > limit:
        raise KosError(
            "A text has {size:,} {unit}, and at most {limit:,} can be merged. "
            "Split the task into shorter ones, or leave this control out.",
            code="text_too_long",
            size=size,
            unit=unit,
            limit=limit,
        )


def split(text: str) -> Words:
    """In scripts without spaces, such as Chinese, Japanese and Thai, each character is a word."""
    check_length(text)
    parts = _WORD.split(text.strip().replace("\r\n", "\n"))
    if len(parts) == 1 and parts[0]:  # punctuation alone, such as "?", is still an answer
        parts = ["", parts[0], ""]
    written, gaps = tuple(map(sys.intern, parts[1::2])), tuple(map(sys.intern, parts[::2]))
    styled = [word + gap for word, gap in zip(written, gaps[1:], strict=True)]
    if styled:
        styled[0] = gaps[0] + styled[0]
    return Words(written, gaps, tuple(map(key_of, written)), tuple(map(sys.intern, styled)))


@lru_cache(maxsize=2**16)
def key_of(word: str) -> str:
    return unicodedata.normalize("NFKC", word).casefold().replace("\u2019", "'")


def run_together(left: str, right: str) -> bool:
    """Whether two words would read as one without a space."""
    return bool(_JOINING.fullmatch(left[-1:] + right[:1]))


def spelling_similarity(one: str, other: str) -> float:
    return Indel.normalized_similarity(one[:LONGEST_WORD], other[:LONGEST_WORD])


def word_similarity(one: Words, other: Words) -> float:
    words = Levenshtein.normalized_distance(one.keys, other.keys)
    styled = Levenshtein.normalized_distance(one.styled, other.styled)
    return 1 - words - STYLE * max(styled - words, 0)


def text_similarity(one: str, other: str) -> float:
    """The share of words that need no edit. A word that differs only in style keeps most of its credit."""
    return word_similarity(split(one), split(other))
