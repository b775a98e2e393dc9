"""The background worker that keeps one project in step."""

import logging
import threading
import time
from dataclasses import dataclass
from typing import Any

from ls_kos_plugin.consensus import Consensus, Prediction
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Terms, python_terms, worded
from ls_kos_plugin.server.connection import Connection
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.service.report import ReportOptions, report
from ls_kos_plugin.service.sync import Synced, SyncOptions, sync
from ls_kos_plugin.studio.api.project import RemoteProject, UnknownProject
from ls_kos_plugin.studio.record.ledger import with_spending
from ls_kos_plugin.studio.record.merging import ExtraParams
from ls_kos_plugin.wording import counted

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Schedule:
    """In seconds."""

    #: Events that arrive this soon after the first share its refresh.
    gather: float = 0.3
    #: The least time from one refresh to the next. Our requests compete with the annotators' for the server.
    spacing: float = 3.0
    #: The same two for quick passes.
    quick_gather: float = 0.1
    quick_spacing: float = 1.0
    #: Reliability changes with every answer, so its rows wait for a lull this long, or else for `poll`.
    lull: float = 5.0
    #: How often to ask what changed, in case a webhook was lost.
    poll: float = 60.0
    #: How often to read everything again, in case a change left no trace.
    reload: float = 3600.0
    first_retry: float = 5.0


