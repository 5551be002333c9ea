"""Which needs are met by documents that the plan has not counted, and that we must not touch."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...changes import Change
from .actions import Target
from .documents import Document
from .proposals import Need
from .work_dates import BY_HAND, LEFT

#: A document that is later than this, and names another order or none, is for something else.
_TOO_LATE = datetime.timedelta(30)
_DUST = 1e-9


def _lateness(other: Document, need: Need) -> datetime.timedelta:
    theirs, ours = map(datetime.datetime.fromisoformat, (other.dates[need.product], need.date))
    return theirs - ours


def _whose(other: Document) -> str:
    if other.state != "draft":
        return "it has been sent or confirmed"
    return "it has been edited" if other.mark else "it is not our draft"


def _words(target: Target, other: Document, met: Sequence[Need]) -> Iterator[Change]:
    if not met:
        if other.mark and not other.is_firm:
            yield Change(BY_HAND, other.name, f"{_whose(other)}, but the plan has no need of it")
        return
    yield Change(LEFT, other.name, f"{_whose(other)}, and counts towards what is needed")
    if late := [own for own in met if _lateness(other, own) >= datetime.timedelta(1)]:
        first = min(late, key=lambda own: own.date)
        how = f"bring it forward: the plan needs {first.item} on {target.shown(first.date)}"
        yield Change(BY_HAND, other.name, how)


def uncovered(
    target: Target, needs: Sequence[Need], others: Sequence[Document]
) -> tuple[list[Need], list[Change]]:
    """Each goes to the orders that it names, and then to the soonest that it is in time for."""
    left, of_product = [own.quantity for own in needs], defaultdict[int, list[int]](list)
    for at, own in enumerate(needs):
        of_product[own.product].append(at)
    pairs = []
    for number, other in enumerate(others):
        for at in (at for product in other.quantities for at in of_product[product]):
            is_named, late = (
                needs[at].order in other.origin.split(", "),
                _lateness(other, needs[at]),
            )
            if is_named or late <= _TOO_LATE:
                pairs.append((not is_named, late.days >= 1, needs[at].date, at, number))
    spare, met = [dict(own.quantities) for own in others], [list[Need]() for _ in others]
    for *_, at, number in sorted(pairs):
        if (taken := min(left[at], spare[number][needs[at].product])) > _DUST:
            left[at] -= taken
            spare[number][needs[at].product] -= taken
            met[number].append(needs[at])
    rest = [own._replace(quantity=n) for own, n in zip(needs, left, strict=True) if n > _DUST]
    return rest, [
        words for pair in zip(others, met, strict=True) for words in _words(target, *pair)
    ]
