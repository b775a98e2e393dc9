"""One module for each kind of output. It lists its `FORMATS`, and is found by being here."""

import importlib
import pkgutil
from functools import cache

from ls_kos_plugin.writers.base import OutputFormat


@cache
def output_formats() -> tuple[OutputFormat, ...]:
    modules = (
        importlib.import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}.")
    )
    return tuple(each for module in modules for each in module.FORMATS)
