"""Accuracy, measured on the random sample that reviewers have checked."""

from itertools import takewhile

from ls_kos_plugin.consensus import Consensus, Dataset
from ls_kos_plugin.inference.audit import checks_to_settle, measure_accuracy
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.gold import grade_held_out
from ls_kos_plugin.report.kinds import Kind

#: An audit with fewer checks is under way, and measures nothing unless no label is left to check.
FEWEST_CHECKS = 20
#: It no longer speaks for the project if this share of the labels came after it was drawn.
MOST_NOT_COVERED = 0.2
#: Nor does it if this share of its checks were made with the consensus or the answers in view.
MOST_NOT_BLIND = 0.2


def describe_audit(consensus: Consensus, kind: Kind, target_error: float) -> Json | None:
    dataset, labels = consensus.dataset, kind.merged.labels
    if not dataset.audit:
        return None
    sample, skipped = _checked_so_far(dataset)
    in_population = labels["task"].isin(dataset.audit_population) & (labels["votes"] > 0)
    graded, _ = grade_held_out(consensus, kind, labels[in_population])
    is_sampled = graded["task"].isin(sample)
    checked = graded[is_sampled]
    known_before = int((labels["gold"] & ~in_population).sum())
    figures: Json = {
        "drawn": sum(task in dataset.tasks for task in dataset.audit),
        "waiting": sum(task in dataset.tasks for task in dataset.audit) - len(sample) - skipped,
        "skipped": skipped,
        "checked": len(checked),
        "unchecked": (in_population & ~labels["gold"]).sum(),
        "not_blind": sum(not dataset.decisions[task].is_independent for task in checked["task"]),
        "not_covered": len(labels) - in_population.sum() - known_before,
        **dict.fromkeys(("accuracy", "low", "high", "sample_accuracy", "meets_target", "more_checks")),
    }
    if len(checked):
        measured = measure_accuracy(
            checked["score"].clip(0, 1),
            int(in_population.sum()),
            decided=graded.loc[~is_sampled, "score"].clip(0, 1),
            decided_before=known_before,
        )
        figures |= {
            "accuracy": measured.accuracy,
            "low": measured.low,
            "high": measured.high,
            "sample_accuracy": checked["score"].mean(),
            "meets_target": measured.meets(1 - target_error),
            "more_checks": checks_to_settle(measured, 1 - target_error),
        }
    return {"state": _state(figures, len(labels)), **figures}


def _checked_so_far(dataset: Dataset) -> tuple[set[str], int]:
    """The decided tasks before the first one that is still waiting, and how many of those were skipped.

    A reviewer who picks tasks out of order may pick the doubtful ones, so later decisions do not count yet.
    """
    present = (task for task in dataset.audit if task in dataset.tasks)
    done = set(takewhile(lambda task: task not in dataset.waiting_for_audit, present))
    return done & dataset.decisions.keys(), len(done - dataset.decisions.keys())


def _state(audit: Json, n_labels: int) -> str:
    if audit["not_covered"] > MOST_NOT_COVERED * n_labels:
        return "outdated"
    if audit["checked"] < FEWEST_CHECKS and (audit["unchecked"] or not audit["checked"]):
        return "under way"
    return "not blind" if audit["not_blind"] > MOST_NOT_BLIND * audit["checked"] else "measured"


def measured_audit(quality: Json) -> Json | None:
    """The audit, if its figure is the one to go by."""
    audit: Json | None = quality.get("audit")
    return audit if audit and audit["state"] == "measured" else None
