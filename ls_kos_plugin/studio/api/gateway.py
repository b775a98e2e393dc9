"""Requests to Label Studio, through the SDK's connection, with errors that people can act on."""

import json
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import httpx

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice

if TYPE_CHECKING:
    from label_studio_sdk import LabelStudio

TIMEOUT_SECONDS = 120.0
#: Together these outlast a restart of Label Studio.
RETRY_DELAYS = (0.5, 1.0, 2.0, 4.0, 8.0, 15.0, 15.0)
LONGEST_RETRY_AFTER = 60
_TRUST = "For a private certificate authority, set SSL_CERT_FILE to its certificate"


class Refused(KosError):
    """Label Studio understood the request and said no."""


class NotFound(Refused):
    pass


class TooLarge(KosError):
    """A proxy or the server limits the size of a request."""


class Unconfirmed(KosError):
    """A POST may or may not have taken effect. Look before trying again."""


class _PassingTrouble(Exception):
    def __init__(self, cause: str, *, arrived: bool, wait: float = 0.0) -> None:
        self.cause, self.arrived, self.wait = cause, arrived, wait


class Gateway:
    """Uses the SDK for the address, TLS and tokens, but not its typed calls.

    Those repeat a POST whose reply was lost, which duplicates predictions, and their models
    add a quarter to the time of an export.
    """

    def __init__(self, client: "LabelStudio", public_url: str | None = None) -> None:
        self._sdk = client._client_wrapper
        # Without a closing slash, the SDK drops a path prefix when it exchanges a personal access token.
        self._sdk._tokens_client._base_url = self._sdk.get_base_url().rstrip("/") + "/"
        address = httpx.URL(self._sdk.get_base_url()).copy_with(username=None, password=None, query=None)
        self.url = str(address).rstrip("/")
        #: The address for links, where people reach the server by another name than we do.
        self.public_url = (public_url or self.url).rstrip("/")
        self._has_answered = False

    def get(self, path: str, **params: Any) -> Any:
        return self.request("GET", path, params=params).json_body

    def post(self, path: str, body: Any = None, *, timeout: float | None = None, **params: Any) -> Any:
        return self.request("POST", path, body, params=params, timeout=timeout).json_body

    def patch(self, path: str, body: Any) -> Any:
        return self.request("PATCH", path, body).json_body

    def delete(self, path: str) -> None:
        with suppress(NotFound):
            self.request("DELETE", path)

    def request(
        self,
        method: str,
        path: str,
        body: Any = None,
        *,
        params: dict[str, Any] | None = None,
        timeout: float | None = None,
    ) -> "Reply":
        """Retry through passing trouble, but never repeat a POST that may have arrived."""
        # A wrong address should fail at once; a server that was there a moment ago deserves patience.
        delays = list(RETRY_DELAYS if self._has_answered else RETRY_DELAYS[:2])
        while True:
            try:
                reply = self._send(method, path, body, params, timeout or TIMEOUT_SECONDS)
            except _PassingTrouble as trouble:
                message = Notice(
                    "Label Studio at {url} {cause}. "
                    "Check that LABEL_STUDIO_URL is its address and that it is running, then try again.",
                    code="unreachable",
                    url=self.url,
                    cause=trouble.cause,
                )
                if method == "POST" and trouble.arrived:
                    raise Unconfirmed(message) from None
                if not delays:
                    raise KosError(message) from None
                time.sleep(max(delays.pop(0), trouble.wait))
            else:
                self._has_answered = True
                return reply

    def _send(
        self, method: str, path: str, body: Any, params: dict[str, Any] | None, timeout: float
    ) -> "Reply":
        for _ in range(2):
            self._sign_in()
            try:
                response = self._sdk.httpx_client.request(
                    f"api/{path}",
                    method=method,
                    params=params,
                    content=None if body is None else json.dumps(body).encode(),
                    headers={"Content-Type": "application/json"},
                    request_options={"max_retries": 0, "timeout": timeout},
                )
            except httpx.HTTPError as error:
                arrived = not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                raise _PassingTrouble(_describe(error), arrived=arrived) from None
            if response.status_code != 401:
                return self._read(response, f"{method} /api/{path}")
            # The SDK trusts its own clock, so it can send an access token that has just expired.
            self._sdk._tokens_client._access_token = None
        raise self._bad_key(_detail(response))

    def _sign_in(self) -> None:
        """Exchange a personal access token for an access token, if that is due."""
        from label_studio_sdk.core.api_error import ApiError

        try:
            self._sdk.get_headers()
        except httpx.HTTPError as error:
            raise _PassingTrouble(_describe(error), arrived=False) from None
        except ApiError as error:
            if error.status_code in (400, 401, 403):
                raise self._bad_key("the token is invalid, expired or revoked") from None
            raise _PassingTrouble(f"answered {error.status_code} to signing in", arrived=False) from None
        except ValueError:
            raise _PassingTrouble("sent a web page instead of data", arrived=False) from None

    def _bad_key(self, reason: str) -> KosError:
        return KosError(
            "Label Studio at {url} does not accept the API key ({reason}). "
            "Set LABEL_STUDIO_API_KEY to a personal access token from Account & Settings.",
            code="refused_api_key",
            url=self.url,
            reason=reason,
        )

    def _read(self, response: httpx.Response, call: str) -> "Reply":
        status = response.status_code
        if status in (408, 429) or status >= 500:
            wait = response.headers.get("Retry-After", "")
            seconds = min(int(wait), LONGEST_RETRY_AFTER) if wait.isdecimal() else 0
            raise _PassingTrouble(f"answered {status} to {call}", arrived=status != 429, wait=seconds)
        if status == 413:
            raise TooLarge(
                "Label Studio at {url}, or a proxy in front of it, refused {call} as too large (413). "
                "Raise its limit on request bodies: in nginx, client_max_body_size.",
                code="request_too_large",
                url=self.url,
                call=call,
            )
        if response.is_redirect:
            raise KosError(
                "{url} redirects elsewhere. Set LABEL_STUDIO_URL to the final address.",
                code="redirected",
                url=self.url,
            )
        try:
            content = response.json() if response.content else None
        except ValueError:
            if status != 403:
                cause = f"sent a web page instead of data (status {status})"
                raise _PassingTrouble(cause, arrived=True) from None
        if response.is_error:
            refusal = NotFound if status == 404 else Refused
            raise refusal(
                "Label Studio refused {call} ({status}): {detail}",
                code="refused",
                call=call,
                status=status,
                detail=_detail(response),
            )
        return Reply(content, response.headers.get("Date"))


class Reply(NamedTuple):
    json_body: Any
    #: The server's clock, as an HTTP date.
    date: str | None


def _describe(error: httpx.HTTPError) -> str:
    if isinstance(error, httpx.ConnectError):
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return f"has a certificate that is not trusted ({error}). {_TRUST}"
        return f"cannot be reached ({error})"
    # Other errors' texts can quote the request's headers.
    return (
        "did not answer in time" if isinstance(error, httpx.TimeoutException) else "broke off the connection"
    )


def _detail(response: httpx.Response) -> str:
    try:
        body = response.json()
        return str(body.get("validation_errors") or body["detail"])[:500]
    except (ValueError, KeyError, AttributeError):
        return response.reason_phrase
