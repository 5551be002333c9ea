"""The `after` column: lists of names and links, with lags in any unit."""

from collections.abc import Callable

from ...model.link_text import Link, find_link
from .names import Names
from .values import Cell, CellError, as_text

#: Gives a lag as plain number or percentage, and as it is written back.
LagReader = Callable[[str], tuple[str, str]]


def _link(text: str, names: Names) -> Link | None:
    link = find_link(text, lambda name: names.job(name) in names.jobs)
    return link and link._replace(name=names.job(link.name))


def _split(cell: Cell, names: Names, decimal_comma: bool) -> list[str]:
    if isinstance(cell, list):
        return [as_text(item) for item in cell]
    if (whole := names.reference(cell)) in names.jobs:
        return [whole]
    texts = []
    for part in filter(None, map(str.strip, whole.split(";"))):
        pieces = [piece.strip() for piece in part.split(",")]
        lagged = (
            decimal_comma
            and len(pieces) == 2
            and pieces[0][-1:].isdecimal()
            and pieces[1][:1].isdecimal()
        )
        single = names.job(part) in names.jobs or (
            lagged and (link := _link(part, names)) and "," in link.lag
        )
        texts += pieces if not single and all(_link(piece, names) for piece in pieces) else [part]
    return texts


def read_links(
    cell: Cell, names: Names, lag: LagReader, decimal_comma: bool
) -> tuple[list[str], str]:
    """The links for a `Job`, and the cell to write back.

    Unknown names pass, to be reported later.
    """
    plain, written = [], []
    for text in _split(cell, names, decimal_comma):
        link = _link(text, names) or Link(names.job(text))
        try:
            lags = lag(link.lag) if link.lag else ("", "")
        except CellError as error:
            raise CellError(f'the lag in "{text[:80]}" is not a duration: {error}') from None
        plain.append(link._replace(lag=lags[0]).text(names.jobs))
        written.append(link._replace(lag=lags[1]).text(names.jobs))
    return plain, ";".join(written)
