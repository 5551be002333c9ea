"""Rows of operations into steps that wait for one another."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ....model.errors import listing
from ....model.graph.arcs import topological
from ...cells.values import CellError, Cells
from ..entries import Entry
from ..records import Step
from ..titles import JOB_COLUMNS

_PLAIN = sorted(JOB_COLUMNS["work orders"] - {"job", "name", "after", "unit"})


class Routing(NamedTuple):
    steps: Sequence[Step] = ()
    called: Sequence[tuple[str, str]] = ()  #: Each one's number and name, in lower case.

    def step(self, text: str) -> int | None:
        """The first that has this number or name."""
        wanted = text.casefold()
        return next(
            (
                at
                for at, own in enumerate(self.called)
                if wanted in map(_plain, own) or wanted in own
            ),
            None,
        )

    def lacks(self, item: str, text: str) -> str:
        has = listing([step.label for step in self.steps], 8) or "none"
        return f'the routing of "{item}" has no step "{text}". Its steps: {has}.'


def _plain(number: str) -> str:
    return number.lstrip("0") or number


def _cells(entry: Entry, prefix: str, base: float) -> Cells:
    """`base` is the quantity that a bill's own times are for."""
    cells = entry.job_cells(_PLAIN, prefix)
    if (time := f"{prefix}bill_time") in entry.cells:
        is_whole = entry.table.kind == "work orders" or entry.flag(f"{prefix}fixed")
        cells["mean" if is_whole else "run_time"] = entry.length(time, 1 if is_whole else 1 / base)
    elif not prefix and "run_time" in cells and (own := entry.amount("base")):
        cells["run_time"] = entry.length("run_time", 1 / own)
    return cells


def _rank(entry: Entry, column: str) -> float | None:
    try:
        return entry.numbers.number(entry.cells[column])
    except (CellError, KeyError):
        return None


def _before(entries: Sequence[Entry], routing: Routing, ranks: Sequence[float]) -> list[list[int]]:
    """As an `after` column has it, or else all the steps of the number before."""
    if not any("after" in entry.cells for entry in entries):
        groups = [list(own) for _, own in itertools.groupby(range(len(ranks)), ranks.__getitem__)]
        return [before for before, own in zip([[], *groups], groups, strict=False) for _ in own]
    found: list[list[int]] = []
    for entry in entries:
        texts = [
            text.strip() for text in re.split("[;,]", entry.text("after") or "") if text.strip()
        ]
        for text in (text for text in texts if routing.step(text) is None):
            entry.fail("after", routing.lacks(entry.text("item") or "", text))
        found.append([at for text in texts if (at := routing.step(text)) is not None])
    return found


def read_routing(entries: Sequence[Entry], prefix: str = "", base: float = 1) -> Routing:
    """In the order of their numbers if all have one, and else of their rows."""
    column = next((c for c in ("step", "job") if any(prefix + c in e.cells for e in entries)), "")
    given = [_rank(entry, prefix + column) for entry in entries]
    is_numbered = None not in given and not (prefix and len(set(given)) == 1)
    ranks = [rank or 0 for rank in given] if is_numbered else list(map(float, range(len(entries))))
    entries = [entries[at] for at in sorted(range(len(entries)), key=ranks.__getitem__)]
    numbers = [entry.text(f"{prefix}step") or "" for entry in entries]
    names = [entry.text(f"{prefix}job") or entry.text(f"{prefix}name") or "" for entry in entries]
    steps = [
        Step(f"{number} {name}".strip() or str(at), _cells(entry, prefix, base), entry.place)
        for at, (entry, number, name) in enumerate(zip(entries, numbers, names, strict=True), 1)
    ]
    called = [(a.casefold(), b.casefold()) for a, b in zip(numbers, names, strict=True)]
    before = _before(entries, Routing(steps, called), sorted(ranks))
    order = topological(len(steps), [(a, b) for b, own in enumerate(before) for a in own])
    if len(order) < len(steps):
        entries[0].fail("after", "these steps wait for one another in a circle.")
        return Routing(steps, called)
    steps = [steps[at]._replace(before=tuple(map(order.index, before[at]))) for at in order]
    return Routing(steps, [called[at] for at in order])
