"""What the annotators' marks say about each candidate, given how each of them tends to err."""

import numpy as np

from ls_kos_plugin.inference.common.arrays import Floats, ranges, sum_by
from ls_kos_plugin.inference.common.counts import Shares, Totals
from ls_kos_plugin.inference.regions.spans.intervals import iou, weight_touching
from ls_kos_plugin.inference.regions.spans.table import SpanTable

#: An annotator's rates start from the team's, which count as this many spans. So do the priors below.
STRENGTH = 10
#: Prior shares of marks that have the true boundaries, are shorter, are longer, or are shifted.
BOUNDARIES = np.array([0.7, 0.13, 0.13, 0.04])
SHORTER = 1
#: The prior chances that a true span gets a mark, and that the mark has its label.
FOUND, RIGHT_LABEL = 0.8, 0.9
#: The number of tempting places for a false mark, per true span. It is small since people share mistakes.
PLACES = 4
#: False marks per true span that anyone is assumed to make, besides those that the others expose.
UNEXPOSED = 0.1


class VoteEvidence:
    """A *chance* is a candidate and an answer to its task. It is a *hit* if the answer has a mark there."""

    def __init__(self, table: SpanTable) -> None:
        self._table = table
        first_answer = np.searchsorted(table.answer_task, table.task)
        self._chance, chance_answer = ranges(first_answer, first_answer + table.voters)
        self._hit, self._mark = table.nearest_marks
        hit, self._drawn = self._hit, table.mark_candidate[self._mark]
        answer = table.mark_answer[self._mark]
        found = np.zeros_like(self._chance)
        found[np.searchsorted(self._chance, hit) + answer - first_answer[hit]] = 1
        self._found_prior = np.where(found, FOUND, 1 - FOUND)
        self._team_finds = Shares(found)
        self._finds = Shares(found, table.annotator[chance_answer], site=table.site[self._chance])

        who, site = table.annotator[answer], table.site[hit]
        early, late = table.low[hit] - table.low[self._drawn], table.high[self._drawn] - table.high[hit]
        self._boundary = (np.minimum(early, late) < 0) + 2 * (np.maximum(early, late) > 0)
        self._team_bounds, self._bounds = Shares(self._boundary), Shares(self._boundary, who, site=site)
        self._closeness = iou(table.low, table.high, hit, self._drawn)

        true, given = table.label[hit], table.label[self._drawn]
        self._label_prior = np.where(
            true == given, RIGHT_LABEL, (1 - RIGHT_LABEL) / max(table.n_labels - 1, 1)
        )
        # A part often has a label of its own, like the city in a team's name.
        is_part = (self._boundary == SHORTER).astype(int)
        self._team_labels = Shares(given, true, is_part)
        self._labels = Shares(given, who, true, is_part, site=site)

        self._marker = table.annotator[table.mark_answer]
        self._other_marks = Totals(self._marker, site=table.site[table.mark_candidate])

    def log_odds(self, known: Floats, belief: Floats) -> Floats:
        """Each candidate's log odds against nothing being there.

        Both arguments are the candidates' probabilities: `known` with gold, and `belief` without.
        """
        table, hit = self._table, self._hit
        weight = known[self._chance]
        finds = self._finds(weight, self._team_finds(weight, self._found_prior, STRENGTH), STRENGTH)
        weight = known[hit]
        bounds = self._team_bounds(weight, BOUNDARIES[self._boundary], STRENGTH)
        bounds = self._bounds(weight, bounds, STRENGTH)
        labels = self._labels(weight, self._team_labels(weight, self._label_prior, STRENGTH), STRENGTH)
        label_shares = (sum_by(table.label, known, table.n_labels) + 1) / (known.sum() + table.n_labels)
        false_mark = self._false_mark_rates(known, label_shares)[self._mark]
        # A mark that runs over several true spans is explained only once, so they share the credit.
        explained = np.log(PLACES / false_mark) / (1 + self._also_covered(belief)) ** 2
        return np.asarray(
            np.log(label_shares[table.label] / PLACES)
            + sum_by(self._chance, np.log(finds), table.size)
            + sum_by(hit, np.log(bounds * self._closeness * labels) + explained, table.size)
        )

    def _also_covered(self, belief: Floats) -> Floats:
        """For each hit, the expected number of true spans that its mark overlaps but its candidate misses."""
        low, high, hit, drawn = self._table.low, self._table.high, self._hit, self._drawn
        shared = np.maximum(low[hit], low[drawn]), np.minimum(high[hit], high[drawn])
        return weight_touching(low, high, belief, low, high)[drawn] - weight_touching(
            low, high, belief, *shared
        )

    def _false_mark_rates(self, known: Floats, label_shares: Floats) -> Floats:
        """For each mark, how many false marks with its label its annotator makes per true span."""
        table = self._table
        true = weight_touching(table.low, table.high, known, table.low, table.high)
        false = 1 - np.minimum(true[table.mark_candidate], 1)
        shown = sum_by(table.task, known, table.n_tasks)[table.answer_task] + 0.5  # an empty text tempts too
        team_rate = (false.sum() + 1) / (shown.sum() + STRENGTH) + UNEXPOSED
        seen = np.bincount(table.annotator, shown)[self._marker]
        # The team's rate counts as a number of false marks, since they are what the estimate is short of.
        rate = (self._other_marks(false) + UNEXPOSED * seen + STRENGTH / 2) / (
            seen + STRENGTH / 2 / team_rate
        )
        label = table.label[table.mark_candidate]
        false_labels = sum_by(label, false, table.n_labels) + table.n_labels * label_shares
        return np.asarray(rate * false_labels[label] / false_labels.sum())
