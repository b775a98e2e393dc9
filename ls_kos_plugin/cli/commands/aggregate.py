"""`ls-kos aggregate`."""

from ls_kos_plugin import writers
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.results import AggregateOptions
from ls_kos_plugin.cli.source import Source
from ls_kos_plugin.cli.summary import summarise
from ls_kos_plugin.consensus import TaskData
from ls_kos_plugin.progress import in_one_step


def run(options: AggregateOptions) -> None:
    wanted = writers.ExportOptions(
        output=options.output,
        format=options.training_format,
        per_region=options.per_region,
        with_data=options.with_data,
        with_probabilities=options.with_probabilities,
        min_confidence=options.min_confidence,
    )
    source = Source(options, options.output, options.reliability)
    writers.check_export(wanted)
    writers.check_writable(options.reliability)
    data: TaskData = {}
    consensus = source.infer_consensus(source.load(data if writers.needs_data(wanted) else None))
    summarise(consensus, omissions=False)
    say()

    with source.progress_bars() as progress, in_one_step(progress, "Writing"):
        export = writers.export(consensus, data, wanted)
    writers.save(export.content, options.output)
    warn(export.warnings)
    for note in export.notes:
        say(note)
    if options.output:
        say(f"Wrote {export.summary} to {options.output}.")
    if options.reliability:
        writers.write_table(writers.reliability_table(consensus), options.reliability)
        say(f"Wrote the annotators' reliability to {options.reliability}.")
