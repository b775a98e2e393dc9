"""The control types, by the `type` of their result items."""

import importlib
import pkgutil

from ls_kos_plugin.controls import types
from ls_kos_plugin.controls.base import Control

CONTROL_TYPES: dict[str, type[Control]] = {
    member.kind: member
    for module in pkgutil.iter_modules(types.__path__, f"{types.__name__}.")
    for member in vars(importlib.import_module(module.name)).values()
    if isinstance(member, type) and issubclass(member, Control) and hasattr(member, "kind")
}
