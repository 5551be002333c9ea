"""One request over HTTP. It ends in time, follows no redirect, and is repeated if that is safe."""

import http.client
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from .....model.errors import InputError, printable, without_secrets
from ....formats.sheet import MAX_BYTES
from .address import Address, is_loopback

#: In seconds, between tries.
PAUSES = 0.5, 2.0, 6.0
_BUSY = {429, 502, 503, 504}


class Reply(NamedTuple):
    status: int
    body: bytes


class LinkError(InputError):
    """The server cannot be reached, or will not work with us at all."""


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        return None


class Transport:
    def __init__(self, address: Address) -> None:
        self._address, parts = address, urlsplit(address.root)
        # A proxy would see the key of a plain request.
        is_direct = parts.scheme == "http" or is_loopback(parts.hostname or "")
        proxies = urllib.request.ProxyHandler({} if is_direct else None)
        self._opener = urllib.request.build_opener(proxies, _NoRedirect)

    def line(self, cause: str) -> str:
        """Whatever the server said, as one short line without the key."""
        words = printable(" ".join(without_secrets(cause, [self._address.key]).split()))
        return words[:400]

    def error(self, cause: str) -> LinkError:
        return LinkError(f"{self._address.label}: {self.line(cause)}")

    def _whole(self, response: Any, deadline: float) -> bytes:
        body = bytearray()
        while piece := response.read1(1 << 20):
            body += piece
            if time.monotonic() > deadline:
                raise TimeoutError
            if len(body) > MAX_BYTES:
                raise self.error(f"a reply is beyond the limit of {MAX_BYTES // 10**6} MB.")
        if len(body) < int(response.headers.get("Content-Length", "0")):
            raise http.client.IncompleteRead(b"")
        return bytes(body)

    def _once(self, request: urllib.request.Request) -> Reply:
        deadline = time.monotonic() + self._address.timeout
        try:
            response = self._opener.open(request, timeout=self._address.timeout)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            if 300 <= response.status < 400:
                place = response.headers.get("Location", "").partition("?")[0]
                raise self.error(f"it redirects to {place}, and the key follows no redirect.")
            return Reply(response.status, self._whole(response, deadline))

    def _cause(self, error: Any) -> str:
        error = error.reason if isinstance(error, urllib.error.URLError) else error
        if isinstance(error, ssl.SSLCertVerificationError):
            advice = "If it is your firm's own, set SSL_CERT_FILE to the issuer's."
            raise self.error(f"its certificate is not trusted ({error.verify_message}). {advice}")
        if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError):
            raise self.error(f"it does not speak https ({error.reason}).")
        if isinstance(error, TimeoutError):
            return f"it did not answer within {self._address.timeout:g} seconds."
        if isinstance(error, http.client.HTTPException | ConnectionResetError | ValueError):
            return "the connection was cut off."
        return f"it cannot be reached: {getattr(error, 'strerror', None) or error}."

    def post(self, path: str, body: bytes, headers: Mapping[str, str], is_safe: bool) -> Reply:
        """A request `is_safe` if it would do no harm to arrive twice."""
        own = {"User-Agent": "jaxrelease", **headers}
        request = urllib.request.Request(self._address.root + path, body, own)
        for pause in (*PAUSES * is_safe, None):
            try:
                if (reply := self._once(request)).status not in _BUSY:
                    return reply
                cause = f"it is down or busy (HTTP {reply.status})."
            except LinkError:
                raise
            except (OSError, ValueError, http.client.HTTPException) as error:
                cause = self._cause(error)
            time.sleep(pause or 0)
        raise self.error(cause)
