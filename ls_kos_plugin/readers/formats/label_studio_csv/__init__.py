"""Label Studio's CSV, TSV and JSON_MIN exports, which have a row per annotation."""

from ls_kos_plugin.readers.formats.base import Format
from ls_kos_plugin.readers.formats.label_studio_csv.reader import is_csv_export, read_csv_export

FORMAT = Format(detect=is_csv_export, read=read_csv_export, rank=10)
