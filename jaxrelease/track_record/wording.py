"""A review in words, for the terminal and the page alike."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from ..report.facts import count
from .review import FEWEST

HEADS = "Month", "Orders", "On time", "Promised", "80% held", "95% held", "Followed", "Verdict"
_LEFT_OUT = {
    "not_yet_due": "not yet due",
    "withdrawn": "gone with no delivery",
    "not_known": "delivered between two plans, one before and one after the due date",
}
_VERDICTS = {
    "as promised": "That is as promised, within chance.",
    "better": "That is better than promised, so work may be starting sooner than it need.",
    "worse": "That is worse than promised. Check that the plans have a history, and that the "
    "lists are followed.",
    "too few": f"These are too few to tell: it takes at least {FEWEST}.",
}


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole else "–"


def _cells(row: Mapping[str, Any]) -> list[str]:
    return [
        row["month"] or "All",
        f"{row['orders']:,}",
        *(_share(row[name], row["orders"]) for name in ("on_time", "promised")),
        *(_share(row[f"held_{level}"], row[f"dates_{level}"]) for level in (80, 95)),
        _share(row["followed"], row["started"]),
        row["verdict"],
    ]


def _answer(total: Mapping[str, Any]) -> str:
    if not (orders := total["orders"]):
        return "No order can be judged yet."
    return (
        f"On time: {total['on_time']:,} of {count(orders, 'order')}, where the plans promised "
        f"{total['promised']:,.0f}. {_VERDICTS[total['verdict']]}"
    )


def _notes(found: Mapping[str, Any]) -> Iterator[str]:
    total = found["total"]
    yield ("Each order is held to the due date, chance and 80% and 95% dates of its first plan.")
    if total["started"]:
        yield (
            f"Of {count(total['started'], 'job')} that started, {total['early']:,} did so before "
            f"the release, and {total['out_of_turn']:,} ahead of a job that was ready."
        )
    if moved := found["due_date_changed"]:
        yield f"The due date was changed later for {count(moved, 'order')}."
    if left := [f"{n:,} {_LEFT_OUT[why]}" for why, n in found["left_out"].items() if n]:
        yield f"Orders left out: {'; '.join(left)}."
    if not found["has_deliveries"]:
        yield (
            "An order that has gone from the plans counts as delivered, even if it was cancelled. "
            "A table of deliveries would tell."
        )


def in_words(found: Mapping[str, Any]) -> dict[str, Any]:
    first, last = (
        own[:10] if isinstance(own := found[n], str) else f"{own:g}" for n in ("from", "to")
    )
    return {
        "title": f"{count(found['plans'], 'plan')}, from {first} to {last}",
        "answer": _answer(found["total"]),
        "heads": HEADS,
        "rows": list(map(_cells, (*found["months"], found["total"]))),
        "notes": list(_notes(found)),
    }


def as_text(found: Mapping[str, Any]) -> str:
    words = in_words(found)
    rows = [HEADS, *words["rows"]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([first.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), last])
        for first, *figures, last in rows
    )
    answer, *notes = (textwrap.fill(text, 80) for text in (words["answer"], *words["notes"]))
    return "\n".join([words["title"], answer, "", *lines, "", *notes])
