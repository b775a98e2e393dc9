"""From a dataclass of options to a Click command. A field's name, type and default are its option's."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import MISSING, Field, dataclass, fields
from types import UnionType
from typing import Any, Union, get_args, get_origin

import click


@dataclass(frozen=True)
class Option:
    """What else an option needs, as the metadata of an `Annotated` field. A `bool` has no `metavar`."""

    help: str
    metavar: str | None = None
    min: float | None = None
    max: float | None = None
    #: Only if they differ from the field's name.
    flags: Sequence[str] = ()
    #: A word that it takes besides a number.
    word: str | None = None
    #: Raises `KosError` for a value that is not allowed.
    check: Callable[[Any], None] | None = None

    def checked(self, _context: click.Context, _parameter: click.Parameter, value: Any) -> Any:
        if self.check and value is not None:
            self.check(value)
        return value


class Argument(Option):
    """Any number of values with no flag."""


class _FloatRange(click.FloatRange):
    def __init__(self, option: Option) -> None:
        super().__init__(option.min, option.max)
        self._word = option.word

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == self._word:
            return value
        number = super().convert(value, param, ctx)
        if math.isnan(number):  # It passes every comparison with the bounds.
            self.fail(f"{value!r} is not a number.", param, ctx)
        return number


def command(name: str, options: Any, run: Callable[..., None]) -> click.Command:
    """The help lists a command's own options before those that it inherits."""
    names = [name for each in options.__mro__ for name in inspect.get_annotations(each)]
    ordered = sorted(fields(options), key=lambda field: names.index(field.name))
    declared = [get_args(field.type)[1] for field in ordered]
    arguments = [f"{each.metavar}: {each.help}" for each in declared if isinstance(each, Argument)]
    text = "\n\n".join([inspect.cleandoc(options.__doc__), *arguments])
    parameters = [_parameter(field) for field in ordered]
    return click.Command(name, params=parameters, callback=run, help=text, short_help=text.partition("\n")[0])


def _parameter(field: Field[Any]) -> click.Parameter:
    kind, option = get_args(field.type)
    if get_origin(kind) in (UnionType, Union):  # with None
        kind = get_args(kind)[0]
    if multiple := get_origin(kind) is tuple:
        kind = get_args(kind)[0]
    if isinstance(option, Argument):
        return click.Argument([field.name], type=kind, nargs=-1, metavar=f"[{option.metavar}]...")
    if (option.min, option.max) != (None, None):
        kind = click.IntRange(option.min, option.max) if kind is int else _FloatRange(option)
    settings: dict[str, Any] = {"required": True} if field.default is MISSING else {"default": field.default}
    if kind is bool:
        settings["is_flag"] = True
    elif not multiple:
        settings["show_default"] = True
    flags = option.flags or [f"--{field.name.replace('_', '-')}"]
    return click.Option(
        [field.name, *flags],
        type=kind,
        multiple=multiple,
        metavar=option.metavar,
        help=option.help,
        callback=option.checked,
        **settings,
    )
