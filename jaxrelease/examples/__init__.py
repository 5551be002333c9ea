"""Tables shipped with the package."""

import csv
import dataclasses
import datetime
import re
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.errors import InputError, suggestion

if TYPE_CHECKING:
    from ..model.problem import Problem

ABOUT = {
    "song2001": "From Song, Hicks and Earl (2001); the resource sequences are reconstructed.",
    "shop": "An invented pump shop with four orders; no real company's data.",
    "fabrication": (
        "An invented steel shop with crews, changeovers and shifts; no real company's data."
    ),
    "factory": "An invented maker of carts, with orders, bills and stock; no real company's data.",
}
#: A factory's tables carry no settings, so these are the example's.
FACTORY_OPTIONS = {
    "now": "2031-03-03",
    "workweek": "mon-fri",
    "hours": "08:00-16:00",
    "spread": "30%",
}
HISTORY, ABOUT_HISTORY = (
    "fabrication-history",
    "Twenty invented past orders of the fabrication shop, for --history.",
)


def history_text() -> str:
    return (resources.files(__package__) / f"{HISTORY}.csv").read_text("utf-8")


def _path(name: str) -> Path:
    return Path(__file__).parent / (
        name + {"fabrication": ".xlsx", "factory": ""}.get(name, ".csv")
    )


def files(name: str) -> list[Path]:
    return sorted(path.glob("*.csv")) if (path := _path(name)).is_dir() else [path]


def example(name: str, **options: Any) -> "Problem":
    """The example "song2001", "shop", "fabrication" or "factory".

    The options are those of `read`. As `history`, "fabrication-history" names an invented one.
    """
    from ..model.problem import rebuilt
    from ..tables.reading import read

    if name not in ABOUT:
        hint = suggestion(name, ABOUT) or f" There are: {', '.join(ABOUT)}."
        raise InputError(f'there is no example "{name}".{hint}')
    if name == "factory":
        options = FACTORY_OPTIONS | {key: own for key, own in options.items() if own is not None}
    if isinstance(own := options.get("history"), str | list) and own in (HISTORY, [HISTORY]):
        options["history"] = list(csv.DictReader(history_text().splitlines()))
    problem = read(_path(name), **options)
    source = dataclasses.replace(problem.source, label=name, about=ABOUT[name])
    return rebuilt(problem, problem.jobs, source)


def factory_tables() -> dict[str, list[list[Any]]]:
    """By the names of their sheets, with numbers and dates as such."""

    def typed(cell: str) -> Any:
        if re.fullmatch(r"\d{4}-\d\d-\d\d.*", cell):
            return (datetime.datetime if ":" in cell else datetime.date).fromisoformat(cell)
        return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None

    names = "Orders", "BOM", "Routings", "Items", "Receipts", "Work orders", "Resources"
    files = (
        Path(__file__).parent / "factory" / f"{n.lower().replace(' ', '-')}.csv" for n in names
    )
    return {
        name: [list(map(typed, row)) for row in csv.reader(file.read_text("utf-8").splitlines())]
        for name, file in zip(names, files, strict=True)
    }


def write_factory(path: Path) -> None:
    from ..runtime.atomic_writes import check_writable, replace
    from ..tables.formats.sheet import Page
    from ..tables.formats.xlsx import write_xlsx

    if path.suffix.casefold() != ".xlsx":
        raise InputError(f"{path}: a factory has several tables, so the name must end in .xlsx.")
    check_writable(path)
    pages = [Page(name, rows[0], rows[1:]) for name, rows in factory_tables().items()]
    replace(path, lambda scratch: write_xlsx(pages, scratch))
