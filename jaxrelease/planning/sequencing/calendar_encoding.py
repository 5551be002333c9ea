"""The part of the annealer's state that holds several calendars."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from ...model.graph.graph import Graph
from ...model.resources.option import Option
from .annealer.state import LONG_AGO, SHIFT

#: A mask is one machine word. With more calendars, the annealer knows only their average pace.
_MOST_KINDS = 62


def calendar_arrays(
    graph: Graph,
    free: Container[int],
    choices: Sequence[tuple[int, Option]],
    resources: int,
    unit: float,
) -> tuple[tuple[Any, ...], dict[str, float]]:
    """The last arrays of a `State`, and entries of its status. `choices` has each option's job."""
    shifts: Any = np.zeros(len(graph) + resources, SHIFT).view(np.recarray)
    option_masks = np.zeros(len(choices) + resources, np.int64)
    if not graph.calendars or len(graph.calendars.roster.kinds) > _MOST_KINDS:
        blanks = (np.zeros((1, 1), kind) for kind in (np.int64, np.uint8, float, np.int32))
        return (None, option_masks, *blanks), {}
    roster, tables, count = graph.calendars.roster, graph.calendars.tables, len(graph)
    for job, seats in enumerate(graph.allocation.seats):
        settled = (
            seat.option for seat in seats if not (seat.lanes and seat.option.resource in free)
        )
        shifts.mask[job] = 0 if graph.finished[job] else roster.mask(job, settled)
    option_masks[: len(choices)] = [
        0 if graph.finished[j] else roster.of_resource(o.resource, j) for j, o in choices
    ]
    shifts.stretch, shifts.floor = 1, max(graph.now / unit, LONG_AGO)
    shifts.stretch[:count] = graph.stretch
    shifts.floor[:count] = np.maximum(graph.floor / unit, LONG_AGO)
    shifts.end[:count] = graph.public_time(graph.ends, True) / unit
    own = slice(len(roster.masks))  # No job runs on a derived calendar.
    masks = np.array(
        [np.where(graph.calendars.density > 0, roster.masks, -1), tables.count[own]], np.int64
    )
    arrays = (
        shifts,
        option_masks,
        masks,
        tables.is_open[own].astype(np.uint8),
        tables.worked[own] / unit,
        tables.place[own],
    )
    # The annealer's times are rounded to a grid, which the tolerance must cover.
    return arrays, {"calendars": len(roster.masks), "cell": tables.cell / unit, "tolerance": 2e-4}
