"""What the Open screen asks: the part that each file plays, and the options for reading them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..model.errors import InputError

#: A "table" is known by its name or its titles. The others are a factory's, whatever their name.
TABLE_ROLES = {
    "table": "Jobs, or a factory's table",
    "orders": "Orders",
    "bom": "Bills of material",
    "routings": "Routings",
    "items": "Items",
    "stock": "Stock",
    "suppliers": "Suppliers",
    "receipts": "Open purchases",
    "work orders": "Work orders",
    "work order components": "Components of work orders",
    "units": "Units of measure",
}
#: Each is an argument of `read`.
OTHER_ROLES = {
    "history": "History of finished jobs",
    "resources": "Resources",
    "changeovers": "Changeovers",
    "holidays": "Holidays",
    "previous": "Last week's plan",
}
ROLES = TABLE_ROLES | OTHER_ROLES
_DEVICES = re.compile(r"(con|prn|aux|nul|com.|lpt.|conin\$|conout\$) *(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 60


class Field(NamedTuple):
    label: str
    hint: str
    answers: tuple[str, ...] = ()  #: If there are no others.
    is_rare: bool = False


#: Each is an argument of `read`, but for `resequence`. None of them may take a path, unless the
#: reader asks `file_access` first.
FIELDS = {
    "now": Field("Now", "A date, or today"),
    "workweek": Field("Working days", "mon-fri"),
    "hours": Field("Working hours", "08:00-16:00"),
    "holidays": Field("Holidays", "A country, such as GB"),
    "unit": Field("Unit of time", "", ("minutes", "hours", "days", "weeks")),
    "spread": Field("Spread of durations", "typical, or 25%"),
    "due": Field("Due, if not given", "A date"),
    "arrivals": Field("Orders to come", "2 a week"),
    "on_time": Field("Chance to aim at", "90%", is_rare=True),
    "carrying_rate": Field("Yearly cost of stock", "25%", is_rare=True),
    "notice": Field("Notice of orders to come", "4 weeks", is_rare=True),
    "floor": Field("Floor", "", ("sequence", "dispatch"), True),
    "resequence": Field("Change a given sequence", "", ("yes", "no"), True),
    "ignore_capacity": Field("Ignore capacity", "", ("yes", "no"), True),
    "sheet": Field("Sheet", "Its name", is_rare=True),
    "project": Field("P6 projects", "Names, with ; between", is_rare=True),
    "date_order": Field("Order of dates", "", ("dmy", "mdy"), True),
    "decimal": Field("Decimal mark", "", ("point", "comma"), True),
    "encoding": Field("Encoding", "cp1250", is_rare=True),
}


def file_name(given: str) -> str:
    """As near to a browser's name for a file as is safe in a folder, on any system."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    name = re.sub(r'[<>:"|?*\x00-\x1f\ud800-\udfff]', "_", last).strip(". ") or "table"
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME // 2]}…{name[1 - _LONGEST_NAME // 2 :]}"
    return "_" * bool(_DEVICES.fullmatch(name)) + name


def likely_role(name: str) -> str:
    """For one file of several. The page shows it, and lets it be changed."""
    words = set(re.findall(r"[a-z]+", name.casefold().rpartition(".")[0]))
    if words & {"history", "past", "actuals", "bookings"}:
        return "history"
    return next((role for role in OTHER_ROLES if role in words), "table")


def texts(given: Any, what: str) -> dict[str, str]:
    """A request's names and their texts, without the blank ones."""
    if not isinstance(given, dict) or not all(isinstance(own, str) for own in given.values()):
        raise InputError(f"{what}: give a text for each.")
    return {name: text.strip() for name, text in given.items() if text.strip()}


@dataclass(frozen=True)
class Choices:
    roles: Mapping[str, str]  #: By the name of each file.
    options: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if unknown := [*(self.options.keys() - FIELDS), *(set(self.roles.values()) - set(ROLES))]:
            raise InputError(f'there is no setting "{unknown[0]}".')
        if not self.tables:
            raise InputError("one file at least must hold the jobs, or a factory's tables.")
        for role in ("resources", "changeovers", "holidays", "previous"):
            if len(self.files(role)) + (role in self.options) > 1:
                raise InputError(f'"{ROLES[role]}" is given twice. Keep one.')

    def files(self, role: str) -> list[str]:
        return [name for name, own in self.roles.items() if own == role]

    @property
    def tables(self) -> dict[str, str]:
        """Their files, by a name from which `read` can tell a role that was chosen."""
        roles = {name: role for name, role in self.roles.items() if role in TABLE_ROLES}
        return {n if role == "table" else f"{role} ({n})": n for n, role in roles.items()}

    @property
    def source(self) -> str | dict[str, str]:
        """For `read`."""
        first, *rest = self.tables.values()
        return self.tables if rest else first

    def arguments(self) -> dict[str, Any]:
        """The rest, for `read`."""
        given: dict[str, Any] = {**self.options, "columns": self.columns}
        given |= {role: name for name, role in self.roles.items() if role in OTHER_ROLES}
        given["history"] = self.files("history") or None
        if "project" in given:
            given["project"] = [name.strip() for name in given["project"].split(";")]
        if "ignore_capacity" in given:
            given["ignore_capacity"] = given["ignore_capacity"] == "yes"
        given.pop("resequence", None)
        return given
