"""Small helpers for messages that read as sentences."""

from collections.abc import Iterable


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """`counted(1200, "task")` is "1,200 tasks"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 5) -> str:
    """Join items as "a, b and c", naming at most `most` of them."""
    names = [str(item) for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def folded(text: str) -> str:
    """The text without differences of case and spacing."""
    return " ".join(text.split()).casefold()
