"""The export job: choose the format, leave out doubtful labels, and say what the result lacks."""

from dataclasses import replace

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.writers.base import Export, ExportOptions, OutputFormat
from ls_kos_plugin.writers.confidence import balance_warnings, confident, without_unresolved
from ls_kos_plugin.writers.formats import output_formats
from ls_kos_plugin.writers.saving import check_new_folder, check_writable, extension_of
from ls_kos_plugin.writers.tables import count_labels


def export(consensus: Consensus, data: TaskData, options: ExportOptions) -> Export:
    """The consensus in the format that the options ask for. Nothing is written.

    `data` may be empty unless `needs_data(options)`.
    """
    chosen = format_for(options)
    consensus = without_unresolved(consensus, chosen.cannot_omit)
    kept = confident(consensus, options.min_confidence, chosen.cannot_omit)
    result = chosen.render(kept, data, options)
    notes: list[Notice] = []
    warnings: list[Notice] = []
    if count_labels(kept) < count_labels(consensus):
        notes.append(_left_out(consensus, kept, options.min_confidence))
        warnings += balance_warnings(consensus, kept)
    if options.with_probabilities:
        warnings += _without_probabilities(consensus, chosen)
    if not chosen.is_folder and extension_of(options.output) not in ("", *chosen.extensions):
        warnings.append(
            Notice(
                "{path} holds {format}, whatever its name suggests.",
                code="misleading_extension",
                path=options.output,
                format=chosen.title,
            )
        )
    return replace(result, notes=(*notes, *result.notes), warnings=(*warnings, *result.warnings))


def needs_data(options: ExportOptions) -> bool:
    return options.with_data or format_for(options).needs_data


def check_export(options: ExportOptions) -> None:
    """Fail now if the export could not be saved, rather than after the work is done."""
    chosen = format_for(options)
    if chosen.is_folder:
        check_new_folder(options.output)
    else:
        check_writable(options.output, [extension_of(options.output)])  # It is the format's, or overruled.


def format_for(options: ExportOptions) -> OutputFormat:
    offered = {each.name: each for each in output_formats() if each.per_region == options.per_region}
    if options.format is not None:
        if options.format not in offered:
            raise _no_such_format(options.format, list(offered))
        return offered[options.format]
    extension = extension_of(options.output)
    if not extension:
        return offered["csv"]
    by_extension = {own: each for each in offered.values() if each.by_extension for own in each.extensions}
    if extension not in by_extension:
        raise KosError(
            "Cannot write {extension} files. End the name in one of {known:list20}, or pass `format`.",
            code="unknown_extension",
            extension=extension,
            known=sorted(by_extension),
        )
    return by_extension[extension]


def _no_such_format(name: str, offered: list[str]) -> KosError:
    if any(each.name == name for each in output_formats()):
        return KosError(
            "`per_region` and `format=name` are different outputs. Choose one.", code="two_outputs", name=name
        )
    return KosError(
        "`format` is {name!r}. Give one of {offered:list20}.",
        code="unknown_format",
        name=name,
        offered=sorted(offered),
    )


def _left_out(consensus: Consensus, kept: Consensus, least: float) -> Notice:
    left_out = count_labels(consensus) - count_labels(kept)
    doubtful = count_labels(consensus) - count_labels(consensus, least)
    facts = {"doubtful": doubtful, "least": least, "others": left_out - doubtful}
    if left_out == doubtful:
        return Notice(
            "Left out {doubtful:#label} with a confidence below {least:g}.", code="doubtful_left_out", **facts
        )
    return Notice(
        "Left out {doubtful:#label} with a confidence below {least:g}, and {others:#other label} of the same "
        "tasks, which would mislead without them.",
        code="doubtful_left_out",
        **facts,
    )


def _without_probabilities(consensus: Consensus, chosen: OutputFormat) -> list[Notice]:
    names = [
        name
        for name, merged in consensus.controls.items()
        if merged.n_classes is None or not chosen.has_probabilities
    ]
    if not names:
        return []
    return [
        Notice(
            "`with_probabilities` adds nothing for {controls:list}: it is for a choice among classes. "
            "A region's score is the probability that it is right.",
            code="no_probabilities",
            controls=names,
        )
    ]
