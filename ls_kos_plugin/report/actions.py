"""What should I do next? The most useful step comes first."""

import math
from collections.abc import Iterator

from ls_kos_plugin.consensus import Consensus, ControlConsensus
from ls_kos_plugin.planning.allocation import next_answers
from ls_kos_plugin.planning.forecast import LearningCurve
from ls_kos_plugin.report.audit import FEWEST_CHECKS, measured_audit
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds import Kind
from ls_kos_plugin.report.people import is_of_concern
from ls_kos_plugin.report.quality import (
    BELOW_TARGET,
    CONTRADICTED,
    FEWEST_CHECKED,
    READY,
    TOO_EARLY,
    UNCONFIRMED,
    has_enough_gold,
    is_mostly_gold,
)

MOST_PAIRS = 3
USUAL_AUDIT = 100
#: A target is out of reach if this many times the answers would not meet it.
TIMES_THE_ANSWERS = 3


def next_steps(
    consensus: Consensus, kind: Kind, quality: Json, groups: int, target_error: float
) -> Iterator[Json]:
    merged, verdict = kind.merged, quality["verdict"]
    unanswered = consensus.dataset.unanswered()
    if is_mostly_gold(quality) and 2 * len(consensus.dataset.decisions) < quality["gold_labels"]:
        yield {"kind": "check gold", "labels": quality["gold_labels"]}
    yield from _audit_steps(consensus, quality)
    audit = measured_audit(quality)
    if verdict == READY:
        yield {"kind": "finish tasks", "tasks": len(unanswered)} if unanswered else {"kind": "use labels"}
    elif verdict == UNCONFIRMED:
        yield from () if audit else [{"kind": "add gold"}]
    elif verdict == TOO_EARLY:
        yield {"kind": "add overlap", "labels": FEWEST_CHECKED - quality["checked_labels"]}
    elif verdict == CONTRADICTED:
        yield {"kind": "compare with gold"}
    elif audit and _mistakes_are_shared(quality, audit, target_error):
        yield {"kind": "compare with audit"}
    elif verdict == BELOW_TARGET:
        yield _other_target(merged, target_error) or _more_answers(
            consensus, merged, unanswered, target_error
        )

    concerning = merged.annotators["verdict"].map(is_of_concern)
    if concerning.any():
        people = merged.annotators[concerning].sort_values("answers", ascending=False, kind="stable")
        yield {
            "kind": "talk to annotators",
            "annotators": people.index.tolist(),
            "share": people["answers"].sum() / merged.annotators["answers"].sum(),
        }
    if pairs := kind.confusion.confused_pairs(set(merged.annotators.index[~concerning])):
        yield {"kind": "clarify labels", "pairs": pairs[:MOST_PAIRS]}
    if verdict == TOO_EARLY:
        return
    if groups > 1:
        yield {"kind": "connect groups", "groups": groups}
    if doubtful := quality["confidence"]["doubtful"]:
        yield {"kind": "review tasks", "labels": doubtful}
    if verdict != UNCONFIRMED and not has_enough_gold(quality) and not audit:
        yield {"kind": "add gold"}


def _mistakes_are_shared(quality: Json, audit: Json, target_error: float) -> bool:
    """Whether the votes see nothing wrong, or annotators agree more with each other than with the audit."""
    agreement = quality["pairwise_agreement"] or 0.0
    return bool(quality["expected_accuracy"] >= 1 - target_error or agreement > audit["sample_accuracy"])


def _audit_steps(consensus: Consensus, quality: Json) -> Iterator[Json]:
    audit = quality["audit"]
    if audit is None or audit["state"] in ("outdated", "not blind"):
        # Without a project there is no audit to serve, and gold that was picked at random takes its place.
        has_stand_in = consensus.dataset.url is None and has_enough_gold(quality)
        if not (quality["verdict"] == TOO_EARLY or is_mostly_gold(quality) or has_stand_in):
            yield {
                "kind": "run audit",
                "checks": min(USUAL_AUDIT, quality["labels"] - quality["gold_labels"]),
            }
    elif audit["unchecked"] and (audit["state"] == "under way" or audit["meets_target"] is None):
        more = max(audit["more_checks"] or 0, min(FEWEST_CHECKS - audit["checked"], audit["unchecked"]))
        yield {
            "kind": "continue audit",
            "checks": more,
            "waiting": audit["waiting"],
            "sample": audit["drawn"] + max(0, more - audit["waiting"]),
        }


def _other_target(merged: ControlConsensus, target_error: float) -> Json | None:
    """Where an answer is more or less right, the error falls slowly, and no budget may be enough."""
    if merged.n_classes is not None:
        return None
    error = 1 - merged.labels["confidence"].mean()
    least = LearningCurve(error).error(TIMES_THE_ANSWERS)
    if least <= target_error:
        return None
    return {
        "kind": "choose target",
        "answers": (TIMES_THE_ANSWERS - 1) * len(merged.votes),
        "expected_accuracy": 1 - least,
        "target_error": math.ceil(100 * error) / 100,
    }


def _more_answers(
    consensus: Consensus, merged: ControlConsensus, unanswered: set[str], target_error: float
) -> Json:
    more = next_answers(consensus.only(merged.control.name), target_error=target_error)
    if more.pairs.empty:
        return {"kind": "add annotators"}
    return {
        "kind": "buy answers",
        "answers": len(more.pairs),
        "tasks": more.pairs["task"].nunique(),
        "unanswered_tasks": len(unanswered),
        "expected_accuracy": 1 - more.error_after,
        "reaches_target": more.reached,
    }
