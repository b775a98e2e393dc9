"""Answers that were typed into a table, as a control's own."""

import ast
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ls_kos_plugin.controls import Control
from ls_kos_plugin.controls.base import Reading
from ls_kos_plugin.controls.paths import Path, read_paths
from ls_kos_plugin.controls.types.choices import Choices
from ls_kos_plugin.files.cells import structure_in
from ls_kos_plugin.files.spelling import likeness, merge_warnings, usual_spellings

_LONGEST_PYTHON_LIST = 10_000


def guess_control(name: str, counts: Mapping[str, int], per_item: bool) -> tuple[Control, list[str]]:
    """Choices among the labels seen, in their commonest spellings: multiple if any answer is a list."""
    lists = {text: _list_in(text) for text in counts}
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
    return control, merge_warnings(usual, "labels", "To keep them apart, list them in a --label-config.")


def answer_reader(control: Control) -> Callable[[str], Reading]:
    options: Mapping[Path, str] = getattr(control, "options", {})
    exact = {step for path in options for step in path}
    offered = {likeness(shown): path[-1] for path, shown in options.items()}
    offered |= {likeness(step): step for step in sorted(exact)}

    def spelled(value: Any) -> Any:
        if isinstance(value, list):
            return [spelled(part) for part in value]
        return value if value in exact else offered.get(likeness(str(value)), value)

    def read(text: str) -> Reading:
        value = _list_in(text) if text not in exact else None
        if value is None and getattr(control, "multiple", False) and likeness(text) not in offered:
            parts = [part.strip() for part in re.split("[,;|]", text)]
            value = parts if all(likeness(part) in offered for part in parts) else None
        typed = spelled(text) if value is None else json.dumps(spelled(value))
        try:
            return control.parse(typed)
        except (TypeError, ValueError, OverflowError):
            label = json.dumps(text[:60], ensure_ascii=False)
            return Reading(None, (f"with the label {label}, which {control.name} does not offer",))

    return read


def _list_in(text: str) -> list[Any] | None:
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
