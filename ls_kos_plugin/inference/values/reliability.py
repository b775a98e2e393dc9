"""Each annotator's reliability and verdict, from how similar their answers are to other people's and to gold.

People who err independently agree about as much as the product of their reliabilities. Fitting that
product never compares anyone with themselves, and does not blame them for a careless colleague.

No fixed reliability parts good from bad, since good translators agree less than poor transcribers. So
verdicts measure annotators against chance and against their colleagues.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import betaincinv

from ls_kos_plugin.inference.common.arrays import TINY, Bools, Floats, Ints, sum_by
from ls_kos_plugin.inference.common.verdicts import (
    GUESSING,
    INACCURATE,
    MIN_ANSWERS,
    RELIABLE,
    TOO_FEW,
    beats_guessing,
    is_guessing,
)
from ls_kos_plugin.inference.values.answers import AnnotatorRatings, SortedAnswers, V

#: Good translators agree little more than by chance, so the bar is lower than for classes.
USEFUL_SKILL = 0.05
TIMES_THE_ERROR, MARGIN = 2, 0.05  # inaccurate: twice the typical error, and this much more

#: The similarities of the values at two arrays of indices.
Compare = Callable[[Ints, Ints], Floats]

FIRST_GUESS = 0.75  # the reliability of a crowd of which nothing is known
PRIOR_ANSWERS = 2  # how many answers that guess is worth, and the crowd's mean as a guess at one annotator
ROUNDS = 300


@dataclass(frozen=True)
class Comparisons:
    """One row for each comparison of an answer with another person's, or with gold."""

    answer: Ints
    annotator: Ints
    #: The other person. Gold has the number after the last annotator's.
    witness: Ints
    #: The shares of one answer's rows add up to 1.
    share: Floats
    similarity: Floats
    #: The similarity if the annotator had given their answer to another task.
    chance: Floats


def rate_annotators(answers: SortedAnswers[V], agreement: Floats, compare: Compare) -> AnnotatorRatings:
    """`agreement` is the similarity of each of the answers' pairs."""
    compared = _comparisons(answers, agreement, compare)
    n = answers.n_annotators
    reliability = _fit(compared, n)
    trust = np.append(reliability, 1)[compared.witness]

    evidence = sum_by(compared.answer, compared.share * trust**2, len(answers))
    quality = sum_by(compared.answer, compared.share * trust * compared.similarity, len(answers))
    quality /= np.maximum(evidence, TINY)
    scatter = sum_by(answers.annotator, (evidence * (quality - reliability[answers.annotator])) ** 2, n)
    low, high = _interval(reliability, scatter, sum_by(answers.annotator, evidence, n))
    # Two people who meet nobody else cannot tell whose fault their differences are.
    met = np.unique(compared.annotator * (n + 1) + compared.witness) // (n + 1)
    paired = (np.bincount(met, minlength=n) == 1) & (
        sum_by(compared.annotator, compared.witness == n, n) == 0
    )
    low, high = np.where(paired, low * reliability, low), np.where(paired, 1, high)

    count = np.bincount(answers.annotator, minlength=n)
    return AnnotatorRatings(count, reliability, low, high, _verdicts(compared, reliability, high))


def _comparisons(answers: SortedAnswers[V], agreement: Floats, compare: Compare) -> Comparisons:
    """Compare each answer with its task's gold value if there is one, or else with its peers."""
    own, peer = answers.pairs
    gold = answers.gold[answers.task]
    keep, tested = gold[own] < 0, np.flatnonzero(gold >= 0)
    witness = np.r_[answers.annotator[peer[keep]], np.full(len(tested), answers.n_annotators)]
    own, peer = np.r_[own[keep], tested], np.r_[peer[keep], gold[tested]]
    return Comparisons(
        answer=own,
        annotator=answers.annotator[own],
        witness=witness,
        share=1 / np.bincount(own)[own],
        similarity=np.r_[agreement[keep], compare(tested, gold[tested])],
        chance=compare(answers.by_same_annotator(own), peer),
    )


