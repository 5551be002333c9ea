"""Tables that turn one calendar's working time into another's, exactly or smoothed."""

import functools
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...model.calendars.conversion import NEVER_OPEN, Calendars, Tables
from ..sizes import padded

Row = tuple[np.ndarray, np.ndarray]
#: Every sequence that a search judges needs much the same rows, so this many cells are kept.
_KEPT_CELLS = 500_000
#: Rows are long, so no more than these are kept free for the tolls of other allocations.
_MOST_SPARE_ROWS = 16
_rows = weakref.WeakKeyDictionary[Calendars, Callable[[int, int, float], Row]]()


class Turns(NamedTuple):
    """Each pair of calendars has a row of cells. In a cell, a time becomes base + slope × time."""

    base: Any
    slope: Any
    #: By slot: where its row begins, and what to add to a time over the cell's length to get its
    #: cell.
    row: Any
    shift: Any
    last: Any  #: The last cell of a row.
    per_cell: Any


def _running_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Over so many on either side. Importing SciPy's would take longer than a plan."""
    sums, width = np.cumsum(np.pad(values, (reach + 1, reach), "edge")), 2 * reach + 1
    return (sums[width:] - sums[:-width]) / width


def _row(tables: Tables, old: int, new: int, blur: float) -> Row:
    cell = tables.cell
    edges = tables.worked[old, 0] + cell * np.arange(tables.is_open.shape[1] + 1)
    left, right = (
        tables.convert(old, new, edges[at], end)
        for at, end in ((np.s_[:-1], False), (np.s_[1:], True))
    )
    if blur:
        # Spread each jump over the cells around it, so that the pathwise gradient meets it.
        offset = np.r_[left[0], (left[1:] + right[:-1]) / 2, right[-1]] - edges
        for _ in range(2):
            offset = _running_mean(offset, int(blur / cell / 2))
        left, right = (edges + offset)[:-1], (edges + offset)[1:]
    slope = ((right - left) / cell).round(9)
    return left - slope * edges[:-1], slope


def _spare_rows(calendars: Calendars, pairs: np.ndarray) -> int:
    """How many turns from a calendar to its derived ones are not among these pairs."""
    derived = np.array([calendars.paused, calendars.overtime])
    possible = np.arange(derived.shape[1]) * len(calendars.tables.count) + derived
    return min(len(np.setdiff1d(possible[derived != NEVER_OPEN], pairs)), _MOST_SPARE_ROWS)


def build_turns(
    calendars: Calendars, turn: np.ndarray, unit: float, dtype: Any, blur: float
) -> Turns:
    """For slots that `turn` as `Slots` says. Each jump is spread over `blur` either way."""
    tables = calendars.tables
    if calendars not in _rows:
        kept = functools.lru_cache(_KEPT_CELLS // tables.is_open.shape[1])
        _rows[calendars] = kept(functools.partial(_row, tables))
    width = tables.is_open.shape[1]
    pairs, which = np.unique(turn[0] * len(tables.count) + turn[1], return_inverse=True)
    # Row 0 leaves a time as it is. The room for more lets other allocations share compiled code.
    rows = 1 << (len(pairs) + _spare_rows(calendars, pairs)).bit_length()
    base, slope = np.zeros((rows, width), dtype), np.ones((rows, width), dtype)
    for row, pair in enumerate(pairs.tolist(), 1):
        if pair:
            source, target = divmod(pair, len(tables.count))
            own, slope[row] = _rows[calendars](source, target, blur)
            base[row] = own / unit
    turned = turn[0] != turn[1]
    nudge = np.where(turn[2], -1, 1) * tables.for_precision(dtype).tolerance
    shift = (nudge - tables.worked[turn[0], 0]) / tables.cell
    return Turns(
        padded(base.ravel(), 1 << base.size.bit_length()),
        padded(slope.ravel(), 1 << base.size.bit_length()),
        (turned * (which + 1) * width).astype(np.int32),
        shift.astype(dtype),
        np.array(width - 1, dtype),
        np.array(unit / tables.cell, dtype),
    )


def look_up(turns: Turns, row: Array, shift: Array, time: Array) -> tuple[Array, Array]:
    """The turned time, and its slope."""
    cell = jnp.clip(time * turns.per_cell + shift, 0, turns.last * (row > 0)).astype(jnp.int32)
    base, slope = (
        table.at[row + cell].get(mode="promise_in_bounds", wrap_negative_indices=False)
        for table in turns[:2]
    )
    return base + slope * time, slope
