"""What `plan` and `topup` share: naming the annotators, and telling the manager what was applied."""

import os
from collections import Counter
from pathlib import Path

from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers import read_annotators
from ls_kos_plugin.studio.plans.applying import Applied
from ls_kos_plugin.wording import listed

MOST_COUNTED = 10_000_000
_LIST_FILES = (".txt", ".csv", ".tsv", ".xlsx", ".json", ".jsonl")
_UNAVOIDABLE = (
    "Label Studio Community has no roles, so ask people to:\n"
    "  - work from their link. Opening a task from the table shows other people's answers.\n"
    '  - not press "Label All Tasks". Their browser would ignore the plan until they choose '
    '"Label Tasks As Displayed".'
)


def numbered(text: str, option: str) -> range | None:
    """1 to N, if the option was given a count."""
    if not text.strip().removeprefix("-").isdecimal():
        return None
    if len(text) > 20 or not 1 <= int(text) <= MOST_COUNTED:
        raise KosError(f"{option} cannot be {text}. Give a number from 1 to {MOST_COUNTED:,}.")
    return range(1, int(text) + 1)


def names_a_file(text: str) -> bool:
    # Path.is_file would raise on a list of names that is too long to be a path.
    return text == "-" or text.lower().endswith(_LIST_FILES) or os.path.isfile(text)  # noqa: PTH113


def parse_team(text: str, encoding: str | None = None) -> dict[str, int | None]:
    """Each person's capacity, from a count, a comma-separated list or a file."""
    if numbers := numbered(text, "--annotators"):
        return dict.fromkeys(f"annotator-{number}" for number in numbers)
    if names_a_file(text):
        return read_annotators(Path(text), encoding, warn)
    names = [name for part in text.split(",") if (name := part.strip())]
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise KosError(f"--annotators names {listed(repeated)} more than once. Name each person once.")
    if not names:
        raise KosError("--annotators names nobody. Give a count, a comma-separated list or a file.")
    return dict.fromkeys(names)


def cost(answers: int, price: float | None) -> str:
    return "" if price is None else f", costing {answers * price:,.2f}"


def announce(applied: Applied) -> None:
    for change in applied.changes or ["Label Studio was already serving this. Nothing changed."]:
        say(change)
    if applied.links:
        say("\nSend each person their link:", style="bold")
        for email, link in applied.links.items():
            say(f"  {email}  {link}")
        say(f"\n{_UNAVOIDABLE}")
