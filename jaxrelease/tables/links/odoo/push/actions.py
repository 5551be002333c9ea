"""One thing that a push does or leaves, and what both halves of a push work with."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ...changes import Change
from .. import clock
from ..connection.client import Client


class Action(NamedTuple):
    """With no change, the record is as planned. With nothing to `do`, it is left."""

    change: Change | None
    do: Callable[[], object] | None = None


class Target(NamedTuple):
    client: Client
    plan: Mapping[str, Any]  #: As JSON.
    zone: datetime.tzinfo

    def shown(self, time: str | bool) -> str:
        """One of Odoo's times, in the shop's."""
        if not isinstance(time, str):
            return "no date"
        return f"{clock.to_shop(time, self.zone):%a %Y-%m-%d %H:%M}"
