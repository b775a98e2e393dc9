"""Names and labels that were typed in several ways."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import pandas as pd

from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.tables.table import mapped
from ls_kos_plugin.wording import folded

# Three zeros could follow a thousands separator.
_WHOLE_NUMBER = re.compile(r"([+-]?(?:0|[1-9]\d*))[.,]00?")
_EXPONENT_FORM = re.compile(r"[+-]?\d(\.\d+)?E\+(0\d|10)")
_FRACTION = re.compile(r"[+-]?\d+[.,]\d*[1-9]\d*")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
#: What a spreadsheet's last row is called if it sums up the others.
TOTALS = ("total", "totals", "sum", "grand total", "mean", "average")
#: With this many answers per label, a label that was given only once stands out.
_ANSWERS_PER_LABEL = 10


def normal_form(text: str) -> str:
    """Equal for texts that differ only in case, spacing, Unicode form, a full stop or a spreadsheet's .0."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)
    return folded(_whole(text).removesuffix(".")) or text


def _whole(text: str) -> str:
    number = _WHOLE_NUMBER.fullmatch(text)
    if number:
        return number[1]
    return str(int(float(text))) if _EXPONENT_FORM.fullmatch(text) and float(text).is_integer() else text


def whole_numbers(texts: Collection[str]) -> dict[str, str]:
    """Map "1.0" to "1", unless it stands among the likes of "1.5" and nobody wrote "1"."""
    whole = {text: number for text in texts if not text.isalnum() and (number := _whole(text)) != text}
    if whole and any(map(_FRACTION.fullmatch, texts)):
        written = set(texts)
        return {text: number for text, number in whole.items() if number in written}
    return whole


def usual_spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """Map each text to the commonest of those like it, whatever their order."""
    whole = whole_numbers(counts)
    groups: dict[str, list[str]] = defaultdict(list)
    for text in counts:
        groups[normal_form(text)].append(text)
    usual: dict[str, str] = {}
    for texts in groups.values():
        commonest = max(texts, key=lambda text: (counts[text], -len(text), text))
        usual |= dict.fromkeys(texts, whole.get(commonest, commonest))
    return usual


def merged_spellings(names: "pd.Series[str]", noun: str, warnings: list[str]) -> "pd.Series[str]":
    usual = usual_spellings(Counter(names.tolist()))
    warnings += _merge_warnings(usual, noun, "To keep them apart, rename them.")
    return mapped(names, usual.__getitem__)


def usual_labels(counts: Mapping[str, int], warnings: list[str]) -> dict[str, str]:
    """`usual_spellings`, for labels that no labelling config vouches for."""
    usual = usual_spellings(counts)
    remedy = Notice("To keep them apart, list them in a `label_config`.", code="merged_spellings")
    warnings += _merge_warnings(usual, "labels", remedy)
    totals: Counter[str] = Counter()
    for text, count in counts.items():
        totals[usual[text]] += count
    once = sorted(repr(label[:60]) for label, count in totals.items() if count == 1)
    if 0 < len(once) <= len(totals) - len(once) <= totals.total() / _ANSWERS_PER_LABEL:
        warnings.append(
            Notice(
                "Only one answer has the label {labels:list}. If it is a slip, correct it.",
                code="lone_labels",
                labels=once,
            )
        )
    return usual


def _merge_warnings(usual: Mapping[str, str], noun: str, remedy: str) -> list[Notice]:
    """Say which spellings were merged. That "1.0" is "1" goes without saying."""
    merged = [f"{text!r} as {to!r}" for text, to in sorted(usual.items()) if _whole(text) != _whole(to)]
    if not merged:
        return []
    return [
        Notice(
            "Some {noun} are written in several ways: read {merged:list}. {remedy}",
            code="merged_spellings",
            noun=noun,
            merged=merged,
            remedy=remedy,
        )
    ]
