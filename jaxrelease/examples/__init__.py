"""Tables shipped with the package."""

import dataclasses
from importlib import resources
from typing import TYPE_CHECKING, Any

from ..model.errors import InputError, suggestion

if TYPE_CHECKING:
    from ..model.problem import Problem

ABOUT = {
    "song2001": "From Song, Hicks and Earl (2001); the resource sequences are reconstructed.",
    "shop": "An invented pump shop with four orders; no real company's data.",
}


def example(name: str, **options: Any) -> "Problem":
    """The example "song2001" or "shop". The options are those of `read`."""
    from ..model.problem import Problem
    from ..tables.reading import read

    if name not in ABOUT:
        hint = suggestion(name, ABOUT) or f" There are: {', '.join(ABOUT)}."
        raise InputError(f'there is no example "{name}".{hint}')
    with resources.as_file(resources.files(__package__) / f"{name}.csv") as path:
        problem = read(path, **options)
    source = dataclasses.replace(problem.source, label=name, about=ABOUT[name])
    return Problem(problem.jobs, now=problem.now, source=source)
