"""Bringing our drafts in Odoo into line with a plan."""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from ..changes import Change
from . import documents, marks, proposals
from .actions import Action, Target
from .client import Record
from .documents import PURCHASE_LINE, Document
from .proposals import PURCHASE, Need, Proposal
from .work_dates import LEFT

#: Odoo's commands for a table of lines.
_ADD, _CLEAR = 0, 5


def _values(target: Target, own: Proposal) -> Record:
    client, head = target.client, own.head
    values: Record = {"origin": marks.marked(own.origin, own.digest)}
    if head.model != PURCHASE:
        values |= {"product_qty": head.quantity, "product_uom_id": head.uom}
        return values | {marks.date_fields(client, head.model)[0]: head.start}
    unit = client.known(PURCHASE_LINE, ["product_uom_id", "product_uom"])[0]
    lines = (
        {"product_id": n.product, "product_qty": n.quantity, unit: n.uom, "date_planned": n.finish}
        for n in own.lines
    )
    return values | {"date_order": head.start, "order_line": [[_ADD, 0, line] for line in lines]}


def _create(target: Target, own: Proposal) -> Action:
    head, is_bought = own.head, own.head.model == PURCHASE
    values = _values(target, own) | (
        {"partner_id": head.partner} if is_bought else {"product_id": head.product}
    )
    kind = "Purchases to propose" if is_bought else "Manufacturing orders to propose"
    how = f"on {target.shown(head.start)}" + f", for {own.origin}" * bool(own.origin)
    do = functools.partial(target.client.call, head.model, "create", vals_list=[values])
    return Action(Change(kind, own.words(), how), do)


def _update(target: Target, own: Proposal, draft: Document) -> Action:
    if own.digest == draft.proposal:
        return Action(None)
    values = _values(target, own)
    values |= {"order_line": [[_CLEAR, 0, 0], *values["order_line"]]} if draft.partner else {}
    how = f"{own.words()}, on {target.shown(own.head.start)}"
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
    (lambda own: own.digest, lambda draft: draft.proposal),
    (
        lambda own: (own.head.partner, own.origin, frozenset(n.product for n in own.lines)),
        lambda draft: (draft.partner, draft.origin, frozenset(draft.quantities)),
    ),
    (
        lambda own: own.head.partner or (own.head.product,),
        lambda draft: draft.partner or tuple(draft.quantities),
    ),
)


def _paired(
    wanted: list[Proposal], drafts: list[Document], keys: Sequence = _KEYS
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


def _left(draft: Document) -> Action:
    if draft.state == "cancel":
        why = "it was cancelled, so the same is not proposed again"
    elif draft.state != "draft":
        why = "it has been sent or confirmed, and counts towards what is needed"
    else:
        whose = "it has been edited" if draft.proposal else "it is not our draft"
        why = f"{whose}, and counts towards what is needed"
    return Action(Change(LEFT, draft.name, why))


def _covered(needs: Sequence[Need], others: Sequence[Document]) -> tuple[list[Need], list[Action]]:
    """The needs that other people's documents leave, and a word on each that meets one."""
    products, quantities = {own.product for own in needs}, Counter[int]()
    used = [d for d in others if d.state != "cancel" and not products.isdisjoint(d.quantities)]
    for own in used:
        quantities.update(own.quantities)
    return list(proposals.less(needs, quantities)), list(map(_left, used))


def _places(target: Target) -> int:
    digits = target.client.fields(marks.ORDER)["product_qty"].get("digits")
    return digits[1] if digits else 6


def actions(target: Target) -> Iterator[Action]:
    """Once a person has taken a proposal in hand, it is theirs, whatever they have made of it."""
    found, known = list(proposals.needs(target)), documents.uncounted(target)
    yield from (Action(own) for own in found if isinstance(own, Change))
    needs = [own for own in found if isinstance(own, Need)]
    needs, left = _covered(needs, [own for own in known if not own.proposal])
    taken = [own for own in known if own.proposal and not own.is_untouched]
    wanted, ours = proposals.grouped(needs, _places(target)), [d for d in known if d.is_untouched]
    yield from (_left(draft) for _, draft in _paired(wanted, taken, _KEYS[:1]))
    needs, more = _covered([line for own in wanted for line in own.parts], taken)
    yield from (*left, *more)
    wanted = proposals.grouped(needs, _places(target))
    yield from (_update(target, *pair) for pair in _paired(wanted, ours))
    yield from (_delete(target, draft) for draft in ours)
    yield from (_create(target, own) for own in wanted)


def seal(target: Target) -> None:
    """Add to each new mark what Odoo has filled in, such as a price, so that any edit shows."""
    for own in documents.uncounted(target):
        if own.is_untouched and own.proposal and not own.is_sealed:
            values = {"origin": marks.marked(own.origin, own.proposal, own.seal)}
            target.client.call(own.model, "write", [own.id], vals=values)
