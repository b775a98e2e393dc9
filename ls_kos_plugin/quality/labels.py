"""Can I use these labels?"""

from dataclasses import dataclass, replace

import numpy as np

from ls_kos_plugin.consensus import Consensus, ControlConsensus
from ls_kos_plugin.quality.analysis import AnswerAnalysis
from ls_kos_plugin.quality.audit import MEASURED, UNDER_WAY, AuditResult, evaluate_audit
from ls_kos_plugin.quality.gold import GoldAccuracy, accuracy_of_votes_alone, accuracy_on_gold

#: Each band's lowest confidence.
BANDS = {"certain": 0.99, "likely": 0.9, "unsure": 0.7, "doubtful": 0.0}
#: Fewer checked or gold labels are too few to judge by.
MIN_CHECKED = 20
#: Krippendorff's own threshold for relying on labels. It serves for pairwise agreement too.
HIGH_AGREEMENT = 0.8

READY = "ready"
UNCONFIRMED = "unconfirmed"
BELOW_TARGET = "below target"
CONTRADICTED = "contradicted by gold"
TOO_EARLY = "too early"


@dataclass(frozen=True, kw_only=True)
class LabelQuality:
    """A control's labels as a whole. "Accuracy" is in its own measure: it may be an F1 or a similarity."""

    #: One of the five above.
    verdict: str
    labels: int
    #: Those with a second answer, or with an answer and gold.
    checked_labels: int
    gold_labels: int
    #: The mean confidence, which is an estimate. None if no label is checked.
    expected_accuracy: float | None
    #: The number of labels in each of the BANDS.
    confidence: dict[str, int]
    differ_from_majority: int
    tied: int
    #: Krippendorff's alpha, and its level of measurement. Regions have neither.
    alpha: float | None
    alpha_level: str | None
    pairwise_agreement: float | None = None
    #: The gold labels that are reviewers' decisions.
    reviewed_labels: int = 0
    audit: AuditResult | None = None
    gold: GoldAccuracy | None = None
    #: Only if most labels are gold.
    votes_alone: GoldAccuracy | None = None
    #: Whether the estimate misses the target, but gold shows that it is met.
    underestimated: bool = False

    @property
    def measured_audit(self) -> AuditResult | None:
        """The audit, if its figure is the one to go by."""
        return self.audit if self.audit and self.audit.state == MEASURED else None

    @property
    def has_enough_gold(self) -> bool:
        return self.gold is not None and self.gold.labels >= MIN_CHECKED

    @property
    def is_mostly_gold(self) -> bool:
        """Gold counts as right, so the expected accuracy then says little, unless there is an audit."""
        return 2 * self.gold_labels > self.labels and not self.measured_audit


def judge_labels(
    consensus: Consensus, merged: ControlConsensus, answers: AnswerAnalysis, target_error: float
) -> LabelQuality:
    labels, target = merged.labels, 1 - target_error
    confidence = labels["confidence"].to_numpy()
    checked, expected = int(merged.is_checked.sum()), float(confidence.mean())
    at_least = [int((confidence >= lowest).sum()) for lowest in BANDS.values()]
    quality = LabelQuality(
        verdict=TOO_EARLY,
        labels=len(labels),
        checked_labels=checked,
        gold_labels=int(labels["gold"].sum()),
        expected_accuracy=expected if checked else None,
        confidence=dict(zip(BANDS, np.diff(at_least, prepend=0).tolist(), strict=True)),
        differ_from_majority=merged.n_differing,
        tied=int(labels["tied"].sum()),
        alpha=answers.alpha(),
        alpha_level=answers.alpha_level,
        pairwise_agreement=answers.agreement.overall,
        reviewed_labels=int((labels["gold"] & labels["task"].isin(consensus.dataset.decisions.keys())).sum()),
        audit=evaluate_audit(consensus, merged, target_error),
        gold=accuracy_on_gold(consensus, merged),
    )
    if quality.is_mostly_gold:
        quality = replace(quality, votes_alone=accuracy_of_votes_alone(consensus, merged))
    # An expected F1 or similarity is rougher than a probability, so enough gold may overrule it either way.
    if merged.n_classes is None and quality.gold and quality.has_enough_gold:
        quality = replace(quality, underestimated=expected < target <= quality.gold.accuracy)
    return replace(quality, verdict=_verdict(quality, target))


def _verdict(quality: LabelQuality, target: float) -> str:
    expected, gold, audit = quality.expected_accuracy, quality.gold, quality.audit
    if quality.measured_audit:
        return {True: READY, False: BELOW_TARGET, None: UNCONFIRMED}[quality.measured_audit.meets_target]
    if expected is None or quality.checked_labels < MIN_CHECKED:
        return TOO_EARLY
    if gold and quality.underestimated:
        return READY if gold.low >= target else UNCONFIRMED
    inferred = 1 - quality.gold_labels / quality.labels
    if inferred and gold and gold.high < gold.expected_accuracy:
        overstated = inferred * (gold.expected_accuracy - gold.accuracy)
        if expected - overstated < target:
            return CONTRADICTED
    if expected < target:
        return BELOW_TARGET
    if audit and audit.state == UNDER_WAY and audit.meets_target is False:
        return UNCONFIRMED
    # Where people often disagree, a high estimate leans on their mistakes being independent.
    agreement = quality.alpha if quality.alpha_level else quality.pairwise_agreement
    return READY if (agreement or 0.0) >= HIGH_AGREEMENT or quality.has_enough_gold else UNCONFIRMED
