"""Addresses in Label Studio."""

import re
from urllib.parse import quote, urlsplit

from ls_kos_plugin.errors import KosError

_PROJECT = re.compile(r"(.*/projects/(\d+))(/.*)?")


def data_manager_url(address: str) -> str:
    """The Data Manager of the project that any of its pages belongs to.

    A user name and password are dropped, because reports are passed around.
    """
    try:
        parts = urlsplit(address.strip())
        if (
            parts.scheme in ("http", "https")
            and parts.hostname
            and (project := _PROJECT.fullmatch(parts.path))
        ):
            return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{project[1]}/data"
    except ValueError:
        pass
    raise KosError(
        "The project's address must start with http:// or https:// and hold its number. "
        "Copy it from your browser, as in http://localhost:8080/projects/12.",
        code="bad_project_url",
    )


def task_url(data_manager: str | None, task: str) -> str | None:
    return data_manager and f"{data_manager}?task={quote(task, safe='', errors='replace')}"


def project_id(data_manager: str | None) -> int | None:
    project = _PROJECT.fullmatch(data_manager or "")
    return int(project[2]) if project else None
