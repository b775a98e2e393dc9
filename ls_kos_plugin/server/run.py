"""Serve the app with waitress."""

import gc
import ipaddress
import logging
import signal
import sys
import threading
from collections.abc import Collection

from waitress.server import create_server

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Terms
from ls_kos_plugin.server.app import MAX_REQUEST_BYTES, create_app
from ls_kos_plugin.server.watcher import Schedule
from ls_kos_plugin.server.watchers import Watchers
from ls_kos_plugin.studio.api.environment import gateway_from_environment
from ls_kos_plugin.studio.backend.credentials import credentials_from_environment

log = logging.getLogger(__name__)


def run(
    host: str,
    port: int,
    method: str,
    schedule: Schedule,
    most_projects: int,
    *,
    terms: Terms,
    allow_anyone: bool,
    allowed_hosts: Collection[str] = (),
) -> None:
    credentials = credentials_from_environment()
    if not (credentials or allow_anyone or _is_loopback(host)):
        raise KosError(
            "On {host}, anyone on the network could use the backend and read its reports. "
            "Set BASIC_AUTH_USER and BASIC_AUTH_PASS, or pass `allow_unauthenticated=True`.",
            code="needs_credentials",
            host=host,
        )
    gateway = gateway_from_environment()
    watchers = Watchers(gateway, method, schedule, most_projects, terms)
    app = create_app(
        watchers, credentials, local_only=not allow_anyone, allowed_hosts=allowed_hosts, terms=terms
    )
    try:
        server = create_server(
            app, host=host, port=port, threads=8, max_request_body_size=MAX_REQUEST_BYTES, ident="ls-kos"
        )
    except (OSError, ValueError) as error:
        raise KosError(
            "Cannot listen on {host}, port {port} ({cause}). Choose another `host` or `port`.",
            code="cannot_listen",
            host=host,
            port=port,
            cause=str(error),
        ) from None

    # /webhook and quick passes share the interpreter with refreshes. Make a busy thread hand it over sooner,
    # and make full garbage collections rare: each walks every mirror, and stops all threads for seconds.
    sys.setswitchinterval(0.0002)
    gc.set_threshold(10_000, 10, 1000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    log.info("Listening on %s, port %d, for Label Studio at %s", host, port, gateway.url)
    threading.Thread(target=watchers.resume, daemon=True).start()
    try:
        server.run()
    finally:
        watchers.stop()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
