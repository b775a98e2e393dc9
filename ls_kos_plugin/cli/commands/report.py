"""`ls-kos report`"""

from dataclasses import replace

from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options.results import ReportOptions
from ls_kos_plugin.cli.source import Source
from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.planning.checks import check_target
from ls_kos_plugin.report import build_report, data_manager_url, default_target, render_for, summary
from ls_kos_plugin.writers import REPORT_EXTENSIONS, check_writable, write_text


def run(options: ReportOptions) -> None:
    source = Source(options, options.output)
    if options.target_error is not None:
        check_target(options.target_error)
    url = options.project_url and data_manager_url(options.project_url)
    check_writable(options.output, REPORT_EXTENSIONS)
    dataset = source.load()
    consensus = source.infer_consensus(replace(dataset, url=url or dataset.url), allow_empty=True)
    target_error = options.target_error or default_target(dataset)
    with source.progress_bars() as progress:
        figures = build_report(consensus, target_error=target_error, progress=progress)
    write_text(render_for(options.output, figures, command_line_terms), options.output)
    for control in figures["controls"]:
        say(summary(control))
    if options.output:
        say(f"Wrote the report to {options.output}.")
