"""The manufacturing orders and purchases that a plan calls for, and that Odoo lacks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ....model.lots import REFILL
from ..changes import Change
from . import clock, marks
from .actions import Target
from .client import Record, id_of
from .work_dates import BY_HAND

PURCHASE = "purchase.order"
_DUST = 1e-9


class Need(NamedTuple):
    """One lot. Its times are Odoo's."""

    model: str
    product: int
    item: str
    quantity: float
    uom: int
    order: str
    start: str
    finish: str
    day: str  #: The shop's, on which it starts.
    partner: int = 0
    supplier: str = ""
    shown_uom: str = ""

    def words(self) -> str:
        return (
            f"{self.quantity:.10g} {f'{self.shown_uom} of' if self.shown_uom else '×'} {self.item}"
        )


class Proposal(NamedTuple):
    """One lot to make; or all that is to be ordered from one supplier on one day."""

    lines: Sequence[Need]
    origin: str
    parts: Sequence[Need]  #: The lots that its lines add up.

    @property
    def head(self) -> Need:
        return min(self.lines, key=lambda own: own.start)

    @property
    def digest(self) -> str:
        is_bought, head = self.head.model == PURCHASE, self.head
        lines = [(own.product, own.quantity, own.finish * is_bought) for own in self.lines]
        return digest_of(self.origin, head.partner, head.start, lines)

    def words(self) -> str:
        what = ", ".join(own.words() for own in self.lines)
        return what + f" from {self.head.supplier}" * bool(self.head.supplier)


def digest_of(origin: str, partner: int, start: str, lines: Iterable[tuple]) -> str:
    each = sorted((product, f"{count:.10g}", date) for product, count, date in lines)
    return marks.digest(origin, partner, start, each)


def _lots(plan: Mapping) -> Iterator[list[Record]]:
    """The jobs of each. One that has been recorded as begun is being seen to already."""
    lots = defaultdict[tuple, list[Record]](list)
    for job in (job for job in plan["jobs"] if job["lot"] in ("make", "buy")):
        lots[job["order"], job["item"], job["job"] * (job["lot"] == "buy")].append(job)
    return (own for own in lots.values() if all(j["state"] in ("ready", "coming") for j in own))


def _partners(target: Target, products: Mapping[int, Record]) -> dict[tuple[int, str], int]:
    """By template and name."""
    domain = [("product_tmpl_id", "in", [id_of(p["product_tmpl_id"]) for p in products.values()])]
    client, model = target.client, "product.supplierinfo"
    field = client.known(model, ["partner_id", "name"])[0]
    rows = client.search(model, domain, ["product_tmpl_id", field])
    return {(id_of(row["product_tmpl_id"]), row[field][1]): row[field][0] for row in rows[::-1]}


def _need(target: Target, jobs: Sequence[Record], product: Record, numbers: Mapping) -> Need:
    first = jobs[0]
    start, is_bought = min(job["order_by"] or job["start"] for job in jobs), first["lot"] == "buy"
    return Need(
        PURCHASE if is_bought else marks.ORDER,
        *(product["id"], first["item"], first["quantity"], id_of(product["uom_id"])),
        numbers.get(first["order"], first["order"]),
        clock.from_shop(start, target.zone),
        clock.from_shop(max(start, *(job["finish"] for job in jobs)), target.zone),
        start[:10],
        shown_uom=first["uom"] or "",
    )


def needs(target: Target) -> Iterator[Need | Change]:
    """A change stands for a lot that a person must see to."""
    client, lots = target.client, list(_lots(target.plan))
    ids = [int(own) if (own := jobs[0]["item_id"] or "").isdecimal() else 0 for jobs in lots]
    products = client.read("product.product", ids, ["display_name", "uom_id", "product_tmpl_id"])
    partners, can_buy = _partners(target, products), client.has(PURCHASE)
    numbers = {own["job"]: own["order"] for own in target.plan["products"]}
    for jobs, at in zip(lots, ids, strict=True):
        item, supplier, product = jobs[0]["item"], jobs[0]["supplier"], products.get(at)
        if not (product and item in (name := product["display_name"], f"{name} no. {at}")):
            yield Change(
                BY_HAND, jobs[0]["job"], "Odoo no longer has a product of that ID and name"
            )
        elif (own := _need(target, jobs, product, numbers)).model != PURCHASE:
            yield own
        elif can_buy and (partner := partners.get((id_of(product["product_tmpl_id"]), supplier))):
            yield own._replace(partner=partner, supplier=supplier)
        else:
            why = "it has no vendor" if can_buy else "the app Purchase is not installed"
            yield Change(BY_HAND, own.words(), f"order it on {target.shown(own.start)}; {why}")


def less(wanted: Iterable[Need], covered: Mapping[int, float]) -> Iterator[Need]:
    """Without so much of each product, which goes to the soonest needs."""
    left = defaultdict[int, float](float, covered)
    for own in sorted(wanted, key=lambda own: own.start):
        taken = min(own.quantity, left[own.product])
        left[own.product] -= taken
        if own.quantity - taken > _DUST * own.quantity:
            yield own._replace(quantity=own.quantity - taken)


def _added(lines: Sequence[Need], places: int) -> Need:
    """Rounded up, since Odoo would round it to the nearest."""
    quantity = math.ceil(sum(own.quantity for own in lines) * 10**places - 1e-6) / 10**places
    return lines[0]._replace(quantity=quantity, finish=min(own.finish for own in lines))


def grouped(wanted: Iterable[Need], places: int) -> list[Proposal]:
    groups = defaultdict[object, dict[int, list[Need]]](lambda: defaultdict(list))
    for at, own in enumerate(sorted(wanted, key=lambda own: own.start)):
        groups[(own.partner, own.day) if own.model == PURCHASE else at][own.product].append(own)
    return [
        Proposal(
            [_added(lines, places) for lines in group.values()],
            ", ".join(sorted({own.order for lines in group.values() for own in lines} - {REFILL})),
            [own for lines in group.values() for own in lines],
        )
        for group in groups.values()
    ]
