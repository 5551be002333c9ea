"""Each order's tree of items, with its quantities and where they come from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...model.lots import Need
from ..formatting import quantity, quantity_of

#: So many lines of trees are printed, but an order is never cut short.
_MOST_LINES = 300


def _met(need: Need) -> str:
    parts = [
        f"{quantity(amount)} {words}"
        for amount, words in (
            (need.from_stock, "from stock"),
            (need.under_way, "under way"),
            (need.left_over, "left over from an earlier order"),
        )
        if amount
    ]
    rest = "a phantom" if need.kind == "phantom" else f"{need.kind} {quantity(need.lot)}"
    rest += f" in {need.lots:,} lots" * (need.lots > 1)
    return ", ".join(parts + [rest] * bool(need.kind))


def _tree(needs: Sequence[Need]) -> Iterator[str]:
    below, told = dict[str | None, list[tuple[Need, float]]](), set[str]()
    for need in needs:
        for parent, amount in need.parents.items():
            below.setdefault(parent, []).append((need, amount))
    stack = [(1, *own) for own in below.pop(None, [])[::-1]]
    while stack:
        depth, need, amount = stack.pop()
        share = f", of {quantity(need.quantity)} in all" * (len(need.parents) > 1)
        what = quantity_of(amount, need.uom, need.item)
        met = "as above" if need.item in told else _met(need)
        yield f"{'  ' * min(depth, 20)}{what}{share}: {met}"
        told.add(need.item)
        stack += [(depth + 1, *own) for own in below.pop(need.item, [])[::-1]]


def in_words(trees: Mapping[str, Sequence[Need]]) -> list[str]:
    """An item that an order needs in several places stands in each, and is met in the first."""
    lines: list[str] = []
    for done, (order, needs) in enumerate(trees.items()):
        if len(lines) > _MOST_LINES:
            return [*lines, f"… and {len(trees) - done:,} more. --json has every order."]
        lines += [order, *_tree(needs)]
    return lines


def as_json(trees: Mapping[str, Sequence[Need]]) -> list[dict[str, Any]]:
    def plain(need: Need) -> dict[str, Any]:
        parents = [{"item": item, "quantity": amount} for item, amount in need.parents.items()]
        return need._asdict() | {"parents": parents}

    return [{"order": name, "needs": list(map(plain, needs))} for name, needs in trees.items()]
