"""Export, aggregate, write back."""

import time
from dataclasses import dataclass

from ls_kos_plugin.consensus import Consensus, Prediction, infer_consensus
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.studio.api import gateway
from ls_kos_plugin.studio.api.columns import Column
from ls_kos_plugin.studio.api.gateway import Refused, Unconfirmed
from ls_kos_plugin.studio.api.project import RemoteProject
from ls_kos_plugin.studio.queues.keeper import Keeper
from ls_kos_plugin.studio.record.reviewing import current_reviewers
from ls_kos_plugin.studio.sync.mirror import Mirror, OurColumns
from ls_kos_plugin.studio.sync.predictions import Changes, Predictions, offered
from ls_kos_plugin.studio.sync.prelabelling import SHOWN_CONSENSUS, shows_consensus
from ls_kos_plugin.studio.sync.quick_pass import QuickPass
from ls_kos_plugin.studio.sync.reliability_rows import ReliabilityRows, switch_rows
from ls_kos_plugin.studio.sync.review_tab import ReviewTabs
from ls_kos_plugin.wording import counted

_ATTEMPTS = 4


@dataclass(frozen=True, kw_only=True)
class SyncResult:
    """What a sync wrote, or in a dry run would have written.

    Attributes:
        created: Tasks that got their first prediction.
        updated: Tasks whose label changed, or whose confidence moved noticeably.
        removed: Predictions of ours that were duplicates, or whose task has lost its votes.
        unchanged: Tasks whose prediction was already right.
        reliability_project: The id of the companion project. None in a dry run, with no votes, or
            with its rows turned off.
        warnings: Settings that undermine the consensus.
    """

    created: int
    updated: int
    removed: int
    unchanged: int
    reliability_project: int | None
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        return (
            f"{counted(self.created, 'prediction')} created, {self.updated:,} updated, "
            f"{self.removed:,} removed, {self.unchanged:,} unchanged"
        )


