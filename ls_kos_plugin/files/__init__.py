"""Read exports and tables as people save them."""

from ls_kos_plugin.files.gold import add_gold
from ls_kos_plugin.files.joining import Joining
from ls_kos_plugin.files.lists import read_annotators, read_names
from ls_kos_plugin.files.predictions import add_predictions
from ls_kos_plugin.files.reading import read_config, read_responses
from ls_kos_plugin.files.tables.columns import Layout

__all__ = [
    "Joining",
    "Layout",
    "add_gold",
    "add_predictions",
    "read_annotators",
    "read_config",
    "read_names",
    "read_responses",
]
