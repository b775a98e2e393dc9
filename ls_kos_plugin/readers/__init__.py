"""Read exports and tables as people save them."""

from ls_kos_plugin.readers.dataset import as_dataset
from ls_kos_plugin.readers.files import read_config, read_files
from ls_kos_plugin.readers.fingerprints import Fingerprints
from ls_kos_plugin.readers.joining import Joining, join
from ls_kos_plugin.readers.known_answers import add_gold, add_predictions
from ls_kos_plugin.readers.lists import read_annotators, read_names
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.columns import Layout

__all__ = [
    "Fingerprints",
    "Joining",
    "Layout",
    "Source",
    "add_gold",
    "add_predictions",
    "as_dataset",
    "join",
    "read_annotators",
    "read_config",
    "read_files",
    "read_names",
]