class Syncer:
    """Keeps one project's predictions in step with its annotations. Later runs read only what changed."""

    def __init__(self, remote: RemoteProject, models: tuple[str, ...] | None = None) -> None:
        self._remote = remote
        self.mirror = Mirror(remote, models)
        self._options: tuple[str, int, float | None] = "auto", 0, None
        self._settled: tuple[int, str, int, float | None] | None = None
        #: As of the last run.
        self.consensus: Consensus | None = None
        self.wanted: dict[int, Prediction] = {}
        #: The address of the reviewers' queue or else of "Needs review", once it is known to be there.
        self.review_link: str | None = None
        self._inferred: dict[int, Prediction] = {}
        self._queue: set[int] = set()
        self._settling_seconds = 0.0
        self.quick_pass = QuickPass(self.mirror)
        self._forget_writes()

    def run(
        self,
        method: str,
        *,
        seed: int = 0,
        threshold: float | None = None,
        dry_run: bool = False,
        reload: bool = False,
        with_reliability: bool = True,
        reliability_rows: bool | None = None,
        progress: Progress = quietly,
    ) -> SyncResult:
        """`reliability_rows` is stored for all later runs, whereas `with_reliability` is for this one."""
        self._options = method, seed, threshold
        columns = self._load(progress) if reload or not self.mirror.version else {}
        if reliability_rows is not None and not dry_run:
            switch_rows(self._remote, on=reliability_rows)
        if not dry_run:
            self._keep_listed(columns)
        quick = self.quick_pass
        rounds: list[Changes] = []
        delays = list(gateway.RETRY_DELAYS[1:_ATTEMPTS])
        with self._remote.lock():
            while True:
                try:
                    quick.hand_over()
                    consensus = self.catch_up()
                    quick.follow(consensus.options, self._settling_seconds, self._queue)
                    touched = self.mirror.touched | quick.unconfirmed.keys()
                    mistaken = quick.mistaken(self.wanted)
                    rounds.append(self._predictions.changes(self.wanted, touched, mistaken))
                    self.mirror.touched.clear()
                    if not dry_run:
                        self._predictions.write(self.wanted, rounds[-1], len(self.mirror.tasks), progress)
                        quick.unconfirmed.clear()
                        self._serve_review(consensus, progress)
                        if with_reliability:
                            self._reliability.write(consensus, on=self.mirror.record.reliability_rows)
                    return self._result(rounds)
                except BaseException as error:
                    self._forget_writes()
                    # A refusal usually means that a task or the companion was deleted under us.
                    if not delays or not isinstance(error, Refused | Unconfirmed):
                        raise
                    time.sleep(delays.pop(0))

    def _load(self, progress: Progress) -> OurColumns:
        columns = self.mirror.load(progress)
        self._forget_writes()
        return columns

    def _keep_listed(self, columns: OurColumns) -> None:
        """Release 0.1.0 left the plan column in a state that deleting a few tasks would break."""
        for name, tasks in columns.items():
            if (column := Column(self._remote, name)).is_undercounted(len(tasks)):
                column.keep_listed(tasks)

    def _forget_writes(self) -> None:
        self._predictions = Predictions(self._remote, left_alone=self.quick_pass.ahead)
        self._reliability = ReliabilityRows(self._remote)
        self._keeper: Keeper | None = None
        self.review_link = None
        self._tabs: ReviewTabs | None = None

    def catch_up(self) -> Consensus:
        """Read what changed, and infer as the last run did. This writes nothing."""
        mirror, (method, seed, threshold) = self.mirror, self._options
        mirror.catch_up()
        if self.consensus is None or self._settled != (mirror.version, method, seed, threshold):
            started = time.thread_time()
            self.consensus = infer_consensus(mirror.dataset(), method, seed, threshold=threshold)
            self._settling_seconds = time.thread_time() - started
            self._inferred = {int(task): each for task, each in self.consensus.predictions().items()}
            self._settled = (mirror.version, method, seed, threshold)
        self._keeper = (self._keeper or Keeper(self._remote)) if current_reviewers(mirror.record) else None
        self._queue = (
            self._keeper.choose(self.consensus, self._inferred, mirror.record) if self._keeper else set()
        )
        self.wanted = self._inferred | {task: offered(self._inferred[task]) for task in self._queue}
        self._predictions.decided = self.consensus.dataset.decisions
        return self.consensus

    def _serve_review(self, consensus: Consensus, progress: Progress) -> None:
        remote, mirror = self._remote, self.mirror
        # A decided task needs no more answers, whatever its overlap.
        for task in mirror.unfinished.intersection(map(int, consensus.dataset.decisions)):
            remote.update_task(task, {"is_labeled": True})
            mirror.unfinished.remove(task)
        if self._keeper:
            self._keeper.write(mirror.record, progress)
            self.review_link, self._tabs = self._keeper.queue_link, None
            return
        # No tab can list a task that everyone left blank.
        marked = [
            each
            for task, each in self.wanted.items()
            if any(one.result for one in mirror.tasks[task].annotations)
        ]
        tabs = ReviewTabs.of(marked, beside_other_models=self._predictions.has_other_models)
        if self.wanted and tabs != self._tabs:
            self.review_link, self._tabs = f"{remote.url}?tab={tabs.ensure(remote)}", tabs

    def _result(self, rounds: list[Changes]) -> SyncResult:
        created = {task for changes in rounds for task in changes.create} & self.wanted.keys()
        updated = {task for changes in rounds for task, _ in changes.update} & self.wanted.keys() - created
        companion = self._reliability.companion
        return SyncResult(
            created=len(created),
            updated=len(updated),
            removed=len({prediction for changes in rounds for _, prediction in changes.remove}),
            unchanged=len(self.wanted) - len(created) - len(updated),
            reliability_project=companion.id if companion and self.mirror.record.reliability_rows else None,
            warnings=(SHOWN_CONSENSUS,) if shows_consensus(self.mirror.settings) else (),
        )
