"""Hashes of the tasks' data, by which sources are joined without keeping the data in memory."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ls_kos_plugin.consensus.tasks import OUR_PREFIX
from ls_kos_plugin.readers.decoding.cells import as_cell, is_number, structure_in

#: `image.name` stands for the last part of the path or address in the key `image`.
FILE_NAME = ".name"
#: Label Studio stores an upload under its project's id and a random prefix. Early releases had no id.
_UPLOAD = re.compile(r"(?:https?://[^\s\"]*?)?/?(?:data/)?upload/(?:\d+/)?(?:[0-9a-f]{8}|[0-9a-f]{32})-")
_EXTENSION = re.compile(r"\.[A-Za-z]\w{1,4}$")
_LONGEST_ADDRESS = 2000


def without_upload_prefix(text: str) -> str:
    return _UPLOAD.sub("", text) if "upload/" in text else text


class Fingerprints:
    def __init__(self) -> None:
        #: By data key, then by task.
        self.hashes: dict[str, dict[str, int]] = defaultdict(dict)
        #: The keys that hold more than numbers. A row number is the same in unrelated files.
        self.text_keys: set[str] = set()
        #: By task, the upload prefix, which differs between projects but not between exports of one.
        self.uploads: dict[str, str] = {}
        #: The keys that end in FILE_NAME and are ours.
        self.derived: set[str] = set()

    @property
    def keys(self) -> set[str]:
        return self.hashes.keys() - self.derived

    def add(self, task: str, data: Mapping[str, Any]) -> None:
        for key, value in data.items():
            text = "" if key.startswith(OUR_PREFIX) else _text(value)
            if not text:
                continue
            if "upload/" in text and (upload := _UPLOAD.search(text)):
                self.uploads[task] = upload[0].rpartition("upload/")[2]
                text = without_upload_prefix(text)
            self.hashes[key][task] = hash(text)
            if not is_number(text):
                self.text_keys.add(key)
            name = _file_name(text)
            if name:
                self.hashes[key + FILE_NAME][task] = hash(name)
                self.derived.add(key + FILE_NAME)
                self.text_keys.add(key + FILE_NAME)

    def update(self, other: "Fingerprints") -> None:
        for key, hashes in other.hashes.items():
            self.hashes[key] |= hashes
        self.text_keys |= other.text_keys
        self.uploads |= other.uploads
        self.derived |= other.derived

    def of(self, keys: Sequence[str]) -> dict[str, tuple[int | None, ...]]:
        """For each task that has any of these keys, its hashes of them."""
        columns = [self.hashes.get(key, {}) for key in keys]
        tasks = dict.fromkeys(task for column in columns for task in column)
        return {task: tuple([column.get(task) for column in columns]) for task in tasks}


def _text(value: Any) -> str:
    """The same for a value in JSON and in a table's cell."""
    if isinstance(value, str):
        value = structure_in(value) or value
    if isinstance(value, dict | list):
        return json.dumps(value, sort_keys=True, default=str)
    return as_cell(int(value) if isinstance(value, float) and value.is_integer() else value).rstrip()


def _file_name(text: str) -> str | None:
    if len(text) > _LONGEST_ADDRESS:
        return None
    path = text if "?d=" in text else text.partition("?")[0]
    name = path.replace("\\", "/").replace("?d=", "/").rpartition("/")[2]
    return name if _EXTENSION.search(name) else None
