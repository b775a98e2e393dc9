"""What the words in and around a candidate say about it, learned from the rest of the project."""

from array import array
from collections.abc import Sequence

import numpy as np
import regex
from scipy.special import betaln

from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, group_numbers, ranges, sum_by
from ls_kos_plugin.inference.common.counts import Totals
from ls_kos_plugin.inference.regions.spans.table import SpanTable

UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
#: A word with its combining marks, or else one character as a reader sees it, such as a composed emoji.
TOKEN = regex.compile(rf"[\w--[{UNSPACED}]]+|(?=\S)\X", regex.VERSION1)

#: Each kind of evidence repeats the others in part, so none counts in full.
INSIDE, BOUNDARY, PHRASE = 0.35, 0.15, 0.7
#: The weight of the evidence against a span that cuts a word, times the share who did not mark it.
CUT = 4
#: The log odds that words give a true span in a typical project, and the most that they give any span.
TYPICAL, MAX_LOG_ODDS = 2, 8
#: Nothing is learned from a place that under this share of its readers marked. Otherwise a rejected phrase
#: that recurs would vouch for itself, a little more in each round.
MIN_BACKING = 0.25
STRENGTHS = 4.0 ** np.arange(8)


class Tokens:
    """The tokens of all texts in a row. An empty token stands before, between and after the texts."""

    def __init__(self, texts: Sequence[str]) -> None:
        spellings = {"": 0}
        rows, offsets, offset = array("q", (0, 0, 0)), [], 1
        for text in texts:
            offsets.append(offset)
            for token in TOKEN.finditer(text):
                rows.extend((offset + token.start(), offset + token.end()))
                rows.append(spellings.setdefault(token[0], len(spellings)))
            offset += len(text) + 1
            if text:
                rows.extend((offset - 1, offset, 0))
        self._offset = np.array(offsets, dtype=np.int64)
        self._start, self._end, spelling = np.array(rows).reshape(-1, 3).T.copy()
        self.word = numbered([word.casefold() for word in spellings])[spelling]
        self.shape = numbered([_shape(word) for word in spellings])[spelling]

    def touched(self, text: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """The range of tokens that each span covers, in whole or in part."""
        offset = self._offset[text]
        return np.searchsorted(self._end, offset + start, "right"), np.searchsorted(self._start, offset + end)

    def is_inside_word(self, text: Ints, position: Ints) -> Bools:
        """Whether each position would cut a token in two."""
        first, stop = self.touched(text, position, position)
        return first < stop


def numbered(words: Sequence[str]) -> Ints:
    """A number for each word, from 0 and the same for the same word."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(word, len(numbers)) for word in words], dtype=np.int64)


def _shape(word: str) -> str:
    """The kind of word; each sign is a kind of its own."""
    if not word[:1].isalnum():
        return word
    if word[0].isdigit():
        return "0"
    return "AA" if word.isupper() else "Aa" if word[0].isupper() else "a"


class WordEvidence:
    """Candidates whose text is unknown all get the same evidence."""

    def __init__(self, table: SpanTable, texts: Sequence[str]) -> None:
        self._size = table.size
        candidate, rival = table.related
        marks_there = sum_by(candidate, table.votes[rival].astype(float), table.size)
        by_most = 2 * marks_there > table.voters
        self._readings = table.related[:, by_most[candidate] & (table.votes[rival] > 0)]
        tokens = Tokens(texts)
        index = np.flatnonzero(table.end <= np.array([len(text) for text in texts])[table.task])
        first, stop = tokens.touched(table.task[index], table.start[index], table.end[index])
        index, first, stop = index[first < stop], first[first < stop], stop[first < stop]
        which, inside = ranges(first, stop)
        roles = [(BOUNDARY, index, token) for token in (first - 1, first, stop - 1, stop)]
        self._roles = [
            (weight, _Role(kinds, token, candidate, table.site[candidate]))
            for weight, candidate, token in (*roles, (INSIDE, index[which], inside))
            for kinds in (tokens.word, tokens.shape)
        ]

        task, start, end, site = (
            column[index] for column in (table.task, table.start, table.end, table.site)
        )
        phrase = numbered([texts[t][a:b].casefold() for t, a, b in zip(task, start, end, strict=True)])
        place = group_numbers(task, start, end)
        self._in_text = index
        self._dissent = (1 - table.votes / np.maximum(table.voters, 1))[index]
        self._cuts = tokens.is_inside_word(task, start) | tokens.is_inside_word(task, end)
        self._times_marked = Totals(phrase, site=site)(1 / np.bincount(place)[place])
        self._times_true = Totals(phrase, table.label[index], site=site)
        self._lesson: Floats = np.where(marks_there < MIN_BACKING * table.voters, 0.0, 1.0)
        self._lesson[index] *= _habit_discount(table, index, phrase, marks_there[index] == 1)
        self._lesson[table.has_gold] = 1

    def log_odds(self, known: Floats, belief: Floats) -> Floats:
        """Both arguments are the candidates' probabilities: `known` with gold, and `belief` without."""
        total = MAX_LOG_ODDS * np.tanh(self._summed(known * self._lesson) / MAX_LOG_ODDS)
        # How much the words say should hardly change how many spans are believed, so meet it halfway.
        total += (TYPICAL - total @ belief / belief.sum()) / 2
        # Where most people marked something, words choose among the readings but do not oppose them all.
        candidate, rival = self._readings
        best = np.full(self._size, -np.inf)
        np.maximum.at(best, candidate, total[rival])
        total[candidate] -= np.minimum(best[candidate], 0)
        return np.asarray(total)

    def _summed(self, belief: Floats) -> Floats:
        total = np.zeros(self._size)
        if not len(self._in_text):
            return total
        for weight, role in self._roles:
            total += weight * sum_by(role.candidate, role.log_odds(belief), self._size)
        # Where else someone marked the same phrase, how often was it true with this label?
        usual = (belief[self._in_text].sum() + 1) / (len(self._in_text) + 2)
        true = self._times_true(belief[self._in_text])
        total[self._in_text] += PHRASE * _log_odds_ratio(true, self._times_marked, usual, 1)
        # Cutting a word is a slip, unless the project often does it, as with Korean particles.
        cutting, whole = (belief[self._in_text[which]].sum() + 1 for which in (self._cuts, ~self._cuts))
        total[self._in_text] += CUT * self._cuts * self._dissent * min(0, np.log(cutting / whole))
        return total


def _habit_discount(table: SpanTable, index: Ints, phrase: Ints, is_alone: Bools) -> Floats:
    """What is left of the lesson of each of the candidates `index`.

    Marking one phrase again and again, alone and outvoted, is one opinion. Together, such marks count for
    no more than everyone else's marks of that phrase, plus one.
    """
    marker = np.zeros(table.size, np.intp)
    marker[table.mark_candidate] = table.annotator[table.mark_answer]
    votes = table.votes[index].astype(float)
    outvoted = is_alone & (votes == 1) & (table.voters[index] > 2)
    repeats = Totals(phrase, marker[index])(outvoted.astype(float))
    others = Totals(phrase)(votes) - repeats
    return np.where(outvoted, np.minimum(1, (others + 1) / np.maximum(repeats, 1)), 1)


class _Role:
    """How much more often than usual each kind of token has one role, such as first in a true span."""

    def __init__(self, kinds: Ints, token: Ints, candidate: Ints, site: Ints) -> None:
        self.candidate = candidate
        self._kind, self._occurrences = kinds[token], np.bincount(kinds)
        self._elsewhere = Totals(self._kind, site=site)

    def log_odds(self, belief: Floats) -> Floats:
        weight, occurrences = belief[self.candidate], self._occurrences
        in_role = np.minimum(sum_by(self._kind, weight, len(occurrences)), occurrences)
        usual = (in_role.sum() + 1) / (occurrences.sum() + 2)
        # Empirical Bayes: the less the kinds differ, the more each is pulled towards the usual rate.
        yes, no = STRENGTHS[:, None] * usual, STRENGTHS[:, None] * (1 - usual)
        fit = (betaln(in_role + yes, occurrences - in_role + no) - betaln(yes, no)).sum(axis=1)
        strength = STRENGTHS[fit.round(6).argmax()]
        return _log_odds_ratio(self._elsewhere(weight), occurrences[self._kind] - 1.0, usual, strength)


def _log_odds_ratio(hits: Floats, trials: Floats, usual: float, strength: float) -> Floats:
    """The log odds of a hit against the usual odds, where the usual rate counts as `strength` trials."""
    misses = np.maximum(trials - hits, 0)
    return np.asarray(np.log1p(hits / (strength * usual)) - np.log1p(misses / (strength * (1 - usual))))
