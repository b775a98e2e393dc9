"""`ls-kos aggregate`."""

from ls_kos_plugin import writers
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.results import AggregateArguments
from ls_kos_plugin.cli.source import NamedSource, tell_about_input
from ls_kos_plugin.cli.summary import summarise
from ls_kos_plugin.service.results import export


def run(arguments: AggregateArguments) -> None:
    options = writers.ExportOptions(
        output=arguments.output,
        format=arguments.training_format,
        per_region=arguments.per_region,
        with_data=arguments.with_data,
        with_probabilities=arguments.with_probabilities,
        min_confidence=arguments.min_confidence,
    )
    source = NamedSource(arguments, arguments.output, arguments.reliability)
    writers.check_export(options)
    writers.check_writable(arguments.reliability)
    aggregated = tell_about_input(source.aggregate(with_data=writers.needs_data(options))).with_labels()
    summarise(aggregated.consensus)
    say()

    with source.progress_bars() as progress:
        exported = export(aggregated, options, progress)
    writers.save(exported.content, arguments.output)
    warn(exported.warnings)
    for note in exported.notes:
        say(note)
    if arguments.output:
        say(f"Wrote {exported.summary} to {arguments.output}.")
    if arguments.reliability:
        writers.write_table(writers.reliability_table(aggregated.consensus), arguments.reliability)
        say(f"Wrote the annotators' reliability to {arguments.reliability}.")
