"""Run a case, keep what counts as a value, and compare it with what was recorded."""

import csv
import hashlib
import io
import json
import math
import re
import sys
from contextlib import redirect_stderr
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from ls_kos_plugin.cli import main
from tests.releases.values.cases import CASES, DATA

RECORDED = DATA / "values"
#: Tables round to four digits, so another machine may differ by one in the last.
TOLERANCE = 2.5e-4
WORDING = {"created", "explanation", "warnings", "notes", "description", "advice"}
LONGEST_TEXT = 300


def values_of(case):
    """Runs in the current folder, which must be empty."""
    files, call = CASES[case]
    for name, content in files().items():
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    if callable(call):
        return plain(call())
    out = Path("out")
    out.mkdir()
    with patch.object(sys, "argv", ["ls-kos", *call.split()]), redirect_stderr(io.StringIO()) as said:
        try:
            main()
        except SystemExit as stop:
            assert not stop.code, f"ls-kos {call}\n{said.getvalue()}"
    written = sorted(path for path in out.rglob("*") if path.is_file())
    return plain({path.relative_to(out).as_posix(): _read(path) for path in written})


def _read(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".json":
        return json.loads(text)
    if path.suffix == ".jsonl":
        return [json.loads(line) for line in text.splitlines()]
    if path.suffix in (".csv", ".tsv"):
        rows = csv.reader(io.StringIO(text), delimiter="," if path.suffix == ".csv" else "\t")
        return {name: [_cell(cell) for cell in cells] for name, *cells in zip(*rows, strict=True)}
    if path.suffix == ".txt":
        return [[_cell(word) for word in line.split()] for line in text.splitlines()]
    return text.splitlines()


def _cell(text):
    return json.loads(text) if re.fullmatch(r"[\[{].*[\]}]|-?\d+\.\d+(e-?\d+)?|\de-\d+", text) else text


def plain(value):
    """As short JSON data, without wording and times."""
    if isinstance(value, pd.Series | pd.DataFrame):
        table = pd.DataFrame(value)
        return plain(
            (table if isinstance(table.index, pd.RangeIndex) else table.reset_index()).to_dict("list")
        )
    if isinstance(value, dict):
        if isinstance(value.get("left_out"), list):  # Sentences, of which the counts are values.
            value = value | {"left_out": sorted(re.findall(r"\b\d+\b", " ".join(value["left_out"])))}
        return {str(key): plain(part) for key, part in value.items() if key not in WORDING}
    if isinstance(value, list | tuple):
        if len(value) > LONGEST_TEXT and all(isinstance(part, int) for part in value):  # A mask.
            return plain(str(value))
        return [plain(part) for part in value]
    if isinstance(value, float):
        return round(float(value), 5) if math.isfinite(value) else str(value)
    if isinstance(value, str) and len(value) > LONGEST_TEXT:
        return "sha256:" + hashlib.sha256(value.encode()).hexdigest()[:16]
    return value.item() if hasattr(value, "item") else None if value is pd.NA else value


def differences(old, new, path=""):
    """A line for each recorded value that has changed or gone. New fields and columns are no change."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, part in old.items():
            if key in new:
                yield from differences(part, new[key], f"{path} {key}")
            else:
                yield f"{path} {key}: is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from differences(before, after, f"{path}[{place}]")
    elif not _is_same(old, new):
        yield f"{path}: was {_brief(old)}, is {_brief(new)}"


def _is_same(old, new):
    if {type(old), type(new)} in ({float}, {int, float}):
        return math.isclose(old, new, rel_tol=1e-5, abs_tol=TOLERANCE)
    return type(old) is type(new) and old == new


def _brief(value):
    text = json.dumps(value, ensure_ascii=False)[:160]
    return f"{len(value)} items {text}" if isinstance(value, list) else text


def recorded(group):
    path = RECORDED / f"{group}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def store(group, values):
    RECORDED.mkdir(exist_ok=True)
    (RECORDED / f"{group}.json").write_text(_laid_out(values, depth=3) + "\n")


def _laid_out(value, depth):
    """A line for each column or record, so that a diff shows what has changed."""
    if depth and value and isinstance(value, dict):
        lines = [f"{json.dumps(key)}:{_laid_out(part, depth - 1)}" for key, part in value.items()]
        return "{\n" + ",\n".join(lines) + "\n}"
    if depth and value and isinstance(value, list) and isinstance(value[0], dict):
        return "[\n" + ",\n".join(_laid_out(part, 0) for part in value) + "\n]"
    return json.dumps(value, separators=(",", ":"))
