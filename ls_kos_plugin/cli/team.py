"""What `plan`, `topup` and `autopilot` share: naming the annotators, and saying what was applied."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers import read_annotators
from ls_kos_plugin.studio.assignment.teams import EVERYONE, Annotators
from ls_kos_plugin.wording import listed

_MAX_COUNT = 10_000_000
_LIST_FILES = (".txt", ".csv", ".tsv", ".xlsx", ".json", ".jsonl")


def numbered(text: str, option: str) -> range | None:
    """1 to N, if the option was given a count."""
    if not text.strip().removeprefix("-").isdecimal():
        return None
    if len(text) > 20 or not 1 <= int(text) <= _MAX_COUNT:
        raise KosError(f"{option} cannot be {text}. Give a number from 1 to {_MAX_COUNT:,}.")
    return range(1, int(text) + 1)


def names_a_file(text: str) -> bool:
    # Path.is_file would raise on a list of names that is too long to be a path.
    return text == "-" or text.lower().endswith(_LIST_FILES) or os.path.isfile(text)  # noqa: PTH113


def comma_separated(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def parse_team(text: str | None, encoding: str | None = None) -> Annotators:
    """From a comma-separated list, a file or `all`."""
    if text is None or text == EVERYONE:
        return text
    if numbered(text, "--annotators"):
        raise KosError("This work goes to particular people. Give --annotators their names, not a count.")
    if names_a_file(text):
        return read_annotators(Path(text), encoding, warn)
    names = comma_separated(text)
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise KosError(f"--annotators names {listed(repeated)} more than once. Name each person once.")
    if not names:
        raise KosError("--annotators names nobody. Give a count, a comma-separated list or a file.")
    return dict.fromkeys(names)


def cost(answers: int, price: float | None) -> str:
    return "" if price is None else f", costing {answers * price:,.2f}"


def announce(changes: Sequence[str], links: Mapping[str, str]) -> None:
    for change in changes or ["Label Studio was already serving this. Nothing changed."]:
        say(change)
    if links:
        say("\nSend each person their link:", style="bold")
        for email, link in links.items():
            say(f"  {email}  {link}")