def _fit(compared: Comparisons, n: int) -> Floats:
    """Least squares for similarity = reliability x reliability, shrunk towards the crowd's mean."""
    cells = compared.annotator, compared.witness
    met = csr_array((compared.share, cells), shape=(n, n + 1))
    agreed = csr_array((compared.share * compared.similarity, cells), shape=(n, n + 1))
    reliability: Floats = np.full(n, FIRST_GUESS)
    for _ in range(ROUNDS):
        trust = np.append(reliability, 1)
        earned, possible = agreed @ trust, met @ trust**2
        crowd = (earned.sum() + PRIOR_ANSWERS * FIRST_GUESS) / (possible.sum() + PRIOR_ANSWERS)
        fitted = (earned + PRIOR_ANSWERS * crowd) / (possible + PRIOR_ANSWERS)
        # Half steps, or the two sides of a pair would swing for ever. Nobody is shown to be flawless.
        reliability = (reliability + fitted.clip(0.01, 1 - 0.5 / (possible + PRIOR_ANSWERS))) / 2
    return reliability


def _interval(mean: Floats, scatter: Floats, evidence: Floats) -> tuple[Floats, Floats]:
    """The middle 95% of a beta distribution. Until answers show their scatter, it is taken to be large."""
    widest = mean * (1 - mean)
    variance = (scatter + PRIOR_ANSWERS * widest) / (evidence + PRIOR_ANSWERS)
    size = np.maximum(widest / variance * (evidence + 1), PRIOR_ANSWERS)
    right, wrong = mean * size, (1 - mean) * size
    low, high = betaincinv(right + 0.5, wrong + 0.5, 0.025), betaincinv(right + 0.5, wrong + 0.5, 0.975)
    return np.minimum(low, mean), np.maximum(high, mean)


def _verdicts(compared: Comparisons, reliability: Floats, high: Floats) -> NDArray[np.str_]:
    """`high` is the upper end of each reliability's interval."""
    n = len(reliability)
    informed, _ = _against_chance(compared, np.ones(n + 1, dtype=bool))
    # A disagreement does not say who is at fault, so only gold and informed annotators can convict.
    cleared, guessing = _against_chance(compared, np.append(informed, True))
    informed |= cleared
    typical_error = 1 - np.quantile(reliability[informed], 0.5, method="higher") if informed.any() else 1
    inaccurate = informed & (1 - high > TIMES_THE_ERROR * typical_error + MARGIN)
    return np.select([guessing, inaccurate, informed], [GUESSING, INACCURATE, RELIABLE], TOO_FEW)


def _against_chance(compared: Comparisons, heard: Bools) -> tuple[Bools, Bools]:
    """Who surely agrees with the `heard` witnesses more than by chance, and who surely does not."""
    n = len(heard) - 1
    rows = np.flatnonzero(heard[compared.witness])
    _, first, answer = np.unique(compared.answer[rows], return_index=True, return_inverse=True)
    who, size = compared.annotator[rows][first], np.bincount(answer)
    gain = sum_by(answer, (compared.similarity - compared.chance)[rows], len(who)) / size
    room = sum_by(answer, 1 - compared.chance[rows], len(who)) / size

    count = np.bincount(who, minlength=n)
    total, possible = sum_by(who, gain, n), sum_by(who, room, n)
    scatter = np.sqrt(np.maximum(sum_by(who, gain**2, n) - total**2 / np.maximum(count, 1), 0))
    # Skill is the share of the way from chance to full agreement.
    skill, error = total / np.maximum(possible, TINY), scatter / np.maximum(possible, TINY)
    enough = count >= MIN_ANSWERS
    # Where every task has the same answer there is no way to go, and agreeing is all that anyone can do.
    informed = beats_guessing(skill, error, USEFUL_SKILL) | ((possible == 0) & (total == 0) & (scatter == 0))
    return enough & informed, enough & ~informed & is_guessing(skill, error, USEFUL_SKILL)
