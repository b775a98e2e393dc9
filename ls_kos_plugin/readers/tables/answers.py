"""Answers that were typed into a table, as a control's own."""

import ast
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ls_kos_plugin.controls import Control, LabelConfig
from ls_kos_plugin.controls.base import CategoricalControl, ParsedAnswer
from ls_kos_plugin.controls.items import as_text, read_paths
from ls_kos_plugin.controls.label_config import placed
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, Relations
from ls_kos_plugin.controls.types.choices import Choices, OptionControl
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.tables.region_values import region_item
from ls_kos_plugin.readers.tables.spelling import label_warnings, normal_form, usual_spellings

_LONGEST_PYTHON_LIST = 10_000


def guess_control(name: str, counts: Mapping[str, int], per_item: bool) -> tuple[Control, list[str]]:
    """Choices among the labels seen, in their commonest spellings: multiple if any answer is a list."""
    lists = {text: list_in(text) for text in counts}
    paths = {text: ((text,),) if lists[text] is None else read_paths(lists[text]) for text in counts}
    steps: Counter[str] = Counter()
    for text, chosen in paths.items():
        for path in chosen:
            steps.update(dict.fromkeys(path, counts[text]))
    usual = usual_spellings(steps)
    options = {tuple(usual[step] for step in path) for chosen in paths.values() for path in chosen}
    control = Choices(
        name=name,
        per_item=per_item,
        options={path: path[-1] for path in sorted(options)},
        multiple=any(value is not None for value in lists.values()),
        nested=any(len(path) > 1 for path in options),
    )
    return control, label_warnings(steps, usual)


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
        if isinstance(control := self._control, RegionControl) and isinstance(
            values := structure_in(text), list
        ):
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
