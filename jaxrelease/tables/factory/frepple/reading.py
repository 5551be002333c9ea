"""frePPLe's items, suppliers, stock and orders."""

import datetime
from collections.abc import Iterator, Sequence

from ...cells.dates import moment
from ...cells.names import key
from ...cells.values import Spelling, as_text
from ...columns.matching import titles_in
from ..entries import Entry, day_number
from ..findings import Findings
from ..headers import Named
from ..plain.catalogue import Catalogue
from ..priorities import urgencies
from ..records import Factory, Item, Open, Order, Step, Way
from .operations import Operations, priority, sizes_of
from .resources import Shop
from .workbook import Workbook, sheet_kind

_TELLING = {"operationmaterial", "itemsupplier", "buffer", "operationresource"}
#: In days: with this, frePPLe waits for open supply however late it is, as we do.
_NO_FENCE = 999


def is_frepple(sheets: Sequence[Named]) -> bool:
    """Its orders have a name and a location, and some other sheet has a name that only it uses."""
    kinds = {sheet_kind(named.name): named.sheet.rows for named in sheets if named.sheet.rows}
    titles = {key(title) for title in titles_in(kinds.get("demand", [[]])[0])}
    has_own = not _TELLING.isdisjoint(kinds) or {"operation", "location"} <= kinds.keys()
    return has_own and {"name", "item", "location", "due"} <= titles


def _catalogue(book: Workbook) -> Catalogue:
    catalogue, places = Catalogue(), dict[Item, set[str]]()
    for name, entry in book.named("item").items():
        item = catalogue.add(name)
        item.description, item.cost = entry.text("description"), entry.amount("cost") or None
        item.is_by_batch = entry.word("type") == "make to order"
    for entry in book["buffer"]:
        if stocked := catalogue.known(entry):
            quantity = 1e12 if entry.word("type") == "infinite" else entry.number("onhand") or 0
            stocked.stock[entry.text("batch")] += max(quantity, 0)
            stocked.safety_stock += entry.amount("minimum") or 0
            if quantity < 0:
                entry.odd("onhand", f"{quantity:g} is negative.", "Such stock is taken as 0.")
            places.setdefault(stocked, set()).update([entry.word("location")] * bool(quantity))
    several = sum(len(own) > 1 for own in places.values())
    book.found.chosen["items in several places, whose stock is added up"] += several
    return catalogue


def _purchases(book: Workbook, catalogue: Catalogue) -> Iterator[tuple[float, Item, Way]]:
    """A supplier of a group of items supplies each of them."""
    offers, items = book.by("itemsupplier", "item"), book.named("item")
    for entry in book["itemsupplier"]:
        catalogue.known(entry)
    for name, item in catalogue.items.items():
        for group in (groups := [name]):
            owner = items[group].text("owner")
            groups += [owner] if owner in items and owner not in groups else []
        for entry in (entry for group in groups for entry in offers.get(group, ())):
            step = Step(
                "", {"mean": book.length(entry, "leadtime", elapsed=True) or 0}, entry.place
            )
            valid, item.cost = (
                entry.valid("effectivestart", "effectiveend"),
                item.cost or entry.amount("cost") or None,
            )
            yield (
                priority(entry),
                item,
                Way(True, [step], (), sizes_of(entry), valid, entry.text("supplier")),
            )


def _give_ways(book: Workbook, catalogue: Catalogue, operations: Operations) -> None:
    """By priority; of equals, making comes first."""
    wanted = {entry.text("operation") for kind in ("demand", "item") for entry in book[kind]}
    wanted |= {entry.text("blockedby") for entry in book["operationdependency"]}
    tops = [
        own for own in operations.tops() if own.text("name") not in wanted or "item" in own.cells
    ]
    made = [(priority(own), *operations.way(own)) for own in tops]
    for rank, item, way in sorted([*made, *_purchases(book, catalogue)], key=lambda own: own[0]):
        if item and rank:
            item.ways.append(way)
    for item in catalogue.items.values():
        book.found.unmodelled["second sources, made or bought"] += len(item.ways) - len(
            {way.valid for way in item.ways}
        )
        item.ways = item.ways or [Way(True, [Step("", {"mean": 0}, "")], is_timed=False)]


