"""How the templates write numbers and users' text."""

import math
import re
import string

from markupsafe import Markup

MISSING = "\N{EN DASH}"
#: Control characters, and those that would turn the direction of the text around them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(value: object) -> str:
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", str(value))


def clipped(value: object, most: int = 60) -> str:
    """Long text loses its middle, because names and paths tend to differ at either end."""
    whole, tail = printable(value), most // 4
    return whole if len(whole) <= most else f"{whole[: most - tail - 1]}…{whole[-tail:]}"


def text(value: object, most: int = 60) -> Markup:
    """Users' text, escaped and kept from reordering its neighbours."""
    return Markup("<bdi>{}</bdi>").format(clipped(value, most))


def who(name: str, most: int = 60) -> Markup:
    """An annotator. The style sheet puts # before a bare user id, so that it is not read as a count."""
    return (
        Markup('<bdi class="id">{}</bdi>').format(clipped(name, most))
        if name.isdecimal()
        else text(name, most)
    )


def command(call: str) -> Markup:
    """A call to copy. A line may not break at the hyphens of an option."""
    words = printable(call.removeprefix("`").removesuffix("`")).split(" ")
    marked = (Markup("<span>{}</span>").format(word) if word.startswith("-") else word for word in words)
    return Markup('<code class="command">{}</code>').format(Markup(" ").join(marked))


def number(value: float | None, digits: int = 0) -> str:
    return MISSING if value is None else f"{value:,.{digits}f}".replace("-", "\N{MINUS SIGN}")


def percent(value: float | None, digits: int = 0) -> str:
    """Only all is 100%, and only none is 0%."""
    if value is None:
        return MISSING
    step = 10.0**-digits
    if 0 < value * 100 < step / 2:
        return f"<{step:.{digits}f}%"
    if value < 1 and value * 100 >= 100 - step / 2:
        return f">{100 - step:.{digits}f}%"
    return f"{value:.{digits if 0 < value < 1 else 0}%}"


def accuracy(value: float | None) -> str:
    """Rounded down, so that a figure below the target never reads as the target."""
    return MISSING if value is None else percent(math.floor(round(value * 1000, 6)) / 1000, 1)


def duration(seconds: float | None) -> str:
    if seconds is None:
        return MISSING
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def letter(place: int) -> str:
    """A to Z, then a to z: short names for the columns of a square table, which no number is taken for."""
    return (string.ascii_uppercase + string.ascii_lowercase)[place]


def position(value: float) -> str:
    """A share as a CSS or SVG length."""
    return f"{round(100 * min(max(value, 0), 1), 1):g}%"


def log_position(value: float, low: float, high: float) -> str:
    return position(math.log(max(value, low) / low) / math.log(high / low))


FILTERS = {
    function.__name__: function
    for function in (
        printable,
        clipped,
        text,
        who,
        number,
        percent,
        accuracy,
        duration,
        letter,
        position,
        log_position,
    )
}
