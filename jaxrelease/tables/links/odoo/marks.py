"""How we know again, in Odoo, a record that we have read and a draft that we have made."""

import datetime
import hashlib
import json
import re
from typing import Any, NamedTuple

from .connection.client import Client, Record, id_of

STEP, ORDER = "mrp.workorder", "mrp.production"
WORD = "[jaxrelease "
_MARK = re.compile(r" ?\[jaxrelease (\w{8})-(\w{6})(?:-(\w{6}))?\]")
#: A plan rests on these. `write_date` would not do: Odoo also sets it for reasons of its own.
_STAMPED = {
    STEP: ["name", "production_id", "workcenter_id", "duration_expected", "qty_production"],
    ORDER: ["name", "product_id", "product_qty", "product_uom_id", "bom_id", "workorder_ids"],
}


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:6]


def date_fields(client: Client, model: str) -> list[str]:
    """Those of the planned start and finish. They were renamed in Odoo 17."""
    older = client.known(model, ["date_planned_start", "date_planned_finished"])
    return older or ["date_start", "date_finished"]


def stamped_fields(client: Client, model: str) -> list[str]:
    return [*_STAMPED[model], *date_fields(client, model)]


def stamp(client: Client, model: str, record: Record) -> str:
    """The model, a digest of what the record is, and one of its dates."""
    links = {name for name, own in client.fields(model).items() if own["type"] == "many2one"}
    what = [id_of(record[name]) if name in links else record[name] for name in _STAMPED[model]]
    return f"{model} {digest(*what)} {digest(record[date_fields(client, model)[0]])}"


class Mark(NamedTuple):
    """In a draft's Source."""

    read_at: str  #: When its plan was read, as `short_time` writes it.
    proposal: str  #: A digest of what was proposed,
    seal: str | None = None  #: and one of all that Odoo then filled in.

    def after(self, origin: str) -> str:
        return f"{origin} {WORD}{'-'.join(filter(None, self))}]".strip()


def short_time(text: str) -> str:
    """It sorts as the time does."""
    time = datetime.datetime.fromisoformat(text).replace(tzinfo=datetime.UTC)
    return f"{int(time.timestamp()):08x}"


def mark_in(origin: str | bool) -> Mark | None:
    found = _MARK.search(origin) if isinstance(origin, str) else None
    return Mark(*found.groups()) if found else None


def unmarked(origin: str | bool) -> str:
    return _MARK.sub("", origin) if isinstance(origin, str) else ""
