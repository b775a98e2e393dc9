"""Accuracy, measured on the random sample that reviewers have checked."""

from dataclasses import dataclass, replace
from itertools import takewhile

from ls_kos_plugin.consensus import Consensus, ControlConsensus
from ls_kos_plugin.inference.audit import checks_to_settle, measure_accuracy
from ls_kos_plugin.quality.gold import grade_held_out

MEASURED, UNDER_WAY, OUTDATED, NOT_BLIND = "measured", "under way", "outdated", "not blind"
#: An audit with fewer checks is under way, and measures nothing unless no label is left to check.
MIN_CHECKS = 20
#: It no longer speaks for the project if this share of the labels came after it was drawn.
MAX_NOT_COVERED = 0.2
#: Nor does it if this share of its checks were made with the consensus or the answers in view.
MAX_NOT_BLIND = 0.2


@dataclass(frozen=True, kw_only=True)
class AuditResult:
    """What the audit says about one control. The figures from `accuracy` on need at least one check."""

    #: One of the four above. Only a MEASURED audit decides the verdict.
    state: str
    #: Tasks: in the sample, from the first that still waits on, and skipped before that one.
    drawn: int
    waiting: int
    skipped: int
    #: Labels: checked, still open to a check, checked with other answers in view, and newer than the sample.
    checked: int
    unchecked: int
    not_blind: int
    not_covered: int
    #: Of all the labels that it covers, with the decided ones counted as right; and its 95% interval.
    accuracy: float | None = None
    low: float | None = None
    high: float | None = None
    #: Of the checked labels, before their decisions.
    sample_accuracy: float | None = None
    #: None while the interval includes the target.
    meets_target: bool | None = None
    #: About how many more checks would show whether it does.
    more_checks: int | None = None


def evaluate_audit(consensus: Consensus, merged: ControlConsensus, target_error: float) -> AuditResult | None:
    """None if the project has no audit."""
    dataset, labels = consensus.dataset, merged.labels
    if not dataset.audit:
        return None
    drawn = [task for task in dataset.audit if task in dataset.tasks]
    # A reviewer who picks tasks out of order may pick the doubtful ones, so later decisions do not count yet.
    done = set(takewhile(lambda task: task not in dataset.waiting_for_audit, drawn))
    sample = done & dataset.decisions.keys()

    in_population = labels["task"].isin(dataset.audit_population) & (labels["votes"] > 0)
    population, known_before = int(in_population.sum()), int((labels["gold"] & ~in_population).sum())
    graded, _ = grade_held_out(consensus, merged, labels[in_population])
    is_sampled = graded["task"].isin(sample)
    checked = graded[is_sampled]
    audit = AuditResult(
        state=UNDER_WAY,
        drawn=len(drawn),
        waiting=len(drawn) - len(done),
        skipped=len(done) - len(sample),
        checked=len(checked),
        unchecked=int((in_population & ~labels["gold"]).sum()),
        not_blind=sum(not dataset.decisions[task].is_independent for task in checked["task"]),
        not_covered=len(labels) - population - known_before,
    )
    audit = replace(audit, state=_state(audit, len(labels)))
    if checked.empty:
        return audit
    measured = measure_accuracy(
        checked["score"].clip(0, 1),
        population,
        decided=graded.loc[~is_sampled, "score"].clip(0, 1),
        decided_before=known_before,
    )
    return replace(
        audit,
        accuracy=measured.accuracy,
        low=measured.low,
        high=measured.high,
        sample_accuracy=float(checked["score"].mean()),
        meets_target=measured.meets(1 - target_error),
        more_checks=checks_to_settle(measured, 1 - target_error),
    )


def _state(audit: AuditResult, n_labels: int) -> str:
    if audit.not_covered > MAX_NOT_COVERED * n_labels:
        return OUTDATED
    if audit.checked < MIN_CHECKS and (audit.unchecked or not audit.checked):
        return UNDER_WAY
    return NOT_BLIND if audit.not_blind > MAX_NOT_BLIND * audit.checked else MEASURED
