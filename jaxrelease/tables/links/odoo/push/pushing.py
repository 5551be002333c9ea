"""A plan's dates and drafts, into Odoo."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import platformdirs

from .....model.errors import InputError
from .....runtime.locks import held
from ...changes import REFUSED, Change, Push
from .. import clock, marks
from ..connection import address
from ..connection.client import Client, Refused
from ..connection.transport import LinkError
from . import drafts, work_dates
from .actions import Action, Target

_AGAIN = "What has been written stays. Push again to do the rest."


def _target(plan: Mapping[str, Any], source: str) -> Target:
    own, origin = address.parse(source), plan["source"]
    if not origin:
        raise InputError(f"{own.label}: this plan was not read from Odoo, so it has no IDs there.")
    if origin["database"] != own.database:
        other = origin["database"]
        raise InputError(f'{own.label}: this plan was read from the database "{other}".')
    return Target(Client(own), plan, clock.zone_named(origin["zone"]))


def _actions(target: Target, sent: work_dates.Sent) -> Iterator[Action]:
    return itertools.chain(drafts.actions(target), work_dates.actions(target, sent))


def _one_at_a_time(target: Target) -> contextlib.AbstractContextManager[None]:
    """Two pushes at once would each make the drafts. From two computers, the next mends that."""
    own = target.client.address
    name = f"push-{marks.digest(own.root, own.database)}.lock"
    return held(platformdirs.user_cache_path("jaxrelease", False) / name, f"{own.label}: a push")


def _apply(target: Target, shown: Sequence[Change], sent: work_dates.Sent) -> list[Change]:
    """Each record is looked at once more, and nothing is done that was not shown."""
    left, failed = list(shown), []
    for change, do in _actions(target, sent):
        if change and do and change in left:
            left.remove(change)
            try:
                do()
            except Refused as error:
                failed.append(Change(REFUSED, change.what, error.cause))
    drafts.seal(target)
    why = "Odoo changed while this was being pushed"
    return failed + [Change(work_dates.LEFT, change.what, why) for change in left]


def prepare(plan: Mapping[str, Any], source: str, sent: work_dates.Sent) -> Push:
    target = _target(plan, source)
    found = list(_actions(target, sent))
    changes = [change for change, do in found if change and do]

    def apply() -> list[Change]:
        try:
            with _one_at_a_time(target):
                return _apply(target, changes, sent)
        except LinkError as error:
            raise InputError(f"{error} {_AGAIN}") from None

    skipped = [change for change, do in found if change and not do]
    unchanged = sum(change is None for change, _ in found)
    return Push(target.client.address.label, changes, skipped, unchanged, apply)
