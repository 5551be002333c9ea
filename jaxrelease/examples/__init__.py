"""Tables shipped with the package."""

import csv
import dataclasses
from importlib import resources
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
}
HISTORY, ABOUT_HISTORY = (
    "fabrication-history",
    "Twenty invented past orders of that shop, for --history.",
)


def history_text() -> str:
    return (resources.files(__package__) / f"{HISTORY}.csv").read_text("utf-8")


def example(name: str, **options: Any) -> "Problem":
    """The example "song2001", "shop" or "fabrication".

    The options are those of `read`. As `history`, "fabrication-history" names an invented one.
    """
    from ..model.problem import rebuilt
    from ..tables.reading import read

    if name not in ABOUT:
        hint = suggestion(name, ABOUT) or f" There are: {', '.join(ABOUT)}."
        raise InputError(f'there is no example "{name}".{hint}')
    file = f"{name}.xlsx" if name == "fabrication" else f"{name}.csv"
    if isinstance(own := options.get("history"), str | list) and own in (HISTORY, [HISTORY]):
        options["history"] = list(csv.DictReader(history_text().splitlines()))
    with resources.as_file(resources.files(__package__) / file) as path:
        problem = read(path, **options)
    source = dataclasses.replace(problem.source, label=name, about=ABOUT[name])
    return rebuilt(problem, problem.jobs, source)
