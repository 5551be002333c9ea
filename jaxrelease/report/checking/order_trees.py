"""Each order's tree of items, with its quantities and where they come from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...model.lots import Need
from ..formatting import quantity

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
    return ", ".join(parts + [rest] * bool(need.kind))


def _tree(needs: Sequence[Need]) -> Iterator[str]:
    below: dict[str | None, list[Need]] = {}
    for need in needs:
        below.setdefault(need.parent, []).append(need)
    stack = [(1, need) for need in below.pop(None, [])[::-1]]
    while stack:
        depth, need = stack.pop()
        yield f"{'  ' * min(depth, 20)}{quantity(need.quantity)} × {need.item}: {_met(need)}"
        stack += [(depth + 1, part) for part in below.pop(need.item, [])[::-1]]


def in_words(trees: Mapping[str, Sequence[Need]]) -> list[str]:
    """An item that an order needs in several places stands once, with all of its quantity."""
    lines: list[str] = []
    for done, (order, needs) in enumerate(trees.items()):
        if len(lines) > _MOST_LINES:
            return [*lines, f"… and {len(trees) - done:,} more. --json has every order."]
        lines += [order, *_tree(needs)]
    return lines


def as_json(trees: Mapping[str, Sequence[Need]]) -> list[dict[str, Any]]:
    return [{"order": name, "needs": [n._asdict() for n in needs]} for name, needs in trees.items()]
