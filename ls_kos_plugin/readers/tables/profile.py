"""What a column holds, and how its cells relate to the tasks. Every guess about a column starts here."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count, islice

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ls_kos_plugin.consensus.encoding import MAX_CLASSES
from ls_kos_plugin.inference.common.arrays import Ints
from ls_kos_plugin.readers.decoding.cells import has_thousands_separator, is_number, structure_in

LONGEST_LABEL = 200
_SHORTEST_PROSE = 20
#: So few values are classes, however rarely each comes.
_FEW_VALUES = 7
#: A rating scale has no more steps than this.
_MAX_STEPS = 11
#: The share of a column that may be slips, such as a word among numbers.
_MAX_SLIPS = 0.05
_SLIGHT_KAPPA = 0.1
_ROWS_AT_ONCE = 16
#: An object, or a list of positions such as [[0, 5, "PER"]].
_NESTED = re.compile(r"""[\[\s]*\{\s*["'}]|\[\s*[\[(]\s*-?[\d.]+\s*,\s*-?\d""")


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    """Cells may be huge, so each is kept as a number that stands for its text."""

    #: For each filled cell, the number of its task and of its value.
    tasks: Ints
    values: Ints
    #: By number, the first values: one more than there can be classes. Long texts are cut short.
    examples: Mapping[int, str]
    #: How many rows each task has, filled or not.
    rows_per_task: Ints

    @classmethod
    def of(cls, tasks: "pd.Series[str] | pd.Series[int]", cells: "pd.Series[str]") -> "ColumnProfile":
        """For a column that is in memory."""
        numbers, (values, texts) = pd.factorize(tasks)[0], pd.factorize(cells)
        filled = np.asarray(texts != "")[values]
        examples = {value: text for value, text in enumerate(texts[: MAX_CLASSES + 2]) if text}
        return cls(numbers[filled], values[filled], examples, np.bincount(numbers))

    def merged(self, key: Callable[[str], str]) -> "ColumnProfile":
        """The profile in which examples with the same `key` are one value."""
        first: dict[str, int] = {}
        same = {value: first.setdefault(key(text), value) for value, text in self.examples.items()}
        if len(first) == len(same):
            return self
        values = np.array([same.get(value, value) for value in self.values.tolist()], np.int64)
        return replace(
            self, values=values, examples={value: self.examples[value] for value in first.values()}
        )

    @property
    def n_filled(self) -> int:
        return len(self.values)

    @cached_property
    def n_distinct(self) -> int:
        return len(self._tasks_per_value)

    @cached_property
    def n_tasks(self) -> int:
        """Those that have a value."""
        return int(np.count_nonzero(self._filled_per_task))

    @property
    def n_comparisons(self) -> int:
        """How many cells can be compared with an earlier one of their task."""
        return self.n_filled - self.n_tasks

    @property
    def is_constant(self) -> bool:
        """Whether no task has two values, as with its data."""
        return len(self._pairs) == self.n_tasks

    @property
    def is_unanimous(self) -> bool:
        """Whether it is constant but for a few slips: values that come only once."""
        pairs = self._pairs
        is_slip = (pairs["size"] == 1) & (pairs["value"].map(self._tasks_per_value) == 1)
        if self.n_comparisons and is_slip.sum() <= 2 * _MAX_SLIPS * self.n_comparisons:
            return bool(pairs["task"][~is_slip].is_unique)
        return self.is_constant

    @property
    def n_disputed(self) -> int:
        """How many tasks have two values, or have one in only some of their rows."""
        values = np.bincount(self._pairs["task"], minlength=len(self.rows_per_task))
        return int(np.count_nonzero(values + (self._filled_per_task < self.rows_per_task) > 1))

    @property
    def agreement(self) -> float:
        """The share of the pairs of cells in one task that are equal, or 1 if there are none."""
        total = _pairs_in(self._filled_per_task)
        return _pairs_in(self._pairs["size"]) / total if total else 1.0

    @property
    def depends_on_task(self) -> bool:
        """Whether two cells are equal more often in one task than in different tasks, as answers are."""
        equal = _pairs_in(self._pairs.groupby("value")["size"].sum()) - _pairs_in(self._pairs["size"])
        chance = equal / max(1, _pairs_in([self.n_filled]) - _pairs_in(self._filled_per_task))
        return self.agreement - chance > _SLIGHT_KAPPA * (1 - chance)

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each of the examples comes."""
        counts = pd.Series(self.values).value_counts().reindex(list(self.examples))
        return Counter(dict(zip(self.examples.values(), counts.tolist(), strict=True)))

    @property
    def longest(self) -> int:
        return max(map(len, self.examples.values()), default=0)

    @property
    def is_categorical(self) -> bool:
        """Whether it surely holds classes: few values or lists of them, which come again and again."""
        labels: Counter[str] = Counter()
        for text, times in self.counts.items():
            structure = structure_in(text)
            parts = [text] if structure is None else structure
            if not isinstance(parts, list) or any(isinstance(part, dict | list) for part in parts):
                return False
            labels.update({str(part): times for part in parts if part != ""})
        return len(labels) <= min(MAX_CLASSES, max(_FEW_VALUES, labels.total() / 2))

    @property
    def is_free_text(self) -> bool:
        """Whether it surely holds no classes. A column may be neither this nor categorical."""
        if self.n_distinct <= _FEW_VALUES:
            return False
        if self.n_distinct > min(MAX_CLASSES, 0.8 * self.n_filled):
            return True
        return self._n_long > 0 and not self._recurs

    @property
    def is_prose(self) -> bool:
        """Whether it reads as sentences, even if it has few values."""
        return 2 * self._n_long > len(self.examples) and not self._recurs

    @property
    def _n_long(self) -> int:
        return sum(len(text) >= _SHORTEST_PROSE and text[0] != "[" for text in self.examples.values())

    @property
    def _recurs(self) -> bool:
        """Transcriptions may agree within a task, but unlike long names of classes they come in no other."""
        return bool((self._tasks_per_value > 1).mean() > _MAX_SLIPS)

    @property
    def is_nested(self) -> bool:
        """Whether most cells hold objects, as JSON or Python writes them, and so several things each."""
        nested = (n for text, n in self.counts.items() if _NESTED.match(text) and text.endswith(("}", "]")))
        return 2 * sum(nested) > self.counts.total()

    @property
    def share_of_numbers(self) -> float:
        numbers = (n for text, n in self.counts.items() if is_number(text) or has_thousands_separator(text))
        return sum(numbers) / max(1, self.counts.total())

    @property
    def has_many_numbers(self) -> bool:
        """Whether it holds numbers, and more of them than a rating scale would."""
        is_scale = self.n_distinct <= min(_MAX_STEPS, max(5, self.n_filled / 2))
        return not is_scale and self.share_of_numbers >= 1 - _MAX_SLIPS

    @cached_property
    def _pairs(self) -> pd.DataFrame:
        """`task, value, size`."""
        cells = pd.DataFrame({"task": self.tasks, "value": self.values})
        return pd.DataFrame(cells.groupby(["task", "value"], sort=False, as_index=False).size())

    @cached_property
    def _tasks_per_value(self) -> "pd.Series[int]":
        return self._pairs["value"].value_counts()

    @cached_property
    def _filled_per_task(self) -> Ints:
        return np.bincount(self.tasks, minlength=len(self.rows_per_task))


def profile_columns(
    rows: Iterable[tuple[Hashable, Sequence[str]]], columns: Collection[int]
) -> dict[int, ColumnProfile]:
    """One pass over rows that each come with their task."""
    numbers: dict[Hashable, int] = defaultdict(count().__next__)
    row_tasks = array("q")
    found = {column: (array("q"), array("q"), dict[int, str]()) for column in columns}
    remaining = iter(rows)
    while chunk := list(islice(remaining, _ROWS_AT_ONCE)):
        chunk_tasks = [numbers[task] for task, _ in chunk]
        row_tasks.extend(chunk_tasks)
        for column, (tasks, values, examples) in found.items():
            texts = [cells[column].strip() for _, cells in chunk]
            tasks.extend(compress(chunk_tasks, texts))
            values.extend(map(hash, filter(None, texts)))
            if len(examples) <= MAX_CLASSES:
                examples |= {hash(text): _shortened(text) for text in dict.fromkeys(texts) if text}
    rows_per_task = np.bincount(row_tasks)
    return {
        column: ColumnProfile(np.asarray(tasks), np.asarray(values), examples, rows_per_task)
        for column, (tasks, values, examples) in found.items()
    }


def _pairs_in(groups: ArrayLike) -> int:
    sizes = np.asarray(groups, np.int64)
    return int((sizes * (sizes - 1)).sum())


def _shortened(text: str) -> str:
    """Different texts stay different, and JSON stays whole."""
    if len(text) <= LONGEST_LABEL or text.startswith(("[", "{")):
        return text
    return f"{text[:LONGEST_LABEL]}… {hash(text)}"
