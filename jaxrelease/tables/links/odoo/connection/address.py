"""Where an Odoo is, and the key to it."""

import dataclasses
import ipaddress
import os
import re
from urllib.parse import parse_qsl, unquote, urlsplit

from .....model.errors import InputError
from ...addresses import label_of

KEY, LOGIN = "JAXRELEASE_ODOO_KEY", "JAXRELEASE_ODOO_LOGIN"
_FORM = "write Odoo's address like odoo+https://HOST/DATABASE."
_OPTIONS = {"allow_http": "yes|no", "api": "json|xmlrpc", "timeout": r"\d{1,5}(\.\d+)?"}
#: In seconds, for one request.
_TIMEOUT = 120


@dataclasses.dataclass(frozen=True)
class Address:
    label: str
    root: str
    database: str
    key: str = dataclasses.field(repr=False)
    login: str | None  #: XML-RPC needs it.
    api: str | None
    timeout: float


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _options(query: str, label: str) -> dict[str, str]:
    given = dict(parse_qsl(query, keep_blank_values=True))
    if not all(name in _OPTIONS and re.fullmatch(_OPTIONS[name], given[name]) for name in given):
        known = "allow_http=yes, api=xmlrpc and timeout=SECONDS"
        raise InputError(f"{label}: after a ?, only {known} are known. The key goes in {KEY}.")
    return given


def _key(label: str) -> str:
    if not (key := os.environ.get(KEY, "").strip()):
        where = "Make one in Odoo, under My Preferences, Security."
        raise InputError(f"{label}: set {KEY} to an API key. {where}")
    if not (key.isascii() and key.isprintable()):
        raise InputError(f"{label}: {KEY} holds characters that no API key has.")
    return key


def parse(source: str) -> Address:
    label = label_of(source)
    try:
        parts = urlsplit(source)
        host, _ = parts.hostname, parts.port
    except ValueError:
        raise InputError(f"{label}: {_FORM}") from None
    scheme, (path, _, database) = parts.scheme[5:], parts.path.rstrip("/").rpartition("/")
    if parts.password is not None:
        raise InputError(f"{label}: take the secret out of the address. The key goes in {KEY}.")
    is_plain = (parts.netloc + path).isascii() and not re.search(r"\s", source)
    is_named = re.fullmatch(r"[\w.-]+", database, re.ASCII)
    if not (parts.scheme in ("odoo+http", "odoo+https") and host and is_named and is_plain):
        raise InputError(f"{label}: {_FORM}")
    options = _options(parts.query, label)
    if scheme == "http" and not (is_loopback(host) or options.get("allow_http") == "yes"):
        raise InputError(
            f"{label}: over plain http, anyone on the network could read the key. Use "
            "odoo+https, or end the address with ?allow_http=yes."
        )
    root, timeout = f"{scheme}://{parts.netloc.rpartition('@')[2]}{path}", options.get("timeout")
    login = unquote(parts.username or "") or os.environ.get(LOGIN)
    seconds = float(timeout or 0) or _TIMEOUT
    return Address(label, root, database, _key(label), login, options.get("api"), seconds)
