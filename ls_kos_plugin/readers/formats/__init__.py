"""One module for each format of answers. Each says whether a file is its own, and reads it."""

import importlib
import pkgutil
from functools import cache

from ls_kos_plugin.readers.formats.base import AnswerFile, Format


def format_of(answers: AnswerFile) -> Format:
    return next(each for each in _formats() if each.detect(answers))


@cache
def _formats() -> list[Format]:
    modules = (
        importlib.import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}.")
    )
    return sorted((module.FORMAT for module in modules if hasattr(module, "FORMAT")), key=lambda f: f.rank)
