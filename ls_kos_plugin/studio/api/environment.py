"""The connection that the environment describes."""

import os
import ssl
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.studio.api.gateway import TIMEOUT_SECONDS, Gateway


def gateway_from_environment() -> Gateway:
    url = os.environ.get("LABEL_STUDIO_URL", "").strip()
    key = os.environ.get("LABEL_STUDIO_API_KEY", "").strip()
    if not is_web_address(url):
        raise KosError(
            "LABEL_STUDIO_URL {problem}. Set it to Label Studio's, such as http://localhost:8080.",
            code="no_address",
            problem="is not a web address" if url else "is not set",
        )
    if not key or not all("!" <= character <= "~" for character in key):
        raise KosError(
            "LABEL_STUDIO_API_KEY {problem}. Set it to a token from Account & Settings.",
            code="no_api_key",
            problem="has a space or a character that no token has" if key else "is not set",
        )
    public_url = os.environ.get("LABEL_STUDIO_PUBLIC_URL", "").strip()
    if public_url and not is_web_address(public_url):
        raise KosError(
            "LABEL_STUDIO_PUBLIC_URL is not a web address. Set it to the one that browsers use.",
            code="bad_public_address",
        )

    # Imported late because it takes two seconds.
    from label_studio_sdk import LabelStudio
    from label_studio_sdk.core.api_error import ApiError

    # A redirect could carry off the key.
    connection = httpx.Client(verify=_trusted(), follow_redirects=False, timeout=TIMEOUT_SECONDS)
    try:
        client = LabelStudio(base_url=url, api_key=key, httpx_client=connection)  # type: ignore[no-untyped-call]
    except ApiError:
        raise KosError(
            "LABEL_STUDIO_API_KEY has expired. Create a new token in Account & Settings.",
            code="expired_api_key",
        ) from None
    return Gateway(client, public_url)


def _trusted() -> ssl.SSLContext | bool:
    """The certificate authorities that `requests` would trust. httpx itself reads only SSL_CERT_FILE."""
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        if path := os.environ.get(name):
            try:
                if Path(path).is_dir():
                    return ssl.create_default_context(capath=path)
                return ssl.create_default_context(cafile=path)
            except OSError:
                raise KosError(
                    "{name} is {path}, which holds no readable PEM certificates. Correct it or unset it.",
                    code="bad_certificates",
                    name=name,
                    path=path,
                ) from None
    return True


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return (
            parts.scheme in ("http", "https")
            and bool(parts.hostname)
            and parts.port != 0
            and url.isprintable()
        )
    except ValueError:
        return False