class Watcher:
    """Each project has its own threads, so that a slow or failing one holds up no other.

    An event wakes the thread of the quick pass. That wakes the one that refreshes, and never waits for it.
    Any request can start a watcher, so it reads and writes only while the project is connected to us.
    """

    def __init__(
        self, remote: RemoteProject, default_method: str, schedule: Schedule, terms: Terms = python_terms
    ) -> None:
        self._remote, self._default_method, self._schedule = remote, default_method, schedule
        self._terms, self._params = terms, ExtraParams()
        self._connection = Connection(
            remote, quiet=schedule.gather, lasts=schedule.poll, first_retry=schedule.first_retry
        )
        self._consensus: Consensus | None
        self._report: tuple[Consensus, ReportOptions, dict[str, Any]] | None
        self._forget()
        self._reload_at = time.monotonic() + schedule.reload
        self._reload_asked = False
        self._poked, self._refresh_due = threading.Event(), threading.Event()
        self._stopped = threading.Event()
        self._reporting = threading.Lock()
        #: Why the last refresh failed, if it did.
        self.error: str | None = None
        self._reliability_at = 0.0
        self._is_refreshing = False
        self._poked.set()
        threading.Thread(target=self._pass_quickly, name=f"project-{remote.id}-quick", daemon=True).start()
        threading.Thread(target=self._watch, name=f"project-{remote.id}", daemon=True).start()

    def configure(self, params: ExtraParams) -> None:
        """Label Studio calls /setup all the time, so only news is a reason to refresh."""
        self._connection.note_setup()
        if params != self._params:
            self._params, self.error = params, None
            self.poke()
        # A refresh makes Label Studio call /setup too.
        elif (self.error or not self.is_connected) and not self._is_refreshing:
            self.poke()

    def poke(self, *, reload: bool = False) -> None:
        self._reload_asked |= reload
        self._poked.set()

    def stop(self) -> None:
        self._stopped.set()
        self._poked.set()
        self._refresh_due.set()

    @property
    def is_stopped(self) -> bool:
        return self._stopped.is_set()

    @property
    def is_connected(self) -> bool | None:
        """None until Label Studio has been asked."""
        return self._connection.holds

    @property
    def predictions(self) -> dict[int, Prediction]:
        """By task. They change before the stored ones, so /predict never restores one that was removed."""
        return self._project.syncer.wanted if self.is_connected else {}

    def report(self) -> dict[str, Any] | None:
        with self._reporting:
            if (consensus := self._consensus) is None:
                return None
            # A round changes these figures after the consensus was worked out.
            spending = with_spending(consensus.dataset, self._project.mirror.record).spending
            options = ReportOptions(target_error=spending.target_error if spending else None)
            if self._report is None or self._report[0] is not consensus or self._report[1] != options:
                self._report = consensus, options, report(consensus, options)
            return self._report[2] | {"autopilot": spending and spending.as_json()}

    def _pass_quickly(self) -> None:
        schedule = self._schedule
        while self._poked.wait() and not self._stopped.wait(schedule.quick_gather):
            self._poked.clear()
            started = time.monotonic()
            if self.is_connected and not self.error:
                self._write_provisionally(started)
            self._refresh_due.set()
            if self._stopped.wait(
                started + schedule.quick_spacing - schedule.quick_gather - time.monotonic()
            ):
                return

    def _write_provisionally(self, now: float) -> None:
        project = self._remote.id
        try:
            if self._connection.check() and (count := self._project.syncer.quick_pass.run()):
                written = counted(count, "provisional prediction")
                log.info("Project %d: %s, in %.1f s", project, written, time.monotonic() - now)
        except Exception as error:  # The refresh does the same work, and reports a fault that lasts.
            expected = isinstance(error, KosError)
            log.warning("Project %d: a quick pass failed: %s", project, error, exc_info=not expected)

    def _watch(self) -> None:
        schedule, failures = self._schedule, 0
        patience: float | None = None
        while True:
            woken = self._refresh_due.wait(patience)
            if self._stopped.wait(schedule.gather):
                return
            self._refresh_due.clear()
            started, self._is_refreshing = time.monotonic(), True
            with_reliability = not woken or self._reload_asked or started >= self._reliability_at
            try:
                if self._connection.check() and self._refresh(started, with_reliability):
                    patience = schedule.poll if with_reliability else schedule.lull
                else:
                    patience = self._connection.check_again_in
                self.error, failures = None, 0
            except Exception as error:
                self._record(error)
                patience = min(schedule.first_retry * 2 ** min(failures, 10), schedule.poll)
                failures += 1
                if isinstance(error, UnknownProject):
                    self._connection.holds, patience = False, None
            self._is_refreshing = False
            if self.is_connected is False:  # Keep nothing of it.
                self._forget()
            else:
                self._stopped.wait(started + schedule.spacing - schedule.gather - time.monotonic())

    def _forget(self) -> None:
        self._project = LiveProject(self._remote)
        self._consensus, self._report = None, None
        self._autopilot_state = ""

    def _refresh(self, now: float, with_reliability: bool) -> bool:
        """Returns False if the project was disconnected before it was our turn to write."""
        project = self._project
        project.mirror.extra_params = self._params
        if now >= self._reload_at or self._reload_asked or not project.is_loaded:
            project.reload()
            # Only now, so that a reload that failed is tried again.
            self._reload_at, self._reload_asked = now + self._schedule.reload, False
        options = SyncOptions(default_method=self._default_method, with_reliability=with_reliability)
        with self._remote.lock:
            if not self._connection.check():
                return False
            synced = sync(project, options)
        self._consensus = synced.consensus
        self._log(synced, time.monotonic() - now)
        if with_reliability:
            self._reliability_at = now + self._schedule.poll
        if synced.has_backlog:
            self._refresh_due.set()
        return True

    def _log(self, synced: Synced, seconds: float) -> None:
        result, news = synced.result, list(synced.changes)
        if result.created or result.updated or result.removed or self.error or not self._reliability_at:
            news.append(f"{result}, in {seconds:.1f} s")
        if synced.spending and synced.spending.state != self._autopilot_state:
            self._autopilot_state = synced.spending.state
            news.append(synced.spending.summary(synced.consensus.left_alone_notices))
        for line in news:
            log.info("Project %d: %s", self._remote.id, worded(line, self._terms))

    def _record(self, error: Exception) -> None:
        if isinstance(error, KosError):
            self.error = worded(error.notice, self._terms)
        else:
            self.error = f"Unexpected {type(error).__name__}. See the backend's log."
        log.error("Project %d: %s", self._remote.id, self.error, exc_info=not isinstance(error, KosError))
