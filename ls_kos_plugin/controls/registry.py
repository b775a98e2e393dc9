"""The control types, by the `type` of their result items."""

import importlib
import pkgutil

from ls_kos_plugin.controls import types
from ls_kos_plugin.controls.base import Control

CONTROL_TYPES: dict[str, type[Control]] = {
    member.kind: member
    for module in pkgutil.iter_modules(types.__path__, f"{types.__name__}.")
    for member in vars(importlib.import_module(module.name)).values()
    # Only concrete types have a kind. Testing that first keeps type aliases from issubclass on Python 3.10.
    if hasattr(member, "kind") and isinstance(member, type) and issubclass(member, Control)
}
