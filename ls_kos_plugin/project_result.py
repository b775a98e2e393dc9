"""The consensus on Label Studio's tasks, for scripts."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from ls_kos_plugin.consensus import Consensus, Dataset, VoteRules, infer_consensus
from ls_kos_plugin.consensus.advisers import MODEL_COLUMNS
from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.consensus.model_predictions import ModelPredictions, model_names
from ls_kos_plugin.consensus.vote_filter import check_reviewers
from ls_kos_plugin.controls import parse_config
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference import check_method
from ls_kos_plugin.readers.dataset import as_dataset
from ls_kos_plugin.readers.formats.label_studio_json import add_records
from ls_kos_plugin.readers.source import Source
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
        """A row for each span, shape or time segment, as `--per-region` writes it. Built on first use."""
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

    Raises:
        KosError: If the input cannot be used. The message says what to change.
    """
    check_method(method)
    if isinstance(tasks, str | bytes | Mapping | pd.DataFrame) or not isinstance(tasks, Iterable):
        raise KosError(f"`tasks` is a {type(tasks).__name__}. Pass a list of tasks, as in a JSON export.")
    if not isinstance(label_config, str | bytes | None):
        raise KosError(f"`label_config` is a {type(label_config).__name__}. Pass the XML as text.")
    source = Source(title="`tasks`", config=None if label_config is None else parse_config(label_config))
    source.models = ModelPredictions(model_names(models) or ())
    add_records(_records(tasks), source)
    named = dict.fromkeys(map(str, [reviewers] if isinstance(reviewers, str) else reviewers), "")
    dataset = as_dataset(source, rules=VoteRules(reviewers=named, models=source.models.named))
    check_reviewers(dataset, named)
    return project_result(dataset, method, seed, threshold, control)


def project_result(
    dataset: Dataset, method: str, seed: int, threshold: float | None, control: str | None
) -> ProjectResult:
    consensus = infer_consensus(dataset, method, seed, threshold=threshold, named=control)
    consensus = consensus if control is None else consensus.only(control)
    warnings = [*dataset.warnings, *(f"Left out: {omission}." for omission in dataset.omissions())]
    warnings += [warning for merged in consensus.controls.values() for warning in merged.warnings]
    warnings += [
        f'{name} is taken for comments and left alone. To merge it, pass control="{name}".'
        for name in consensus.comment_boxes
        if control is None
    ]
    return ProjectResult(
        labels=labels_table(consensus),
        reliability=reliability_table(consensus),
        warnings=tuple(dict.fromkeys(warnings)),
        _consensus=consensus,
    )


def _records(tasks: Iterable[Any]) -> Iterator[tuple[str, Any]]:
    for task in tasks:
        yield "`tasks`", task.model_dump(mode="json", warnings=False) if hasattr(task, "model_dump") else task
