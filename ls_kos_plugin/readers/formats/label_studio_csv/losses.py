"""The controls whose answers cannot be recovered from the export."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ls_kos_plugin.controls import Control, LabelConfig
from ls_kos_plugin.readers.formats.label_studio_csv.columns import Roles
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.table import Table
from ls_kos_plugin.wording import listed

_IMAGE_LIST = re.compile(
    r'\["(data:image/|/data/|\w+://|[^"]*\.(jpe?g|png|webp|tiff?|bmp|gif)\b)[^"]*",', re.IGNORECASE
)


def per_item_controls(
    config: LabelConfig | None,
    located: Mapping[str, Control],
    table: Table,
    roles: Roles,
    warnings: list[str],
) -> set[str]:
    """With no config, shapes are taken to be per item if a task has a list of images."""
    if config:
        per_item = [name for name, control in config.controls.items() if control.per_item]
    else:
        on_images = any("image" in getattr(each, "object_tags", ()) for each in located.values())
        data = (cells[column] for _, cells in table.rows() for column in roles.data)
        per_item = list(located) if on_images and any(map(_IMAGE_LIST.match, data)) else []
    if per_item:
        warnings.append(
            f"This format does not say which item an answer to {listed(per_item)} is about. Export as JSON."
        )
    return set(per_item)


def leave_alone(source: Source, names: set[str]) -> None:
    if config := source.config:
        kept = {name: control for name, control in config.controls.items() if name not in names}
        source.config = replace(config, controls=kept, others=[*config.others, *sorted(names)])
        return
    source.others += sorted(names)
    for task in source.tasks.values() if names else ():
        annotations = [
            each._replace(result=tuple(item for item in each.result if item.control not in names))
            for each in task.annotations
        ]
        source.tasks[task.id] = task._replace(annotations=tuple(annotations))
