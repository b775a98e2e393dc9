"""Limits on input, far above real use. docs/files.md lists them."""

#: Of one task in JSON, or one line of a table.
MAX_CHARACTERS = 100_000_000
MAX_LEVELS = 200
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
#: Unpacked.
MAX_WORKBOOK_BYTES = 1_000_000_000
