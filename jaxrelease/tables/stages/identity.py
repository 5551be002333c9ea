"""Which of last week's jobs each of a factory's jobs is, whatever it is called now.

A job is known by its order, line, item and step. Its name changes when another line of the order
ships, when a work order opens for it, or when it has been ordered.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...model.lots import SEPARATOR, SO_FAR
from ..cells.values import Cells, as_text

_UNDER_WAY = ("work order", "receipt")
#: Parents are followed only so far, since those of an edited plan may run in a circle.
_DEEPEST = 30
_STEP = re.compile(r"(?:(\d+)(?: |$))?(.*)", re.DOTALL)


#: A reference, an item and a split; and the name of a job that is a whole lot by itself.
_Lot = tuple[str, str, str, str]


class _Served(NamedTuple):
    number: str
    line: str  #: Blank in a plan from before lines were written.
    due: str


class _Identity(NamedTuple):
    name: str
    item: str  #: Blank for an order itself.
    step: str
    is_under_way: bool
    reference: str  #: Its work order or purchase, or the order that it was made for.
    served: list[_Served]
    quantity: str
    feeds: str  #: The work order that it goes into, if any.
    split: str  #: Such as "1 of 2".
    release: tuple[float, str]  #: Numbers and dates both sort by it.
    was: "_Lot | None" = None  #: The earlier plan's split lot that it is a job of.

    @property
    def lot(self) -> "_Lot":
        return self.reference, self.item, self.split, "" if self.step else self.name


def _identities(rows: Mapping[str, Cells]) -> list[_Identity]:
    def served(name: str) -> Iterator[_Served]:
        own = rows.get(name, {})
        for line in as_text(own.get("line")).split(SEPARATOR):
            yield _Served(name.partition(" (")[0], line, as_text(own.get("due")))

    def fed(row: Cells) -> str:
        for _ in range(_DEEPEST):
            row = rows.get(as_text(row.get("parent")), {})
            if row.get("lot") != "make":
                break
        return as_text(row.get("order")) if row.get("lot") == "work order" else ""

    found = []
    for name, row in rows.items():
        item, step, order, orders = (
            as_text(row.get(c)) for c in ("item", "step", "order", "orders")
        )
        is_order, is_under_way = row.get("lot") == "order", row.get("lot") in _UNDER_WAY
        own = [name] if is_order else filter(None, orders.split(SEPARATOR))
        lines = [line for one in own for line in served(one)]
        what = name, item * (not is_order), step, is_under_way, order, lines
        quantity, split, release = (as_text(row.get(c)) for c in ("quantity", "split", "release"))
        time = (row["release"], "") if isinstance(row.get("release"), int | float) else (0, release)
        found.append(_Identity(*what, quantity, fed(row), split, time))
    return sorted(found, key=lambda own: own.is_under_way)


def _lots_by_need(jobs: Iterable[_Identity]) -> dict[tuple[str, ...], list[_Identity]]:
    """The first job of each lot, by the item and the order line that the lot is for."""
    firsts = {own.lot: own for own in sorted(jobs, key=lambda own: own.release)[::-1]}
    found: dict[tuple[str, ...], list[_Identity]] = {}
    for own in sorted(firsts.values(), key=lambda own: (len(own.split), own.split, own.name)):
        for number, line, _ in own.served[:1]:
            found.setdefault((own.item, number, line), []).append(own)
    return found


def _split_lots(old: Sequence[_Identity], new: Sequence[_Identity]) -> dict[_Lot, _Lot]:
    """From new lots to the split lots that they were. All the steps of a lot stay together.

    A work order or a purchase that has been opened since stands for the first to be released.
    """
    known, found = {(own.reference, own.item) for own in old if own.is_under_way}, {}
    before = _lots_by_need(own for own in old if own.split)
    for need, lots in _lots_by_need(new).items() if before else ():
        free = before.get(need, [])
        opened = [own for own in lots if own.is_under_way and own.lot[:2] not in known]
        for own in opened[: len(free)]:
            was = min(free, key=lambda other: (other.quantity != own.quantity, other.release))
            found[own.lot] = free.pop(free.index(was)).lot
        planned = (own.lot for own in lots if not own.is_under_way)
        found |= dict(zip(planned, (own.lot for own in free), strict=False))
    return found


def _number(step: str) -> str:
    return (_STEP.findall(step)[0][0] or step).lstrip("0")


def _operation(step: str) -> str:
    return (_STEP.findall(step)[0][1] or step).casefold()


#: What two jobs of one item and step may have in common, from the surest.
_Keys = Callable[[_Identity], Iterable[object]]
_BY_LINE: tuple[_Keys, ...] = (
    lambda own: [own.was] * bool(own.was),
    lambda own: [own.reference] * own.is_under_way,
    lambda own: [own.feeds] * bool(own.feeds),
    lambda own: [(line, own.quantity) for line in own.served],
    lambda own: [(s.number, s.line, own.quantity) for s in own.served],
    lambda own: own.served,
    lambda own: [(s.number, s.line) for s in own.served],
)
_BY_ORDER: tuple[_Keys, ...] = (
    lambda own: [(s.number, s.due) for s in own.served],
    lambda own: [s.number for s in own.served],
)


class _Matching:
    def __init__(self, old: Mapping[str, Cells], new: Mapping[str, Cells]) -> None:
        self.old, self.new, self.found = _identities(old), _identities(new), dict[str, str]()
        was = _split_lots(self.old, self.new)
        self.old = [own._replace(was=own.lot) if own.split else own for own in self.old]
        self.new = [own._replace(was=was.get(own.lot)) for own in self.new]

    def pair(self, keys: _Keys, among: Callable[[_Identity], bool] = lambda own: True) -> None:
        """Of several that fit, one of the same name is preferred."""
        for step in str, _number, _operation:
            index: dict[object, dict[str, None]] = {}
            for own in self.old:
                for key in keys(own):
                    index.setdefault((own.item, step(own.step), key), {})[own.name] = None
            taken = set[str]()
            for own in filter(among, self.new):
                fits = [index.get((own.item, step(own.step), key), {}) for key in keys(own)]
                same = [own.name] * any(own.name in names for names in fits)
                free = (n for names in (same, *fits) for n in names if n not in self.found)
                if (name := next(free, None)) is not None:
                    self.found[name] = own.name
                    taken.add(own.name)
            self.old = [own for own in self.old if own.name not in self.found]
            self.new = [own for own in self.new if own.name not in taken]


def renames(old: Mapping[str, Cells], new: Mapping[str, Cells]) -> dict[str, str]:
    """From the old names of the jobs that are still there to their new ones. Both are by name."""
    matching = _Matching(old, new)
    has_lines = any("line" in row for row in old.values())
    for keys in *_BY_LINE, *_BY_ORDER * (not has_lines):
        matching.pair(keys)
    matching.pair(lambda own: [own.name])
    # Netting may give a lot to another order, and what was planned may have been opened for none.
    matching.pair(lambda own: [None], among=lambda own: own.is_under_way)
    return matching.found


def is_a_record(row: Cells) -> bool:
    """Whether it tells of what is settled: a purchase that is on its way, or finished steps."""
    return row.get("lot") == "receipt" or row.get("step") == SO_FAR
