"""What an estimator returns."""

from dataclasses import dataclass

from ls_kos_plugin.inference.arrays import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """What one method found. `infer` turns it into an `Estimate`.

    Attributes:
        probabilities: Tasks x classes.
        support: For each answer, the probability of its label given only the task's other answers.
    """

    probabilities: Floats
    support: Floats
    explanation: str
    iterations: int = 0
    converged: bool = True


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """The inferred labels, and how good the annotators are.

    Attributes:
        probabilities: Tasks x classes; each row sums to 1.
        labels: Each task's likeliest class.
        confidence: The probability that the label is right.
        tied: Whether the label was drawn by lot from several equally likely ones.
        reliability: For each annotator, the probability that an answer of theirs is right.
        quality: The paper's q, for K classes ((Kp - 1) / (K - 1))^2, averaged over the answers.
        method: The method that was asked for.
        explanation: What was done and why, in plain words.
        warnings: Reasons to doubt the result.
        iterations: How many rounds were run.
        converged: Whether the result had stopped changing by then.
    """

    probabilities: Floats
    labels: Ints
    confidence: Floats
    tied: Bools
    reliability: Floats
    quality: float
    method: str
    explanation: str
    warnings: tuple[str, ...]
    iterations: int
    converged: bool
