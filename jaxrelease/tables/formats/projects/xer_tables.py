"""The layout of P6's XER files: tables of tab-separated text, and calendars as nested nodes."""

import datetime
import re
from collections.abc import Iterator, Mapping

from ....model.calendars.working_time import DAY, Shifts, WorkingTime, overnight
from ....model.errors import InputError
from ..sheet import check_size
from .fields import moment, number

_WANTED = (
    *("PROJECT", "CALENDAR", "SCHEDOPTIONS", "RSRC", "RSRCRATE"),
    *("TASK", "TASKPRED", "TASKRSRC"),
)
_EPOCH = datetime.date(1899, 12, 30).toordinal()
#: A calendar is nested nodes of the form (0||name(attributes)(nodes)).
_NODE = re.compile(r"\(\d{1,9}\|\|([^()|]{0,40})\(([^()]{0,200})\)")
_OFFICE = WorkingTime([[(8 * 3600, 16 * 3600)]] * 5 + [[], []], {})


class Row(dict[str, str]):
    """A blank or missing field is ""."""

    line, where = 0, ""

    def __missing__(self, field: str) -> str:
        return ""

    def number(self, field: str, blank: float = 0.0) -> float:
        return number(self[field], f"{self.where}, {field}", blank)

    def date(self, field: str) -> datetime.datetime | None:
        return moment(self[field], f"{self.where}, {field}")


def without_currencies(data: bytes) -> bytes:
    """Their signs would raise a doubt about the encoding of nearly every file."""
    start = data.find(b"%T\tCURRTYPE")
    end = data.find(b"\n%T", start)
    if not 0 <= start < end:
        return data
    return data[:start] + data[start:end].translate(None, bytes(range(128, 256))) + data[end:]


def read_tables(text: str, label: str) -> dict[str, list[Row]]:
    lines, tables = re.split(r"\r\n|\r|\n", text), {name: list[Row]() for name in _WANTED}
    check_size(label, len(lines), 1)
    name, fields = "", list[str]()
    for at, line in enumerate(lines, 1):
        mark, _, rest = line.partition("\t")
        if mark == "%T":
            name, fields = rest.strip(), []
        elif mark == "%F":
            fields = [field.strip() for field in rest.split("\t")]
        elif mark == "%R" and name in tables:
            cells = rest.replace('""', '"').split("\t")
            if any(map(str.strip, cells[len(fields) :])):
                raise InputError(f"{label}, row {at}: there are more fields than {name} has.")
            tables[name].append(row := Row(zip(fields, map(str.strip, cells), strict=False)))
            row.line, row.where = at, f"{label}, row {at}"
        elif mark.strip() == "%E":
            return tables
    raise InputError(f"{label}: this XER file is cut short: it lacks its %E. Export it again.")


def _shift(attributes: Mapping[str, str], where: str) -> tuple[int, int]:
    edges = []
    for text in (attributes["s"], attributes.get("f", "")):
        if not (found := re.fullmatch(r"([01]?\d|2[0-4])[:.]([0-5]\d) ?([AP]M)?", text, re.ASCII)):
            raise InputError(f'{where}: "{text}" in this calendar is not a time of day.')
        hour = int(found[1]) % 12 + 12 * (found[3] == "PM") if found[3] else int(found[1])
        edges.append(3600 * hour + 60 * int(found[2]))
    return edges[0], edges[1] + DAY * (edges[1] <= edges[0])


def _days(row: Row) -> tuple[dict[int, Shifts], dict[int, Shifts]]:
    """A calendar's own shifts: by day of the week from Monday, and by date."""
    week: dict[int, Shifts] = {}
    special: dict[int, Shifts] = {}
    section, shifts = "", list[tuple[int, int]]()
    for name, text in _NODE.findall(row["clndr_data"]):
        parts = text.split("|")
        attributes = dict(zip(parts[::2], parts[1::2], strict=False))
        if not name.isdecimal():
            section = name
        elif "s" in attributes:
            if attributes["s"] and attributes.get("f") != "":
                shifts.append(_shift(attributes, row.where))
        elif "d" in attributes:
            day = int(number(attributes["d"], f"{row.where}, clndr_data"))
            shifts = special[_EPOCH + min(max(day, 0), 200_000)] = []
        elif section == "DaysOfWeek":
            shifts = week[(int(name) - 2) % 7] = []
    return week, special


def read_calendars(rows: list[Row]) -> Iterator[tuple[str, tuple[str, WorkingTime]]]:
    """A calendar inherits its base's exceptions. With no week at all, it is P6's default."""
    own = {row["clndr_id"]: _days(row) for row in rows}
    for row in rows:
        (week, special), base = own[row["clndr_id"]], own.get(row["base_clndr_id"], ({}, {}))
        week = week or base[0] or dict(enumerate(_OFFICE.week))
        work = overnight([week.get(day, []) for day in range(7)], base[1] | special)
        yield row["clndr_id"], (row["clndr_name"], work)
