"""Calls to Odoo's models: by JSON-2 from Odoo 19, and by XML-RPC before it."""

import contextlib
import json
import xmlrpc.client
from collections.abc import Iterable, Sequence
from typing import Any
from xml.parsers.expat import ExpatError

from ....formats.sheet import MAX_ROWS
from .address import KEY, LOGIN, Address
from .transport import LinkError, Reply, Transport

Record = dict[str, Any]
Domain = Sequence[Any]
PAGE = 1000
#: Creating is the one call of ours that must not arrive twice. The others then fail, or agree.
_SAFE = ("context_get", "fields_get", "search_read", "search_count", "write")
_APPS = {"mrp": "Manufacturing", "sale": "Sales", "purchase": "Purchase", "stock": "Inventory"}
_WRONG_KEY = f"Odoo does not accept the key in {KEY}. It may be mistyped, or have expired."
_NOT_ODOO = "this does not answer as Odoo does. Check the address."
#: XML-RPC's codes.
_DENIED, _NO_RIGHT = 3, 4


class Refused(LinkError):
    """Odoo will not do this one thing."""

    cause = ""


class NoModel(LinkError):
    """Its app is not installed."""


class Client:
    """It works in the user's own language and main company."""

    def __init__(self, address: Address) -> None:
        self.address, self._transport, self._user = address, Transport(address), 0
        self._context: Record = {}
        self._described: dict[str, dict[str, Record]] = {}
        own = None if address.api == "xmlrpc" else self._greet_by_json()
        own = own or self._greet_by_xml()
        user = self.search("res.users", [("id", "=", self._user or own["uid"])], ["company_id"])
        self.company = user[0]["company_id"][0]
        self._context = {"lang": own["lang"], "allowed_company_ids": [self.company]}

    def _post_json(self, model: str, method: str, arguments: Record) -> tuple[Reply, Any]:
        headers = {"Authorization": f"bearer {self.address.key}"}
        headers |= {"X-Odoo-Database": self.address.database, "Content-Type": "application/json"}
        body, path = json.dumps(arguments).encode(), f"/json/2/{model}/{method}"
        reply = self._transport.post(path, body, headers, method in _SAFE)
        with contextlib.suppress(ValueError):
            return reply, json.loads(reply.body)
        return reply, None

    def _greet_by_json(self) -> Record | None:
        reply, own = self._post_json("res.users", "context_get", {})
        if reply.status == 401:
            raise self._transport.error(_WRONG_KEY)
        return own if isinstance(own, dict) and {"uid", "lang"} <= own.keys() else None

    def _post_xml(self, service: str, method: str, *arguments: Any, is_safe: bool = True) -> Any:
        body = xmlrpc.client.dumps(arguments, method).encode()
        headers = {"Content-Type": "text/xml"}
        reply = self._transport.post(f"/xmlrpc/2/{service}", body, headers, is_safe)
        try:
            return xmlrpc.client.loads(reply.body)[0][0]
        except (ExpatError, xmlrpc.client.ResponseError, LookupError, ValueError):
            raise self._transport.error(f"{_NOT_ODOO} (HTTP {reply.status})") from None

    def _greet_by_xml(self) -> Record:
        address, error = self.address, self._transport.error
        no_database = error(f'this Odoo has no database "{address.database}".')
        try:
            version = self._post_xml("common", "version")["server_version_info"][0]
            if address.api != "xmlrpc" and isinstance(version, int) and version >= 19:
                raise no_database
            if not address.login:
                raise error(f"XML-RPC needs the login of the key's user too. Set {LOGIN}.")
            who = address.database, address.login, address.key
            self._user = self._post_xml("common", "authenticate", *who, {})
        except xmlrpc.client.Fault:
            raise no_database from None
        except (LookupError, TypeError):
            raise error(_NOT_ODOO) from None
        if not self._user:
            raise error(f"{_WRONG_KEY} Or it is not that of {address.login}.")
        return self.call("res.users", "context_get")

    def _failure(self, model: str, method: str, status: int, message: str) -> LinkError:
        label, said = self.address.label, self._transport.line(message)
        if status == 401:
            return self._transport.error(_WRONG_KEY)
        app = _APPS.get(model.partition(".")[0], "that model")
        if method == "fields_get" and model in said and said.endswith("exist"):
            return NoModel(f"{label}: the app {app} is not installed in this Odoo.")
        if status == 403:
            action = "read" if method.startswith(("search", "fields")) else "change"
            cause = f"the key's user may not {action} {model}. Give it the rights for {app}."
            return self._transport.error(cause)
        refused = Refused(f"{label}: Odoo refused to {method} {model}: {said}")
        refused.cause = said
        return refused

    def _by_xml(self, model: str, method: str, ids: Sequence[int], arguments: Record) -> Any:
        """Before Odoo 19, the names of some arguments differ from model to model."""
        values = [arguments.pop(name) for name in ("vals", "vals_list") if name in arguments]
        values += [arguments.pop("domain")] if "domain" in arguments else []
        call = model, method, [*[list(ids)] * bool(ids), *values], arguments
        who = self.address.database, self._user, self.address.key
        try:
            return self._post_xml("object", "execute_kw", *who, *call, is_safe=method in _SAFE)
        except xmlrpc.client.Fault as fault:
            if "cannot marshal None" in fault.faultString:  # It was done, and returned nothing.
                return None
            status = {_DENIED: 401, _NO_RIGHT: 403}.get(fault.faultCode, 500)
            last = fault.faultString.strip().rpartition("\n")[2]
            raise self._failure(model, method, status, last) from None

    def call(self, model: str, method: str, ids: Sequence[int] = (), **arguments: Any) -> Any:
        arguments["context"] = self._context | arguments.get("context", {})
        if self._user:
            return self._by_xml(model, method, ids, arguments)
        reply, own = self._post_json(model, method, arguments | ({"ids": list(ids)} if ids else {}))
        if reply.status == 200 and (own is not None or reply.body.strip() == b"null"):
            return own
        if not isinstance(own, dict):
            raise self._transport.error(f"{_NOT_ODOO} (HTTP {reply.status})")
        raise self._failure(model, method, reply.status, str(own.get("message")))

    def fields(self, model: str) -> dict[str, Record]:
        """Those that this version of Odoo has, and this user may see."""
        if model not in self._described:
            wanted = ["type", "relation", "store", "readonly", "digits"]
            self._described[model] = self.call(model, "fields_get", attributes=wanted)
        return self._described[model]

    def has(self, model: str) -> bool:
        with contextlib.suppress(NoModel):
            return bool(self.fields(model))
        return False

    def known(self, model: str, names: Iterable[str]) -> list[str]:
        return [name for name in dict.fromkeys(names) if name in self.fields(model)]

    def search(
        self, model: str, domain: Domain, fields: Iterable[str], **context: Any
    ) -> list[Record]:
        """All that match, page by page. Records that come or go meanwhile shift no page."""
        found, how = list[Record](), dict[str, Any](fields=list(fields), order="id", limit=PAGE)
        while len(found) <= MAX_ROWS:
            after = [("id", ">", found[-1]["id"] if found else 0)]
            page = self.call(model, "search_read", domain=[*domain, *after], context=context, **how)
            if not isinstance(page, list):
                raise self._transport.error(_NOT_ODOO)
            found += page
            if len(page) < PAGE:
                return found
        raise self._transport.error(f"{model} is beyond the limit of {MAX_ROWS:,} records.")

    def read(self, model: str, ids: Iterable[int], fields: Iterable[str], **context: Any) -> Any:
        """By ID, of those that are still there, archived or not."""
        domain, context = [("id", "in", sorted(set(ids)))], context | {"active_test": False}
        found = self.search(model, domain, fields, **context) if domain[0][2] else []
        return {record["id"]: record for record in found}


def id_of(link: Any) -> int:
    """Of a field that names another record; 0 if it is blank."""
    return link[0] if link else 0
