"""Past receipts of bought items, as a history of jobs."""

from collections.abc import Mapping

from ...model.lots import BOUGHT_FAMILY
from ..cells.names import name_key
from ..cells.values import Cell, as_name, as_text, trimmed
from ..columns.matching import Lexicon, Vocabulary, match, ranked, titles_in
from ..formats.sheet import Sheet
from .titles import ROWS_ABOVE_HEADER

_TITLES = {
    "item": "item, item code, item no, part, part no, part number, sku, product, material",
    "actual_start": "ordered, order date, ordered on, date ordered, po date, confirmation date",
    "actual_finish": "received, received on, receipt date, date received, received date, arrived, "
    "arrival, effective date",
    "mean": "lead time, quoted lead time, planned lead time",
    "status": "status, state",
}
#: A sheet with one of these tells of work.
_OF_WORK = {"work": "resource, machine, estimate, mean, actual start"}
_ALL = _TITLES | _OF_WORK
_LEXICON = Lexicon({name: [claim] for name, claim in ranked(_ALL, ",")}, _ALL, _ALL)
_VOCABULARY = Vocabulary(lambda title, _: _LEXICON.claims(title))


def as_jobs(sheet: Sheet, lead_times: Mapping[str, Cell]) -> Sheet:
    """Any other sheet is left as it is. `lead_times` are by `name_key`, for rows with none."""
    for row, line in enumerate(sheet.rows[:ROWS_ABOVE_HEADER]):
        best = match(titles_in(line), _VOCABULARY).best()
        places = {claim.column: at for at, claim in best.items()}
        if places.keys() | {"mean", "status"} == _TITLES.keys():
            unit = best[places["mean"]].unit if "mean" in places else None
            rows = [_job(cells, places, unit, lead_times) for cells in sheet.rows[row + 1 :]]
            return sheet._replace(rows=[*[[]] * row, ["family", *_TITLES], *rows], merged=())
    return sheet


def _job(
    line: Cell, places: Mapping[str, int], unit: str | None, lead_times: Mapping[str, Cell]
) -> list[Cell]:
    item, start, finish, stated, status = (
        trimmed(line[places[c]]) if places.get(c, len(line)) < len(line) else None for c in _TITLES
    )
    if stated is not None and unit and not as_text(stated)[-1].isalpha():
        stated = f"{as_text(stated)} {unit}"
    estimate = lead_times.get(name_key(as_name(item))) if stated is None else stated
    return [BOUGHT_FAMILY, item, start, finish, estimate, status] if item or start or finish else []
