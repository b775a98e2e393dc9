"""Read the files or projects that SOURCE names, and settle them."""

import time
from contextlib import AbstractContextManager
from pathlib import Path

from ls_kos_plugin.cli.options.shared import chosen_models
from ls_kos_plugin.cli.options.source import SourceOptions
from ls_kos_plugin.cli.progress_bars import progress_bars
from ls_kos_plugin.cli.summary import report_omissions
from ls_kos_plugin.consensus import Consensus, Dataset, TaskData, VoteRules, infer_consensus
from ls_kos_plugin.consensus.vote_filter import check_reviewers
from ls_kos_plugin.controls import LabelConfig, parse_config
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.progress import Progress
from ls_kos_plugin.readers import Joining, Layout, add_gold, add_predictions, read_config, read_files
from ls_kos_plugin.wording import listed
from ls_kos_plugin.writers import check_distinct

_QUICK_SECONDS = 0.25


class Source:
    def __init__(self, options: SourceOptions, *outputs: Path | None) -> None:
        """`outputs` are the files that the command writes."""
        check_distinct(outputs, options.inputs)
        self.options = options
        self._slow_from = time.monotonic() + _QUICK_SECONDS

    def progress_bars(self) -> AbstractContextManager[Progress]:
        """Bars for a phase of the command, if the command as a whole is slow."""
        return progress_bars(self._slow_from)

    @property
    def rules(self) -> VoteRules:
        options = self.options
        return VoteRules(
            count_repeats=options.count_repeats,
            flags_as_votes=options.flags_as_votes,
            count_blanks=options.count_blanks,
            count_edited=options.count_edited,
            reviewers=dict.fromkeys(options.reviewer, ""),
            models=chosen_models(options.with_model, options.no_models),
        )

    def load(self, data: TaskData | None = None) -> Dataset:
        """`data` is filled with each task's data."""
        options = self.options
        joining = Joining(match_on=options.match_on, annotator_from=options.annotator_from)
        if options.project:
            from ls_kos_plugin.cli.live_sources import load_projects  # Files need no HTTP client.

            return load_projects(list(dict.fromkeys(options.project)), data, self.rules, joining)
        if not options.files:
            raise KosError("Give a file of answers, or --project ID for a Label Studio project.")
        with self.progress_bars() as progress:
            return read_files(
                options.files,
                self._layout,
                config=self._config(),
                control=options.control,
                data=data,
                rules=self.rules,
                joining=joining,
                excluded=options.inputs,
                progress=progress,
            )

    def infer_consensus(self, dataset: Dataset, *, allow_empty: bool = False) -> Consensus:
        """Add the gold and predictions, say what was left out, and aggregate."""
        options = self.options
        if options.control is not None:
            dataset.control(options.control)
        check_reviewers(dataset, options.reviewer)
        if options.gold:
            dataset = add_gold(dataset, options.gold, self._layout, options.control)
        if options.predictions:
            dataset = add_predictions(dataset, options.predictions, self._layout, options.control)
        report_omissions(dataset)
        method = "majority" if dataset.anonymous else options.method
        # All controls, because one's consensus can hide another's question.
        with self.progress_bars() as progress:
            consensus = infer_consensus(
                dataset,
                method,
                options.seed,
                threshold=options.threshold,
                named=options.control,
                progress=progress,
            )
        consensus = consensus if options.control is None else consensus.only(options.control)
        if not consensus.controls and not allow_empty:
            raise self._nothing_to_aggregate(consensus)
        return consensus

    @property
    def _layout(self) -> Layout:
        options = self.options
        return Layout(
            task_column=options.task_column,
            annotator_columns=options.annotator_column,
            label_column=options.label_column,
            wide=options.wide,
            sheet=options.sheet,
            encoding=options.encoding,
        )

    def _config(self) -> LabelConfig | None:
        options = self.options
        if options.config_file:
            return read_config(options.config_file, options.encoding)
        return parse_config(options.label_config) if options.label_config else None

    def _nothing_to_aggregate(self, consensus: Consensus) -> KosError:
        options = self.options
        dataset = consensus.dataset
        comments = consensus.comment_boxes
        if comments and not options.control:
            return KosError(
                f"People do not seem to try to agree on {listed(comments)}, so it is taken for comments. "
                f"To merge it anyway, pass --control {comments[0]}."
            )
        if dataset.config.others and not dataset.config.controls:
            return KosError(
                f"{dataset.title} has no answers to aggregate, only {listed(dataset.config.others)}. "
                "docs/controls.md lists the controls that can be merged."
            )
        about = f" to {options.control}" if options.control else ""
        remedy = (
            "See what was left out, above." if dataset.left_out else "Try again once tasks are annotated."
        )
        return KosError(f"{dataset.title} has no answers{about} to aggregate. {remedy}")
