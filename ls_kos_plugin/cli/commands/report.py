"""`ls-kos report`"""

from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options.results import ReportArguments
from ls_kos_plugin.cli.source import NamedSource, tell_about_input
from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.report import render_for, summary
from ls_kos_plugin.service.report import ReportOptions, report
from ls_kos_plugin.writers import REPORT_EXTENSIONS, check_writable, write_text


def run(arguments: ReportArguments) -> None:
    source = NamedSource(arguments, arguments.output)
    options = ReportOptions(target_error=arguments.target_error, project_url=arguments.project_url)
    check_writable(arguments.output, REPORT_EXTENSIONS)
    consensus = tell_about_input(source.aggregate()).consensus
    with source.progress_bars() as progress:
        figures = report(consensus, options, progress)
    write_text(render_for(arguments.output, figures, command_line_terms), arguments.output)
    for control in figures["controls"]:
        say(summary(control))
    if arguments.output:
        say(f"Wrote the report to {arguments.output}.")
