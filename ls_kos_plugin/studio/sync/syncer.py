"""Keep a project's predictions, reliability rows and lists for reviewers in step with its annotations."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ls_kos_plugin.consensus import Consensus, Prediction, infer_consensus
from ls_kos_plugin.progress import Progress, quietly
from ls_kos_plugin.studio.api import gateway
from ls_kos_plugin.studio.api.gateway import Refused, Unconfirmed
from ls_kos_plugin.studio.mirror import Mirror
from ls_kos_plugin.studio.prelabelling import SHOWN_CONSENSUS, shows_consensus
from ls_kos_plugin.studio.record.reviewing import current_reviewers
from ls_kos_plugin.studio.review.queue import ReviewLists
from ls_kos_plugin.studio.sync.needs_review import NeedsReviewTabs
from ls_kos_plugin.studio.sync.predictions import Changes, Predictions, offered
from ls_kos_plugin.studio.sync.quick_pass import QuickPass
from ls_kos_plugin.studio.sync.reliability_rows import ReliabilityRows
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
        warnings: Settings that undermine the consensus, and the controls that are left alone.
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
    """Later runs read and write only what changed. Hold the project's lock around each."""

    def __init__(self, mirror: Mirror) -> None:
        self._mirror, self._remote = mirror, mirror.remote
        self._seed = 0
        self._inferred_from: tuple[int, int] | None = None
        self._inferring_seconds = 0.0
        #: As of the last run.
        self.consensus: Consensus | None = None
        self.wanted: dict[int, Prediction] = {}
        #: The address of the reviewers' queue or else of "Needs review", once it is known to be there.
        self.review_link: str | None = None
        self.quick_pass = QuickPass(mirror)
        self.forget_writes()

    def run(
        self,
        *,
        seed: int = 0,
        dry_run: bool = False,
        with_reliability: bool = True,
        progress: Progress = quietly,
    ) -> SyncResult:
        self._seed = seed
        quick, mirror = self.quick_pass, self._mirror
        rounds: list[Changes] = []
        delays = list(gateway.RETRY_DELAYS[1:_ATTEMPTS])
        while True:
            try:
                with self._writing():
                    quick.hand_over()
                    consensus = self.catch_up()
                    quick.follow(consensus.options, self._inferring_seconds)
                    touched = mirror.touched | quick.unconfirmed.keys()
                    rounds.append(
                        self._predictions.changes(self.wanted, touched, quick.mistaken(self.wanted))
                    )
                    mirror.touched.clear()
                    if not dry_run:
                        self._predictions.write(self.wanted, rounds[-1], len(mirror.tasks), progress)
                        quick.unconfirmed.clear()
                        self._serve_review(consensus, progress)
                        if with_reliability:
                            self._reliability.write(consensus, on=mirror.record.reliability_rows)
                self.is_first_run = False
                return self._result(rounds, consensus)
            except (Refused, Unconfirmed):  # Usually a task or the companion was deleted under us.
                if not delays:
                    raise
                time.sleep(delays.pop(0))

    def update_offers(self, most: int | None, progress: Progress) -> int:
        """Rewrite predictions from which + should start, or no longer. Returns how many are left to do.

        That is every prediction when reviewers come or go, so it comes after the work that people wait for.
        """
        tasks = self._predictions.wrongly_offered(self.wanted)
        if tasks:
            with self._writing():
                changes = self._predictions.changes(self.wanted, (), set(tasks[:most]))
                self._predictions.write(self.wanted, changes, len(self._mirror.tasks), progress)
        return len(tasks) - len(tasks[:most])

    def forget_writes(self) -> None:
        """The next run looks again at everything that is stored."""
        self._predictions = Predictions(self._remote, left_alone=self.quick_pass.ahead)
        self._reliability = ReliabilityRows(self._remote)
        self._lists: ReviewLists | None = None
        self.review_link = None
        self._tabs: NeedsReviewTabs | None = None
        self.is_first_run = True

    def catch_up(self) -> Consensus:
        """Read what changed, and infer again if need be. This writes nothing."""
        mirror = self._mirror
        mirror.catch_up()
        has_reviewers = bool(current_reviewers(mirror.record))
        if self.consensus is None or self._inferred_from != (mirror.version, self._seed):
            started, merging = time.thread_time(), mirror.merging
            self.consensus = infer_consensus(
                mirror.dataset(), merging.estimator, self._seed, threshold=merging.score_needed
            )
            self._inferring_seconds = time.thread_time() - started
            self.wanted = {
                int(task): offered(each) if has_reviewers else each
                for task, each in self.consensus.predictions().items()
            }
            self._inferred_from = mirror.version, self._seed
        self._lists = (self._lists or ReviewLists(self._remote)) if has_reviewers else None
        self._predictions.decided = self.consensus.dataset.decisions
        self._predictions.queued = (
            self._lists.choose(self.consensus, self.wanted, mirror.record) if self._lists else ()
        )
        return self.consensus

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.forget_writes()
            raise

    def _serve_review(self, consensus: Consensus, progress: Progress) -> None:
        remote, mirror = self._remote, self._mirror
        # A decided task needs no more answers, whatever its overlap.
        for task in mirror.unfinished.keys() & map(int, consensus.dataset.decisions):
            remote.update_task(task, {"is_labeled": True})
            del mirror.unfinished[task]
        if self._lists:
            self.review_link, self._tabs = self._lists.write(mirror.record, progress), None
            return
        # No tab can list a task that everyone left blank.
        marked = [
            each
            for task, each in self.wanted.items()
            if any(one.result for one in mirror.tasks[task].annotations)
        ]
        tabs = NeedsReviewTabs.of(marked, beside_other_models=self._predictions.has_other_models)
        if self.wanted and tabs != self._tabs:
            self.review_link, self._tabs = f"{remote.url}?tab={tabs.ensure(remote)}", tabs

    def _result(self, rounds: list[Changes], consensus: Consensus) -> SyncResult:
        created = {task for changes in rounds for task in changes.create} & self.wanted.keys()
        updated = {task for changes in rounds for task, _ in changes.update} & self.wanted.keys() - created
        companion = self._reliability.companion
        shown = [SHOWN_CONSENSUS] if shows_consensus(self._mirror.settings) else []
        return SyncResult(
            created=len(created),
            updated=len(updated),
            removed=len({prediction for changes in rounds for _, prediction in changes.remove}),
            unchanged=len(self.wanted) - len(created) - len(updated),
            reliability_project=companion.id if companion and self._mirror.record.reliability_rows else None,
            warnings=(*shown, *consensus.left_alone_notices),
        )