def _is_open(entry: Entry, statuses: Sequence[str], what: str) -> bool:
    status = entry.word("status") or statuses[0]
    entry.setting.found.left_out[f'{what} marked "{status}"'] += status not in statuses
    return status in statuses and entry.has("quantity") and bool(entry.amount("quantity"))


def _under_way(book: Workbook, catalogue: Catalogue, operations: Operations) -> None:
    for kind in ("purchase", "manufacturing"):
        for entry in book[f"{kind}order"]:
            if not _is_open(entry, ("confirmed", "approved"), f"{kind} orders"):
                continue
            date = (
                entry.time("enddate") if kind == "manufacturing" or entry.has("enddate") else None
            )
            if kind == "purchase":
                item = catalogue.known(entry)
                steps: Sequence[Step] = [Step("", {"mean": 0, "earliest": date}, entry.place)]
            elif operation := operations.find(entry):
                item, (_, steps, *_) = operations.way(operation)
                book.found.unmodelled["dates of confirmed manufacturing orders"] += 1
                done = entry.amount("completedquantity")
                steps = (
                    [s._replace(cells=s.cells | {"quantity_done": done}) for s in steps]
                    if done
                    else steps
                )
            else:
                continue
            name, quantity = entry.text("reference") or "On order", entry.amount("quantity") or 0
            own = Open(
                name,
                quantity,
                day_number(date or 0),
                steps,
                kind == "purchase",
                entry.text("batch"),
            )
            if item:
                supplier = entry.text("supplier") if own.is_bought else None
                item.under_way.append(own._replace(supplier=supplier))


def _orders(book: Workbook, catalogue: Catalogue, operations: Operations) -> Iterator[Order]:
    """A date with no time means its start, which is the end of the day before."""
    items, entries = (
        book.named("item"),
        [e for e in book["demand"] if _is_open(e, ("open", "quote"), "orders")],
    )
    for entry, urgency in zip(entries, urgencies(entries), strict=True):
        item, due = catalogue.known(entry), entry.time("due") if entry.has("name", "due") else None
        if not (item and due):
            continue
        holder = entry if "operation" in entry.cells else items[item.name]
        if "operation" in holder.cells and (delivery := operations.find(holder)):
            item = operations.stand_in(delivery)
        if moment(due).time() == datetime.time():
            due = moment(due).date() - datetime.timedelta(1)
        cells, line = (
            {"due": due, "customer": entry.text("customer")},
            (item, entry.amount("quantity") or 0),
        )
        yield Order(
            entry.text("name") or "",
            [line],
            day_number(due, True),
            cells,
            entry.place,
            entry.text("batch"),
            urgency=urgency,
        )


def read_factory(sheets: Sequence[Named], spelling: Spelling, found: Findings) -> Factory:
    book = Workbook(sheets, spelling, found)
    catalogue, shop = _catalogue(book), Shop(book)
    operations = Operations(book, catalogue, shop)
    _give_ways(book, catalogue, operations)
    _under_way(book, catalogue, operations)
    fence = book.parameters.get("plan.autofenceoperations")
    if fence and (fence.amount("value") or 0) < _NO_FENCE:
        waited_for = sum(len(item.under_way) for item in catalogue.items.values())
        found.unmodelled["limits on how long open supply is waited for"] += waited_for
    orders, stated = list(_orders(book, catalogue, operations)), book.present()
    now = stated or datetime.date.today()
    settings = {**shop.settings(now), **({"now": as_text(stated)} if stated else {})}
    found.said.notes.append(
        "Read as a frePPLe workbook. Each order gets lots of its own and is delivered whole, where "
        "frePPLe may join lots or deliver in parts. The order of work is our own, to the minute."
    )
    return Factory(orders, list(catalogue.items.values()), day_number(now), settings, shop.sheet())
