"""The planned dates of work that is open in Odoo, and has not begun."""

import functools
from collections import Counter
from collections.abc import Iterator, MutableMapping, Sequence

from ...changes import Change
from .. import clock, marks
from ..connection.client import Record
from ..pull.naming import listable
from .actions import Action, Target

MOVED, LEFT, BY_HAND = "Work orders to move", "Left as it is", "To do by hand"
_WAITING = ("pending", "waiting", "ready", "blocked", "confirmed")
#: So many records are read just before they are written.
_BATCH = 200
#: By model and ID: the start that this process last wrote.
Sent = MutableMapping[tuple[str, int], str]


def _values(target: Target, model: str, job: Record, record: Record) -> Record:
    """Odoo works a step's estimate out from its dates, unless it is given along with them."""
    first, last = marks.date_fields(target.client, model)
    start, finish = (clock.from_shop(job[edge], target.zone) for edge in ("start", "finish"))
    if model == marks.ORDER:  # It has no steps, whose dates this would erase.
        return {first: start}
    return {
        first: start,
        last: max(start, finish),
        "duration_expected": record["duration_expected"],
    }


def _why_not(target: Target, job: Record, record: Record | None, is_ours: bool) -> str:
    """`is_ours` tells whether its dates are as we left them."""
    model, what, dates = job["source_stamp"].split()
    if record is None or record["state"] == "cancel":
        return "it has been cancelled or deleted since it was read"
    if record["state"] not in _WAITING:
        return "it has begun"
    _, now_what, now_dates = marks.stamp(target.client, model, record).split()
    if what != now_what:
        return "it has been changed since it was read"
    return "" if dates == now_dates or is_ours else "its dates have changed since it was read"


def _of_job(target: Target, job: Record, record: Record | None, sent: Sent) -> Iterator[Action]:
    model, at = job["source_stamp"].split()[0], int(job["source_id"])
    values = _values(target, model, job, record) if record else {}
    first = marks.date_fields(target.client, model)[0]
    is_planned = bool(record) and all(record[name] == values[name] for name in values if record)
    is_ours = is_planned or bool(record and sent.get((model, at)) == record[first])
    if (why := _why_not(target, job, record, is_ours)) or record is None:
        yield Action(Change(LEFT, job["job"], why))
        return

    def write() -> None:
        target.client.call(model, "write", [at], vals=values)
        sent[model, at] = values[first]

    how = f"from {target.shown(record[first])} to {target.shown(values[first])}"
    if record[first] == values[first] and not is_planned:
        how = f"to end on {target.shown(list(values.values())[1])}"
    yield Action(None) if is_planned else Action(Change(MOVED, job["job"], how), write)
    # Odoo would work the estimate out anew for another work centre.
    centre, planned = record.get("workcenter_id"), (job["assigned"] or "").partition("#")[0]
    if centre and planned not in ("", name := listable(centre[1]), f"{name} no. {centre[0]}"):
        yield Action(Change(BY_HAND, job["job"], f"move it from {centre[1]} to {planned}"))


def _is_sound(job: Record) -> bool:
    stamp = (job["source_stamp"] or "").split()
    is_known = len(stamp) == 3 and stamp[0] in (marks.STEP, marks.ORDER)
    return is_known and (job["source_id"] or "").isdecimal()


def _of_model(target: Target, model: str, jobs: Sequence[Record], sent: Sent) -> Iterator[Action]:
    fields = ["state", *marks.stamped_fields(target.client, model)]
    read = functools.partial(target.client.read, model, fields=fields)
    for batch in (jobs[at : at + _BATCH] for at in range(0, len(jobs), _BATCH)):
        records = read(int(job["source_id"]) for job in batch)
        for job in batch:
            yield from _of_job(target, job, records.get(int(job["source_id"])), sent)


def actions(target: Target, sent: Sent) -> Iterator[Action]:
    waiting = (job for job in target.plan["jobs"] if job["state"] in ("ready", "coming"))
    jobs, sound = [job for job in waiting if job["lot"] == "work order"], []
    counts = Counter((job["source_stamp"], job["source_id"]) for job in jobs)
    for job in (job for job in jobs if job["source_id"] or job["source_stamp"]):
        if _is_sound(job) and counts[job["source_stamp"], job["source_id"]] == 1:
            sound.append(job)
        else:
            why = "its source_id or source_stamp has been edited or copied in the plan"
            yield Action(Change(LEFT, job["job"], why))
    for model in marks.STEP, marks.ORDER:
        own = [job for job in sound if job["source_stamp"].startswith(model)]
        yield from _of_model(target, model, own, sent)
