"""Labels that were typed into a table: which control they answer, and what they say to it."""

import ast
import json
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ls_kos_plugin.controls import WHOLE_TASK, Control, LabelConfig, guess_config
from ls_kos_plugin.controls.base import Answer, CategoricalControl, ParsedAnswer
from ls_kos_plugin.controls.items import as_text, read_paths
from ls_kos_plugin.controls.label_config import placed
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, Relations
from ls_kos_plugin.controls.types.choices import Choices, OptionControl
from ls_kos_plugin.controls.types.number import Number
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import has_thousands_separator, is_number, structure_in
from ls_kos_plugin.readers.tables.long import IS_TEXT
from ls_kos_plugin.readers.tables.profile import ColumnProfile
from ls_kos_plugin.readers.tables.region_values import holds_regions, region_item
from ls_kos_plugin.readers.tables.spelling import normal_form, usual_labels
from ls_kos_plugin.readers.tables.table import mapped

_LONGEST_PYTHON_LIST = 10_000
#: The share of the pairs of answers to one task that are equal. With classes, it is rarely low.
_LOW_AGREEMENT, _HIGH_AGREEMENT = 0.25, 0.75
#: The share of multiple choices that may name an option twice, by a slip.
_MAX_REPEATING = 1 / 3
#: A whole labelling config, to paste into a command.
_CONFIG = '<View><Text name="text" value="$text"/><{} name="label" toName="text"/></View>'


def control_names(
    rows: pd.DataFrame, config: LabelConfig, candidates: Collection[str], named: str | None, file: str
) -> "pd.Series[str]":
    """The control that each row answers, as the config spells it. The rest is as for `meant_control`."""
    spellings = {normal_form(name): name for name in config.controls}

    def spelled(cell: str) -> str:
        name = cell or meant_control(candidates, named, file)
        return name if name in config.controls else spellings.get(normal_form(name), name)

    return mapped(rows["control"], spelled)


def meant_control(candidates: Collection[str], named: str | None, file: str) -> str:
    """Where a table does not say: the control that the user `named`, or else the only one that could be."""
    if named:
        return named
    if len(candidates) != 1:
        raise KosError(
            "{file} does not say which control its labels answer, and {controls:list20} would fit. "
            "Pass `control`, or add a control column.",
            code="unnamed_control",
            file=file,
            controls=list(candidates) or ["none"],
        )
    return next(iter(candidates))


def guess_control(name: str, rows: pd.DataFrame, file: str, warnings: list[str]) -> Control:
    """The control that these rows answer, for when there is no labelling config."""
    per_item = bool((rows["item"] != WHOLE_TASK).any())
    if IS_TEXT in rows and rows[IS_TEXT].notna().all():
        return TextArea(name=name, per_item=per_item)
    counts = Counter(rows["label"].tolist())
    regions = [value for cell in filter(holds_regions, map(structure_in, counts)) for value in cell]
    marker = guess_config(region_item(name, value, None) for value in regions).controls.get(name)
    if marker:
        return replace(marker, per_item=per_item)
    subjects = rows.groupby(["task", "item"]).ngroup() if per_item else rows["task"]
    profile = ColumnProfile.of(subjects, rows["label"])
    if profile.is_nested:
        raise KosError(
            "The labels in {file} are nested data, such as {example}, which is no class. Give each "
            "answer a row with a plain label, as in task,annotator,label, or each region a row, "
            "as in task,annotator,start,end,label.",
            code="nested_labels",
            file=file,
            example=profile.counts.most_common(1)[0][0][:60],
        )
    _check_for_sequences(counts, file)
    if profile.has_many_numbers:
        if _are_measurements(profile, warnings):
            return Number(name=name, per_item=per_item)
    elif profile.is_free_text or (profile.is_prose and not profile.is_constant):
        warnings.append(
            Notice(
                "The labels look like free text, but each is taken as a class of its own. To merge them "
                "word by word, pass `label_config=config`.",
                code="text_as_classes",
                config=_CONFIG.format("TextArea"),
            )
        )
    return _guess_choices(name, counts, per_item, warnings)


def _check_for_sequences(counts: Counter[str], file: str) -> None:
    """Nobody ticks an option twice. In a list that repeats its entries, their places carry the meaning."""
    lists = {text: list_in(text) or [] for text in counts}
    repeating = [text for text, own in lists.items() if len(set(map(str, own))) < len(own)]
    if sum(counts[text] for text in repeating) > _MAX_REPEATING * counts.total():
        raise KosError(
            "The labels in {file} are lists that repeat their entries, such as {example}, so they are no "
            "multiple choice. If they tag each word, give each span a row, as in "
            "task,annotator,start,end,label. If they flag each option, list only the chosen options' "
            "names. If they are several people's answers, give each a row.",
            code="sequence_labels",
            file=file,
            example=repeating[0][:60],
        )


