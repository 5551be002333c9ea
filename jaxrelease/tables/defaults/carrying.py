"""Holding costs from the value of what waits."""

from collections.abc import Sequence

from ...model.errors import InputError, Remarks
from ...model.remark import assumed
from ..calendars.shop_calendar import Calendar
from ..calendars.time_options import option
from ..cells.numbers import Numbers
from ..cells.values import as_text
from ..columns.stored_settings import Options
from .filled import Filled

#: For a year, as a share of the value.
_USUAL_RATE = 0.25
_WEEKS_A_YEAR = 365.25 / 7


def fill_holding(
    filled: Filled,
    values: Sequence[float | None],
    calendar: Calendar,
    options: Options,
    said: Remarks,
) -> Filled:
    """They are written as cells, so the plan needs no item costs to be read again."""
    if all(value is None for value in values):
        if "carrying_rate" in options.given:
            said.warnings.append(
                "--carrying-rate is not used: it needs a table of items with costs."
            )
        kept = options.stored.get("carrying_rate")
        return filled if kept is None else filled.storing("carrying_rate", kept)
    text = options.chosen.get("carrying_rate", _USUAL_RATE)
    rate = option("--carrying-rate", Numbers([], ",", ".").share, text)
    if not 0 < rate <= (10 if "%" in str(text) else 1):
        raise InputError(f'--carrying-rate: give a share for a year, such as 25%, not "{text}".')
    each, rows = rate / calendar.convert(_WEEKS_A_YEAR, "week"), []
    for row, value in zip(filled.rows, values, strict=True):
        cost = float(f"{(value or 0) * each:.6g}")
        rows.append(row if "holding_cost" in row.cells else row.stating("holding_cost", cost, cost))
    costs = (
        f"costs {100 * rate:g}% a year of the value so far. To change that, give --carrying-rate."
    )
    is_chosen = "carrying_rate" in options.chosen
    said.notes.append(f"Holding {costs}" if is_chosen else assumed(f"holding {costs}"))
    return filled._replace(rows=rows).storing("carrying_rate", as_text(rate))
