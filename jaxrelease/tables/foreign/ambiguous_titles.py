"""Titles that could mean two things: settling them by their cells, or asking."""

import re
from collections import Counter
from collections.abc import Iterator

from ...model.errors import listing
from ...model.remark import placed
from ..cells.names import key
from ..cells.units import unit_named
from ..cells.values import as_text, trimmed
from .draft import Draft

#: Titles of things that would change the plan if we read them, and what to do about it.
_UNREAD = {
    "complete percentcomplete completion progress activitycomplete status activitystatus": (
        "for progress, give actual_start, actual_finish and --now"
    ),
    "queuetime movetime waittime transporttime": "for time between steps, use transfer_time",
    "basequantity": "run_time is taken to be for one piece, unless it is given as batch_size",
    "lag lagdays lagtime linktype reltype relationshiptype dependencytype": (
        "write links like 3SS+2 days"
    ),
}
_ADVICE = {name: advice for names, advice in _UNREAD.items() for name in names.split()}
_IDLE = re.compile(r"|0([.,]0*)? ?%?|not started|open|draft|planned|to ?do|fs", re.IGNORECASE)


def _cells_under(draft: Draft, at: int) -> list[str]:
    return [as_text(trimmed(record.line[at])) for record in draft.records]


def _are_codes(texts: list[str]) -> bool:
    return all(len(text) < 3 or (" " not in text and re.search(r"\d", text)) for text in texts)


def _number_apart(draft: Draft) -> None:
    """Steps that this system would run in turn must not be taken to run side by side."""
    steps, order = list[tuple[str, str]](), ""
    for own, step in zip(draft.texts("order"), draft.texts("step"), strict=True):
        steps.append((order := own or order, step))
    if len(set(steps)) < len(steps):
        for record in (record for record in draft.records if "step" in record.cells):
            record.cells["step"] = f"{as_text(record.cells['step'])}-{record.number}"


def _settle_names(draft: Draft) -> None:
    """Which column people would call the jobs by. It becomes `job`."""
    header = draft.header
    if header.model and header.model.runs_ties_in_turn and draft.filled("step"):
        _number_apart(draft)
    if "step" in header.ours and not any(re.search(r"\d", text) for text in draft.texts("step")):
        wordy = draft.filled("step") and "job" not in header.ours
        draft.reread("step", "job") if wordy else draft.hand_back("step")
    if (
        draft.filled("job")
        and "job" not in header.named
        and key(draft.header.title("job")) != "job"
    ):
        texts, linked = draft.texts("job"), draft.filled("parent", "after", "successors")
        numbered = all(text.isdecimal() for text in texts if text)
        if numbered and draft.filled("order") and not (linked or draft.filled("step")):
            draft.reread("job", "step")
        elif _are_codes(texts) and draft.filled("name") and not draft.filled("id"):
            draft.reread("job", "id")
    if not draft.filled("job") and "name" in draft.header.ours:
        draft.reread("name", "job")
    orders = draft.texts("order")
    if not draft.filled("job", "id", "step", "parent_order") and len({*orders} - {""}) == len(
        orders
    ):
        draft.reread("order", "job")


def _settle_durations(draft: Draft) -> None:
    header = draft.header
    units = [unit_named(text) for text in draft.texts("unit") if text]
    if "unit" not in header.named and 2 * units.count(None) > len(units) and len(draft.records) > 1:
        draft.hand_back("unit")  # Pieces or kilograms.
    average = "mean" in header.ours and re.match("mean|average|expected", key(header.title("mean")))
    if {"mean", "min", "max"} <= header.ours.keys() and not (average or "mode" in header.ours):
        rows = [record.cells for record in draft.records if "mean" in record.cells]
        if rows and all(
            "min" in row and "max" in row and "distribution" not in row for row in rows
        ):
            draft.reread("mean", "mode")
            units_now = {"mode" if c == "mean" else c: unit for c, unit in header.units.items()}
            draft.header = draft.header._replace(units=units_now)


def _settle_sequence(draft: Draft) -> None:
    """In a routing it is the step. With no order to tell, it could be either."""
    if "sequence" in draft.header.named or not draft.filled("sequence"):
        return
    if draft.filled("parent", "after", "successors"):
        return
    title, undated = (
        draft.header.title("sequence"),
        any("due" not in r.cells for r in draft.records),
    )
    if draft.filled("step"):
        draft.said.warnings.append(
            placed(
                draft.label,
                f'column "{title}" is kept but not used. If it is each step\'s place '
                f'on its machine, give --column sequence="{title}".',
            )
        )
        draft.hand_back("sequence")
    elif len(set(draft.texts("order"))) < len(draft.records) and draft.filled("order"):
        draft.reread("sequence", "step")
    elif undated and not draft.filled("order"):
        raise draft.ask(
            title,
            "could number the steps of one routing, or each job's place on its resource",
            f'--column step="{title}"',
            f'--column sequence="{title}"',
        )


def _ask_about_levels(draft: Draft) -> None:
    if "outline" in {*draft.header.ours, *draft.header.named} or draft.filled("parent"):
        return
    for at in (at for at in draft.header.theirs if key(draft.header.titles[at]) == "level"):
        cells, title = _cells_under(draft, at), draft.header.titles[at]
        if all(re.fullmatch(r"\.*\d\d?(\.0)?", cell) for cell in cells) and len(set(cells)) > 1:
            raise draft.ask(
                title,
                "could mark summary rows, or be something else. A bill of materials needs a "
                "parent column",
                f'--column outline="{title}"',
                "--column outline=none",
            )


def _unread(draft: Draft) -> Iterator[str]:
    for at in draft.header.theirs:
        title = draft.header.titles[at]
        advice = _ADVICE.get(key(re.sub(r"\(.*\)", "", title)))
        if advice and not ("actual" in advice and draft.filled("actual_start", "actual_finish")):
            cells = set(_cells_under(draft, at)) - ({"1"} if "piece" in advice else set())
            if not all(map(_IDLE.fullmatch, cells)):
                yield placed(draft.label, f'column "{title}" is kept but not used: {advice}.')


def settle(draft: Draft) -> None:
    _settle_names(draft)
    _settle_durations(draft)
    _settle_sequence(draft)
    _ask_about_levels(draft)
    draft.said.warnings.extend(_unread(draft))
    if not any(record.has_duration for record in draft.records) and draft.header.theirs:
        titles = listing([title for title in draft.header.theirs.values() if title], 12)
        cause = f'there is no duration among {titles}. Name it with --column mean="…".'
        draft.refuse([(draft.records[0], None, cause)])


def ask_about_repeats(draft: Draft) -> None:
    """Rows of one name that nothing ties together are most likely the steps of orders."""
    unused = {key(title) for title in draft.header.theirs.values()}
    has_steps = draft.filled("job") and not unused.isdisjoint(("operation", "task", "op"))
    column = "id" if draft.filled("id") and not has_steps else "job"
    texts = [text for text in draft.texts(column) if text]
    if len(set(texts)) == len(texts) or draft.filled("parent", "after", "successors", "outline"):
        return
    name, count = Counter(texts).most_common(1)[0]
    rows = [record for record in draft.records if draft.text(record, column) == name]
    title = draft.header.title(column)
    advice = f'--column order="{title}"' if has_steps else '--column order="…"'
    cause = (
        f'the name "{name}" is used more than once, in {count:,} rows. Rename them; or if the '
        f"rows are steps of orders, name the column of orders with {advice}."
    )
    draft.refuse([(rows[1], column, cause)])
