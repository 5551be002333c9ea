"""Manufacturing orders and purchases in Odoo that a plan has not counted, and whose they are."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .. import marks
from ..connection.client import Client, Record, id_of
from .actions import Target
from .proposals import PURCHASE, digest_of

PURCHASE_LINE = "purchase.order.line"
#: What someone has cancelled is not proposed again for so long.
CANCELLED_FOR = datetime.timedelta(7)
_NOT_FIRM = ["draft", "sent", "to approve"]
#: Each model's tables of lines: the field that names the head, and those that a person may edit.
_LINES = {
    marks.ORDER: {
        "stock.move": ("raw_material_production_id", "product_id product_uom_qty product_uom"),
        marks.STEP: ("production_id", "name workcenter_id duration_expected date_start"),
    },
    PURCHASE: {
        PURCHASE_LINE: (
            "order_id",
            "product_id product_qty product_uom_qty date_planned name price_unit discount",
        )
    },
}
_NO_EDIT = ("origin", "message_", "activity_", "access_")


class Document(NamedTuple):
    model: str
    id: int
    name: str
    state: str
    origin: str  #: Without our mark.
    partner: int
    start: str
    quantities: dict[int, float]  #: By product, in its own unit.
    dates: dict[int, str]  #: By product: when it is to arrive, or else the start.
    mark: marks.Mark | None  #: If it is ours.
    seal: str  #: Of all that it now is.
    is_untouched: bool  #: Whether it is a draft of ours that nobody has edited.

    @property
    def is_firm(self) -> bool:
        return self.state not in (*_NOT_FIRM, "cancel")


def _editable(client: Client, model: str) -> list[str]:
    return [
        name
        for name, own in client.fields(model).items()
        if own["store"] and not own["readonly"] and not name.startswith(_NO_EDIT)
        if own["type"] not in ("one2many", "many2many", "binary", "json", "properties")
    ]


def _filled(record: Record, names: Sequence[str]) -> list[Any]:
    """Blank fields are left out, so that installing an app edits nothing."""
    pairs = ((name, record[name]) for name in sorted(names) if record[name])
    return [(name, own[0] if isinstance(own, list) else own) for name, own in pairs]


def _lines(client: Client, model: str, ids: list[int]) -> dict[int, list[Record]]:
    found = defaultdict[int, list[Record]](list)
    for name, (head, fields) in _LINES[model].items() if ids else ():
        for row in client.search(
            name, [(head, "in", ids)], client.known(name, [head, *fields.split()])
        ):
            found[id_of(row.pop(head))].append(row)
    return found


def _document(client: Client, model: str, head: Record, lines: Sequence[Record]) -> Document:
    is_bought, origin = model == PURCHASE, marks.unmarked(head["origin"])
    start = head["date_order" if is_bought else marks.date_fields(client, model)[0]]
    rows, partner = lines if is_bought else [head], id_of(head.get("partner_id")) * is_bought
    quantities = defaultdict[int, float](float)
    for row in rows:
        quantities[id_of(row["product_id"])] += row["product_uom_qty"]
    stated = [(id_of(r["product_id"]), r["product_qty"], r.get("date_planned") or "") for r in rows]
    whole = [_filled(row, [name for name in row if name != "id"]) for row in lines]
    seal = marks.digest(origin, _filled(head, _editable(client, model)), whole)
    mark, plain = marks.mark_in(head["origin"]), digest_of(origin, partner, start, stated)
    is_same = bool(mark and (mark.seal == seal if mark.seal else mark.proposal == plain))
    about = head["id"], head["name"], head["state"], origin, partner, start, quantities
    dates = {product: date or start for product, _, date in stated}
    return Document(model, *about, dates, mark, seal, is_same and head["state"] == "draft")


def _wanted(target: Target, model: str) -> list[Any]:
    """Drafts; any that is newer than the plan; and ours that were lately confirmed or cancelled."""
    since = target.plan["source"]["read_at"]
    lately = str(datetime.datetime.fromisoformat(since) - CANCELLED_FOR)
    cancelled = ["&", ("state", "=", "cancel"), ("write_date", ">=", lately)]
    ours = ["&", ("origin", "like", marks.WORD), "|", ("write_date", ">=", since), *cancelled]
    newer = "date_approve" if model == PURCHASE else "create_date", ">=", since
    inside = [(name, "=", False) for name in target.client.known(model, ["subcontractor_id"])]
    return ["|", "|", ("state", "in", _NOT_FIRM), newer, *ours, *inside]


def _of_model(target: Target, model: str) -> Iterator[Document]:
    client, domain = target.client, _wanted(target, model)
    own = "date_order partner_id" if model == PURCHASE else "product_id product_qty product_uom_qty"
    fields = ["name", "state", "origin", *own.split(), *_editable(client, model)]
    counted = {
        job["order"] for job in target.plan["jobs"] if job["lot"] in ("work order", "receipt")
    }
    heads = [
        h for h in client.search(model, domain, dict.fromkeys(fields)) if h["name"] not in counted
    ]
    lines = _lines(client, model, [head["id"] for head in heads])
    return (_document(client, model, head, lines[head["id"]]) for head in heads)


def uncounted(target: Target) -> list[Document]:
    return [own for model in _LINES if target.client.has(model) for own in _of_model(target, model)]
