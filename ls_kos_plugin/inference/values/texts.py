"""The consensus of texts: a vote on each word, or the most central answer where that would make nonsense.

Source: Fiscus, "A Post-Processing System to Yield Reduced Word Error Rates: Recognizer Output Voting Error
Reduction (ROVER)", ASRU 1997. The weights are our own.

The answers are aligned to the best one, and each column of words goes to the word with the most weight:

    quality of an answer  =  (its annotator's reliability + its closeness to the task's other answers) / 2
    its weight            =  (-log(1 - quality)) ^ min(answers / 3, 2)

Case, punctuation and spaces are then voted on in the same way.

>>> typed = ["the cat sat on a mat", "the cat sad on the mat", "a cat sat on the mat"]
>>> merge_texts([0, 0, 0], [0, 1, 2], typed).consensus
['the cat sat on the mat']
"""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ls_kos_plugin.inference.common.arrays import TINY, Bools, Floats, Ints, sum_by
from ls_kos_plugin.inference.values.alignment import AlignedColumn, align
from ls_kos_plugin.inference.values.answers import Indices, Merged, SortedAnswers
from ls_kos_plugin.inference.values.reliability import rate_annotators
from ls_kos_plugin.inference.values.voting import (
    leader,
    probability,
    tally,
    vote_weights,
    with_shared_mistakes,
)
from ls_kos_plugin.inference.values.words import (
    LONGEST_WORD,
    OPENING,
    STYLE,
    Words,
    check_length,
    key_of,
    run_together,
    spelling_similarity,
    split,
    text_similarity,
    word_similarity,
)

ONE_TEXT = 0.72  # the share of characters that versions of one text typically have in common
RELATED = 0.4  # and the least that some two answers to a task must have, for a vote on its words

NEAR_MISS = 0.4  # the most that a vote for one spelling counts for a similar one
# What is left of a vote for a word that no other answer in the project has, and of a vote for no word:
# people mistype and skip words more often than they invent them.
TYPO, OMISSION = 0.8, 0.75
SHORT = 3  # words: a text so short is copied character by character, like a code


def merge_texts(
    task: Indices,
    annotator: Indices,
    texts: Sequence[str],
    gold: Mapping[int, str] | None = None,
    *,
    weighted: bool = True,
    n_tasks: int = 0,
    n_annotators: int = 0,
) -> Merged[str]:
    """Merge each task's texts. An empty text is an answer: that there is nothing to write.

    Args:
        gold: The true text, by task number.
        weighted: If false, the consensus is the plain vote.
        n_tasks: The least length of the result's columns, for when the last tasks have no answers.
        n_annotators: The same for annotators.
    """
    for text in (*texts, *(gold or {}).values()):
        check_length(text)
    answers = SortedAnswers(task, annotator, texts, gold, n_tasks, n_annotators)
    distinct = {text: split(text) for text in set(answers.values)}
    words = [distinct[text] for text in answers.values]

    def compare(one: Ints, other: Ints) -> Floats:
        pairs = zip(one.tolist(), other.tolist(), strict=True)
        return np.array([word_similarity(words[a], words[b]) for a, b in pairs], dtype=float)

    agreement = compare(*answers.pairs)
    annotators = rate_annotators(answers, agreement, compare)
    crowd = _TextCrowd(answers, words, agreement, annotators.reliability[answers.annotator])

    vote: list[str | None] = [None] * answers.n_tasks
    consensus, confidence = vote.copy(), np.zeros(answers.n_tasks)
    for number, stretch in answers.by_task():
        plain = crowd.merge_task(number, stretch, weighted=False)
        vote[number] = plain[0]
        consensus[number], confidence[number] = (
            crowd.merge_task(number, stretch, weighted=True) if weighted else plain
        )
    return Merged(consensus, confidence, vote, annotators, text_similarity)


