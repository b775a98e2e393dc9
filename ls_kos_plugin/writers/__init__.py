"""The consensus as files. `export` makes their content, and `save` puts it on disk."""

from ls_kos_plugin.writers.base import Export, ExportOptions, OutputFormat
from ls_kos_plugin.writers.exporting import check_export, export, needs_data
from ls_kos_plugin.writers.formats import output_formats
from ls_kos_plugin.writers.formats.table import write_table
from ls_kos_plugin.writers.regions import regions_table
from ls_kos_plugin.writers.saving import (
    REPORT_EXTENSIONS,
    atomic_write,
    check_distinct,
    check_writable,
    save,
    write_text,
)
from ls_kos_plugin.writers.tables import labels_table, reliability_table

__all__ = [
    "REPORT_EXTENSIONS",
    "Export",
    "ExportOptions",
    "OutputFormat",
    "atomic_write",
    "check_distinct",
    "check_export",
    "check_writable",
    "export",
    "labels_table",
    "needs_data",
    "output_formats",
    "regions_table",
    "reliability_table",
    "save",
    "write_table",
    "write_text",
]
