"""Read exports and tables as people save them, and write results safely."""

from ls_kos_plugin.files.columns import Layout
from ls_kos_plugin.files.export import TaskData
from ls_kos_plugin.files.gold import add_gold
from ls_kos_plugin.files.labels import confident, labels_table, reliability_table
from ls_kos_plugin.files.lists import read_annotators, read_names
from ls_kos_plugin.files.responses import read_config, read_responses
from ls_kos_plugin.files.studio_json import is_studio_json, write_studio_json
from ls_kos_plugin.files.writing import atomic_write, check_distinct, check_writable, write_table, write_text

__all__ = [
    "Layout",
    "TaskData",
    "add_gold",
    "atomic_write",
    "check_distinct",
    "check_writable",
    "confident",
    "is_studio_json",
    "labels_table",
    "read_annotators",
    "read_config",
    "read_names",
    "read_responses",
    "reliability_table",
    "write_studio_json",
    "write_table",
    "write_text",
]
