"""A table of no known origin: long, with a row per answer or region, or wide, with a column per annotator."""

from ls_kos_plugin.readers.formats.base import AnswerFile, Format
from ls_kos_plugin.readers.formats.region_table import read_region_table
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.doubts import (
    check_annotator_column,
    check_label_column,
    check_task_column,
    without_summary,
)
from ls_kos_plugin.readers.tables.long import read_long
from ls_kos_plugin.readers.tables.table import ROW_NUMBER
from ls_kos_plugin.readers.tables.task_columns import task_data
from ls_kos_plugin.readers.tables.wide import looks_wide, read_wide


def _read(answers: AnswerFile, source: Source) -> None:
    table, layout, config = answers.table, answers.layout, source.config
    if read_region_table(answers, source):
        return
    controls = answers.control_names
    wide = layout.is_wide or looks_wide(table, layout, controls, answers.one_person)
    found = (
        read_wide(table, layout) if wide else read_long(table, layout, controls, config, answers.one_person)
    )
    source.left_out["number", "in a last row of totals"] += found.totals
    source.notes += found.notes
    source.warnings += found.warnings
    if not answers.rules.count_repeats:
        source.warnings += check_task_column(table, found, bool(layout.task_column), wide)
    rows = found.rows.drop(columns=ROW_NUMBER)
    if not wide:
        check_annotator_column(table, rows)
        rows = without_summary(rows, answers.rules.reviewers, source.warnings)
    if found.guessed_label is not None:
        check_label_column(table, found, answers.one_person)
        source.guessed_label = table.header.names[found.guessed_label]
    source.add_rows(rows, nameless=answers.one_person and not rows["annotator"].any())

    source.local_ids = found.task_column is None
    if found.task_column is not None and (source.data is not None or source.fingerprints):
        key = table.header.names[found.task_column] or "task"
        source.task_key = key
        for task in source.tasks:
            source.keep(task, {key: task})
    for task, cells in task_data(table, found.task_column, found.used, source.tasks):
        source.describe(task, cells)


FORMAT = Format(detect=lambda _: True, read=_read, rank=99)
