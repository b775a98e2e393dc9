"""A Label Studio project, for scripts."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ls_kos_plugin.consensus import Dataset, infer_consensus
from ls_kos_plugin.consensus.model_predictions import model_names
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import check_method
from ls_kos_plugin.planning.allocation import PAIR_COLUMNS
from ls_kos_plugin.planning.checks import check_target
from ls_kos_plugin.progress import quietly
from ls_kos_plugin.project_result import ProjectResult, project_result
from ls_kos_plugin.report import build_report, default_target, render_for
from ls_kos_plugin.studio.api.gateway import Gateway
from ls_kos_plugin.studio.api.project import RemoteProject
from ls_kos_plugin.studio.autopilot.pilot import Pilot
from ls_kos_plugin.studio.autopilot.state import Autopilot
from ls_kos_plugin.studio.autopilot.switch import Request, turn_off, turn_on
from ls_kos_plugin.studio.backend import registration
from ls_kos_plugin.studio.backend.credentials import checked_credentials, credentials_from_environment
from ls_kos_plugin.studio.plans import assignment, undoing
from ls_kos_plugin.studio.plans.plan import Plan, plan_of
from ls_kos_plugin.studio.plans.stored_plan import StoredPlan
from ls_kos_plugin.studio.plans.teams import (
    Annotators,
    capacities_of,
    team_for_plan,
    team_for_top_up,
    team_named,
)
from ls_kos_plugin.studio.review.applying import review
from ls_kos_plugin.studio.review.state import Review
from ls_kos_plugin.studio.review.undoing import undo as undo_review
from ls_kos_plugin.studio.status import Status, status_of
from ls_kos_plugin.studio.sync.mirror import Mirror
from ls_kos_plugin.studio.sync.models import check_models, store_models
from ls_kos_plugin.studio.sync.syncer import Syncer, SyncResult
from ls_kos_plugin.writers import REPORT_EXTENSIONS, check_writable, write_text

if TYPE_CHECKING:
    from label_studio_sdk import LabelStudio


class Project:
    """Does what the commands do, through your own `label_studio_sdk.LabelStudio` client.

    Every method reads the project afresh, and raises `KosError` with a cause and a remedy.
    """

    def __init__(self, client: "LabelStudio", project_id: int) -> None:
        if not str(project_id).isdecimal():
            raise KosError(f"{project_id!r} is not a project's id. Use the number in the project's address.")
        self._remote = RemoteProject(Gateway(client), int(project_id))

    def aggregate(
        self,
        method: str = "auto",
        *,
        seed: int = 0,
        threshold: float | None = None,
        control: str | None = None,
        models: Iterable[str] | None = None,
    ) -> ProjectResult:
        """Infer labels and reliability, and write nothing. The arguments are those of `aggregate_tasks`.

        `models` default to those that `sync` or `connect` stored.
        """
        check_method(method)
        return project_result(self._dataset(models), method, seed, threshold, control)

    def report(
        self,
        output: str | Path | None = None,
        *,
        method: str = "auto",
        seed: int = 0,
        threshold: float | None = None,
        target_error: float | None = None,
        models: Iterable[str] | None = None,
    ) -> dict[str, Any]:
        """The quality report's figures. `output` gets the HTML page, or the figures if it ends in .json.

        `target_error` defaults to the target of the project's autopilot, or else to 0.05.
        """
        check_method(method)
        if target_error is not None:
            check_target(target_error)
        path = None if output is None else Path(output)
        check_writable(path, REPORT_EXTENSIONS)
        consensus = infer_consensus(self._dataset(models), method, seed, threshold=threshold)
        figures = build_report(consensus, target_error=target_error or default_target(consensus.dataset))
        if path:
            write_text(render_for(path, figures), path)
        return figures

    def status(self) -> Status:
        """Each annotator's progress against the plan, and anything that is set up wrongly."""
        return status_of(StoredPlan.read(self._remote))

    def sync(
        self,
        method: str = "auto",
        *,
        seed: int = 0,
        threshold: float | None = None,
        dry_run: bool = False,
        reliability_rows: bool | None = None,
        models: Iterable[str] | None = None,
    ) -> SyncResult:
        """Write the consensus as predictions, and reliability to the companion project.

        `reliability_rows` turns that project's rows on or off, for this and all later runs. `models` are the
        model versions that advise from now on, and an empty list is none.
        """
        check_method(method)
        named = model_names(models)
        check_models(self._remote, named)
        if not dry_run:
            store_models(self._remote, named)
        syncer = Syncer(self._remote, named)
        result = syncer.run(
            method, seed=seed, threshold=threshold, dry_run=dry_run, reliability_rows=reliability_rows
        )
        if not dry_run:
            Pilot(syncer).run()
        return result

    def connect(
        self,
        backend_url: str,
        *,
        method: str | None = None,
        threshold: float | None = None,
        auth: tuple[str, str] | None = None,
        models: Iterable[str] | None = None,
    ) -> tuple[str, ...]:
        """Register a running `ls-kos serve` and its webhook. Returns a sentence for each change.

        `auth` is the backend's user and password; by default, BASIC_AUTH_USER and BASIC_AUTH_PASS.
        `models` is as for `sync`.
        """
        if method is not None:
            check_method(method)
        credentials = checked_credentials(*auth) if auth else credentials_from_environment()
        return tuple(
            registration.connect(
                self._remote, backend_url, credentials, method, threshold, model_names(models)
            )
        )

    def plan(
        self,
        annotators: Annotators = None,
        per_task: int | None = None,
        *,
        seed: int = 0,
        apply: bool = False,
    ) -> Plan:
        """Assign the work that is still needed to these members: emails, capacities by email, or "all".

        `annotators` and `per_task` default to those of the plan that is applied.
        """
        stored = StoredPlan.read(self._remote)
        if apply and annotators is None and per_task is None and assignment.has_only_top_ups(stored):
            return plan_of(pd.DataFrame(columns=PAIR_COLUMNS), assignment.reapply_top_ups(stored, quietly))
        team = team_for_plan(stored, team_named(annotators))
        per_task = assignment.per_task_for_plan(stored, per_task)
        pairs = assignment.replan(stored, team, per_task, seed)
        if not apply:
            return plan_of(pairs)
        return plan_of(pairs, assignment.apply_plan(stored, pairs, team, per_task, quietly))

    def top_up(
        self,
        *,
        add: int | None = None,
        target_error: float | None = None,
        annotators: Annotators = None,
        method: str = "auto",
        seed: int = 0,
        threshold: float | None = None,
        apply: bool = False,
    ) -> Plan:
        """Assign `add` more answers where they help most, or as many as `target_error` takes."""
        check_method(method)
        stored = StoredPlan.read(self._remote)
        team = team_for_top_up(stored, capacities_of(annotators))
        pairs = assignment.choose_top_up(
            stored,
            infer_consensus(stored.dataset, method, seed, threshold=threshold),
            team,
            add,
            target_error,
        ).pairs
        if not apply or pairs.empty:
            return plan_of(pairs)
        return plan_of(pairs, assignment.apply_top_up(stored, pairs, team, quietly))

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
        request = Request(
            target_error=target_error, max_answers=max_answers, patience=patience, queue_length=queue_length
        )
        if off and (request.given or annotators is not None):
            raise KosError("`off` stops autopilot. Give it alone.")
        return turn_off(self._remote) if off else turn_on(self._remote, request, team_named(annotators))

    def undo_plan(self) -> tuple[str, ...]:
        """Take the plan and its top-ups out of the project. Returns a sentence for each change."""
        return tuple(undoing.undo(StoredPlan.read(self._remote), quietly))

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
        return review(self._remote, reviewers, audit, earlier, apply=apply)

    def undo_review(self) -> tuple[str, ...]:
        """End the review. Annotations and decisions stay. Returns a sentence for each change."""
        return tuple(undo_review(self._remote))

    def _dataset(self, models: Iterable[str] | None) -> Dataset:
        named = model_names(models)
        check_models(self._remote, named)
        mirror = Mirror(self._remote, named)
        mirror.load()
        return mirror.dataset()
