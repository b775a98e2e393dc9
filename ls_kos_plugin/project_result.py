"""The consensus on Label Studio's tasks, for scripts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Consensus
from ls_kos_plugin.consensus.advisers import MODEL_COLUMNS
from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.consensus.model_predictions import model_names
from ls_kos_plugin.consensus.settings import MergeSettings
from ls_kos_plugin.controls import parse_config
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.service.results import Aggregated, AggregateOptions, TaskRecords, aggregate
from ls_kos_plugin.writers import labels_table, regions_table, reliability_table


@dataclass(frozen=True, kw_only=True, eq=False)
class ProjectResult:
    """The tables that `ls-kos aggregate` writes.

    Attributes:
        labels: `task, control, label, confidence, votes` and more, a row for each task and control.
        reliability: `annotator, control, answers, reliability` and more.
        warnings: What was left out, and reasons to doubt the result.
    """

    labels: pd.DataFrame
    reliability: pd.DataFrame
    warnings: tuple[str, ...]
    _consensus: Consensus | None = field(default=None, repr=False)

    @cached_property
    def regions(self) -> pd.DataFrame:
        """A row for each span, shape or time segment. Built on first use."""
        return pd.DataFrame() if self._consensus is None else regions_table(self._consensus)

    @cached_property
    def models(self) -> pd.DataFrame:
        """`model, control` and the columns of `Result.models`, a row for each model and control."""
        rows = [
            {"model": model, "control": name, **figures}
            for name, merged in (self._consensus.controls.items() if self._consensus else ())
            if isinstance(merged, ClassConsensus)
            for model, figures in merged.models.to_dict("index").items()
        ]
        return pd.DataFrame(rows, columns=["model", "control", *MODEL_COLUMNS])

    @cached_property
    def results(self) -> dict[str, list[dict[str, Any]]]:
        """By task, the consensus as the `result` of a Label Studio annotation. Built on first use."""
        predictions = {} if self._consensus is None else self._consensus.predictions()
        return {task: prediction.result for task, prediction in predictions.items()}


def aggregate_tasks(
    tasks: Iterable[Any],
    label_config: str | None = None,
    *,
    method: str = "auto",
    seed: int = 0,
    threshold: float | None = None,
    control: str | None = None,
    reviewers: Iterable[str | int] = (),
    models: Iterable[str] = (),
    count_repeats: bool = False,
    flags_as_votes: bool = False,
    count_blanks: bool = False,
    count_edited: bool = False,
) -> ProjectResult:
    """Infer the consensus on every control from one project's tasks, as `ls-kos aggregate` does.

    Args:
        tasks: Tasks with their annotations: dicts as in a JSON export, or the SDK's task objects.
        label_config: The project's labelling config, as XML. By default, it is guessed from the answers.
        method: As for `aggregate`.
        seed: Decides ties and random starts.
        threshold: The score from 0 to 1 that a span or shape needs.
        control: The only control to report.
        reviewers: The emails or user ids of the people whose answers are final decisions.
        models: The model versions whose predictions, in the tasks, advise on classification controls.
        count_repeats: People share an account, so all its answers to a task count.
        flags_as_votes: Annotations that are flagged as ground truth count as votes.
        count_blanks: A question that was left blank always means that nothing applies.
        count_edited: Annotations that someone else edited count as their author's.

    Raises:
        KosError: If the input cannot be used. The message says what to change.
    """
    if isinstance(tasks, str | bytes | Mapping | pd.DataFrame) or not isinstance(tasks, Iterable):
        raise KosError(
            "`tasks` is a {kind}. Pass a list of tasks, as in a JSON export.",
            code="not_tasks",
            kind=type(tasks).__name__,
        )
    if not isinstance(label_config, str | bytes | None):
        raise KosError(
            "`label_config` is a {kind}. Pass the XML as text.",
            code="not_a_config",
            kind=type(label_config).__name__,
        )
    merging = MergeSettings(
        method=method,
        threshold=threshold,
        models=model_names(models),
        count_repeats=count_repeats,
        flags_as_votes=flags_as_votes,
        count_blanks=count_blanks,
        count_edited=count_edited,
    )
    named = tuple(map(str, [reviewers] if isinstance(reviewers, str) else reviewers))
    source = TaskRecords(tasks, None if label_config is None else parse_config(label_config))
    return project_result(
        aggregate(source, AggregateOptions(merging=merging, seed=seed, control=control, reviewers=named))
    )


def project_result(aggregated: Aggregated) -> ProjectResult:
    return ProjectResult(
        labels=labels_table(aggregated.consensus),
        reliability=reliability_table(aggregated.consensus),
        warnings=(*aggregated.warnings, *aggregated.left_out),
        _consensus=aggregated.consensus,
    )
