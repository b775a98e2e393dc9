"""The paper's procedure for a crowd of unknown quality: label twice, and spend more until both agree."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd
from numpy.typing import NDArray

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.planning.checks import check_target

ReplicaLabels: TypeAlias = "pd.Series[Any] | Mapping[Any, Any] | Sequence[Any] | NDArray[Any]"


def replicas_agree(first: ReplicaLabels, second: ReplicaLabels, target_error: float) -> bool:
    """Whether two independent sets of labels agree on at least 1 - 2 * `target_error` of the tasks.

    Series and mappings are matched by task, and sequences by position. A task that lacks a label in
    either counts as a disagreement. Mistakes that both replicas share are not detected.

    >>> replicas_agree(["cat", "dog", "dog", "cat"], ["cat", "dog", "cat", "cat"], target_error=0.05)
    False
    """
    check_target(target_error)
    ours, theirs = _by_task(first), _by_task(second)
    tasks = ours.keys() | theirs.keys()
    if ours.keys().isdisjoint(theirs):
        raise KosError(
            "The two replicas have no labelled task in common. Have both label the same tasks.",
            code="replicas_share_no_task",
        )
    n_tasks = max(len(tasks), len(first), len(second))
    agreed = sum(ours[task] == theirs[task] for task in ours.keys() & theirs.keys())
    return bool((n_tasks - agreed) / n_tasks <= 2 * target_error)


@dataclass(frozen=True, kw_only=True, eq=False)
class Round:
    """One step of `halving_rounds`.

    Attributes:
        quality: The q that was assumed.
        per_task: How many answers per task each replica bought.
        labels: The first replica's labels, which are final if the replicas `agreed`.
    """

    quality: float
    per_task: int
    labels: ReplicaLabels
    agreed: bool


def halving_rounds(
    label_all: Callable[[int], ReplicaLabels], target_error: float, *, max_per_task: int = 100
) -> Iterator[Round]:
    """Assume q = 1/2, 1/4, ... until two replicas agree, or would need more than `max_per_task`.

    `label_all(per_task)` buys that many fresh answers for every task and returns their consensus.
    The paper leaves the constant in l = O(log(1 / epsilon) / q) open. This takes the l at which
    exp(-lq) / 2, a bound on the oracle's error, meets the target.
    """
    check_target(target_error)
    quality = 0.5
    while (per_task := math.ceil(math.log(1 / (2 * target_error)) / quality)) <= max_per_task:
        labels = label_all(per_task)
        agreed = replicas_agree(labels, label_all(per_task), target_error)
        yield Round(quality=quality, per_task=per_task, labels=labels, agreed=agreed)
        if agreed:
            return
        quality /= 2


def _by_task(labels: ReplicaLabels) -> dict[Any, Any]:
    series = pd.Series(labels, dtype=object)
    if not series.index.is_unique:
        raise KosError(
            "A replica has several labels for one task. Aggregate its answers first.",
            code="replica_repeats_task",
        )
    return series.dropna().to_dict()
