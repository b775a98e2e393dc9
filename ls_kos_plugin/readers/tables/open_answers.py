"""Tell measurements and free text from classes, for when there is no labelling config."""

from collections.abc import Mapping

import pandas as pd

from ls_kos_plugin.readers.decoding.cells import has_thousands_separator, is_number

#: A rating scale has no more steps than this.
_MOST_STEPS = 11
#: The share of the pairs of answers to one task that are equal. With classes, it is rarely low.
_LOW_AGREEMENT, _HIGH_AGREEMENT = 0.25, 0.75
_MOST_SLIPS = 0.05
SHORTEST_PROSE = 20


def config_with(tag: str) -> str:
    """A whole labelling config, to paste into a command."""
    xml = f'<View><Text name="text" value="$text"/><{tag} name="label" toName="text"/></View>'
    return f"--label-config '{xml}'"


def are_measurements(rows: pd.DataFrame, counts: Mapping[str, int], warnings: list[str]) -> bool:
    """Only numbers with fractions, on which people hardly ever agree exactly. Whole numbers stay classes."""
    numbers = {text: float(text.replace(",", ".")) for text in counts if is_number(text)}
    in_thousands = [text for text in counts if has_thousands_separator(text)]
    if sum(counts[text] for text in (*numbers, *in_thousands)) < (1 - _MOST_SLIPS) * len(rows):
        return False
    values = set(numbers.values())
    has_fractions = not all(value.is_integer() for value in values)
    distinct = len(values) + len(in_thousands)
    if distinct <= min(_MOST_STEPS, max(5, len(rows) / 2)):
        return False
    pairs, equal = (_pairs(rows, ["task", "item", *more]) for more in ((), ("label",)))
    is_plain = not in_thousands and not any("," in text for text in numbers)
    if has_fractions and is_plain and equal < _LOW_AGREEMENT * pairs:
        warnings.append(
            "The labels are numbers with fractions that rarely agree exactly, so they are merged as "
            "measurements. If they are classes, list them in a --label-config."
        )
        return True
    if has_fractions or equal < _HIGH_AGREEMENT * pairs:
        warnings.append(
            f"The labels are {distinct:,} different numbers, and each is taken as a class of its own. "
            f"If they are scores or measurements, pass {config_with('Number')}."
        )
    return False


def prose_warnings(rows: pd.DataFrame, counts: Mapping[str, int]) -> list[str]:
    """The name of a class may be long, but it comes again in other tasks."""
    if 2 * sum(len(text) >= SHORTEST_PROSE and text[0] != "[" for text in counts) <= len(counts):
        return []
    in_one_task = (rows.groupby("label")["task"].nunique() == 1).sum()
    if len(counts) <= rows["task"].nunique() or 2 * in_one_task <= len(counts):
        return []
    return [
        "The labels look like free text, but each is taken as a class of its own. To merge them word by "
        f"word, pass {config_with('TextArea')}."
    ]


def _pairs(rows: pd.DataFrame, key: list[str]) -> int:
    sizes = rows.groupby(key).size()
    return int((sizes * (sizes - 1)).sum())
