"""Tables that turn one calendar's working time into another's, exactly or smoothed."""

import functools
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...model.calendars.conversion import NEVER_OPEN, Calendars, Tables

Row = tuple[np.ndarray, np.ndarray]
#: Every sequence that a search judges needs much the same rows, so this many cells are kept.
_KEPT_CELLS = 500_000
#: Rows are long, so no more than these are kept free for the tolls of other allocations.
_MOST_SPARE_ROWS = 16
#: So many straight pieces follow a smoothed jump well, and a short row stays in the cache.
_CELLS_IN_A_BLUR = 4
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


def _stride(tables: Tables, blur: float) -> int:
    """How many of the calendars' cells make one of a row's."""
    return max(1, int(min(blur / tables.cell, tables.is_open.shape[1]) / _CELLS_IN_A_BLUR))


def _row(tables: Tables, old: int, new: int, blur: float) -> Row:
    cell, width = tables.cell, tables.is_open.shape[1]
    edges = tables.worked[old, 0] + cell * np.arange(width + 1)
    within = np.minimum(np.arange(width), tables.count[old] - 1)
    on_clock = tables.place[old][within]
    slope = tables.is_open[new][on_clock].astype(float)
    left = tables.worked[new][on_clock] + slope * cell * (np.arange(width) - within)
    if not blur:
        return left - slope * edges[:-1], slope
    # Spread each jump over the cells around it, so that the pathwise gradient meets it.
    right, stride = left + slope * cell, _stride(tables, blur)
    offset = np.r_[left[0], (left[1:] + right[:-1]) / 2, right[-1]] - edges
    for _ in range(2):
        offset = _running_mean(offset, int(blur / cell / 2))
    edges, turned = edges[::stride], (edges + offset)[::stride]
    slope = (np.diff(turned) / (cell * stride)).round(9)
    return turned[:-1] - slope * edges[:-1], slope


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
    stride = _stride(tables, blur)
    width, cell = tables.is_open.shape[1] // stride, tables.cell * stride
    pairs, which = np.unique(turn[0] * len(tables.count) + turn[1], return_inverse=True)
    # Row 0 leaves a time as it is. The room for more lets other allocations share compiled code.
    rows = 1 << (len(pairs) + _spare_rows(calendars, pairs)).bit_length()
    size = 1 << (rows * tables.is_open.shape[1]).bit_length()
    base, slope = np.zeros(size, dtype), np.zeros(size, dtype)
    slope[:width] = 1
    for row, pair in enumerate(pairs.tolist(), 1):
        source, target = divmod(pair, len(tables.count))
        if source != target:
            cells = slice(row * width, (row + 1) * width)
            own, slope[cells] = _rows[calendars](source, target, blur)
            base[cells] = own / unit
    turned = turn[0] != turn[1]
    nudge = np.where(turn[2], -1, 1) * tables.for_precision(dtype).tolerance
    shift = (nudge - tables.worked[turn[0], 0]) / cell
    return Turns(
        base,
        slope,
        (turned * (which + 1) * width).astype(np.int32),
        shift.astype(dtype),
        np.array(width - 1, dtype),
        np.array(unit / cell, dtype),
    )


def look_up(turns: Turns, row: Array, shift: Array, time: Array) -> tuple[Array, Array]:
    """The turned time, and its slope."""
    if len(row) > 1:
        return _gathered(turns, row, shift, time)
    # Most slots turn nothing, and gathering takes longer than all the rest of a step.
    turned = functools.partial(_gathered, turns, row, shift)
    return lax.cond(row[0, 0] > 0, turned, lambda time: (time, lax.full_like(time, 1)), time)


def _gathered(turns: Turns, row: Array, shift: Array, time: Array) -> tuple[Array, Array]:
    cell = jnp.clip(time * turns.per_cell + shift, 0, turns.last * (row > 0)).astype(jnp.int32)
    base, slope = (
        table.at[row + cell].get(mode="promise_in_bounds", wrap_negative_indices=False)
        for table in turns[:2]
    )
    return base + slope * time, slope
