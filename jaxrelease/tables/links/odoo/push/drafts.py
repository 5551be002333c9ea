"""Bringing our drafts in Odoo into line with a plan."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from .....model.errors import InputError
from ...changes import Change
from .. import marks
from ..connection.client import Record
from . import documents, proposals
from .actions import Action, Target
from .covering import uncovered
from .documents import PURCHASE_LINE, Document
from .proposals import PURCHASE, Need, Proposal
from .work_dates import BY_HAND

#: Odoo's commands for a table of lines.
_ADD, _CLEAR = 0, 5


def _values(target: Target, own: Proposal) -> Record:
    client, head = target.client, own.head
    mark = marks.Mark(marks.short_time(target.plan["source"]["read_at"]), own.digest)
    values: Record = {"origin": mark.after(own.origin)}
    if head.model != PURCHASE:
        values |= {"product_qty": head.quantity, "product_uom_id": head.terms.uom}
        return values | {marks.date_fields(client, head.model)[0]: head.start}
    unit = client.known(PURCHASE_LINE, ["product_uom_id", "product_uom"])[0]
    lines = (
        {
            "product_id": n.product,
            "product_qty": n.quantity,
            unit: n.terms.uom,
            "date_planned": n.finish,
        }
        for n in own.lines
    )
    return values | {"date_order": head.start, "order_line": [[_ADD, 0, line] for line in lines]}


def _create(target: Target, own: Proposal) -> Action:
    head, is_bought = own.head, own.head.model == PURCHASE
    values = _values(target, own) | (
        {"partner_id": head.terms.partner} if is_bought else {"product_id": head.product}
    )
    kind = "Purchases to propose" if is_bought else "Manufacturing orders to propose"
    how = f"on {target.shown(head.start)}" + f", for {own.origin}" * bool(own.origin)
    do = functools.partial(target.client.call, head.model, "create", vals_list=[values])
    return Action(Change(kind, own.words(), how), do)


def _update(target: Target, own: Proposal, draft: Document) -> Action:
    if draft.mark and own.digest == draft.mark.proposal:
        return Action(None)
    values = _values(target, own)
    values |= {"order_line": [[_CLEAR, 0, 0], *values["order_line"]]} if draft.partner else {}
    how = f"{own.words()}, on {target.shown(own.head.start)} (was {target.shown(draft.start)})"
    do = functools.partial(target.client.call, draft.model, "write", [draft.id], vals=values)
    return Action(Change("Our drafts to change", draft.name, how), do)


def _delete(target: Target, draft: Document) -> Action:
    def do() -> None:
        if draft.model == PURCHASE:
            target.client.call(draft.model, "button_cancel", [draft.id])
        target.client.call(draft.model, "unlink", [draft.id])

    return Action(Change("Our drafts to delete", draft.name, "the plan has no need of it"), do)


#: What a proposal and a draft may have in common, from the surest.
_KEYS: Sequence[tuple[Callable[[Proposal], object], Callable[[Document], object]]] = (
    (lambda own: own.digest, lambda draft: draft.mark and draft.mark.proposal),
    (
        lambda own: (own.head.terms.partner, own.origin, frozenset(n.product for n in own.lines)),
        lambda draft: (draft.partner, draft.origin, frozenset(draft.quantities)),
    ),
    (
        lambda own: own.head.terms.partner or (own.head.product,),
        lambda draft: draft.partner or tuple(draft.quantities),
    ),
)


def _paired(
    wanted: list[Proposal], drafts: list[Document], keys: Sequence
) -> Iterator[tuple[Proposal, Document]]:
    """Takes each pair out of the two lists."""
    for of_proposal, of_draft in keys:
        free, left = defaultdict[object, list[Document]](list), []
        for draft in drafts[::-1]:
            free[of_draft(draft)].append(draft)
        for own in wanted:
            if alike := free[of_proposal(own)]:
                yield own, alike.pop()
            else:
                left.append(own)
        wanted[:], drafts[:] = left, sorted((d for own in free.values() for d in own), key=_place)


def _place(draft: Document) -> tuple[str, int]:
    return draft.model, draft.id


def _places(target: Target) -> int:
    digits = target.client.fields(marks.ORDER)["product_qty"].get("digits")
    return digits[1] if digits else 6


def _check_is_latest(target: Target, known: Sequence[Document]) -> None:
    ours = marks.short_time(target.plan["source"]["read_at"])
    if any(own.mark and own.mark.read_at > ours for own in known):
        label = target.client.address.label
        raise InputError(f"{label}: a newer plan than this has been pushed. Plan again.")


def _cancelled(draft: Document) -> Action:
    how = "it was cancelled, but the plan needs it; delete it to have it proposed again"
    return Action(Change(BY_HAND, draft.name, how))


def actions(target: Target) -> Iterator[Action]:
    _check_is_latest(target, known := documents.uncounted(target))
    found = list(proposals.needs(target))
    others = [own for own in known if not own.is_untouched and own.state != "cancel"]
    needs, words = uncovered(target, [own for own in found if isinstance(own, Need)], others)
    yield from (Action(own) for own in (*found, *words) if isinstance(own, Change))
    wanted, ours = proposals.grouped(needs, _places(target)), [d for d in known if d.is_untouched]
    cancelled = [own for own in known if own.mark and own.state == "cancel"]
    yield from (_update(target, *pair) for pair in _paired(wanted, ours, _KEYS[:2]))
    yield from (_cancelled(draft) for _, draft in _paired(wanted, cancelled, _KEYS[:2]))
    yield from (_update(target, *pair) for pair in _paired(wanted, ours, _KEYS[2:]))
    yield from (_delete(target, draft) for draft in ours)
    yield from (_create(target, own) for own in wanted)


def seal(target: Target) -> None:
    """Add to each new mark what Odoo has filled in, such as a price, so that any edit shows."""
    for own in documents.uncounted(target):
        if own.is_untouched and own.mark and not own.mark.seal:
            values = {"origin": own.mark._replace(seal=own.seal).after(own.origin)}
            target.client.call(own.model, "write", [own.id], vals=values)
