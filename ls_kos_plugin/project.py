"""A Label Studio project, for scripts."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ls_kos_plugin.consensus.model_predictions import model_names
from ls_kos_plugin.consensus.settings import MergeSettings, Threshold
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.project_result import ProjectResult, project_result
from ls_kos_plugin.report import render_for
from ls_kos_plugin.service.autopilot import Autopilot, AutopilotOptions, autopilot
from ls_kos_plugin.service.connect import ConnectOptions, connect, disconnect
from ls_kos_plugin.service.live import LiveProject
from ls_kos_plugin.service.plan import Plan, PlanOptions, TopUpOptions, plan, top_up, undo_plan
from ls_kos_plugin.service.report import ReportOptions, report
from ls_kos_plugin.service.results import AggregateOptions, aggregate
from ls_kos_plugin.service.review import Review, ReviewOptions, review, undo_review
from ls_kos_plugin.service.status import Status, status
from ls_kos_plugin.service.sync import SyncOptions, sync
from ls_kos_plugin.studio.api.gateway import Gateway
from ls_kos_plugin.studio.api.project import RemoteProject
from ls_kos_plugin.studio.assignment.teams import Annotators
from ls_kos_plugin.studio.backend.credentials import checked_credentials, credentials_from_environment
from ls_kos_plugin.studio.sync.syncer import SyncResult
from ls_kos_plugin.writers import REPORT_EXTENSIONS, check_writable, write_text

if TYPE_CHECKING:
    from label_studio_sdk import LabelStudio


class Project:
    """Does what the commands do, through your own `label_studio_sdk.LabelStudio` client.

    Every method reads the project afresh, and raises `KosError` with a cause and a remedy.

    `method`, `threshold`, `models` and the four rules for votes are as for `aggregate_tasks`. `sync` and
    `connect` store them with the project, and wherever one is None, the stored one holds. To go back to the
    default, give `threshold="auto"` or `models=[]`.
    """

    def __init__(self, client: "LabelStudio", project_id: int) -> None:
        if not str(project_id).isdecimal():
            raise KosError(
                "{given!r} is not a project's id. Use the number in the project's address.",
                code="bad_project_id",
                given=project_id,
            )
        self._remote = RemoteProject(Gateway(client), int(project_id))

    def aggregate(
        self,
        method: str | None = None,
        *,
        seed: int = 0,
        threshold: Threshold | None = None,
        control: str | None = None,
        models: Iterable[str] | None = None,
        count_repeats: bool | None = None,
        flags_as_votes: bool | None = None,
        count_blanks: bool | None = None,
        count_edited: bool | None = None,
    ) -> ProjectResult:
        """Infer labels and reliability, and write nothing."""
        merging = MergeSettings(
            method=method,
            threshold=threshold,
            models=model_names(models),
            count_repeats=count_repeats,
            flags_as_votes=flags_as_votes,
            count_blanks=count_blanks,
            count_edited=count_edited,
        )
        return project_result(
            aggregate(self._live(), AggregateOptions(merging=merging, seed=seed, control=control))
        )

    def report(
        self,
        output: str | Path | None = None,
        *,
        method: str | None = None,
        seed: int = 0,
        threshold: Threshold | None = None,
        target_error: float | None = None,
        control: str | None = None,
        models: Iterable[str] | None = None,
        count_repeats: bool | None = None,
        flags_as_votes: bool | None = None,
        count_blanks: bool | None = None,
        count_edited: bool | None = None,
    ) -> dict[str, Any]:
        """The quality report's figures. `output` gets the HTML page, or the figures if it ends in .json.

        `target_error` defaults to the target of the project's autopilot, or else to 0.05.
        """
        merging = MergeSettings(
            method=method,
            threshold=threshold,
            models=model_names(models),
            count_repeats=count_repeats,
            flags_as_votes=flags_as_votes,
            count_blanks=count_blanks,
            count_edited=count_edited,
        )
        options, path = ReportOptions(target_error=target_error), None if output is None else Path(output)
        check_writable(path, REPORT_EXTENSIONS)
        figures = report(
            aggregate(self._live(), AggregateOptions(merging=merging, seed=seed, control=control)).consensus,
            options,
        )
        if path:
            write_text(render_for(path, figures), path)
        return figures

    def status(self) -> Status:
        """Each annotator's progress against the plan, and anything that is set up wrongly."""
        return status(self._live()).status

    def sync(
        self,
        method: str | None = None,
        *,
        seed: int = 0,
        threshold: Threshold | None = None,
        dry_run: bool = False,
        reliability_rows: bool | None = None,
        models: Iterable[str] | None = None,
        count_repeats: bool | None = None,
        flags_as_votes: bool | None = None,
        count_blanks: bool | None = None,
        count_edited: bool | None = None,
    ) -> SyncResult:
        """Write the consensus as predictions, and reliability to the companion project.

        `reliability_rows` turns that project's rows on or off, for this and all later runs.
        """
        merging = MergeSettings(
            method=method,
            threshold=threshold,
            models=model_names(models),
            count_repeats=count_repeats,
            flags_as_votes=flags_as_votes,
            count_blanks=count_blanks,
            count_edited=count_edited,
        )
        options = SyncOptions(merging=merging, seed=seed, dry_run=dry_run, reliability_rows=reliability_rows)
        return sync(self._live(), options).result

    def connect(
        self,
        backend_url: str,
        *,
        method: str | None = None,
        threshold: Threshold | None = None,
        auth: tuple[str, str] | None = None,
        models: Iterable[str] | None = None,
        count_repeats: bool | None = None,
        flags_as_votes: bool | None = None,
        count_blanks: bool | None = None,
        count_edited: bool | None = None,
    ) -> tuple[str, ...]:
        """Register a running `ls-kos serve` and its webhook. Returns a sentence for each change or warning.

        `auth` is the backend's user and password; by default, BASIC_AUTH_USER and BASIC_AUTH_PASS.
        """
        merging = MergeSettings(
            method=method,
            threshold=threshold,
            models=model_names(models),
            count_repeats=count_repeats,
            flags_as_votes=flags_as_votes,
            count_blanks=count_blanks,
            count_edited=count_edited,
        )
        credentials = checked_credentials(*auth) if auth else credentials_from_environment()
        options = ConnectOptions(backend_url=backend_url, credentials=credentials, merging=merging)
        changes, warnings = connect(self._live(), options)
        return (*changes, *warnings)

    def disconnect(self) -> tuple[str, ...]:
        """Stop everything, and take back all that ls-kos has changed. Annotations stay.

        Returns a sentence for each change, and then for each thing that had to stay.
        """
        changes, kept = disconnect(self._live())
        return (*changes, *kept)

    def plan(
        self,
        annotators: Annotators = None,
        per_task: float | None = None,
        *,
        seed: int = 0,
        apply: bool = False,
    ) -> Plan:
        """Assign the work that is still needed to these members: emails, capacities by email, or "all".

        `annotators` and `per_task` default to those of the plan that is applied. A `per_task` of 1.2 gives a
        fifth of the tasks two people.
        """
        return plan(
            self._live(), PlanOptions(annotators=annotators, per_task=per_task, seed=seed, apply=apply)
        ).plan

    def top_up(
        self,
        *,
        add: int | None = None,
        target_error: float | None = None,
        annotators: Annotators = None,
        method: str | None = None,
        seed: int = 0,
        threshold: Threshold | None = None,
        control: str | None = None,
        apply: bool = False,
    ) -> Plan:
        """Assign `add` more answers where they help most, or as many as `target_error` takes."""
        merging = AggregateOptions(
            merging=MergeSettings(method=method, threshold=threshold), seed=seed, control=control
        )
        options = TopUpOptions(add=add, target_error=target_error, annotators=annotators, apply=apply)
        return top_up(self._live(), merging, options).plan

    def autopilot(
        self,
        *,
        target_error: float | None = None,
        max_answers: int | None = None,
        annotators: Annotators = None,
        patience: float | None = None,
        queue_length: int | None = None,
        off: bool = False,
    ) -> Autopilot | None:
        """Have the backend, or each `sync`, assign work until the target is met or the budget is spent.

        `max_answers` counts all of the project's answers, and `patience` is in hours. Whatever is left out
        stays as it was. The result is None only for `off` in a project that has never had autopilot.
        """
        options = AutopilotOptions(
            target_error=target_error,
            max_answers=max_answers,
            annotators=annotators,
            patience=patience,
            queue_length=queue_length,
            off=off,
        )
        return autopilot(self._live(), options)

    def undo_plan(self) -> tuple[str, ...]:
        """Take the plan and its top-ups out of the project. Returns a sentence for each change."""
        return tuple(undo_plan(self._live()))

    def review(
        self,
        reviewers: Iterable[str] | None = None,
        *,
        audit: int | None = None,
        earlier: str | None = None,
        apply: bool = False,
    ) -> Review:
        """Make these members' answers final, and draw an audit of `audit` tasks. Both default to what is set.

        `earlier` is what their annotations from before the appointment are: "votes" or "decisions".
        """
        return review(
            self._live(), ReviewOptions(reviewers=reviewers, audit=audit, earlier=earlier, apply=apply)
        )

    def undo_review(self) -> tuple[str, ...]:
        """End the review. Annotations and decisions stay. Returns a sentence for each change."""
        return tuple(undo_review(self._live()))

    def _live(self) -> LiveProject:
        return LiveProject(self._remote)
