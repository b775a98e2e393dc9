"""What an estimator is given, and what it returns."""

from dataclasses import dataclass

import numpy as np

from ls_kos_plugin.inference.classes.gold import Start
from ls_kos_plugin.inference.classes.reliability import Reliabilities
from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.common.arrays import Bools, Floats, Ints, blocks
from ls_kos_plugin.notices import Notice

TOLERANCE = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """How to run an estimator: its starting point, its seed, and an optional limit on its rounds."""

    start: Start
    seed: int
    iterations: int | None


def has_converged(before: Floats, after: Floats) -> bool:
    """Whether a round left every entry almost unchanged."""
    rows = blocks(len(after), after[0].size)
    return all(np.abs(after[block] - before[block]).max() < TOLERANCE for block in rows)


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """What one method found. `infer` turns it into an `Estimate`.

    Attributes:
        probabilities: Tasks x classes.
        reliabilities: How each annotator compares with the other answers to their tasks.
    """

    probabilities: Floats
    reliabilities: Reliabilities
    explanation: str
    iterations: int = 0
    converged: bool = True


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted probabilistic model, and what it predicts for each answer when that answer is left out.

    Attributes:
        probabilities: Tasks x classes.
        from_votes: The same, with each gold task judged by its answers as if its label were unknown.
        support: For each answer, the probability that its label is the true one.
        forecast: For each answer, the probability that its annotator would give that label.
    """

    probabilities: Floats
    from_votes: Floats
    support: Floats
    forecast: Floats
    iterations: int
    converged: bool

    def explained(self, responses: Responses, explanation: str) -> Fit:
        return Fit(
            probabilities=self.probabilities,
            reliabilities=Reliabilities(responses, self.support),
            explanation=explanation,
            iterations=self.iterations,
            converged=self.converged,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Advice:
    """What the models said, and what came of it.

    Attributes:
        evidence: Tasks x classes: the log of how much likelier the models make each class.
        unadvised: Tasks x classes: the probabilities from the people alone.
        won, lost: Of the gold tasks where the models and the vote differ, those that each had right.
        may_overrule: Whether that shows the models to be better.
    """

    evidence: Floats
    unadvised: Floats
    won: int
    lost: int
    may_overrule: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """The inferred labels, and how good the annotators are.

    Attributes:
        probabilities: Tasks x classes; each row sums to 1.
        labels: Each task's most likely class.
        confidence: The probability that the label is right.
        tied: Whether the label was drawn at random from several equally likely ones.
        reliability: For each annotator, the probability that an answer of theirs is right.
        interval: The low and high ends of a 95% interval for each reliability.
        quality: The paper's q, for K classes ((Kp - 1) / (K - 1))^2, averaged over the answers.
        method: The method that was asked for.
        explanation: What was done and why, in plain words.
        warnings: Reasons to doubt the result.
        iterations: How many rounds were run.
        converged: Whether the result had stopped changing by then.
        advice: What models contributed, if there were any.
    """

    probabilities: Floats
    labels: Ints
    confidence: Floats
    tied: Bools
    reliability: Floats
    interval: tuple[Floats, Floats]
    quality: float
    method: str
    explanation: str
    warnings: tuple[Notice, ...]
    iterations: int
    converged: bool
    advice: Advice | None = None
