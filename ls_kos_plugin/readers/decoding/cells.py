"""The text of one cell, on its way in and on its way out."""

import json
import re
from typing import Any

as_json = json.JSONEncoder(ensure_ascii=False).encode
# Python writes NaN for a missing value, though JSON has no such word.
DECODER = json.JSONDecoder(parse_constant=lambda _: None)

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([,.'\s]\d{3})+([.,]\d+)?")
_PADDING = "\0 \t\r\n\v\f\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"
#: Failed formulas, and the fence around a table that was copied from a chat.
_NOT_VALUES = frozenset({"```", "```csv", "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"})


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.replace(",", ".")))


def has_thousands_separator(text: str) -> bool:
    """As in 1,234.5 or 1 234. A text such as 1,234 is a number with a fraction."""
    return bool(_THOUSANDS.fullmatch(text)) and not is_number(text)


def escaped(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def cleaned(cell: str) -> str:
    """A name or label without padding, our formula escape or Excel's ="007". A failed formula is empty."""
    text = cell.strip(_PADDING)
    if not text.isprintable():  # pandas 2 cannot tell apart texts that hold a NUL or half an emoji.
        text = text.replace("\0", "").encode("utf-8", "backslashreplace").decode()
    if not text.startswith(("=", "'", "#", "`")):
        return text
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]
    return "" if text in _NOT_VALUES else unescaped(text)


def as_cell(value: Any) -> str:
    """A JSON value as a table would hold it."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    return str(value) if type(value) is int else as_json(value)


def structure_in(cell: str) -> Any:
    """The JSON array or object in a cell, or None."""
    if not cell.startswith(("[", "{")):
        return None
    try:
        return DECODER.decode(cell)
    except (ValueError, RecursionError):
        return None
