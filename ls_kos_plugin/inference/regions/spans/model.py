"""The consensus of spans: score every marked span, and keep the likeliest reading of each mention.

Source: our own. Its error rates follow Dawid and Skene, "Maximum Likelihood Estimation of Observer
Error-Rates Using the EM Algorithm", Applied Statistics, 1979.

The truth is a set S of candidates, of which no two in one layer overlap:

    P(S)  ~  product over the candidates c in S of exp(votes(c) + words(c))

`votes` is the log odds from who marked c, a loose version of it, or nothing there. `words` is that from the
words in and around c. The forward-backward algorithm gives each candidate's probability, from which both are
learned again.

That suits names and terms. For a label on whose ends people rarely agree, `coverage.py` votes on characters.

>>> marks = {who: [Region(Span(0, end), "PER")] for who, end in enumerate([12, 12, 3])}
>>> found = infer_spans([RegionTask(marks)], ["Ada Lovelace wrote it."]).candidates[0]
>>> [each.region for each in found if not each.excluded]
[Region(shape=Span(start=0, end=12), label='PER')]
"""

from collections.abc import Collection, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Floats, group_numbers, sum_by
from ls_kos_plugin.inference.regions.candidates import (
    Candidate,
    Matches,
    Region,
    RegionTask,
    default_threshold,
)
from ls_kos_plugin.inference.regions.coverage import (
    Interval,
    infer_passages,
    matches_by_coverage,
    with_agreed_places,
)
from ls_kos_plugin.inference.regions.spans.intervals import iou, marginals
from ls_kos_plugin.inference.regions.spans.table import Span, SpanTable, trimmed
from ls_kos_plugin.inference.regions.spans.votes import STRENGTH, VoteEvidence
from ls_kos_plugin.inference.regions.spans.words import WordEvidence

#: A label marks passages if under this share of the spans at one place have the same ends. Until the
#: answers show otherwise, they are taken to have them in 2 cases of 4.
SAME_ENDS, PRIOR_SAME, PRIOR_PAIRS = 0.25, 2, 4
#: Up to this many characters, a span is a name or a term, which is wrong unless it is exact.
NAME_LENGTH = 30

ROUNDS = 3
#: A crowd that often disagrees shares its mistakes, so its votes do not count in full. A careful team's
#: mistakes are slips. These are two levels of agreement, and the weight of the votes at each.
AGREEMENT, VOTES = (0.5, 0.7), (0.6, 1.0)
#: The chance that one person's span is wrong in a way that no vote shows, if others always or never agree.
MIN_DOUBT, MAX_DOUBT = 0.15, 0.4

#: Scores are rounded so that the order of additions never decides a tie.
DECIMALS = 6


class SpanEstimate(NamedTuple):
    #: For each task, in reading order.
    candidates: list[list[Candidate[Span]]]
    #: The labels on whose ends people rarely agree. Their characters were voted on.
    passage_labels: frozenset[str]


def infer_spans(
    tasks: Sequence[RegionTask[Span]], texts: Sequence[str], *, weighted: bool = True
) -> SpanEstimate:
    """Score the spans that may be true. They have no spaces at their ends.

    A text is "" if it is unknown. Without `weighted`, a score is the share of the task's annotators who
    marked exactly that span and label, or who covered that passage. Raises ValueError for a span that is
    empty or starts before 0.
    """
    tasks = list(map(_trimmed_task, tasks, texts))
    table = SpanTable(tasks)
    passage_labels = _passage_labels(table)
    passages: list[list[Candidate[Span]]] = [[] for _ in tasks]
    if passage_labels:
        table = SpanTable(tasks, without=passage_labels)
        passages = infer_passages(tasks, passage_labels, weighted=weighted)

    scores: Floats = table.votes / np.maximum(table.voters, 1)
    if weighted and table.votes.any():
        # A text that nobody has read says nothing about which words go unmarked.
        read = [
            text if task.answers or task.gold is not None else ""
            for task, text in zip(tasks, texts, strict=True)
        ]
        scores = _posterior(table, read, scores) * (1 - _doubt(table))
    candidates = []
    for task, mentions, own in zip(tasks, _as_candidates(table, scores), passages, strict=True):
        found = with_agreed_places(task, mentions + own, default_threshold(weighted))
        candidates.append(sorted(found, key=lambda each: (each.region.shape, each.region.label)))
    return SpanEstimate(candidates, passage_labels)


def span_matches(
    a: Sequence[Region[Span]], b: Sequence[Region[Span]], passage_labels: Collection[str] = ()
) -> Matches:
    """What two answers have in common. Names must be exact, and longer spans count by their characters."""

    def whole_credit(place: list[Interval]) -> float | None:
        if place[0].label in passage_labels or max(each.length for each in place) > NAME_LENGTH:
            return None
        first, second = ({each.shape for each in place if each.annotator == side} for side in (0, 1))
        return len(first & second)

    return matches_by_coverage(a, b, whole_credit)


def _trimmed_task(task: RegionTask[Span], text: str) -> RegionTask[Span]:
    def tidy(regions: Sequence[Region[Span]]) -> list[Region[Span]]:
        return [Region(trimmed(region.shape, text), region.label) for region in regions]

    answers = {annotator: tidy(regions) for annotator, regions in task.answers.items()}
    return RegionTask(answers, None if task.gold is None else tidy(task.gold))


