"""Ticks that are saved but not yet planned with.

By job, a record has any of "started" and "finished", each with its time or blank for the usual
one, and "done", a number of pieces.
"""

from collections.abc import Iterable
from typing import Any

from ...model.errors import InputError
from .json_files import load_json, save_json
from .workspace import Change, Workspace

STATES = "started", "finished"
FIELDS = (*STATES, "done")
Records = dict[str, dict[str, str]]


def _as_records(given: Any) -> Records:
    """Format 1 has only a state for each job."""
    if not isinstance(given, dict):
        raise InputError("give a record for each job.")
    records = {job: {own: ""} if isinstance(own, str) else own for job, own in given.items()}
    for job, own in records.items():
        if not (isinstance(own, dict) and all(isinstance(text, str) for text in own.values())):
            raise InputError(f"{job}: give a text for each part of its record.")
    return {job: {f: own[f] for f in FIELDS if f in own} for job, own in records.items()}


def records_of(change: Change) -> Records:
    records = _as_records(change.get("records", {}))
    for state in STATES:
        names = change.get(state, [])
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise InputError(f"give the names of the jobs that have {state}.")
        for name in names:
            records.setdefault(name, {}).setdefault(state, "")
    return records


def marks_of(work: Workspace) -> Records:
    try:
        return _as_records(load_json(work.marks) or {})
    except InputError:
        return {}


def replace_marks(work: Workspace, marks: Any) -> None:
    save_json(work.marks, {job: own for job, own in _as_records(marks).items() if own})


def mark(work: Workspace, job: str, field: str, text: str | None) -> None:
    """One field alone, so that no tab undoes another's. None takes it away."""
    if field not in FIELDS:
        raise InputError(f'a record has no "{field}".')
    own = (marks := marks_of(work)).get(job, {}) | {field: text}
    replace_marks(work, marks | {job: {f: text for f, text in own.items() if text is not None}})


def _booked(changes: Iterable[Change | None]) -> Iterable[tuple[str, dict[str, str]]]:
    bookings = (change for change in changes if change and change.get("kind") == "progress")
    return (record for change in bookings for record in records_of(change).items())


def take_back(work: Workspace, undone: Iterable[Change | None]) -> None:
    """What these had recorded is ticked again, so that it can be put right."""
    marks, booked = marks_of(work), Records()
    for job, record in _booked(undone):
        booked[job] = booked.get(job, {}) | record
    if booked:
        replace_marks(work, marks | {job: own | marks.get(job, {}) for job, own in booked.items()})


def clear_booked(work: Workspace, change: Change | None) -> None:
    """What has been ticked or typed since stays."""
    marks, booked = marks_of(work), dict(_booked([change]))
    for job in marks.keys() & booked.keys():
        own = marks[job].items()
        marks[job] = {f: t for f, t in own if f not in booked[job] or t not in ("", booked[job][f])}
    if booked:
        replace_marks(work, marks)
