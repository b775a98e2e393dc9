"""YOLO: a folder with a file of labels for each image, in shares of its width and height."""

from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus import Consensus, TaskData
from ls_kos_plugin.controls.types.images import UNKNOWN_SIZE, BoxControl, EllipseControl, PolygonControl
from ls_kos_plugin.inference.common.arrays import Floats
from ls_kos_plugin.libraries import shapely
from ls_kos_plugin.readers.decoding.cells import as_json
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers.tables import check_image_sizes
from ls_kos_plugin.writers.training.examples import Tally, class_names, examples, fitting_controls
from ls_kos_plugin.writers.training.images import Image, images_of, outline
from ls_kos_plugin.writers.writing import atomic_folder, write_table

_KINDS = (BoxControl, EllipseControl, PolygonControl)


def write_yolo(consensus: Consensus, data: TaskData, path: Path | None) -> Tally:
    tally = Tally("image")
    controls = fitting_controls(consensus, "yolo", _KINDS, "boxes, ellipses and polygons", tally)
    check_image_sizes(consensus, "--format yolo")
    found = list(examples(consensus, controls, tally))
    classes = {name: number for number, name in enumerate(class_names(consensus, controls, found))}
    # A training set is for detection or for segmentation, and cannot mix their lines.
    as_boxes = all(isinstance(control, BoxControl) for control in controls)
    images = images_of(consensus, data, found, tally)
    files = {
        f"labels/{PurePosixPath(each.file_name).stem}.txt": _lines(each, classes, as_boxes, tally)
        for each in images
    }
    tally.check("yolo")
    boxes: list[Any] = [each.location for example in found for each in example.regions] if as_boxes else []
    if rotated := sum(bool(box.shape_in(None).rotation % 90) for box in boxes):
        tally.warnings.append(
            f"YOLO's boxes are upright, so {counted(rotated, 'rotated box', 'rotated boxes')} grew to "
            "enclose all four corners. --format coco keeps the corners."
        )
    index = [(each.example.subject[0], each.address, name) for each, name in zip(images, files, strict=True)]
    files["classes.txt"] = "".join(f"{' '.join(name.split())}\n" for name in classes)
    files["notes.json"] = as_json({"categories": [{"id": at, "name": name} for name, at in classes.items()]})
    with atomic_folder(path) as folder:
        for name in ("labels", "images"):
            (folder / name).mkdir()
        for name, text in files.items():
            (folder / name).write_bytes(text.encode("utf-8", "backslashreplace"))
        write_table(pd.DataFrame(index, columns=["task", "image", "labels"]), folder / "images.csv")
    return tally


def _lines(image: Image, classes: dict[str, int], as_boxes: bool, tally: Tally) -> str:
    lines, written = [], 0
    for region in image.example.regions:
        location: Any = region.location
        corners = _inside(outline(location.shape_in(image.size)) / (image.size or UNKNOWN_SIZE))
        if corners is None:
            tally.left_out["region", "outside the image"] += 1
            continue
        low, high = corners.min(axis=0), corners.max(axis=0)
        numbers = np.concatenate([(low + high) / 2, high - low]) if as_boxes else corners.ravel()
        lines += [f"{classes[name]} {' '.join(f'{n:.6f}' for n in numbers)}\n" for name in region.names]
        written += 1
    tally.add(written)
    return "".join(lines)


def _inside(corners: Floats) -> Floats | None:
    """The outline of what lies on the image, since trainers refuse coordinates beyond it."""
    if corners.min() >= 0 and corners.max() <= 1:
        return corners
    within = shapely.make_valid(shapely.Polygon(corners)).intersection(shapely.box(0, 0, 1, 1))
    if not within.area:
        return None
    return shapely.get_coordinates(within if isinstance(within, shapely.Polygon) else within.convex_hull)[:-1]