def _passage_labels(table: SpanTable) -> frozenset[str]:
    """Each mark is compared with each colleague's mark there, so the number of colleagues does not matter."""
    candidate, mark = table.nearest_marks
    drawn, label, markers = table.mark_candidate[mark], table.label[candidate], table.votes[candidate]
    same_ends = (table.start[drawn] == table.start[candidate]) & (table.end[drawn] == table.end[candidate])
    colleagues = markers - (drawn == candidate)
    same = (
        np.bincount(label, colleagues * same_ends, table.n_labels) / 2
    )  # each pair is there both ways round
    pairs = np.bincount(label, colleagues, table.n_labels) / 2
    return frozenset(compress(table.label_names, (same + PRIOR_SAME) / (pairs + PRIOR_PAIRS) < SAME_ENDS))


def _posterior(table: SpanTable, texts: Sequence[str], belief: Floats) -> Floats:
    """Expectation maximisation, from the plain vote. Gold takes part only in learning the rates."""
    votes, words = VoteEvidence(table), WordEvidence(table, texts)
    marked = table.votes > 0
    # Words never overrule a span that everyone marked: it has at least 0.6 from one person, 0.97 from two.
    least = np.where(table.votes == table.voters, 1 - 0.4 ** np.minimum(table.votes, 8) ** 2, 0)
    weight = np.interp(_agreement(table), AGREEMENT, VOTES)
    for _ in range(ROUNDS):
        known = np.where(table.has_gold, table.is_gold, belief)
        log_odds = weight * votes.log_odds(known, belief) + words.log_odds(known, belief)
        belief[marked] = marginals(table.low[marked], table.high[marked], log_odds[marked])
        belief = np.maximum(belief, least)
    return belief


def _agreement(table: SpanTable) -> float:
    """How often a colleague marked exactly the same span, on tasks where someone can be outvoted."""
    votes, voters = table.votes[table.voters > 2], table.voters[table.voters > 2]
    return int(votes @ (votes - 1)) / max(int(votes @ (voters - 1)), 1)


def _doubt(table: SpanTable) -> Floats:
    """The chance that the truth is a reading that nobody gave. It falls with each person who agrees."""
    marker, marked = table.annotator[table.mark_answer], table.mark_candidate
    dissent = np.bincount(marker, (table.voters - table.votes)[marked]) + STRENGTH / 2
    dissent_rate = dissent / (np.bincount(marker, table.voters[marked] - 1) + STRENGTH)
    doubt = MIN_DOUBT + (MAX_DOUBT - MIN_DOUBT) * dissent_rate
    votes = np.maximum(table.votes, 1)
    return np.asarray(sum_by(marked, doubt[marker], table.size) / votes**2)


def _as_candidates(table: SpanTable, scores: Floats) -> list[list[Candidate[Span]]]:
    """Each task's candidates, without those that only gold has."""
    scores = scores.round(DECIMALS)
    excluded = _excluded(table, scores)
    sources = _sources(table, scores, excluded)
    by_task: list[list[Candidate[Span]]] = [[] for _ in range(table.n_tasks)]
    rows = zip(table.task.tolist(), table.mentions, scores.tolist(), sources, excluded.tolist(), strict=True)
    for task, (start, end, label), score, marks, lost in rows:
        if marks:
            by_task[task].append(
                Candidate(Region(Span(start, end), label), score, tuple(sorted(marks)), lost)
            )
    return by_task


def _excluded(table: SpanTable, scores: Floats) -> Bools:
    """From the likeliest down, each candidate still standing rules out its rivals. The longer wins ties."""
    rank = np.argsort(np.lexsort((table.start - table.end, -scores)))
    winner, loser = np.hstack([table.pairs, table.rivals_across_layers])
    contests = np.flatnonzero(rank[winner] < rank[loser])
    contests = contests[np.argsort(rank[winner[contests]])]
    excluded = (table.votes == 0).tolist()
    for a, b in zip(winner[contests].tolist(), loser[contests].tolist(), strict=True):
        if not excluded[a]:
            excluded[b] = True
    return np.array(excluded, dtype=bool)


def _sources(table: SpanTable, scores: Floats, excluded: Bools) -> list[list[tuple[int, int]]]:
    """A candidate stands for its own marks, and for those of the excluded rivals that it best explains."""
    winner, loser = np.hstack([table.related, table.rivals_across_layers])
    winner, loser = winner[~excluded[winner]], loser[~excluded[winner]]
    likeness = iou(table.start, table.end, winner, loser)
    order = np.lexsort((winner, -scores[winner] * likeness))
    best = order[np.unique(loser[order], return_index=True)[1]]
    heir, closeness = np.arange(table.size), np.zeros(table.size)
    heir[loser[best]], closeness[loser[best]] = winner[best], likeness[best]

    drawn = table.mark_candidate
    order = np.argsort(-closeness[drawn], kind="stable")
    nearest = order[np.unique(group_numbers(heir[drawn], table.mark_answer)[order], return_index=True)[1]]
    own = np.flatnonzero(excluded[drawn] & (heir[drawn] != drawn))
    candidate, mark = np.append(heir[drawn[nearest]], drawn[own]), np.append(nearest, own)
    who, place = table.answer_by[table.mark_answer[mark]], table.mark_place[mark]
    sources: list[list[tuple[int, int]]] = [[] for _ in range(table.size)]
    for index, annotator, position in zip(candidate.tolist(), who.tolist(), place.tolist(), strict=True):
        sources[index].append((annotator, position))
    return sources
