"""The manufacturing orders and purchases that a plan calls for, and that Odoo lacks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .....model.lots import REFILL
from ...changes import Change
from .. import clock, marks, units
from ..connection.client import Record, id_of
from .actions import Target
from .work_dates import BY_HAND

PURCHASE = "purchase.order"


class Terms(NamedTuple):
    """Who supplies an item, and in which unit. Odoo would not convert the price to another."""

    uom: int
    uom_name: str  #: Blank for plain pieces.
    per: float = 1  #: Of the item's own unit, in one of these.
    is_whole: bool = False
    partner: int = 0
    supplier: str = ""


class Need(NamedTuple):
    """One lot, in the item's own unit. Its times are Odoo's."""

    model: str
    product: int
    item: str
    quantity: float
    order: str
    start: str
    finish: str
    day: str  #: The shop's, on which it starts.
    terms: Terms

    @property
    def date(self) -> str:
        """The one that its document has."""
        return self.finish if self.model == PURCHASE else self.start

    def words(self) -> str:
        unit = f"{self.terms.uom_name} of" if self.terms.uom_name else "×"
        return f"{self.quantity:.10g} {unit} {self.item}"


class Proposal(NamedTuple):
    """One lot to make; or all that is to be ordered from one supplier on one day."""

    lines: Sequence[Need]  #: In the units of their terms.
    origin: str

    @property
    def head(self) -> Need:
        return min(self.lines, key=lambda own: own.start)

    @property
    def digest(self) -> str:
        is_bought, head = self.head.model == PURCHASE, self.head
        lines = [(own.product, own.quantity, own.finish * is_bought) for own in self.lines]
        return digest_of(self.origin, head.terms.partner, head.start, lines)

    def words(self) -> str:
        what = ", ".join(own.words() for own in self.lines)
        return what + f" from {self.head.terms.supplier}" * bool(self.head.terms.supplier)


def digest_of(origin: str, partner: int, start: str, lines: Iterable[tuple]) -> str:
    each = sorted((product, f"{count:.10g}", date) for product, count, date in lines)
    return marks.digest(origin, partner, start, each)


def lots_of(plan: Mapping) -> Iterator[list[Record]]:
    """The jobs of each. One that has been recorded as begun is being seen to already."""
    lots = defaultdict[tuple, list[Record]](list)
    for job in (job for job in plan["jobs"] if job["lot"] in ("make", "buy")):
        which = job["job"] if job["lot"] == "buy" else job.get("split") or ""
        lots[job["order"], job["item"], which].append(job)
    return (own for own in lots.values() if all(j["state"] in ("ready", "coming") for j in own))


def _vendors(target: Target, products: Mapping[int, Record]) -> dict[tuple[int, str], Terms]:
    """By product and name."""
    client, model, by_template = target.client, "product.supplierinfo", defaultdict(list)
    for product in products.values():
        by_template[id_of(product["product_tmpl_id"])].append(product)
    vendor = client.known(model, ["partner_id", "name"])[0]
    unit = client.known(model, ["product_uom_id", "product_uom"])[0]
    fields = ["product_tmpl_id", "product_id", "sequence", vendor, unit]
    rows, found = client.search(model, [("product_tmpl_id", "in", [*by_template])], fields), {}
    links = [*(row[unit] for row in rows), *(own["uom_id"] for own in products.values())]
    sizes = units.read_units(client, map(id_of, links))
    for row in sorted(rows, key=lambda row: (row["sequence"], row["id"]), reverse=True):
        for own in by_template[id_of(row["product_tmpl_id"])]:
            if id_of(row["product_id"]) in (0, own["id"]):
                ours = sizes[id_of(own["uom_id"])]
                theirs = sizes.get(id_of(row[unit]), ours)
                terms = theirs["id"], theirs["name"], units.ratio(theirs, ours), False
                found[own["id"], row[vendor][1]] = Terms(*terms, *row[vendor])
    return found


def _need(target: Target, jobs: Sequence[Record], product: Record, order: str) -> Need:
    first, start = jobs[0], min(job["order_by"] or job["start"] for job in jobs)
    return Need(
        PURCHASE if first["lot"] == "buy" else marks.ORDER,
        *(product["id"], first["item"], first["quantity"], order),
        clock.from_shop(start, target.zone),
        clock.from_shop(max(start, *(job["finish"] for job in jobs)), target.zone),
        start[:10],
        Terms(id_of(product["uom_id"]), first["uom"] or ""),
    )


def _from(vendor: Terms, own: Need) -> Need:
    """Pieces that come in packs are ordered in whole ones."""
    if vendor.uom == own.terms.uom:
        return own._replace(terms=vendor._replace(uom_name=own.terms.uom_name))
    return own._replace(terms=vendor._replace(is_whole=not own.terms.uom_name))


def needs(target: Target) -> Iterator[Need | Change]:
    """A change stands for what a person must see to."""
    client, sold = target.client, target.plan["products"]
    numbers = {own["job"]: own["order"] for own in sold}
    orders = (job for job in target.plan["jobs"] if job["lot"] == "order")
    unknown = {job["job"] for job in orders if not job["source_id"]}
    why = "enter this order in Odoo; until then, nothing is proposed for it"
    yield from (Change(BY_HAND, name, why) for name in sorted(unknown))
    lots = [jobs for jobs in lots_of(target.plan) if jobs[0]["order"] not in unknown]
    ids = [int(own) if (own := jobs[0]["item_id"] or "").isdecimal() else 0 for jobs in lots]
    products = client.read("product.product", ids, ["display_name", "uom_id", "product_tmpl_id"])
    vendors = _vendors(target, products) if client.has(PURCHASE) else None
    for (first, *rest), at in zip(lots, ids, strict=True):
        name = products[at]["display_name"] if at in products else None
        if first["item"] not in (name, f"{name} no. {at}"):
            yield Change(BY_HAND, first["job"], "Odoo no longer has a product of that ID and name")
            continue
        order = numbers.get(first["order"]) or first["order"]
        if (own := _need(target, [first, *rest], products[at], order)).model != PURCHASE:
            yield own
        elif vendor := (vendors or {}).get((at, first["supplier"])):
            yield _from(vendor, own)
        else:
            why = "the app Purchase is not installed" if vendors is None else "it has no vendor"
            yield Change(BY_HAND, own.words(), f"order it on {target.shown(own.start)}; {why}")


def _added(lines: Sequence[Need], places: int) -> Need:
    """Rounded up, since Odoo would round it to the nearest."""
    scale, whole = 10 ** (places * (not lines[0].terms.is_whole)), sum(n.quantity for n in lines)
    quantity = math.ceil(whole / lines[0].terms.per * scale - 1e-6) / scale
    return lines[0]._replace(quantity=quantity, finish=min(own.finish for own in lines))


def grouped(wanted: Iterable[Need], places: int) -> list[Proposal]:
    groups = defaultdict[object, dict[int, list[Need]]](lambda: defaultdict(list))
    for at, own in enumerate(sorted(wanted, key=lambda own: own.start)):
        groups[(own.terms.partner, own.day) if own.model == PURCHASE else at][own.product].append(
            own
        )
    return [
        Proposal(
            [_added(lines, places) for lines in group.values()],
            ", ".join(sorted({own.order for lines in group.values() for own in lines} - {REFILL})),
        )
        for group in groups.values()
    ]
