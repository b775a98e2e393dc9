"""Label Studio's result items, reduced to what consensus needs."""

import json
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, NamedTuple

Json = dict[str, Any]
#: What an object tag shows of a task's data, where locations refer to it: a text, or paragraphs.
Content = str | tuple[str, ...]
#: Holds the id of the region under which the editor lists this one.
PARENT_KEY = "parentID"


class Location(ABC):
    """Where a region is. Subclasses are frozen dataclasses, and equal locations are the same place."""

    __slots__ = ()
    #: Whether `within` needs the task's data, which is otherwise not kept in memory.
    needs_content: ClassVar[bool] = False

    @staticmethod
    @abstractmethod
    def claims(value: Mapping[str, Any], item: Mapping[str, Any]) -> bool:
        """Whether the result item has the keys of this kind of location."""

    @classmethod
    @abstractmethod
    def read(cls, value: Mapping[str, Any], item: Mapping[str, Any]) -> "Location":
        """Raises KeyError, TypeError or ValueError if the item gives no valid location."""

    @abstractmethod
    def write(self) -> Json:
        """The fields of a result item that say where it is, `value` among them."""

    @abstractmethod
    def fingerprint(self) -> Hashable:
        """Plain data that survives a round trip through the editor. Stored predictions depend on it."""

    def within(self, content: Content) -> "Location | None":
        """The location in its canonical form, or None if it lies outside the content."""
        return self

    def is_near(self, other: "Location") -> bool:
        """Whether a move to `other` is too small to be worth rewriting a prediction."""
        return self == other


class Anchor(NamedTuple):
    """A region, as attributes and relations refer to it. Not every export has ids, so they are not used."""

    target: str
    item: int
    location: Location


class Link(NamedTuple):
    """The raw form of a relation."""

    source: Anchor
    destination: Anchor
    both_ways: bool
    labels: tuple[str, ...]


class ResultItem(NamedTuple):
    control: str
    kind: str
    target: str
    item: int
    #: The answer, read without the config. None if it is malformed, or of a kind that we do not merge.
    raw: Hashable
    location: Location | None = None
    #: The region that its own belongs to.
    parent: Anchor | None = None


OptionPath = tuple[str, ...]


def read_paths(value: Any) -> tuple[OptionPath, ...]:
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
    return valid_unicode(str(value))


def valid_unicode(text: str) -> str:
    """JSON allows half an emoji, which pandas cannot store in Arrow. It becomes its escape, as in tables."""
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()


def as_text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