class _TextCrowd:
    """What the whole project says about each answer."""

    def __init__(
        self, answers: SortedAnswers[str], words: list[Words], agreement: Floats, reliability: Floats
    ) -> None:
        self.texts, self.words, self.reliability = answers.values, words, reliability
        self.centrality = _closeness(answers, agreement, np.ones(len(answers)))
        # People's care varies from task to task, so an answer's own closeness counts as much as their record.
        self.quality = (reliability + np.minimum(_closeness(answers, agreement, reliability), 1)) / 2
        self.weights, self.evidence = -np.log(1 - self.quality), vote_weights(self.quality)
        uses = Counter(key for text in words[: len(answers)] for key in set(text.keys))
        self.one_offs = {key for key, count in uses.items() if count == 1}
        self.versions = _versions_of_one_text(answers, words, reliability)

    def merge_task(self, task: int, stretch: slice, weighted: bool) -> tuple[str, float]:
        """A task's consensus and its confidence."""
        merit = (self.quality if weighted else self.centrality)[stretch]
        rows = stretch.start + np.argsort(-merit.round(9), kind="stable")
        best, others = rows[0], len(rows) - 1
        if not self.versions[task]:
            # The truth is then one more way to put it, and as far away as other people's answers are.
            expected = (others * self.centrality[best] + self.reliability[best] ** 2) / len(rows)
            return self.texts[best].strip(), expected
        words = [self.words[row] for row in rows]
        if weighted:
            # Careless people mishear alike, so the more answers there are, the more the best must count.
            sharpness = min(len(rows) / 3, 2)
            vote = WordVote(words, (self.weights[rows] ** sharpness).tolist(), self.one_offs)
        else:
            vote = WordVote(words, [1] * len(rows))
        confidence = vote.confidence(self.evidence[rows].tolist())
        return vote.text(), with_shared_mistakes(confidence, self.reliability[rows])


def _closeness(answers: SortedAnswers[str], agreement: Floats, trust: Floats) -> Floats:
    """Each answer's similarity to the truth, going by its peers. Without peers, it is the trust in it."""
    own, peer = answers.pairs
    possible = sum_by(own, trust[peer] ** 2, len(answers))
    earned = sum_by(own, trust[peer] * agreement, len(answers))
    return np.where(possible > 0, earned / np.maximum(possible, TINY), trust)


def _versions_of_one_text(answers: SortedAnswers[str], words: list[Words], reliability: Floats) -> Bools:
    """For each task, whether its answers can be merged word by word.

    A few translations are often alike by luck, so this is mainly decided for the project as a whole.
    """
    spellings = ["".join(text.keys)[:OPENING] for text in words]
    written = np.array([bool(spelling) for spelling in spellings], dtype=bool)
    own, peer = answers.pairs
    both = written[own] & written[peer]
    own, peer = own[both], peer[both]
    pairs = zip(own.tolist(), peer.tolist(), strict=True)
    alike = np.array([Levenshtein.normalized_similarity(spellings[a], spellings[b]) for a, b in pairs])

    task, n = answers.task[own], answers.n_tasks
    compared = np.bincount(task, minlength=n) > 0
    weight = reliability[own] * reliability[peer] / np.bincount(task)[task]
    typical = weight @ alike / max(weight.sum(), TINY)
    # One imagined task in full agreement keeps a handful of hard tasks from passing for translations.
    transcribed = (compared.sum() * typical + 1) / (compared.sum() + 1) >= ONE_TEXT
    related = ~compared | (sum_by(task, alike >= RELATED, n) > 0)
    phrases = np.array([len(text.keys) > 1 for text in words[: len(answers)]], dtype=bool)
    return np.asarray((transcribed & related) | (sum_by(answers.task, phrases, n) == 0))


class ChosenWord(NamedTuple):
    """A word of the consensus."""

    written: str
    column: AlignedColumn
    #: The answers that it comes from.
    backers: list[int]


