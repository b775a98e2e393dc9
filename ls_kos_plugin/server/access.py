"""Who may call the backend."""

import hmac
import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from flask import request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.studio.backend.credentials import Credentials

#: Nobody can register a name under these. They cover host.docker.internal and host.containers.internal.
_PRIVATE_DOMAINS = ("localhost", "internal")


class UnknownHost(KosError):
    pass


def require_credentials(credentials: Credentials) -> None:
    if not hmac.compare_digest(
        request.headers.get("Authorization", "").encode(), credentials.header.encode()
    ):
        raise Unauthorized(
            "Send the Basic Auth credentials.", www_authenticate=WWWAuthenticate("basic", {"realm": "ls-kos"})
        )


def require_known_host(allowed: Collection[str]) -> None:
    """A web page could otherwise use the backend, by pointing its own name at this machine."""
    host = host_name(request.host)
    if not (
        host.rpartition(".")[2] in _PRIVATE_DOMAINS or _is_ip_address(host) or (host and host in allowed)
    ):
        raise UnknownHost(
            "With no credentials, the backend does not answer to this host name. Use localhost, "
            "pass the name to `serve(allow_host=...)`, or set BASIC_AUTH_USER and BASIC_AUTH_PASS.",
            code="unknown_host",
        )


def host_name(address: str) -> str:
    """The host in an address, which may have a scheme and a port. Empty if it has none."""
    try:
        return urlsplit(address if "//" in address else f"//{address}").hostname or ""
    except ValueError:
        return ""


def _is_ip_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
