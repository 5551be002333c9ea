"""The steps of the rewriting, in their order."""

from collections import Counter

from ...model.errors import Remarks
from ...model.remark import placed
from ..cells.dates import is_actual
from ..cells.names import key
from ..cells.values import as_text
from ..columns.body import Body
from ..columns.header import Header
from ..columns.titles import STRUCTURE
from . import (
    ambiguous_titles,
    finished_rows,
    link_columns,
    non_job_rows,
    references,
    routing,
    summaries,
)
from .draft import Draft

#: The column that the date of each constraint goes to. Others are left out.
_CONSTRAINTS = {
    "earliest": "startnoearlierthan startonorafter muststarton starton mandatorystart",
    "due": "finishnolaterthan finishonorbefore mustfinishon finishon mandatoryfinish",
}
_CONSTRAINED = {name: column for column, names in _CONSTRAINTS.items() for name in names.split()}


def _name(draft: Draft) -> None:
    """Rows of one name get their ID, order or code too."""
    own = [column for column in ("job", "id", "order") if draft.filled(column)]
    tells = [column for column in ("id", "order", "outline") if draft.filled(column)]
    tells = tells if draft.header.foreign else []
    if own and draft.header.foreign and not draft.filled("order"):
        ambiguous_titles.ask_about_repeats(draft)
    for record in draft.records:
        record.name = next(filter(None, (draft.text(record, column) for column in own)), "")
        if tells:  # A name that links reach by its ID must fit in a list of names.
            record.name = " ".join(record.name.replace(";", ",").split())
    for column in (*tells, *[None] * ("outline" in tells)):
        counts = Counter(record.name for record in draft.records)
        for record in (record for record in draft.records if counts[record.name] > 1):
            more = draft.text(record, column) if column else f"row {record.number}"
            record.name += f" ({more})" * (more not in ("", record.name) and bool(record.name))


def _dates(draft: Draft) -> None:
    """Starts and finishes are the other tool's results, unless they are marked as actual."""
    actual, left_out = 0, Counter[str]()
    for cells in (record.cells for record in draft.records):
        for column in ("start", "finish"):
            if is_actual(cells.get(column)) and f"actual_{column}" not in cells:
                cells[f"actual_{column}"], actual = cells[column], actual + 1
        if (kind := key(as_text(cells.get("constraint")))) not in ("", "assoonaspossible"):
            target = _CONSTRAINED.get(kind)
            if target and "constraint_date" in cells and target not in cells:
                cells[target] = cells["constraint_date"]
            else:
                left_out[as_text(cells["constraint"])] += 1
    if actual:
        draft.said.notes.append(f'Dates marked "A" are read as actual ({actual:,} of them).')
    if left_out:
        counts = "; ".join(f"{kind}: {count:,}" for kind, count in left_out.most_common(5))
        draft.said.warnings.append(
            placed(draft.label, f"these constraints are left out. {counts}.")
        )


def _finished(draft: Draft, body: Body) -> Body:
    names = {record.name for record in draft.records}
    for record in draft.records:
        links = [link.text(names) for link in dict.fromkeys(record.links)]
        for column, cell in (("job", record.name), ("after", links)):
            record.cells[column] = cell
            if not cell:
                del record.cells[column]
    return body._replace(
        numbers=[record.number for record in draft.records],
        lines=[record.line for record in draft.records],
        rows=[record.cells for record in draft.records],
    )


def translate(
    header: Header, body: Body, label: str, said: Remarks
) -> tuple[Header, Body, dict[int, str], str | None]:
    """The table in our columns; what the others were read as; and what it has lost, if anything."""
    draft = Draft(header, body, label, said)
    if not header.sheet.project:
        non_job_rows.clear(draft)
    if header.foreign and draft.records and not header.sheet.project:
        if draft.header.ours.keys() & link_columns.COLUMNS:
            link_columns.join_to_their_links(draft)
        finished_rows.hand_back_unless_usable(draft)
        ambiguous_titles.settle(draft)
        references.join_rows_of_links(draft)
    idle = ["name", "start", "finish", *["successors"] * draft.filled("after")]
    is_routing = routing.is_routing(draft)
    if draft.filled(*finished_rows.COLUMNS):
        finished_rows.leave_out(draft)
    if is_routing:
        routing.chain(draft)
        idle += ["id", "outline", "summary"]
    else:
        _name(draft)
        references.resolve(draft)
        if header.foreign and draft.records:
            summaries.dissolve(draft)
        idle += ["order", "parent_order", "step"]
    _dates(draft)
    used = {at: c for c, at in draft.header.ours.items() if c in STRUCTURE and c not in idle}
    for column in STRUCTURE:
        draft.hand_back(column)
    return draft.header, _finished(draft, body), used, draft.lost
