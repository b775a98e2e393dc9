"""The array code against plain versions of the same formulas."""

import itertools
import math

import numpy as np
import pytest

from ls_kos_plugin.inference.regions.spans.intervals import marginals
from ls_kos_plugin.inference.regions.spans.table import RELATED, SpanTable
from ls_kos_plugin.inference.regions.spans.votes import (
    BOUNDARIES,
    FOUND,
    PLACES,
    RIGHT_LABEL,
    STRENGTH,
    UNEXPOSED,
    VoteEvidence,
)
from tests.inference.regions.spans.crowds import Annotator, simulate


def overlap(a, b):
    return a[0] < b[1] and b[0] < a[1]


def iou(a, b):
    return (min(a[1], b[1]) - max(a[0], b[0])) / (max(a[1], b[1]) - min(a[0], b[0]))


def plain_marginals(intervals, log_weights):
    total, each = 0, np.zeros(len(intervals))
    for taken in itertools.product([False, True], repeat=len(intervals)):
        if not any(overlap(a, b) for a, b in itertools.combinations(itertools.compress(intervals, taken), 2)):
            weight = math.exp(sum(itertools.compress(log_weights, taken)))
            total, each = total + weight, each + weight * np.array(taken)
    return each / total


@pytest.mark.parametrize("seed", range(40))
def test_marginals_match_a_sum_over_every_set(seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(0, 20, rng.integers(1, 10))
    end, log_weights = start + rng.integers(1, 7, len(start)), rng.normal(0, 4, len(start))
    expected = plain_marginals(list(zip(start, end, strict=True)), log_weights)
    assert marginals(start, end, log_weights) == pytest.approx(expected)


def share(rows, outcome, prior):
    return (sum(p for p, seen in rows if seen == outcome) + STRENGTH * prior) / (
        sum(p for p, _ in rows) + STRENGTH
    )


def boundary(true, mark):
    if mark[:2] == true[:2]:
        return 0
    if true[0] <= mark[0] and mark[1] <= true[1]:
        return 1
    return 2 if mark[0] <= true[0] and true[1] <= mark[1] else 3


def plain_log_odds(tasks, belief, site):
    """`belief` and `site` are by task and span. No answer has spans that overlap."""
    answers = {
        (t, who): sorted((*region.shape, region.label) for region in answer)
        for t, task in enumerate(tasks)
        for who, answer in task.answers.items()
    }
    labels = {span[2] for _, span in belief}
    label_share = {
        label: (sum(p for (_, span), p in belief.items() if span[2] == label) + 1)
        / (sum(belief.values()) + len(labels))
        for label in labels
    }

    def true_spans(t):
        return [(span, p) for (task, span), p in belief.items() if task == t]

    def kind(span, mark):
        return span[2], boundary(span, mark) == 1

    def nearest(t, who, span):
        return max(
            (m for m in answers[t, who] if iou(m, span) >= RELATED), key=lambda m: iou(m, span), default=None
        )

    chances = [(who, site[t, s], p, s, nearest(t, who, s)) for t, who in answers for s, p in true_spans(t)]
    falsity = [
        (who, site[t, mark], mark[2], max(0, 1 - sum(p for span, p in true_spans(t) if overlap(span, mark))))
        for (t, who), marks in answers.items()
        for mark in marks
    ]
    shown = [(who, sum(p for _, p in true_spans(t)) + 0.5) for t, who in answers]
    all_false = sum(false for *_, false in falsity)
    team_rate = (all_false + 1) / (sum(n for _, n in shown) + STRENGTH) + UNEXPOSED

    def false_rate(who, here, label):
        seen = sum(n for by, n in shown if by == who)
        made = sum(false for by, at, _, false in falsity if by == who and at != here)
        with_label = sum(f for *_, given, f in falsity if given == label) + len(labels) * label_share[label]
        rate = (made + UNEXPOSED * seen + STRENGTH / 2) / (seen + STRENGTH / 2 / team_rate)
        return rate * with_label / (all_false + len(labels))

    def evidence(t, who, span):
        def rate(outcome, among, prior):
            rows = [
                (by == who and at != site[t, span], p, outcome(s, m))
                for by, at, p, s, m in chances
                if among(s, m)
            ]
            team = share([row[1:] for row in rows], outcome(span, mark), prior)
            return share([row[1:] for row in rows if row[0]], outcome(span, mark), team)

        mark = nearest(t, who, span)
        chance = rate(lambda s, m: m is None, lambda s, m: True, FOUND if mark else 1 - FOUND)
        if mark is None:
            return math.log(chance)
        chance *= rate(boundary, lambda s, m: m, BOUNDARIES[boundary(span, mark)]) * iou(span, mark)
        prior = RIGHT_LABEL if mark[2] == span[2] else (1 - RIGHT_LABEL) / (len(labels) - 1)
        chance *= rate(lambda s, m: m[2], lambda s, m: m and kind(s, m) == kind(span, mark), prior)
        also = sum(p for other, p in true_spans(t) if overlap(other, mark) and not overlap(other, span))
        return math.log(chance) + math.log(PLACES / false_rate(who, site[t, mark], mark[2])) / (1 + also) ** 2

    return [
        math.log(label_share[span[2]] / PLACES) + sum(evidence(t, who, span) for who in tasks[t].answers)
        for t, span in belief
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_evidence_of_votes_matches_plain_loops(seed):
    tasks, _, _ = simulate([Annotator(0.7, 0.5, 0.5, 0.3)] * 5, 6, per_task=3, seed=seed)
    table = SpanTable(tasks)
    belief = np.random.default_rng(seed).random(table.size) / 2
    keys = list(zip(table.task, table.mentions, strict=True))
    expected = plain_log_odds(
        tasks, dict(zip(keys, belief, strict=True)), dict(zip(keys, table.site, strict=True))
    )
    assert VoteEvidence(table).log_odds(belief, belief) == pytest.approx(expected)
