"""Paths into a tree of options. A flat choice is a path of length one."""

import json
from typing import Any

Path = tuple[str, ...]


def read_paths(value: Any) -> tuple[Path, ...]:
    """Read `"a"`, `["a", "b"]` or `[["animal", "cat"]]`."""
    choices = value if isinstance(value, list) else [value]
    return tuple(
        [
            tuple(map(_name, choice)) if isinstance(choice, list) else (_name(choice),)
            for choice in choices
            if choice != []
        ]
    )


def _name(value: Any) -> str:
    if not isinstance(value, str | int | float):
        raise TypeError("not a label")
    return str(value)


def as_text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
