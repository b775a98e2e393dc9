"""The control types. Each module here is imported, and its subclasses of `Control` are found."""

import importlib
import pkgutil
from inspect import isabstract
from typing import Any

from ls_kos_plugin.controls.base import SimpleControl
from ls_kos_plugin.controls.regions import RegionControl

for _module in pkgutil.iter_modules(__path__, f"{__name__}."):
    importlib.import_module(_module.name)


def _concrete(base: Any) -> list[Any]:
    below = [each for subclass in base.__subclasses__() for each in _concrete(subclass)]
    return below if isabstract(base) else [base, *below]


#: By the `type` of their result items.
CONTROL_TYPES: dict[str, type[SimpleControl]] = {each.kind: each for each in _concrete(SimpleControl)}
REGION_TYPES: list[type[RegionControl]] = _concrete(RegionControl)
LOCATION_TYPES = [location for each in REGION_TYPES for location in each.locations]
