"""How far a project is from its target."""

from dataclasses import dataclass

import pandas as pd

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.planning.rounds import unlabelled
from ls_kos_plugin.report.audit import describe_audit
from ls_kos_plugin.report.data import is_checked
from ls_kos_plugin.report.kinds import kind_of
from ls_kos_plugin.report.quality import FEWEST_CHECKED


@dataclass(frozen=True, kw_only=True)
class Standing:
    """Every control must meet the target, so an error is that of the worst one."""

    #: From the confidences. None until enough tasks have a second answer.
    expected_error: float | None
    #: The same, but from the audit where there is one.
    error: float | None
    is_audited: bool
    #: Whether the audit's interval still includes errors above the target.
    is_unsettled: bool
    #: By control that misses the target, the error above it.
    excess: dict[str, float]
    #: The number of tasks that still need their first answer.
    unlabelled: int

    @property
    def is_met(self) -> bool:
        return self.error is not None and not self.excess and not self.unlabelled


def standing_of(consensus: Consensus, target_error: float) -> Standing:
    controls = {name: merged for name, merged in consensus.controls.items() if len(merged.labels)}
    expected = {name: 1 - float(merged.labels["confidence"].mean()) for name, merged in controls.items()}
    audits = {
        name: audit
        for name, merged in controls.items()
        if consensus.dataset.audit
        and (audit := describe_audit(consensus, kind_of(merged, consensus.dataset), target_error))
        and audit["state"] == "measured"
    }
    errors = expected | {name: 1 - float(audit["accuracy"]) for name, audit in audits.items()}
    excess = {name: error - target_error for name, error in errors.items() if error > target_error}
    n_unlabelled = len(unlabelled(consensus))
    is_known = bool(audits) or any(
        _has_enough_overlap(each.labels, n_unlabelled) for each in controls.values()
    )
    return Standing(
        expected_error=max(expected.values()) if is_known else None,
        error=max(errors.values()) if is_known else None,
        is_audited=max(errors, key=errors.__getitem__, default=None) in audits,
        is_unsettled=any(audit["meets_target"] is None for audit in audits.values()),
        excess=excess if is_known else dict.fromkeys(controls, 1.0),
        unlabelled=n_unlabelled,
    )


def _has_enough_overlap(labels: pd.DataFrame, n_unlabelled: int) -> bool:
    """Without second answers, confidences are assumed and not measured."""
    checked = int(is_checked(labels).sum())
    answerable = int((labels["votes"] > 0).sum()) + n_unlabelled
    return checked > 0 and checked >= min(FEWEST_CHECKED, answerable // 2)
