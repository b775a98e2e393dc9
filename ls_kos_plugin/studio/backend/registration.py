"""Register the ML backend and its webhook with a project, and remove them."""

import json
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

from ls_kos_plugin.consensus.model_predictions import MODEL_VERSION
from ls_kos_plugin.consensus.settings import MergeSettings
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice
from ls_kos_plugin.studio.api.environment import is_web_address
from ls_kos_plugin.studio.api.gateway import Refused
from ls_kos_plugin.studio.api.project import Json, RemoteProject, differences
from ls_kos_plugin.studio.backend.credentials import Credentials
from ls_kos_plugin.studio.backend.problems import explain, not_our_backend, state_problem
from ls_kos_plugin.studio.backend.recognition import address_of, list_backends, list_webhooks, our_backends
from ls_kos_plugin.studio.backend.webhook import remove_webhooks, restore_webhook, set_webhook
from ls_kos_plugin.studio.prelabelling import blind, note_prelabelling
from ls_kos_plugin.studio.record.merging import ExtraParams
from ls_kos_plugin.wording import counted

#: Time for the backend to try its own API key, so that a bad one shows in the check.
_FIRST_CONTACT_SECONDS = 1.0
_MAX_DELETIONS = 3


def register(
    remote: RemoteProject, url: str, credentials: Credentials | None, merging: MergeSettings
) -> list[str]:
    """Register, repair or move the backend and its webhook. Returns a sentence for each change.

    A failure takes back every change, except a repair that was already complete.
    """
    url = url.rstrip("/")
    settings, backends, webhooks = remote.settings(), list_backends(remote), list_webhooks(remote)
    ours = our_backends(backends, webhooks)
    if others := [each for each in backends if address_of(each) == url and each not in ours]:
        raise _unchanged(not_our_backend(others[0]))
    here = next((each for each in ours if address_of(each) == url), None)
    earlier = here or next(iter(ours), None)
    body = _backend_body(remote, url, credentials)
    if (merging.method, merging.threshold) != (None, None):
        params = ExtraParams.of(earlier) or ExtraParams()
        body["extra_params"] = json.dumps(params.changed_by(merging).given)

    try:
        # Each rollback is noted before its step, since a request that fails may still have taken effect.
        with ExitStack() as rollback:
            # This comes first: a backend that is added while pre-labelling is on becomes its model.
            if hidden := differences(settings, blind(settings, earlier)):
                rollback.callback(
                    remote.update, {name: settings[name] for name in (*hidden, "model_version")}
                )
            changes = remote.change_settings(settings, hidden)
            rollback.callback(restore_webhook, remote, url, webhooks)
            webhook = set_webhook(remote, url, credentials, webhooks)
            if here:
                remote.gateway.patch(f"ml/{here['id']}", body)
            else:
                # Moving is adding and then deleting, as Label Studio cannot go back to a dead address.
                rollback.callback(_remove_backends, remote, url)
                kept = (
                    {name: earlier[name] for name in ("title", "description", "extra_params")}
                    if earlier
                    else {}
                )
                added = remote.gateway.post("ml/", {"title": MODEL_VERSION, **kept, **body})
                _remove_backends(remote, url, but=added["id"])  # A replayed request adds two.
                _check(remote, url)
            rollback.pop_all()
    except Refused as refusal:
        raise _unchanged(explain(refusal.notice, url)) from None

    if earlier and not here:
        _delete_for_good(remote, earlier)
    remove_webhooks(remote, {url, address_of(earlier) if earlier else url}, but=webhook)
    if hidden:
        note_prelabelling(remote)
    if here:
        _check(remote, url)
    return [
        *changes,
        f"{'Updated' if earlier else 'Added'} the backend at {url}.",
        f"Set its webhook to report annotations{', with the credentials' if credentials else ''}.",
    ]


def unregister(remote: RemoteProject) -> list[str]:
    """Returns the changes. Our webhook may be all that identifies a backend, so it goes last."""
    backends, changes = our_backends(list_backends(remote), list_webhooks(remote)), []
    for backend in backends:
        _delete_for_good(remote, backend)
        changes.append(f"Removed the backend at {address_of(backend)}.")
    if removed := remove_webhooks(remote, {address_of(backend) for backend in backends}):
        changes.append(f"Removed {counted(removed, 'webhook')}.")
    return changes


def _unchanged(cause: Notice) -> KosError:
    return KosError("{cause} Nothing was changed.", code=cause.code, cause=cause)


def check_address(url: str) -> None:
    if not is_web_address(url) or "@" in urlsplit(url).netloc:
        raise KosError(
            "`backend_url` must be a plain web address such as http://localhost:9090. "
            "Credentials go in BASIC_AUTH_USER and BASIC_AUTH_PASS.",
            code="bad_backend_url",
        )


def _backend_body(remote: RemoteProject, url: str, credentials: Credentials | None) -> Json:
    body: Json = {"project": remote.id, "url": url, "auth_method": "NONE"}
    if credentials:
        body |= {
            "auth_method": "BASIC_AUTH",
            "basic_auth_user": credentials.user,
            "basic_auth_pass": credentials.password,
        }
    return body


def _check(remote: RemoteProject, url: str) -> None:
    """Only Label Studio may be able to reach the address, so it is asked what answers there."""
    time.sleep(_FIRST_CONTACT_SECONDS)
    backends = [each for each in list_backends(remote) if address_of(each) == url]
    for backend in backends:
        if problem := state_problem(backend):
            raise Refused(problem)
        if backend not in our_backends(backends, list_webhooks(remote)):
            raise Refused(not_our_backend(backend))


def _delete_for_good(remote: RemoteProject, backend: Json) -> None:
    """Listing saves each backend again, so a listing that is under way brings a deleted one back."""
    for _ in range(_MAX_DELETIONS):
        remote.gateway.delete(f"ml/{backend['id']}")
        time.sleep(_FIRST_CONTACT_SECONDS)
        if all(each["id"] != backend["id"] for each in list_backends(remote)):
            return
    raise KosError(
        "Label Studio keeps restoring the backend at {url}. Delete it in Settings > Model.",
        code="backend_restored",
        url=address_of(backend),
    )


def _remove_backends(remote: RemoteProject, url: str, but: int | None = None) -> None:
    for backend in list_backends(remote):
        if address_of(backend) == url and backend["id"] != but:
            _delete_for_good(remote, backend)
