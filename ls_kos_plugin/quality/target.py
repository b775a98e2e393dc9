"""How far a project is from its target."""

from dataclasses import dataclass

from ls_kos_plugin.consensus import Consensus, ControlConsensus
from ls_kos_plugin.planning.rounds import unlabelled
from ls_kos_plugin.quality.audit import MEASURED, evaluate_audit
from ls_kos_plugin.quality.labels import MIN_CHECKED


@dataclass(frozen=True, kw_only=True)
class TargetProgress:
    """Every control must meet the target, so an error is that of the worst one."""

    #: From the confidences. None until enough tasks have a second answer.
    expected_error: float | None
    #: The same, but from the audit where there is one.
    error: float | None
    #: Whether `error` is an audit's.
    is_audited: bool
    #: Whether an audit's interval still includes the target.
    needs_more_checks: bool
    #: By control that misses the target, the error above it.
    excess: dict[str, float]
    #: The number of tasks that still need their first answer.
    unlabelled: int

    @property
    def is_met(self) -> bool:
        return self.error is not None and not self.excess and not self.unlabelled


def progress_to_target(consensus: Consensus, target_error: float) -> TargetProgress:
    controls = {name: merged for name, merged in consensus.controls.items() if len(merged.labels)}
    expected = {name: 1 - float(merged.labels["confidence"].mean()) for name, merged in controls.items()}
    audited, needs_more_checks = {}, False
    for name, merged in controls.items():
        audit = evaluate_audit(consensus, merged, target_error)
        if audit and audit.state == MEASURED and audit.accuracy is not None:
            audited[name] = 1 - audit.accuracy
            needs_more_checks |= audit.meets_target is None
    errors = expected | audited
    excess = {name: error - target_error for name, error in errors.items() if error > target_error}
    n_unlabelled = len(unlabelled(consensus))
    is_known = bool(audited) or any(_has_enough_overlap(each, n_unlabelled) for each in controls.values())
    return TargetProgress(
        expected_error=max(expected.values()) if is_known else None,
        error=max(errors.values()) if is_known else None,
        is_audited=max(errors, key=errors.__getitem__, default=None) in audited,
        needs_more_checks=needs_more_checks,
        excess=excess if is_known else dict.fromkeys(controls, 1.0),
        unlabelled=n_unlabelled,
    )


def _has_enough_overlap(merged: ControlConsensus, n_unlabelled: int) -> bool:
    """Without second answers, confidences are assumed and not measured."""
    checked = int(merged.is_checked.sum())
    answerable = int((merged.labels["votes"] > 0).sum()) + n_unlabelled
    return checked > 0 and checked >= min(MIN_CHECKED, answerable // 2)
