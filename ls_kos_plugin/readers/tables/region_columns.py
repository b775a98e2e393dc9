"""Which columns of a table of regions hold what."""

import re
from collections.abc import Collection, Mapping, Sequence

from ls_kos_plugin.controls import LabelConfig
from ls_kos_plugin.controls.regions import PerRegion, RegionControl
from ls_kos_plugin.controls.types.images import BoxControl, EllipseControl, KeyPointControl, PolygonControl
from ls_kos_plugin.controls.types.masks import MaskControl
from ls_kos_plugin.controls.types.segments import AudioControl, TimelineControl, TimeSeriesControl
from ls_kos_plugin.controls.types.spans import Spans
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.tables.answers import meant_control
from ls_kos_plugin.readers.tables.columns import Header, words_of
from ls_kos_plugin.readers.tables.long import item_column
from ls_kos_plugin.readers.tables.region_values import IMAGE_SIZE, SCALED

#: For each kind of region, the columns that it needs and those that it may have. The first that fits counts.
POSITIONS: dict[type[RegionControl], tuple[tuple[str, ...], tuple[str, ...]]] = {
    MaskControl: (("mask",), ()),
    PolygonControl: (("points",), ()),
    EllipseControl: (("x", "y", "radiusX", "radiusY"), ("rotation",)),
    BoxControl: (("x", "y", "width", "height"), ("rotation",)),
    KeyPointControl: (("x", "y"), ()),
    Spans: (("start", "end"), ("startOffset", "endOffset", "globalOffsets")),
    AudioControl: (("start", "end"), ("channel",)),
    TimeSeriesControl: (("start", "end"), ()),
    TimelineControl: (("start", "end"), ()),
}
SIZE_COLUMNS = ("image_width", "image_height")
PER_CENT = "{}_percent"
#: Names an attribute's column if another column has its name.
ATTRIBUTE = "attribute_{}"
_SHORT_SIDES = {"width": "w", "height": "h"}
#: What other tools call positions: each is a pattern for a word in the name of one or more columns.
_OTHER_POSITIONS = (
    {"x": "c?x|x(min|max|c|cent(er|re))|left", "y": "c?y|y(min|max|c|cent(er|re))|top"},
    {"points": "b?box|polygon|coordinates"},
    {"start": "start|begin|onset", "end": "end|stop|offset"},
)


def position_columns(header: Header) -> dict[str, int]:
    """Empty unless they are enough for some kind of region."""
    keys = dict.fromkeys(key for parts in POSITIONS.values() for part in parts for key in part)
    found = {
        name: header.all_named(name)
        for name in (*keys, *map(PER_CENT.format, SCALED), *SIZE_COLUMNS, *IMAGE_SIZE)
    }
    if not any(found[side] for side in _SHORT_SIDES):
        found |= {side: header.all_named(short) for side, short in _SHORT_SIDES.items()}
    return whole_positions({name: places[0] for name, places in found.items() if len(places) == 1})


def other_position_columns(header: Header) -> list[dict[str, int]]:
    """Groups of columns such as `xmin, ymin`, by our nearest names. Their origin and unit are unknown."""
    groups = []
    for patterns in _OTHER_POSITIONS:
        found: dict[str, int] = {}
        for column, name in enumerate(header.names):
            keys = (
                key for key, word in patterns.items() if re.search(rf"\b({word})\b", " ".join(words_of(name)))
            )
            found.setdefault(next(keys, ""), column)
        if found.keys() >= patterns.keys():
            groups.append({key: found[key] for key in patterns})
    return groups


def whole_positions(columns: Mapping[str, int]) -> dict[str, int]:
    """Without those that no kind of region can use, such as a `start` with no `end`."""
    keys = {key for kind in fitting_types(columns) for part in POSITIONS[kind] for key in part}
    usable = {*keys, *map(PER_CENT.format, keys), *SIZE_COLUMNS, *IMAGE_SIZE} if keys else ()
    return {name: column for name, column in columns.items() if name in usable}


def needed_names(columns: Collection[str]) -> list[str]:
    """Those of the columns without which a region has no position."""
    keys = {key for kind in fitting_types(columns) for key in POSITIONS[kind][0]}
    return [name for name in columns if name.removesuffix(PER_CENT.format("")) in keys]


def fitting_types(columns: Collection[str]) -> list[type[RegionControl]]:
    return [
        kind
        for kind, (needed, _) in POSITIONS.items()
        if all(key in columns or PER_CENT.format(key) in columns for key in needed)
    ]


def region_columns(
    header: Header,
    config: LabelConfig | None,
    found: Mapping[str, int | None],
    positions: Mapping[str, int],
    chosen_label: str | None = None,
) -> dict[str, int | None]:
    """All the columns, given the `positions` and those `found` for the task and the annotator."""
    task, taken = found["task"], [*found.values(), *positions.values(), *header.all_named("score")]
    columns = {**found, "label": header.find("label", chosen_label, taken), "control": header.find("control")}
    columns |= {"item": item_column(header, task, config), **positions}
    if "start" in positions and header.named("text") != task:
        columns["text"] = header.named("text")
    return columns | _attribute_columns(header, config, list(columns.values()))


def marking_control(config: LabelConfig, columns: Collection[str], named: str | None, file: str) -> str:
    """The control that is meant where the table does not say."""
    markers = {name: each for name, each in config.controls.items() if isinstance(each, RegionControl)}
    kinds = fitting_types(columns)
    if len(kinds) > 1 and KeyPointControl in kinds:
        kinds.remove(KeyPointControl)
    fitting = [name for name, each in markers.items() if type(each) in kinds]
    return meant_control(fitting, named if named in fitting else None, file)


def marks_no_regions(control: str, file: str, line: object) -> KosError:
    return KosError(
        "{file}, line {line} is about {control!r}, which is no control that marks regions. "
        "Correct the name, or remove the row.",
        code="unknown_control",
        file=file,
        line=line,
        control=control,
    )


def _attribute_columns(
    header: Header, config: LabelConfig | None, taken: Sequence[int | None]
) -> dict[str, int]:
    """By the name that a row gives them."""
    found = {}
    for name, control in config.controls.items() if config else ():
        places = [*header.all_named(ATTRIBUTE.format(name)), *header.all_named(name)]
        free = [place for place in places if place not in taken]
        if isinstance(control, PerRegion) and free:
            found[ATTRIBUTE.format(name)] = free[0]
    return found
