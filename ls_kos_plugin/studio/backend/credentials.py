"""The Basic Auth credentials that the backend and its webhook share."""

import base64
import os
from typing import NamedTuple

from ls_kos_plugin.errors import KosError


class Credentials(NamedTuple):
    user: str
    password: str

    def __repr__(self) -> str:
        return f"Credentials({self.user!r}, ...)"

    @property
    def header(self) -> str:
        return "Basic " + base64.b64encode(f"{self.user}:{self.password}".encode()).decode()


def credentials_from_environment() -> Credentials | None:
    user, password = os.environ.get("BASIC_AUTH_USER", ""), os.environ.get("BASIC_AUTH_PASS", "")
    if not user and not password:
        return None
    if not user or not password:
        raise KosError(
            "Only one of BASIC_AUTH_USER and BASIC_AUTH_PASS is set. Set both, or neither.",
            code="half_credentials",
        )
    return checked_credentials(user, password)


def checked_credentials(user: str, password: str) -> Credentials:
    # Label Studio trims them, and sends them as Latin-1 where browsers send UTF-8.
    if ":" in user or any(
        not text or text != text.strip() or not text.isascii() for text in (user, password)
    ):
        raise KosError(
            "BASIC_AUTH_USER and BASIC_AUTH_PASS must be ASCII with no space at either end, "
            "and the user may not have a colon. Choose others.",
            code="bad_credentials",
        )
    return Credentials(user, password)
