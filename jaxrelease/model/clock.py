"""How a problem's plain numbers map to dates. `tables` supplies the implementation."""

import datetime
from typing import Protocol


class Clock(Protocol):
    @property
    def tick(self) -> float:
        """One minute, in the problem's unit: releases are whole ticks."""

    def convert(self, amount: float, unit: str) -> float:
        """So many of a unit such as "day", in the problem's."""

    def date(self, time: float, end: bool = False) -> datetime.datetime:
        """The date of a time. Between two shifts: the next start, or with `end` the last close."""

    def time(self, date: datetime.datetime) -> float:
        """The working time of a date."""

    def closed(self, start: float, end: float) -> list[tuple[datetime.datetime, datetime.datetime]]:
        """The shop's non-working periods between two times."""

    def check_known(self, start: float, end: float) -> None:
        """Raise `InputError` unless the holidays are known from one time to another."""

    def describe(self) -> str:
        """The calendar, in words."""
