"""Load answers from any source, merge them, and export the labels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ls_kos_plugin import writers
from ls_kos_plugin.consensus import Consensus, Dataset, TaskData, VoteRules, infer_consensus
from ls_kos_plugin.consensus.model_predictions import ModelPredictions
from ls_kos_plugin.consensus.settings import MergeSettings
from ls_kos_plugin.consensus.vote_filter import check_reviewers
from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.progress import Progress, in_one_step, quietly
from ls_kos_plugin.readers import Joining, Layout, Source, add_gold, add_predictions, as_dataset, read_files
from ls_kos_plugin.readers.formats.label_studio_json import add_records


@dataclass(frozen=True, kw_only=True)
class AggregateOptions:
    merging: MergeSettings = field(default_factory=MergeSettings)
    seed: int = 0
    #: The only control to give results for.
    control: str | None = None
    #: The people whose answers are decisions, besides a project's own reviewers.
    reviewers: tuple[str, ...] = ()
    #: Files of known answers, and of a model's labels.
    gold: Path | None = None
    predictions: Path | None = None
    #: How to read tables, including those two.
    layout: Layout = field(default_factory=Layout)
    #: Whether to return each task's data too.
    with_data: bool = False

    def rules(self, merging: MergeSettings) -> VoteRules:
        return replace(merging.rules, reviewers=dict.fromkeys(self.reviewers, ""))


class Loaded(NamedTuple):
    dataset: Dataset
    #: Those that were asked for, over those that the source has stored.
    merging: MergeSettings
    data: TaskData


class Loadable(Protocol):
    """`Files`, `TaskRecords`, a `LiveProject` or `JoinedProjects`."""

    def read(self, options: AggregateOptions, progress: Progress) -> Loaded: ...


@dataclass(frozen=True)
class Files:
    paths: Sequence[Path]
    config: LabelConfig | None = None
    joining: Joining = field(default_factory=Joining)
    #: These are no sources, even if a folder holds them.
    excluded: Sequence[Path] = ()

    def read(self, options: AggregateOptions, progress: Progress) -> Loaded:
        data: TaskData = {}
        dataset = read_files(
            self.paths,
            options.layout,
            config=self.config,
            control=options.control,
            data=data if options.with_data else None,
            rules=options.rules(options.merging),
            joining=self.joining,
            excluded=self.excluded,
            progress=progress,
        )
        return Loaded(dataset, options.merging, data)


@dataclass(frozen=True)
class TaskRecords:
    """Dicts as in a JSON export, or the SDK's task objects."""

    tasks: Iterable[Any]
    config: LabelConfig | None = None

    def read(self, options: AggregateOptions, progress: Progress) -> Loaded:
        source = Source(title="`tasks`", config=self.config, data={} if options.with_data else None)
        source.models = ModelPredictions(options.merging.models or ())
        add_records(self._records(), source)
        dataset = as_dataset(source, rules=options.rules(options.merging))
        return Loaded(dataset, options.merging, source.data or {})

    def _records(self) -> Iterator[tuple[str, Any]]:
        for task in self.tasks:
            is_sdk_object = hasattr(task, "model_dump")
            yield "`tasks`", task.model_dump(mode="json", warnings=False) if is_sdk_object else task


@dataclass(frozen=True)
class Aggregated:
    consensus: Consensus
    #: By task, if it was asked for.
    data: TaskData = field(default_factory=dict)
    #: The control that was asked for alone.
    control: str | None = None

    @property
    def left_out(self) -> list[Notice]:
        omissions = self.consensus.dataset.omissions()
        return [Notice("Left out: {omission}.", code="left_out", omission=each) for each in omissions]

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the result."""
        consensus = self.consensus
        warnings = [*consensus.dataset.warnings]
        warnings += [warning for merged in consensus.controls.values() for warning in merged.warnings]
        if self.control is None:
            warnings += consensus.left_alone_notices
        return list(dict.fromkeys(warnings))

    def with_labels(self) -> "Aggregated":
        """For jobs that have nothing to do without any."""
        consensus, dataset = self.consensus, self.consensus.dataset
        if consensus.controls:
            return self
        is_left_alone = self.control in consensus.left_alone if self.control else bool(consensus.left_alone)
        if is_left_alone and (dataset.submitted() or not dataset.config.controls):
            raise KosError(
                "{title} has nothing to aggregate. {left_alone:sentences} "
                "docs/controls.md lists the controls that can be merged.",
                code="nothing_to_merge",
                title=dataset.title,
                left_alone=consensus.left_alone_notices,
            )
        raise KosError(
            "{title} has no answers{about} to aggregate. {remedy}",
            code="no_answers",
            title=dataset.title,
            about=f" to {self.control}" if self.control else "",
            remedy=" ".join(self.left_out) or "Try again once tasks are annotated.",
        )


def load(source: Loadable, options: AggregateOptions, progress: Progress = quietly) -> Loaded:
    """The answers that count, with the gold and the models' labels."""
    loaded = source.read(options, progress)
    dataset = loaded.dataset
    if options.control is not None:
        dataset.control(options.control)
    check_reviewers(dataset, options.reviewers)
    if options.gold:
        dataset = add_gold(dataset, options.gold, options.layout, options.control)
    if options.predictions:
        dataset = add_predictions(dataset, options.predictions, options.layout, options.control)
    return loaded._replace(dataset=dataset)


def aggregate(source: Loadable, options: AggregateOptions, progress: Progress = quietly) -> Aggregated:
    dataset, merging, data = load(source, options, progress)
    # All controls, because one's consensus can hide another's question.
    consensus = infer_consensus(
        dataset,
        "majority" if dataset.anonymous else merging.estimator,
        options.seed,
        threshold=merging.score_needed,
        named=options.control,
        progress=progress,
    )
    if options.control is not None:
        consensus = consensus.only(options.control)
    return Aggregated(consensus, data, options.control)


def export(
    aggregated: Aggregated, options: writers.ExportOptions, progress: Progress = quietly
) -> writers.Export:
    """The labels as a file's content. `writers.needs_data` says whether to aggregate `with_data`."""
    with in_one_step(progress, "Writing"):
        return writers.export(aggregated.with_labels().consensus, aggregated.data, options)
