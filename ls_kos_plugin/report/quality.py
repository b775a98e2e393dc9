"""Can I use these labels?"""

import numpy as np

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.report.audit import describe_audit, measured_audit
from ls_kos_plugin.report.data import Json, is_checked
from ls_kos_plugin.report.gold import tested_on_gold, votes_alone
from ls_kos_plugin.report.kinds import Kind

#: Each band's lowest confidence.
BANDS = {"certain": 0.99, "likely": 0.9, "unsure": 0.7, "doubtful": 0.0}
FEWEST_CHECKED = 20
#: Krippendorff's own threshold for relying on labels. It serves for pairwise agreement too.
HIGH_AGREEMENT = 0.8

READY = "ready"
UNCONFIRMED = "unconfirmed"
BELOW_TARGET = "below target"
CONTRADICTED = "contradicted by gold"
TOO_EARLY = "too early"


def describe_quality(consensus: Consensus, kind: Kind, target_error: float) -> Json:
    labels = kind.merged.labels
    confidence = labels["confidence"].to_numpy()
    checked = int(is_checked(labels).sum())
    at_least = [int((confidence >= lowest).sum()) for lowest in BANDS.values()]
    figures: Json = {
        "labels": len(labels),
        "checked_labels": checked,
        "gold_labels": labels["gold"].sum(),
        "expected_accuracy": confidence.mean() if checked else None,
        "confidence": dict(zip(BANDS, np.diff(at_least, prepend=0), strict=True)),
        "differ_from_majority": kind.merged.n_differing,
        "tied": labels["tied"].sum(),
        **kind.alpha(),
        "pairwise_agreement": kind.agreement.overall,
        "reviewed_labels": (labels["gold"] & labels["task"].isin(consensus.dataset.decisions.keys())).sum(),
        "audit": describe_audit(consensus, kind, target_error),
        "gold": tested_on_gold(consensus, kind),
    }
    figures["votes_alone"] = votes_alone(consensus, kind) if is_mostly_gold(figures) else None
    # An expected F1 or similarity is rougher than a probability, so enough gold may overrule it either way.
    figures["underestimated"] = (
        kind.merged.n_classes is None
        and has_enough_gold(figures)
        and figures["expected_accuracy"] < 1 - target_error <= figures["gold"]["accuracy"]
    )
    agreement = figures["alpha"] if figures["alpha_level"] else figures["pairwise_agreement"]
    return {"verdict": _verdict(figures, agreement or 0.0, 1 - target_error), **figures}


def has_enough_gold(quality: Json) -> bool:
    return quality["gold"] is not None and quality["gold"]["labels"] >= FEWEST_CHECKED


def is_mostly_gold(quality: Json) -> bool:
    """Gold counts as right, so the expected quality then says little, unless there is an audit."""
    return bool(2 * quality["gold_labels"] > quality["labels"]) and not measured_audit(quality)


def _verdict(quality: Json, agreement: float, target: float) -> str:
    expected, gold = quality["expected_accuracy"], quality["gold"]
    if audit := measured_audit(quality):
        return {True: READY, False: BELOW_TARGET, None: UNCONFIRMED}[audit["meets_target"]]
    if quality["checked_labels"] < FEWEST_CHECKED:
        return TOO_EARLY
    if quality["underestimated"]:
        return READY if gold["low"] >= target else UNCONFIRMED
    inferred = 1 - quality["gold_labels"] / quality["labels"]
    if inferred and gold and gold["high"] < gold["expected_accuracy"]:
        overstated = inferred * (gold["expected_accuracy"] - gold["accuracy"])
        if expected - overstated < target:
            return CONTRADICTED
    if expected < target:
        return BELOW_TARGET
    if (begun := quality["audit"]) and begun["state"] == "under way" and begun["meets_target"] is False:
        return UNCONFIRMED
    # Where people often disagree, a high estimate leans on their mistakes being independent.
    return READY if agreement >= HIGH_AGREEMENT or has_enough_gold(quality) else UNCONFIRMED
