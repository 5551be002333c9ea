"""Columns that bear one of our titles, but whose cells show that they hold something else."""

import re
from collections.abc import Callable, Sequence

from ..cells.values import Cell, as_text
from ..columns.lines import tidy
from ..columns.matching import NAMED, Claim, Match
from ..columns.titles import exported_claims
from .titles import JOB_COLUMNS

_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,'\s]*(e[-+]?\d+)?\s*%?", re.IGNORECASE)
_AMOUNT = re.compile(r"\d*[.,]\d*[1-9]\d*|[\d.,]+ ?(%|h|hrs?|hours?|min|kg)", re.IGNORECASE)
_OF_NUMBERS = ("yield", "max_lot", "quantity_rejected", "transfer_quantity", "takes_up")
#: By column: whether it could hold these cells. A load has a name or a number, and no amount.
_FITS: dict[str, Callable[[list[str]], bool]] = dict.fromkeys(
    _OF_NUMBERS, lambda cells: not cells or any(map(_NUMBER.fullmatch, cells))
) | {"load": lambda cells: not any(map(_AMOUNT.fullmatch, cells))}


def without_lookalikes(found: Match, kind: str, below: Sequence[Sequence[Cell]]) -> Match:
    """Where no step has a supplier, a "lead time" is one of the titles for a step's duration."""

    def cells(at: int) -> list[str]:
        return [text for row in below if row[at:] and (text := as_text(tidy(row[at])))]

    def is_of_a_step(claim: Claim, column: str) -> bool:
        return claim.column == column and (claim.part.kind if claim.part else kind) in JOB_COLUMNS

    places = [(at, claim) for at, own in enumerate(found.claims) for claim in own]
    has_suppliers = any(is_of_a_step(claim, "supplier") and cells(at) for at, claim in places)

    def meant(claim: Claim, at: int) -> list[Claim]:
        if claim.strength == NAMED or claim.field:
            return [claim]
        if is_of_a_step(claim, "lead_time") and not has_suppliers:
            own = found.meanings[at]
            title = own.rest if own else found.titles[at]
            return [other._replace(part=claim.part) for other in exported_claims(title)]
        return [claim] * (claim.column not in _FITS or _FITS[claim.column](cells(at)))

    claims = [[c for claim in own for c in meant(claim, at)] for at, own in enumerate(found.claims)]
    return found._replace(claims=claims)
