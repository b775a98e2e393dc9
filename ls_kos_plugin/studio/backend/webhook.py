"""The webhook that tells the backend of each annotation."""

from collections.abc import Collection

from ls_kos_plugin.studio.api.project import Json, RemoteProject
from ls_kos_plugin.studio.backend.credentials import Credentials
from ls_kos_plugin.studio.backend.recognition import PROJECT_HEADER, has_our_header, list_webhooks

EVENTS = (
    "ANNOTATION_CREATED",
    "ANNOTATIONS_CREATED",
    "ANNOTATION_UPDATED",
    "ANNOTATIONS_DELETED",
    "TASKS_CREATED",
    "TASKS_DELETED",
    "PROJECT_UPDATED",
)


def webhooks_to(url: str, webhooks: list[Json]) -> list[Json]:
    """Those that call the backend at `url`, with the one that `connect` set up first."""
    found = [webhook for webhook in webhooks if webhook["url"] == f"{url}/webhook"]
    return sorted(found, key=lambda webhook: (not has_our_header(webhook), webhook["id"]))


def set_webhook(
    remote: RemoteProject, url: str, credentials: Credentials | None, webhooks: list[Json]
) -> int:
    body = {
        "project": remote.id,
        "url": f"{url}/webhook",
        "headers": {PROJECT_HEADER: str(remote.id)}
        | ({"Authorization": credentials.header} if credentials else {}),
        "is_active": True,
        "send_payload": False,  # Label Studio would build it while the annotator waits.
        "send_for_all_actions": False,
        "actions": EVENTS,
    }
    if existing := webhooks_to(url, webhooks):
        return int(remote.gateway.patch(f"webhooks/{existing[0]['id']}/", body)["id"])
    return int(remote.gateway.post("webhooks/", body)["id"])


def restore_webhook(remote: RemoteProject, url: str, before: list[Json]) -> None:
    earlier = {webhook["id"]: webhook for webhook in before}
    for webhook in webhooks_to(url, list_webhooks(remote)):
        if webhook["id"] not in earlier:
            remote.gateway.delete(f"webhooks/{webhook['id']}/")
        elif webhook != earlier[webhook["id"]]:
            remote.gateway.patch(f"webhooks/{webhook['id']}/", earlier[webhook["id"]])


def remove_webhooks(remote: RemoteProject, urls: Collection[str], but: int | None = None) -> int:
    """Ours, and those that Label Studio added for our backends at `urls`. Returns how many there were."""
    addresses = {f"{url}/webhook" for url in urls}
    ours = {each["id"] for each in list_webhooks(remote) if has_our_header(each) or each["url"] in addresses}
    for webhook in ours - {but}:
        remote.gateway.delete(f"webhooks/{webhook}/")
    return len(ours - {but})


def wake_backend(remote: RemoteProject) -> None:
    """An empty update fires our webhook, which a change of the record does not."""
    remote.update({})
