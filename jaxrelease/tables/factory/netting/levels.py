"""How deep each item lies in the bills, and how many jobs the orders are sure to make."""

import math
from collections.abc import Iterable, Iterator, Sequence

from ....model.errors import InputError
from ...formats.sheet import MAX_ROWS
from ..records import Item, Line, Order


def _components(item: Item) -> Iterator[Line]:
    yield from (line for way in item.ways for line in way.lines)
    yield from (line for own in item.under_way for line in own.lines)


def levels_below(tops: Iterable[Item]) -> dict[Item, int]:
    """An item's is beyond that of all that it goes into. Raises if a bill contains itself."""
    done: dict[Item, None] = {}
    for top in tops:
        path = {top: _components(top)} if top not in done else {}
        while path:
            item = next(reversed(path))
            if (line := next(path[item], None)) is None:
                done[path.popitem()[0]] = None
            elif line.component in path:
                loop = [own.name for own in path][list(path).index(line.component) :]
                loop = [*loop[:10], "…", loop[-1]] if len(loop) > 12 else loop
                words = " → ".join([*loop, loop[0]])
                raise InputError(f"{line.place}: this bill contains itself: {words}.")
            elif line.component not in done:
                path[line.component] = _components(line.component)
    levels = dict.fromkeys(reversed(done), 0)
    for item in levels:
        for line in _components(item):
            levels[line.component] = max(levels[line.component], levels[item] + 1)
    return levels


def _sure_rows(top: Item) -> int:
    """Those that any order for an item has, whatever other orders leave over."""
    seen, rows = {top}, 0
    for item in (queue := [top]):
        ways = item.ways
        if len(ways) == 1 and not (
            sum(item.stock.values()) or item.under_way or any(ways[0].sizes) or item.is_whole
        ):
            rows += 0 if item.is_phantom else len(ways[0].steps)
            always = (
                line
                for line in ways[0].lines
                if line.quantity and math.isinf(sum(map(abs, line.valid))) and line.valid.has(0)
            )
            new = {line.component for line in always} - seen
            seen |= new
            queue += new
    return rows


def check_size(rows: int, label: str, split_at: str = "") -> None:
    """`split_at` is the row of a largest lot that has multiplied the jobs."""
    if rows > MAX_ROWS and split_at:
        raise InputError(
            f"{split_at}: with lots this small, the orders would explode into more than the limit "
            f"of {MAX_ROWS:,} jobs. Allow larger lots, or plan fewer orders at a time."
        )
    if rows > MAX_ROWS:
        raise InputError(
            f"{label}: these orders would explode into more than the limit of {MAX_ROWS:,} jobs. "
            "Plan fewer orders at a time, or mark small parts as phantoms or as in stock."
        )


def check_sure_size(orders: Sequence[Order], label: str) -> None:
    known, rows = dict[Item, int](), 0
    for item in (order.lines[0][0] for order in orders):
        known[item] = known[item] if item in known else _sure_rows(item)
        check_size(rows := rows + known[item] + 1, label)
