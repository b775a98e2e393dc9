"""Names and labels that were typed in several ways."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping

from ls_kos_plugin.wording import folded, listed

# Three zeros could follow a thousands separator.
_WHOLE_NUMBER = re.compile(r"([+-]?(?:0|[1-9]\d*))[.,]00?")
_FRACTION = re.compile(r"[+-]?\d+[.,]\d*[1-9]\d*")


def likeness(text: str) -> str:
    """Equal for texts that differ only in case, spacing, Unicode form or a spreadsheet's ".0"."""
    return folded(unicodedata.normalize("NFC", _whole(text)))


def _whole(text: str) -> str:
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


def whole_numbers(texts: Collection[str]) -> dict[str, str]:
    """Map "1.0" to "1", unless it stands among the likes of "1.5" and nobody wrote "1"."""
    whole = {text: _whole(text) for text in texts if text.endswith((".0", ",0", ".00", ",00"))}
    if whole and any(map(_FRACTION.fullmatch, texts)):
        written = set(texts)
        return {text: number for text, number in whole.items() if number in written}
    return whole


def usual_spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """Map each text to the commonest of those like it, whatever their order."""
    whole = whole_numbers(counts)
    groups: dict[str, list[str]] = defaultdict(list)
    for text in counts:
        groups[likeness(text)].append(text)
    usual = {}
    for texts in groups.values():
        commonest = max(texts, key=lambda text: (counts[text], -len(text), text))
        usual |= dict.fromkeys(texts, whole.get(commonest, commonest))
    return usual


def merge_warnings(usual: Mapping[str, str], noun: str, remedy: str) -> list[str]:
    """Say which spellings were merged. That "1.0" is "1" goes without saying."""
    merged = [f"{text!r} as {to!r}" for text, to in sorted(usual.items()) if _whole(text) != _whole(to)]
    return [f"Some {noun} differ only in case or spacing: read {listed(merged)}. {remedy}"] if merged else []