def _are_measurements(profile: ColumnProfile, warnings: list[str]) -> bool:
    """Only numbers with fractions, on which people hardly ever agree exactly. Whole numbers stay classes."""
    numbers = list(filter(is_number, profile.counts))
    has_fractions = not all(float(text.replace(",", ".")).is_integer() for text in numbers)
    is_plain = not any(map(has_thousands_separator, profile.counts)) and "," not in "".join(numbers)
    if has_fractions and is_plain and profile.agreement < _LOW_AGREEMENT:
        warnings.append(
            Notice(
                "The labels are numbers with fractions that rarely agree exactly, so they are merged as "
                "measurements. If they are classes, list them in a `label_config`.",
                code="numbers_as_measurements",
            )
        )
        return True
    if has_fractions or profile.agreement < _HIGH_AGREEMENT:
        warnings.append(
            Notice(
                "The labels are {n:,} different numbers, and each is taken as a class of its own. If they "
                "are scores or measurements, pass `label_config=config`.",
                code="numbers_as_classes",
                n=profile.n_distinct,
                config=_CONFIG.format("Number"),
            )
        )
    return False


def _guess_choices(name: str, counts: Mapping[str, int], per_item: bool, warnings: list[str]) -> Choices:
    """Choices among the labels seen, in their commonest spellings: multiple if any answer is a list."""
    lists = {text: list_in(text) for text in counts}
    paths = {text: ((text,),) if lists[text] is None else read_paths(lists[text]) for text in counts}
    steps: Counter[str] = Counter()
    for text, chosen in paths.items():
        for path in chosen:
            steps.update(dict.fromkeys(path, counts[text]))
    usual = usual_labels(steps, warnings)
    options = {tuple(usual[step] for step in path) for chosen in paths.values() for path in chosen}
    return Choices(
        name=name,
        per_item=per_item,
        options={path: path[-1] for path in sorted(options)},
        multiple=any(value is not None for value in lists.values()),
        nested=any(len(path) > 1 for path in options),
    )


def labelled_controls(config: LabelConfig) -> dict[str, Control]:
    """The controls that a column called `label` may answer. A comment box beside a choice is not meant."""
    categorical = {
        name: each for name, each in config.controls.items() if isinstance(each, CategoricalControl)
    }
    others = {name: c for name, c in config.controls.items() if not isinstance(c, PerRegion | Relations)}
    return {**categorical} or others


class AnswerReader:
    """Forgives the ways in which people and spreadsheets respell a control's options."""

    def __init__(self, control: Control) -> None:
        self._control = control
        options = control.options if isinstance(control, OptionControl) else {}
        self._exact = {step for path in options for step in path}
        self._offered = {normal_form(shown): path[-1] for path, shown in options.items()}
        self._offered |= {normal_form(step): step for step in sorted(self._exact)}

    def read(self, text: str) -> ParsedAnswer:
        control = self._control
        values = structure_in(text) if isinstance(control, RegionControl) else None
        if isinstance(control, RegionControl) and isinstance(values, list):
            items = (region_item(control.name, value, control) for value in values)
            return control.answer_of(
                [placed(item, {control.target: control.locations}, {}) for item in items]
            )
        value = None if text in self._exact else list_in(text)
        value = self._separated(text) if value is None else value
        try:
            return self._control.parse(
                self.spelled(text) if value is None else json.dumps(self.spelled(value))
            )
        except (TypeError, ValueError, OverflowError):
            label = as_text(text[:60])
            return ParsedAnswer(None, (f"with the label {label}, which {self._control.name} does not offer",))

    def whole_answer(self, text: str) -> Answer | None:
        """None unless all of it can be used."""
        answer, problems = self.read(text)
        return None if problems else answer

    def spelled(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.spelled(part) for part in value]
        return value if value in self._exact else self._offered.get(normal_form(str(value)), value)

    def _separated(self, text: str) -> list[Any] | None:
        """The options in "price; quality"."""
        if (
            not (isinstance(self._control, Choices) and self._control.multiple)
            or normal_form(text) in self._offered
        ):
            return None
        parts = [part.strip() for part in re.split("[,;|]", text)]
        return parts if all(normal_form(part) in self._offered for part in parts) else None


def list_in(text: str) -> list[Any] | None:
    """The labels or paths in a JSON array, or in a list as pandas writes it."""
    value = structure_in(text)
    if value is None and text.startswith(("['", "[['")) and len(text) <= _LONGEST_PYTHON_LIST:
        try:
            value = ast.literal_eval(text)
        except (SyntaxError, TypeError, ValueError, RecursionError, MemoryError):
            return None
    if isinstance(value, list) and all(isinstance(step, str | int | float) for step in _steps(value)):
        return value
    return None


def _steps(choices: list[Any]) -> Iterator[Any]:
    for choice in choices:
        yield from choice if isinstance(choice, list) else [choice]
