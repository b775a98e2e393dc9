"""From bytes to rows and records: encodings, CSV, workbooks and JSON."""
