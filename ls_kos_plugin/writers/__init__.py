"""The consensus as files."""

from ls_kos_plugin.writers.label_studio_json import is_studio_json, write_studio_json
from ls_kos_plugin.writers.regions import regions_table
from ls_kos_plugin.writers.tables import confident, labels_table, reliability_table
from ls_kos_plugin.writers.training import check_training_output, write_training_set
from ls_kos_plugin.writers.writing import (
    atomic_write,
    check_distinct,
    check_writable,
    write_table,
    write_text,
)

__all__ = [
    "atomic_write",
    "check_distinct",
    "check_training_output",
    "check_writable",
    "confident",
    "is_studio_json",
    "labels_table",
    "regions_table",
    "reliability_table",
    "write_studio_json",
    "write_table",
    "write_text",
    "write_training_set",
]
