"""Odoo's times are in UTC, and ours are the shop's own."""

import datetime
import zoneinfo

from ....model.errors import InputError


def zone_named(name: str | None) -> datetime.tzinfo:
    try:
        return zoneinfo.ZoneInfo(name) if name else datetime.UTC
    except (zoneinfo.ZoneInfoNotFoundError, ValueError):
        raise InputError(f'the time zone "{name}" is not known on this computer.') from None


def present() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC)


def as_odoo_has_it(time: datetime.datetime) -> str:
    return f"{time.astimezone(datetime.UTC):%Y-%m-%d %H:%M:%S}"


def to_shop(text: str, zone: datetime.tzinfo) -> datetime.datetime:
    """To the minute."""
    time = datetime.datetime.fromisoformat(text).replace(tzinfo=datetime.UTC)
    return time.astimezone(zone).replace(tzinfo=None, second=0, microsecond=0)


def from_shop(text: str, zone: datetime.tzinfo) -> str:
    return as_odoo_has_it(datetime.datetime.fromisoformat(text).replace(tzinfo=zone))
