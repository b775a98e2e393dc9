"""The annotator side of belief propagation: a belief about each reliability p, held on a grid.

An answer whose label has probability t given the task's other answers (against any one rival class) has
likelihood p t + (1 - p)(1 - t). Sharing each answer between the two nearest of a few levels of t turns the
product over an annotator's answers into one matrix product, whatever the number of answers.
"""

from functools import cached_property

import numpy as np
from scipy.special import betainc, expit

from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.voting import mean_skill
from ls_kos_plugin.inference.common.arrays import (
    Floats,
    Ints,
    blocks,
    blockwise,
    log_odds,
    normalised,
    softmax,
)

LEVELS = np.linspace(-6, 6, 25)  # log-odds of t
MIN_POINTS, MAX_POINTS, MAX_CELLS = 24, 512, 10**7
PRIOR_ANNOTATORS = 3  # how many annotators the first guess at the crowd is worth
LEARNING_WORK = 3 * 10**7  # table entries
CONCENTRATION = 3  # of that guess: the sum of its two beta parameters
BELOW_CHANCE = 0.03


def skill(reliability: Floats, n_classes: int) -> Floats:
    """Reliability on a scale where guessing is 0 and perfection 1: the paper's 2p - 1."""
    return (n_classes * reliability - 1) / max(n_classes - 1, 1)


def _grid(responses: Responses) -> Floats:
    """Reliabilities about one standard error of the busiest annotator apart, so finest near 0 and 1."""
    wanted = min(3 * np.sqrt(responses.per_annotator.max()), MAX_POINTS, MAX_CELLS / responses.n_annotators)
    points = max(int(wanted), MIN_POINTS)
    return np.asarray(np.sin((np.arange(points) + 0.5) * np.pi / (2 * points)) ** 2)


def _first_guess(grid: Floats, responses: Responses) -> Floats:
    """A broad prior: skill is a beta variable whose mean fits the agreement; a few are below chance."""
    edges, mean = np.r_[0, (grid[1:] + grid[:-1]) / 2, 1], mean_skill(responses)
    above = betainc(
        CONCENTRATION * mean, CONCENTRATION * (1 - mean), skill(edges, responses.n_classes).clip(0)
    )
    return np.diff((1 - BELOW_CHANCE) * above + BELOW_CHANCE * edges)


def _between_levels(values: Floats) -> tuple[Ints, Floats]:
    """The level below each value, and the share of the way to the next one."""
    place = ((values - LEVELS[0]) * (1 / (LEVELS[1] - LEVELS[0]))).clip(0, len(LEVELS) - 1 - 1e-9)
    level = np.floor(place)
    return level.astype(np.intp), place - level


class Reliabilities:
    """What the other answers to their tasks say about each annotator, and so about the crowd.

    Args:
        support: For each answer, the probability of its label given only the task's other answers.
        earlier: The records of the last round, whose prior is the starting point for this one.
    """

    def __init__(self, responses: Responses, support: Floats, earlier: "Reliabilities | None" = None) -> None:
        self.responses = responses
        self.grid = _grid(responses)
        self._table = np.outer(expit(LEVELS), self.grid) + np.outer(expit(-LEVELS), 1 - self.grid)

        self._slot, self._upper_share = np.empty(len(support), np.intp), np.empty(len(support))
        whole, upper = np.zeros((2, responses.n_annotators * len(LEVELS)))
        for block in blocks(len(support)):
            level, share = _between_levels(log_odds(support[block], responses.n_classes))
            slot = responses.annotator[block] * len(LEVELS) + level
            np.add.at(whole, slot, 1.0)
            np.add.at(upper, slot, share)
            self._slot[block], self._upper_share[block] = slot, share
        counts = whole - upper + np.roll(upper, 1)
        self._likelihood = softmax(counts.reshape(-1, len(LEVELS)) @ np.log(self._table))

        self._active = responses.per_annotator > 0
        self._guess: Floats = (
            earlier._guess if earlier else PRIOR_ANNOTATORS * _first_guess(self.grid, responses)
        )
        self.crowd: Floats = earlier.crowd if earlier else self._guess
        # EM for the number of annotators at each grid point.
        for _ in range(self._learning_steps() // (10 if earlier else 1)):
            shares = (self._active / (self._likelihood @ self.crowd)) @ self._likelihood
            self.crowd = self._guess + self.crowd * shares

    def _learning_steps(self) -> int:
        """Annotators with few answers need many steps, but each step is slow for a large crowd."""
        needed = 20_000 // self.responses.per_annotator[self._active].min()
        return int(np.clip(min(needed, LEARNING_WORK // self._likelihood.size), 20, 300))

    @cached_property
    def beliefs(self) -> Floats:
        """Annotators x grid. Each one's prior is the rest of the crowd, so that no answer counts twice."""
        own = normalised(self._likelihood * self.crowd) * self._active[:, None]
        return normalised(self._likelihood * np.maximum(self.crowd - own, self._guess))

    def messages(self) -> Floats:
        """For each answer, its annotator's expected reliability, given their other answers."""
        without = 1 / self._table.T
        mean = (self.beliefs @ (without * self.grid[:, None]) / (self.beliefs @ without)).ravel()
        slope = np.diff(mean)
        return blockwise(
            lambda slot, share: slope.take(slot) * share + mean.take(slot), self._slot, self._upper_share
        )

    def reliability(self) -> Floats:
        return self.beliefs @ self.grid

    def interval(self) -> tuple[Floats, Floats]:
        """The middle 95% of each belief, with each grid point's share spread over its interval.

        A belief takes the other annotators' reliabilities as known. They are not, so it is widened.
        """
        beliefs = normalised(np.sqrt(self.beliefs))
        cumulative = beliefs.cumsum(axis=1)

        def quantile(share: float) -> Floats:
            point = (cumulative >= share).argmax(axis=1)
            at = np.arange(len(point)), point
            place = point + 1 - (cumulative[at] - share) / beliefs[at]
            value: Floats = np.sin(place * np.pi / (2 * len(self.grid))) ** 2
            return value

        return quantile(0.025), quantile(0.975)

    def quality(self) -> float:
        """The expected squared skill. Squaring the estimates would count their noise as skill."""
        squared = self.beliefs @ skill(self.grid, self.responses.n_classes) ** 2
        return float(np.average(squared, weights=self.responses.per_annotator))
