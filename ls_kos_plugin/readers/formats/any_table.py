"""A table of no known origin: long, with a row per answer or region, or wide, with a column per annotator."""

from ls_kos_plugin.readers.formats.base import AnswerFile, Format
from ls_kos_plugin.readers.formats.region_table import read_region_table
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.collisions import check_collisions
from ls_kos_plugin.readers.tables.long import read_long
from ls_kos_plugin.readers.tables.table import ROW_NUMBER
from ls_kos_plugin.readers.tables.task_data import task_data
from ls_kos_plugin.readers.tables.wide import looks_wide, read_wide


def _read(answers: AnswerFile, source: Source) -> None:
    table, layout, config = answers.table, answers.layout, source.config
    if read_region_table(answers, source):
        return
    wide = layout.is_wide or looks_wide(table, layout, answers.one_person)
    controls = answers.control_names(config)
    found = (
        read_wide(table, layout) if wide else read_long(table, layout, controls, config, answers.one_person)
    )
    source.left_out["number", "in a last row of totals"] += found.totals
    source.notes += found.notes
    source.warnings += found.warnings
    if not answers.rules.count_repeats:
        source.warnings += check_collisions(table, found, bool(layout.task_column), wide)
    rows = found.rows.drop(columns=ROW_NUMBER)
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
