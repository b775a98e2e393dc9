"""YOLO: a folder with a file of labels for each image, in shares of its width and height."""

from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.controls.types.images import UNKNOWN_SIZE, BoxControl, EllipseControl, PolygonControl
from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.libraries import shapely
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.readers.decoding.cells import as_json
from ls_kos_plugin.writers.base import Export, ExportOptions, OutputFormat
from ls_kos_plugin.writers.formats.table import as_text
from ls_kos_plugin.writers.images import Image, clipped, count_image, images_of, outline
from ls_kos_plugin.writers.regions import check_image_sizes, marks_regions
from ls_kos_plugin.writers.training_sets import Example, Tally, class_names, examples, fitting_controls

_KINDS = (BoxControl, EllipseControl, PolygonControl)


def _render(consensus: Consensus, data: TaskData, options: ExportOptions) -> Export:
    tally = Tally("yolo", "image")
    controls = fitting_controls(consensus, _KINDS, "boxes, ellipses and polygons", tally)
    check_image_sizes(consensus, "YOLO")
    found = list(examples(consensus, controls, tally))
    classes = {name: number for number, name in enumerate(class_names(consensus, controls, found))}
    # A training set is for detection or for segmentation, and cannot mix their lines.
    as_boxes = all(isinstance(control, BoxControl) for control in controls)
    files, index = {"images/": ""}, []
    for image in images_of(consensus, data, found, tally):
        lines = _lines(image, classes, as_boxes)
        if count_image(image, len(lines), tally):
            name = f"labels/{PurePosixPath(image.file_name).stem}.txt"
            files[name] = "".join(lines)
            index.append((image.example.subject[0], image.address, name))
    if as_boxes:
        _warn_of_rotation(found, tally)
    files["classes.txt"] = "".join(f"{' '.join(name.split())}\n" for name in classes)
    files["notes.json"] = as_json({"categories": [{"id": at, "name": name} for name, at in classes.items()]})
    files["images.csv"] = as_text(pd.DataFrame(index, columns=["task", "image", "labels"]), ".csv")
    return tally.export(files)


def _lines(image: Image, classes: dict[str, int], as_boxes: bool) -> list[str]:
    """For each region that lies on the image, a line for each of its labels."""
    lines = []
    for region in image.example.regions:
        location: Any = region.location
        parts = clipped(outline(location.shape_in(image.size)) / (image.size or UNKNOWN_SIZE), 1, 1)
        if not parts:
            continue
        corners = parts[0] if len(parts) == 1 else _hull(parts)
        low, high = corners.min(axis=0), corners.max(axis=0)
        numbers = np.concatenate([(low + high) / 2, high - low]) if as_boxes else corners.ravel()
        place = " ".join(f"{number:.6f}" for number in numbers)
        lines.append("".join(f"{classes[name]} {place}\n" for name in region.names))
    return lines


def _hull(parts: list[Floats]) -> Floats:
    """A line holds one outline, though the image's edge may cut a shape into several."""
    return shapely.get_coordinates(shapely.MultiPoint(np.concatenate(parts)).convex_hull)[:-1]


def _warn_of_rotation(found: list[Example], tally: Tally) -> None:
    boxes: list[Any] = [each.location for example in found for each in example.regions]
    rotated = sum(box.shape_in(None).rotation % 90 != 0 for box in boxes)
    if rotated:
        tally.warnings.append(
            Notice(
                "YOLO's boxes are upright, so {boxes:#rotated box/rotated boxes} grew to enclose all four "
                "corners. `format='coco'` keeps the corners.",
                code="rotated_boxes_grew",
                boxes=int(rotated),
            )
        )


FORMATS = [OutputFormat(name="yolo", title="YOLO", extensions=(), render=_render, cannot_omit=marks_regions)]
