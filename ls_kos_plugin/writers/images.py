"""The images of a training set, and the outlines of their shapes. No image is ever opened or fetched."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.controls import WHOLE_TASK
from ls_kos_plugin.controls.types.images import ImageLocation, Size
from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.inference.regions.shapes import Box, Ellipse, Polygon
from ls_kos_plugin.libraries import shapely
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.writers.regions import markers_of
from ls_kos_plugin.writers.training_sets import Example, Tally

_PICTURE = re.compile(r"^data:image/|\.(jpe?g|png|gif|bmp|webp|tiff?|svg)($|[?&#])", re.IGNORECASE)
_ADDRESS = re.compile(r"(\w+://|/data/)\S+")
_UNSAFE = re.compile(r'[\x00-\x1f\ud800-\udfff/\\:*?"<>|]')
_LONGEST_STEM_BYTES = 200
_ELLIPSE_CORNERS = 48


class Image(NamedTuple):
    example: Example
    #: Where Label Studio has it. Empty if unknown, or if the task holds the picture itself.
    address: str
    #: No two images have the same stem.
    file_name: str
    size: Size | None


def images_of(consensus: Consensus, data: TaskData, found: Sequence[Example], tally: Tally) -> list[Image]:
    drawn: dict[tuple[Subject, str], list[ImageLocation]] = defaultdict(list)
    for merged in markers_of(consensus):
        for subject, place in merged.subjects.items() if "image" in merged.control.object_tags else ():
            task = merged.tasks[place]
            answers = [*task.answers.values(), task.gold or ()]
            drawn[subject, merged.control.target] += [each.shape for own in answers for each in own]
    addresses = [_address(consensus, each, data.get(each.subject[0], {})) for each in found]
    tally.left_out["page", "with no consensus"] += _blank_pages(found, addresses, data)
    names = _distinct([_file_name(*pair) for pair in zip(found, addresses, strict=True)], found, tally)
    return [
        Image(each, address, name, ImageLocation.frame_of(drawn[each.subject, each.target]))
        for each, address, name in zip(found, addresses, names, strict=True)
    ]


def outline(shape: Box | Ellipse | Polygon) -> Floats:
    """Its corners, in the shape's own units."""
    if isinstance(shape, Polygon):
        return np.array(shape.points)
    if isinstance(shape, Box):
        upright = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (shape.width, shape.height)
    else:
        angles = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
        upright = np.column_stack([shape.radius_x * np.cos(angles), shape.radius_y * np.sin(angles)])
    cos, sin = np.cos(np.radians(shape.rotation)), np.sin(np.radians(shape.rotation))
    return np.asarray(upright @ np.array([(cos, sin), (-sin, cos)]) + (shape.x, shape.y))


def clipped(corners: Floats, width: float, height: float) -> list[Floats]:
    """The outline of each part that lies on the image, since trainers refuse coordinates beyond it."""
    if corners.min() >= 0 and (corners <= (width, height)).all():
        return [corners]
    within = shapely.make_valid(shapely.Polygon(corners)).intersection(shapely.box(0, 0, width, height))
    parts = shapely.get_parts(shapely.get_parts(within))
    return [shapely.get_coordinates(part.exterior)[:-1] for part in parts if part.area]


def count_image(image: Image, written: int, tally: Tally) -> bool:
    """Whether it is an example. One whose regions all lie outside it must not pass for a negative one."""
    if image.example.regions and not written:
        tally.drop(image.example, "whose regions all lie outside it")
        return False
    tally.left_out["region", "outside the image"] += len(image.example.regions) - written
    tally.add(written)
    return True


def _blank_pages(found: Sequence[Example], addresses: Sequence[str], data: TaskData) -> int:
    """In tasks with several images, how many are no example. Label Studio records only those drawn on."""
    written = defaultdict(set)
    for example, address in zip(found, addresses, strict=True):
        if example.subject[1] != WHOLE_TASK:
            written[example.subject[0]].add(address)
    return sum(
        sum(page not in pages for page in value)
        for task, pages in written.items()
        for value in data.get(task, {}).values()
        if isinstance(value, list) and all(isinstance(page, str) for page in value) and pages & set(value)
    )


def _address(consensus: Consensus, example: Example, data: Mapping[str, Any]) -> str:
    item, shown = example.subject[1], consensus.dataset.config.objects.get(example.target)
    if item != WHOLE_TASK:
        data = {key: own[item] for key, own in data.items() if isinstance(own, list) and item < len(own)}
    address = shown.content(data) if shown else ""
    if address and isinstance(address, str):
        return "" if address.startswith("data:") else address
    texts = {key: value for key, value in data.items() if isinstance(value, str)}
    pictures = {key: value for key, value in texts.items() if _PICTURE.search(value)}
    pictures = pictures or {key: value for key, value in texts.items() if _ADDRESS.fullmatch(value)}
    only = next(iter(pictures.values())) if len(pictures) == 1 else ""
    address = pictures.get(example.target) or only or pictures.get("image", "")
    return "" if address.startswith("data:") else address


def _file_name(example: Example, address: str) -> str:
    # Local storage gives the path as the query: /data/local-files/?d=photos/1.jpg
    path = unquote(re.split(r"[?&#]", address.split("?d=")[-1])[0])
    name = PurePosixPath(_UNSAFE.sub("_", re.split(r"[/\\]", path)[-1]).lstrip(".") or _subject_name(example))
    return name.stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore") + name.suffix[:10]


def _subject_name(example: Example) -> str:
    task, item = example.subject
    return _UNSAFE.sub("_", task if item == WHOLE_TASK else f"{task}-{item}").lstrip(".") or "_"


def _distinct(names: list[str], found: Sequence[Example], tally: Tally) -> list[str]:
    def key(name: str) -> str:
        return PurePosixPath(name).stem.casefold()

    counts = Counter(map(key, names))
    taken, distinct = set(counts), []
    for name, example in zip(names, found, strict=True):
        if counts[key(name)] > 1:
            name = f"{_subject_name(example)[:10]}-{name}"
            while key(name) in taken:
                name = f"{len(taken)}-{name}"
            taken.add(key(name))
        distinct.append(name)
    shared = sum(count for count in counts.values() if count > 1)
    if shared:
        tally.warnings.append(
            Notice(
                "{images:#image} share their file names, so each has its task in front of its name. "
                "Rename the pictures in the same way.",
                code="images_renamed",
                images=shared,
            )
        )
    return distinct
