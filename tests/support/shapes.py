"""Shapes and time segments written out briefly. Coordinates are in per cent of an 800 by 400 image."""

import base64

import cv2
import numpy as np
from label_studio_sdk.converter.brush import decode_rle, mask2rle

from ls_kos_plugin.consensus import infer_consensus
from tests.support.answers import dataset_of

WIDTH, HEIGHT = 800, 400
IMAGE = '<Image name="media" value="$media"/>'


def labelled(kind, name="shape", attributes=""):
    labels = '<Label value="cat"/><Label value="dog"/>'
    return f'<{kind} name="{name}" toName="media" {attributes}>{labels}</{kind}>'


def view(*tags, on=IMAGE):
    return f"<View>{on}{''.join(tags)}</View>"


def region(kind, value, label="cat", **more):
    labels = {kind: [label]} if kind.endswith("labels") else {}
    return {"from_name": "shape", "to_name": "media", "type": kind, "value": value | labels, **more}


def on_image(kind, value, label="cat", size=(WIDTH, HEIGHT), **more):
    known = {"original_width": size[0], "original_height": size[1], "image_rotation": 0} if size else {}
    return region(kind, value, label, **known | more)


def box(x, y, width, height, rotation=0, kind="rectanglelabels", **more):
    return on_image(kind, {"x": x, "y": y, "width": width, "height": height, "rotation": rotation}, **more)


def ellipse(x, y, across, down, rotation=0, **more):
    value = {"x": x, "y": y, "radiusX": across, "radiusY": down, "rotation": rotation}
    return on_image("ellipselabels", value, **more)


def point(x, y, **more):
    return on_image("keypointlabels", {"x": x, "y": y, "width": 0.3}, **more)


def polygon(*points, **more):
    return on_image("polygonlabels", {"points": [list(each) for each in points], "closed": True}, **more)


def mask(x, y, width, height, size=(80, 40), kind="brushlabels", **more):
    """A painted rectangle, in the SDK's encoding."""
    across, down = size
    pixels = np.zeros((down, across), np.uint8)
    pixels[y * down // 100 : (y + height) * down // 100, x * across // 100 : (x + width) * across // 100] = (
        255
    )
    return on_image(kind, {"format": "rle", "rle": mask2rle(pixels)}, size=size, **more)


def painted(item):
    """A mask's pixels, as the SDK or OpenCV decodes them."""
    if address := item["value"].get("imageDataURL"):
        png = np.frombuffer(base64.b64decode(address.partition(",")[2]), np.uint8)
        return cv2.imdecode(png, cv2.IMREAD_UNCHANGED)[:, :, 3] > 127
    shape = item["original_height"], item["original_width"], 4
    return decode_rle(item["value"]["rle"]).reshape(shape)[:, :, 3] > 127


def sound(start, end, channel=0, **more):
    return region("labels", {"start": start, "end": end, "channel": channel}, original_length=60.0, **more)


def period(start, end=None, **more):
    value = {"start": start, "end": start if end is None else end, "instant": end is None}
    return region("timeserieslabels", value, **more)


def frames(*ranges, **more):
    return region("timelinelabels", {"ranges": [{"start": a, "end": b} for a, b in ranges]}, **more)


def described(shape, control, kind, answer, key=None):
    """An answer about a shape, as the editor writes it."""
    place = {name: part for name, part in shape["value"].items() if not name.endswith("labels")}
    return shape | {"from_name": control, "type": kind, "value": place | {key or kind: answer}}


def merged(xml, *answers, method="auto"):
    """The result items of one task's consensus."""
    return infer_consensus(dataset_of(xml, answers), method).predictions()["1"].result


def measured(item):
    """An item's value and other fields, with the bounds in per cent of a polygon or a mask."""
    value, size = item["value"], (item.get("original_width"), item.get("original_height"))
    if "points" in value:
        places = np.array(value["points"])
    elif "rle" in value or "imageDataURL" in value:
        places = 100 * (np.argwhere(painted(item))[:, ::-1] + 0.5) / size
    else:
        return item | value
    (left, top), (right, bottom) = places.min(axis=0), places.max(axis=0)
    middle = {"middle_x": (left + right) / 2, "middle_y": (top + bottom) / 2}
    return item | value | middle | {"left": left, "top": top, "right": right, "bottom": bottom}


def assert_matches(result, expected):
    """`expected` has, for each item, its control and some of what is `measured`."""
    found = sorted(result, key=lambda item: item["from_name"])
    expected = sorted(expected, key=lambda pair: pair[0])
    assert [item["from_name"] for item in found] == [name for name, _ in expected]
    for item, (_, figures) in zip(map(measured, found), expected, strict=True):
        assert {key: item[key] for key in figures} == figures
