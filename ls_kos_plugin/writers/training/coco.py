"""COCO: one JSON file, in pixels."""

from pathlib import Path
from typing import Any

import numpy as np

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.controls.types.images import (
    ASSUMED_SIZE,
    BoxControl,
    EllipseControl,
    KeyPointControl,
    PolygonControl,
    Size,
)
from ls_kos_plugin.controls.types.masks import MaskControl
from ls_kos_plugin.inference.regions.shapes import Box, Mask, Point
from ls_kos_plugin.libraries import shapely
from ls_kos_plugin.readers.decoding.cells import as_json
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers.training.examples import Tally, class_names, examples, fitting_controls
from ls_kos_plugin.writers.training.images import images_of, outline
from ls_kos_plugin.writers.writing import write_text

_KINDS = (BoxControl, EllipseControl, PolygonControl, MaskControl, KeyPointControl)
_DIGITS = 3
_VISIBLE = 2


def write_coco(consensus: Consensus, data: TaskData, path: Path | None) -> Tally:
    tally = Tally("image")
    controls = fitting_controls(consensus, "coco", _KINDS, "shapes on images", tally)
    found = list(examples(consensus, controls, tally))
    classes = {name: number for number, name in enumerate(class_names(consensus, controls, found))}
    images: list[Json] = []
    annotations: list[Json] = []
    for example, address, file_name, size in images_of(consensus, data, found, tally):
        if size is None and example.regions:
            tally.drop(example, "whose size in pixels is not in the source")
            continue
        for region in example.regions:
            location: Any = region.location
            fields = _geometry(location.shape_in(size), size or ASSUMED_SIZE) | {"iscrowd": 0, "ignore": 0}
            for name in region.names:
                ids = {"id": len(annotations) + 1, "image_id": len(images), "category_id": classes[name]}
                annotations.append(ids | fields | {"score": region.score})
        width, height = (None, None) if size is None or size is ASSUMED_SIZE else size
        image = {"id": len(images), "file_name": file_name, "width": width, "height": height}
        images.append(image | {"task": example.subject[0], "address": address})
        tally.add(len(example.regions))
    tally.check("coco")
    if sizeless := sum(image["width"] is None for image in images):
        tally.warnings.append(
            f"The source does not give the size of {counted(sizeless, 'image')}, so width and height are "
            "null there. Label Studio records a size only where somebody draws."
        )
    points = {each["category_id"] for each in annotations if "keypoints" in each}
    categories = [
        {"id": number, "name": name} | ({"keypoints": [name], "skeleton": []} if number in points else {})
        for name, number in classes.items()
    ]
    info = {"description": f"The consensus on {consensus.dataset.title}"}
    write_text(
        as_json({"info": info, "images": images, "categories": categories, "annotations": annotations})
        + "\n",
        path,
    )
    return tally


def _geometry(shape: Any, size: Size) -> Json:
    if isinstance(shape, Point):
        x, y = round(shape.x, _DIGITS), round(shape.y, _DIGITS)
        return {
            "keypoints": [x, y, _VISIBLE],
            "num_keypoints": 1,
            "bbox": [x, y, 0, 0],
            "area": 0,
            "segmentation": [],
        }
    if isinstance(shape, Mask):
        left, top, right, bottom = map(int, shape.window)
        runs = {"size": [size.height, size.width], "counts": _run_lengths(shape, size)}
        return {
            "segmentation": runs,
            "bbox": [left, top, right - left, bottom - top],
            "area": int(shape.area),
        }
    corners = outline(shape)
    low, high = corners.min(axis=0), corners.max(axis=0)
    is_upright_box = isinstance(shape, Box) and not shape.rotation % 90
    return {
        "segmentation": [] if is_upright_box else [corners.ravel().round(_DIGITS).tolist()],
        "bbox": np.concatenate([low, high - low]).round(_DIGITS).tolist(),
        "area": round(shapely.Polygon(corners).area, _DIGITS),
    }


def _run_lengths(mask: Mask, size: Size) -> list[int]:
    """Column by column, starting with the unpainted pixels."""
    pixels = mask.pixels((0, 0, *size)).ravel(order="F")
    edges = np.flatnonzero(np.diff(pixels, prepend=False))
    return list(np.diff([0, *edges, len(pixels)]).tolist())
