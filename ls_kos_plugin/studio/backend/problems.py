"""What is wrong with a project's connection to the backend, in words that name the remedy."""

import re
from urllib.parse import urlsplit

from ls_kos_plugin.notices import Notice
from ls_kos_plugin.studio.api.project import Json, RemoteProject
from ls_kos_plugin.studio.backend.recognition import (
    PROJECT_HEADER,
    address_of,
    has_our_header,
    list_backends,
    list_webhooks,
)
from ls_kos_plugin.studio.backend.webhook import EVENTS, webhooks_to
from ls_kos_plugin.studio.prelabelling import (
    PRELABELLING,
    SHOWN_CONSENSUS,
    shown_model_warnings,
    shows_consensus,
)
from ls_kos_plugin.studio.record import read_record


def prelabelling_problems(remote: RemoteProject, settings: Json, backend: Json | None) -> list[Notice]:
    if shows_consensus(settings, backend):
        return [SHOWN_CONSENSUS]
    may_ask_ours = backend and settings[PRELABELLING]
    if may_ask_ours and settings["model_version"] in {other["title"] for other in list_backends(remote)}:
        return [
            Notice(
                "The project pre-labels from the live model {model}, but with two backends Label Studio "
                "may ask "
                "ours and show the consensus. Pre-label from stored predictions, or delete our backend "
                "and run `sync()` instead.",
                code="two_live_backends",
                model=settings["model_version"],
            )
        ]
    return shown_model_warnings(settings, read_record(remote).models)


def state_problem(backend: Json) -> Notice | None:
    if backend["state"] == "DI":
        return Notice(
            "Label Studio cannot reach the backend at {url}. Start `serve()`.",
            code="backend_unreachable",
            url=address_of(backend),
        )
    return _reported(backend["error_message"] or "") if backend["state"] == "ER" else None


def backend_problems(remote: RemoteProject, backend: Json | None) -> list[Notice]:
    webhooks = list_webhooks(remote)
    if backend is None:
        leftover = Notice(
            "A webhook of ours has outlived its backend. Delete it in Settings > Webhooks, or connect again.",
            code="leftover_webhook",
        )
        return [leftover] if any(map(has_our_header, webhooks)) else []
    problems = list(filter(None, [state_problem(backend)]))
    webhook = next(iter(webhooks_to(address_of(backend), webhooks)), None)
    if fault := _webhook_fault(remote, backend, webhook):
        problems.append(
            Notice(
                "The backend's webhook {fault}. Run `connect()` again.", code="webhook_broken", fault=fault
            )
        )
    return problems


def _webhook_fault(remote: RemoteProject, backend: Json, webhook: Json | None) -> str | None:
    if webhook is None or not webhook["is_active"]:
        return "is missing or off, so the consensus lags behind the annotations"
    headers = webhook["headers"] or {}
    if not webhook["send_payload"] and headers.get(PROJECT_HEADER) != str(remote.id):
        return "does not name this project"
    if not webhook["send_for_all_actions"] and set(EVENTS) - set(webhook["actions"]):
        return "leaves out events that the backend needs"
    if backend["auth_method"] == "BASIC_AUTH" and "Authorization" not in headers:
        return "has no credentials, so the backend refuses it"
    return None


def explain(refusal: Notice, url: str) -> Notice:
    """The cause of Label Studio's refusal to register the backend at `url`, or its webhook."""
    if "reserved network address" in refusal:
        return Notice(
            "Label Studio refuses to call a backend at a local or private address. Restart it with both "
            "ML_BLOCK_LOCAL_IP=false (for the backend) and SSRF_PROTECTION_ENABLED=false (for its webhook), "
            "then connect again.",
            code="private_address_blocked",
        )
    if "Enter a valid URL" in refusal:
        return Notice(
            "Label Studio does not accept a webhook at {host}. It needs localhost, an IP "
            "address, or a host name with a dot and no underscore. In Docker Compose, give the backend "
            "a network alias such as ls-kos.internal, and connect to that.",
            code="bad_webhook_host",
            host=urlsplit(url).hostname,
        )
    if "authentication parameters" in refusal or "401 Client Error" in refusal:
        return Notice(
            "The backend wants other credentials. Set BASIC_AUTH_USER and BASIC_AUTH_PASS as for `serve()`.",
            code="wrong_credentials",
        )
    if "health check failed" in refusal:
        return Notice(
            "Label Studio cannot reach the backend at {url}. Start `serve()`, and give its address "
            "as Label Studio sees it: inside Docker, localhost is the container.",
            code="backend_unreachable",
            url=url,
        )
    return _reported(refusal) if " Error: " in refusal else refusal


def not_our_backend(backend: Json) -> Notice:
    url = address_of(backend)
    if backend["state"] != "CO" and not backend["model_version"]:
        return Notice(
            'The backend "{title}" at {url} does not answer, so it may be another model. '
            "If it is `serve()`, delete it under Settings > Model and connect again.",
            code="unknown_backend",
            title=backend["title"],
            url=url,
        )
    return Notice(
        "The server at {url} is another model{version}. Give the address of `serve()`.",
        code="other_backend",
        url=url,
        version=f" (version {backend['model_version']})" if backend["model_version"] else "",
    )


def _reported(error: str) -> Notice:
    """Label Studio keeps the backend's reply as "503 Server Error: MESSAGE for url: ADDRESS"."""
    match = re.search(r" Error: (.*?)(?: for url: |$)", error)
    return Notice("The backend reports: {error}", code="backend_error", error=match[1] if match else error)