class WordVote:
    """The consensus of one task's answers. A tie goes to the earlier answer.

    Args:
        one_offs: The words that only one answer in the project has. Without them the vote is plain:
            no word is doubted, and a vote counts only for its own spelling.
    """

    def __init__(
        self, texts: Sequence[Words], weights: Sequence[float], one_offs: Container[str] | None = None
    ) -> None:
        self._texts, self._weights, self._one_offs = texts, weights, one_offs
        # If all are empty, they vote on one column for having no word.
        self._columns = align([text.keys for text in texts]) or [[None] * len(texts)]
        #: For each column, each answer's word, or "" if it has none.
        self._keys = [
            ["" if place is None else text.keys[place] for text, place in zip(texts, column, strict=True)]
            for column in self._columns
        ]
        self._choices = list(map(self._choose, self._columns, self._keys))

    def text(self) -> str:
        words = [choice for choice in self._choices if choice.written]
        if not words:
            return ""
        start = ChosenWord("", [-1] * len(self._texts), [])
        end = ChosenWord("", [len(text.keys) for text in self._texts], [])
        return "".join(
            self._gap(left, right) + right.written for left, right in pairwise([start, *words, end])
        )

    def confidence(self, evidence: Sequence[float]) -> float:
        """The expected share of right words, given the log-odds that each answer is right."""
        lost = length = 0.0
        for choice, keys in zip(self._choices, self._keys, strict=True):
            totals = tally(keys, evidence)
            right = probability(totals[keys[choice.backers[0]]], totals.values())
            if choice.written:
                styles = tally(
                    (self._texts[row].styled[choice.column[row] or 0] for row in choice.backers),
                    (evidence[row] for row in choice.backers),
                )
                right *= 1 - STYLE + STYLE * max(styles.values()) / sum(styles.values())
            lost += 1 - right
            length += 1 if choice.written else 1 - right
        return 1 - lost / max(length, 1)

    def _choose(self, column: AlignedColumn, keys: list[str]) -> ChosenWord:
        totals = tally(keys, self._weights)
        key = leader(totals if len(totals) == 1 else self._support(totals))
        backers = [row for row, own in enumerate(keys) if own == key]
        if not key:
            return ChosenWord("", column, backers)
        written = {row: self._texts[row].written[at] for row, at in enumerate(column) if at is not None}
        # In running text, people who differ have different words in mind, and a blend would be none of them.
        copied = len(self._columns) <= SHORT or any(map(str.isdigit, key))
        if len(backers) == 1 and copied and (spelled := _spelled_out(list(written.values()))):
            # It is no surer than the likeliest answer, which therefore stays its backer.
            return ChosenWord(spelled, column, backers)
        forms = tally((written[row] for row in backers), (self._weights[row] for row in backers))
        return ChosenWord(leader(forms), column, backers)

    def _support(self, totals: dict[str, float]) -> dict[str, float]:
        if self._one_offs is None:
            return totals
        support = {}
        for key, total in totals.items():
            near = sum(
                weight * spelling_similarity(key, other) ** 2
                for other, weight in totals.items()
                if other != key
            )
            discount = OMISSION if not key else TYPO if key in self._one_offs else 1
            support[key] = discount * total + NEAR_MISS * near
        return support

    def _gap(self, left: ChosenWord, right: ChosenWord) -> str:
        """What stands between two words, by the vote of those who have nothing else between them."""
        gaps = {
            row: self._texts[row].gaps[after]
            for row, (before, after) in enumerate(zip(left.column, right.column, strict=True))
            if before is not None and after == before + 1
        }
        if gaps:
            gap = leader(tally(gaps.values(), (self._weights[row] for row in gaps)))
        elif not left.written:
            gap = self._texts[right.backers[0]].gaps[0]
        else:
            row = left.backers[0]
            gap = self._texts[row].gaps[(left.column[row] or 0) + 1 if right.written else -1]
        return gap or (" " if run_together(left.written, right.written) else "")


def _spelled_out(words: list[str]) -> str:
    """Where all differ, as on a blurred number plate: the word whose every character most people typed."""
    if len(words) < 3 or len(set(map(key_of, words))) < len(words) or max(map(len, words)) > LONGEST_WORD:
        return ""
    spelled = ""
    for column in align([[character.lower() for character in word] for word in words]):
        typed = ["" if at is None else word[at] for word, at in zip(words, column, strict=True)]
        folded = [character.lower() for character in typed]
        best = max(folded, key=folded.count)
        if 2 * folded.count(best) <= len(words):
            return ""
        spelled += max((character for character in typed if character.lower() == best), key=typed.count)
    return spelled
