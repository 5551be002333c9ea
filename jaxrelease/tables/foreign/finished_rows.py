"""Rows whose status says that they are no longer work to do."""

from collections import Counter

from ...model.errors import InputError, listing
from ...model.remark import placed
from ..cells.values import Cell, as_text
from ..systems.fields import State
from ..systems.plain_states import state_of
from .draft import Draft, Record

COLUMNS = ("status", "order_status")
_OVER = (State.DONE, State.CANCELLED)
#: An export may say these of an order on its first row alone.
_OF_THE_ORDER = ("order", "parent_order", "due", "tardiness_cost", "service_level", "quantity")


def hand_back_unless_usable(draft: Draft) -> None:
    """A row that others name, or that stands over others, cannot simply be left out."""
    for column in (column for column in COLUMNS if column in draft.header.ours):
        if draft.filled("parent", "after", "successors", "outline") or not any(
            _is_over(draft, record, column) for record in draft.records
        ):
            draft.hand_back(column)


def _state(draft: Draft, record: Record, column: str) -> State | None:
    return state_of(as_text(record.cells.get(column)), draft.header.fields.get(column))


def _is_over(draft: Draft, record: Record, column: str) -> bool:
    """Only a system's word for a draft is sure to mean that the work is not firm."""
    state = _state(draft, record, column)
    return state in _OVER or (state is State.DRAFT and column in draft.header.fields)


def _warn_of_running_rows(draft: Draft) -> None:
    running = (own for own in draft.records if _state(draft, own, "status") is State.RUNNING)
    if rows := [f"row {own.number}" for own in running if "actual_start" not in own.cells]:
        words = f"work that is marked as begun is planned in full ({listing(rows, 3)}). "
        draft.said.warnings.append(
            placed(draft.label, words + "For its progress, give actual_start and --now.")
        )


def leave_out(draft: Draft) -> None:
    """But a finished row stays if it says when it finished."""
    gone, words = list[Record](), Counter[str]()
    first, passed_on = None, dict[str, Cell]()
    has_orders = draft.filled("order")
    for record, order in zip(draft.records, draft.texts("order"), strict=True):
        if first is None or not has_orders or order not in ("", draft.text(first, "order")):
            first, passed_on = record, {}
        rows = {"status": record, "order_status": first}
        over = [own.cells[c] for c, own in rows.items() if _is_over(draft, own, c)]
        if over and "actual_finish" not in record.cells:
            gone.append(record)
            words[as_text(over[0])] += 1
            passed_on |= {c: cell for c, cell in record.cells.items() if c in _OF_THE_ORDER}
        else:
            record.cells, passed_on = passed_on | record.cells, {}
    counts = "; ".join(f'"{word}": {count:,}' for word, count in words.items())
    if gone and len(gone) == len(draft.records):
        raise InputError(f"{draft.label}: by their status, no row is still to do ({counts}).")
    if gone:
        draft.said.notes.append(f"Left out, as no longer to do: rows marked {counts}.")
        draft.drop(gone, "finished and cancelled rows")
    _warn_of_running_rows(draft)
