"""`ls-kos aggregate`."""

from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from ls_kos_plugin import writers
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.results import AggregateOptions
from ls_kos_plugin.cli.source import Source
from ls_kos_plugin.cli.summary import summarise
from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.controls.regions import PerRegion, RegionControl
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.progress import in_one_step, quietly
from ls_kos_plugin.wording import counted, listed


class _Written(NamedTuple):
    what: str
    warnings: Iterable[str] = ()
    notes: Iterable[str] = ()


def run(options: AggregateOptions) -> None:
    source = Source(options, options.output, options.reliability)
    if options.training_format is None:
        writers.check_writable(options.output)
    else:
        writers.check_training_output(options.training_format, options.output)
    writers.check_writable(options.reliability)
    by_region = options.per_region or bool(options.training_format)
    for_studio = writers.is_studio_json(options.output) and not by_region
    data: TaskData = {}
    needs_data = options.with_data or for_studio or options.training_format
    consensus = source.infer_consensus(source.load(data if needs_data else None))
    summarise(consensus, omissions=False)
    say()

    kept = writers.confident(consensus, options.min_confidence, whole_tasks=for_studio or by_region)
    if dropped := _count_labels(consensus) - _count_labels(kept):
        say(f"Left out {counted(dropped, 'label')} with a confidence below {options.min_confidence:g}.")
    if options.with_probabilities:
        warn(_without_probabilities(consensus, by_region))
    # Bars would garble labels that go to the same terminal.
    bars = source.progress_bars() if _is_file(options.output) else nullcontext(quietly)
    with bars as progress, in_one_step(progress, "Writing"):
        written = _write(kept, data, options)
    warn(written.warnings)
    for note in written.notes:
        say(note)
    if options.output:
        say(f"Wrote {written.what} to {options.output}.")
    if options.reliability:
        writers.write_table(writers.reliability_table(consensus), options.reliability)
        say(f"Wrote the annotators' reliability to {options.reliability}.")


def _is_file(output: Path | None) -> bool:
    return output is not None and str(output) != "-" and not output.is_char_device()


def _write(consensus: Consensus, data: TaskData, options: AggregateOptions) -> _Written:
    output, shown_data = options.output, data if options.with_data else None
    if options.training_format:
        return _write_training_set(options.training_format, consensus, data, output)
    if options.per_region:
        return _write_regions(consensus, shown_data, output)
    labels = counted(_count_labels(consensus), "label")
    if writers.is_studio_json(output):
        return _Written(
            labels, writers.write_studio_json(consensus, data, output, options.with_probabilities)
        )
    writers.write_table(writers.labels_table(consensus, shown_data, options.with_probabilities), output)
    return _Written(labels)


def _write_training_set(form: str, consensus: Consensus, data: TaskData, output: Path | None) -> _Written:
    tally = writers.write_training_set(form, consensus, data, output)
    negatives = f" ({tally.negatives:,} with none)" if tally.negatives else ""
    return _Written(
        f"{counted(tally.regions, 'region')} on {counted(tally.examples, tally.noun)}{negatives}",
        tally.warnings,
        [f"Left out of the training set: {tally.omissions}."] if tally.omissions else [],
    )


def _write_regions(consensus: Consensus, data: TaskData | None, output: Path | None) -> _Written:
    controls = [merged.control for merged in consensus.controls.values()]
    if not any(isinstance(control, RegionControl) for control in controls):
        raise KosError(
            f"--per-region is for spans, shapes and time segments, but {consensus.dataset.title} has only "
            f"{listed(consensus.controls)}. Leave the option out."
        )
    table = writers.regions_table(consensus, data)
    writers.write_table(table, output)
    rest = [each.name for each in controls if not isinstance(each, RegionControl | PerRegion)]
    note = f"The table of regions has no place for {listed(rest)}. Leave out --per-region to get them."
    return _Written(counted(int(table["score"].notna().sum()), "region"), notes=[note] if rest else [])


def _without_probabilities(consensus: Consensus, by_region: bool) -> list[str]:
    names = [name for name, merged in consensus.controls.items() if by_region or merged.n_classes is None]
    warning = (
        f"--with-probabilities adds nothing for {listed(names)}: it is for a choice among classes. "
        "A region's score is the probability that it is right."
    )
    return [warning] if names else []


def _count_labels(consensus: Consensus) -> int:
    return sum(len(merged.labels) for merged in consensus.controls.values())
