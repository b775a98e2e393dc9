"""Object tags: the part of a task's data that a control is about."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from ls_kos_plugin.controls.items import Content

_VARIABLE = re.compile(r"\$[\w\[\].{}]+", re.ASCII)
_ADDRESS = re.compile(r"(\w+://|/data/)\S+")
#: The values that Python is sure to print as the editor does.
_AS_IN_JAVASCRIPT = (str, int)
_LONGEST_IMAGE = 12_000


@dataclass(frozen=True, kw_only=True)
class DataObject:
    tag: str
    #: Such as `$text`. Empty if the content is not in the task's data.
    template: str = ""
    text_key: str = "text"
    has_items: bool = False
    #: Of a time series.
    time_format: str = ""

    @classmethod
    def from_element(cls, element: Element) -> "DataObject":
        is_fetched = element.get("valuetype") == "url" or "resolver" in element.attrib
        is_inline = not is_fetched and element.get("encoding", "none") == "none"
        return cls(
            tag=element.tag,
            template=element.get("value", "") if is_inline else "",
            text_key=element.get("textkey", "text"),
            has_items="valuelist" in element.attrib,
            time_format=element.get("timeformat", ""),
        )

    def content(self, data: Mapping[str, Any]) -> Content:
        if _VARIABLE.fullmatch(self.template):
            return _as_content(_look_up(data, self.template), self.text_key)
        values = {name: _look_up(data, name) for name in _VARIABLE.findall(self.template)}
        if not all(type(value) in _AS_IN_JAVASCRIPT for value in values.values()):
            return ""
        return _VARIABLE.sub(lambda name: str(values[name[0]]), self.template)


def is_small_image(value: Any) -> bool:
    """Whether it is an image written into the task, and small enough to keep for the report."""
    return isinstance(value, str) and len(value) <= _LONGEST_IMAGE and value.startswith("data:image/")


def texts_in(data: Mapping[str, Any]) -> dict[str, Content]:
    """The values of a task's data that spans could refer to."""
    values = {key: _as_content(value, "text") for key, value in data.items() if not isinstance(value, int)}
    return {key: each for key, each in values.items() if each and not is_address(each)}


def is_address(value: Any) -> bool:
    return isinstance(value, str) and bool(_ADDRESS.fullmatch(value))


def _look_up(data: Any, variable: str) -> Any:
    if variable[1:] in data:
        return data[variable[1:]]
    for step in re.findall(r"[^$.\[\]]+", variable):
        try:
            data = data[int(step)] if isinstance(data, list) else data[step]
        except (LookupError, TypeError, ValueError):
            return None
    return data


def _as_content(value: Any, text_key: str) -> Content:
    if isinstance(value, list) and all(isinstance(each, dict) and text_key in each for each in value):
        return tuple(str(each[text_key]) for each in value)
    return str(value) if type(value) in _AS_IN_JAVASCRIPT else ""
