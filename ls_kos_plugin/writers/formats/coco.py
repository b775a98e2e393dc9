"""COCO: one JSON file, in pixels."""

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
from ls_kos_plugin.inference.regions.shapes import Mask, Point
from ls_kos_plugin.libraries import shapely
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_json
from ls_kos_plugin.writers.base import Export, ExportOptions, OutputFormat
from ls_kos_plugin.writers.images import clipped, count_image, images_of, outline
from ls_kos_plugin.writers.regions import marks_regions
from ls_kos_plugin.writers.training_sets import Tally, class_names, examples, fitting_controls

_KINDS = (BoxControl, EllipseControl, PolygonControl, MaskControl, KeyPointControl)
_DIGITS = 3
_VISIBLE = 2
#: The side of an image whose size is unknown, so that nothing is cut off there.
_ENDLESS = 10**9


def _render(consensus: Consensus, data: TaskData, options: ExportOptions) -> Export:
    tally = Tally("coco", "image")
    controls = fitting_controls(consensus, _KINDS, "shapes on images", tally)
    found = list(examples(consensus, controls, tally))
    classes = {name: number for number, name in enumerate(class_names(consensus, controls, found))}
    images: list[Json] = []
    annotations: list[Json] = []
    for image in images_of(consensus, data, found, tally):
        example, size = image.example, image.size
        if size is None and example.regions:
            tally.drop(example, "whose size in pixels is not in the source")
            continue
        geometries = [_geometry(region.location, size or ASSUMED_SIZE) for region in example.regions]
        placed = [pair for pair in zip(example.regions, geometries, strict=True) if pair[1]]
        if not count_image(image, len(placed), tally):
            continue
        for region, geometry in placed:
            for name in region.names:
                ids = {"id": len(annotations) + 1, "image_id": len(images), "category_id": classes[name]}
                annotations.append(ids | geometry | {"iscrowd": 0, "ignore": 0, "score": region.score})
        width, height = (None, None) if size is None or size is ASSUMED_SIZE else size
        fields = {"id": len(images), "file_name": image.file_name, "width": width, "height": height}
        images.append(fields | {"task": example.subject[0], "address": image.address})
    sizeless = sum(each["width"] is None for each in images)
    if sizeless:
        tally.warnings.append(
            Notice(
                "The source does not give the size of {images:#image}, so width and height are null there. "
                "Label Studio records a size only where somebody draws.",
                code="image_size_missing",
                images=sizeless,
            )
        )
    points = {each["category_id"] for each in annotations if "keypoints" in each}
    categories = [
        {"id": number, "name": name} | ({"keypoints": [name], "skeleton": []} if number in points else {})
        for name, number in classes.items()
    ]
    info = {"description": f"The consensus on {consensus.dataset.title}"}
    coco = {"info": info, "images": images, "categories": categories, "annotations": annotations}
    return tally.export(as_json(coco) + "\n")


def _geometry(location: Any, size: Size) -> Json:
    """Empty if the shape lies outside the image. pycocotools needs a `segmentation` of every annotation."""
    shape = location.shape_in(size)
    width, height = (_ENDLESS, _ENDLESS) if size is ASSUMED_SIZE else size
    if isinstance(shape, Point):
        return _key_point(shape, width, height)
    if isinstance(shape, Mask):
        left, top, right, bottom = map(int, shape.window)
        runs = {"size": [size.height, size.width], "counts": _run_lengths(shape, size)}
        return {
            "segmentation": runs,
            "bbox": [left, top, right - left, bottom - top],
            "area": int(shape.area),
        }
    parts = clipped(outline(shape), width, height)
    if not parts:
        return {}
    corners = np.concatenate(parts).round(_DIGITS)
    low, high = corners.min(axis=0), corners.max(axis=0)
    return {
        "segmentation": [part.ravel().round(_DIGITS).tolist() for part in parts],
        "bbox": np.concatenate([low, high - low]).round(_DIGITS).tolist(),
        "area": round(sum(shapely.Polygon(part).area for part in parts), _DIGITS),
    }


def _key_point(point: Point, width: int, height: int) -> Json:
    """Its segmentation is the pixel under it."""
    x, y = round(point.x, _DIGITS), round(point.y, _DIGITS)
    if not (0 <= x <= width and 0 <= y <= height):
        return {}
    left, top = min(int(x), width - 1), min(int(y), height - 1)
    return {
        "keypoints": [x, y, _VISIBLE],
        "num_keypoints": 1,
        "bbox": [x, y, 0, 0],
        "area": 0,
        "segmentation": [[left, top, left + 1, top, left + 1, top + 1, left, top + 1]],
    }


def _run_lengths(mask: Mask, size: Size) -> list[int]:
    """Column by column, starting with the unpainted pixels."""
    pixels = mask.pixels((0, 0, *size)).ravel(order="F")
    edges = np.flatnonzero(np.diff(pixels, prepend=False))
    return list(np.diff([0, *edges, len(pixels)]).tolist())


FORMATS = [
    OutputFormat(
        name="coco",
        title="COCO",
        extensions=(".json",),
        render=_render,
        by_extension=False,
        cannot_omit=marks_regions,
    )
]
