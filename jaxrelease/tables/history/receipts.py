"""Past receipts of bought items, as a history of jobs."""

from collections.abc import Mapping

from ...model.lots import BOUGHT_FAMILY
from ..cells.values import Cell, as_name, as_text, trimmed
from ..columns.titles import key, with_unit
from ..formats.sheet import Sheet
from .cells import name_key

_TITLES = {
    "item": "item, item code, item no, part, part no, part number, sku, product, material",
    "actual_start": "ordered, order date, ordered on, date ordered, po date, confirmation date",
    "actual_finish": "received, received on, receipt date, date received, received date, arrived, "
    "arrival, effective date",
    "mean": "lead time, quoted lead time, planned lead time",
}
_ROWS_ABOVE_HEADER = 30


def as_jobs(sheet: Sheet, lead_times: Mapping[str, Cell]) -> Sheet:
    """Any other sheet is left as it is. `lead_times` are by `name_key`, for rows with none."""
    for row, line in enumerate(sheet.rows[:_ROWS_ABOVE_HEADER]):
        titles = [with_unit(as_text(trimmed(cell))[:200]) for cell in line]
        keys = [
            {key(as_text(trimmed(c))[:200]), key(stem)}
            for c, (stem, *_) in zip(line, titles, strict=True)
        ]
        places = {
            column: at
            for column, names in _TITLES.items()
            for name in names.split(",")[::-1]
            for at, own in enumerate(keys)
            if key(name) in own
        }
        is_work = any(
            own & {"resource", "machine", "estimate", "mean", "actualstart"} for own in keys
        )
        if places.keys() >= _TITLES.keys() - {"mean"} and not is_work:
            unit = titles[places["mean"]][1] if "mean" in places else None
            rows = [_job(cells, places, unit, lead_times) for cells in sheet.rows[row + 1 :]]
            return sheet._replace(rows=[*[[]] * row, ["family", *_TITLES], *rows], merged=())
    return sheet


def _job(
    line: Cell, places: Mapping[str, int], unit: str | None, lead_times: Mapping[str, Cell]
) -> list[Cell]:
    item, start, finish, stated = (
        trimmed(line[places[c]]) if places.get(c, len(line)) < len(line) else None for c in _TITLES
    )
    if stated is not None and unit and not as_text(stated)[-1].isalpha():
        stated = f"{as_text(stated)} {unit}"
    estimate = lead_times.get(name_key(as_name(item))) if stated is None else stated
    return [BOUGHT_FAMILY, item, start, finish, estimate] if item or start or finish else []
