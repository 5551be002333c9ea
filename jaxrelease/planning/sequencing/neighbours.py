"""The plans one plain move away from a plan, for the judge to try one by one."""

from collections.abc import Iterator

import numpy as np

from ...model.graph.graph import Graph
from .annealer import state as st
from .annealer.editing import neighbour, place_of, reseat, slide
from .chains import settle
from .encoding import Encoding

#: A job passes at most so many others.
_REACH = 4


def _moves(state: st.State) -> Iterator[tuple[int, float, int, int, int]]:
    """Jobs passed and idle time, which rank a move; its seat, and its option or place to go to."""
    for seat in state.lists[st.MOVABLE, : state.status[0].movable].tolist():
        own, job = state.seats[seat], state.jobs[state.seats[seat].job]
        yield from ((1, 0.0, seat, option, -1) for option in range(own.options, own.last + 1))
        for step in (1, -1):
            other = seat
            for hops in range(1, _REACH + 1):
                if (other := neighbour(state, other, step)) < 0:
                    break
                apart = abs(state.jobs[state.seats[other].job].late - job.late)
                yield hops, apart, seat, -1, place_of(state, other)


def neighbours(encoding: Encoding) -> Iterator[Graph]:
    """Short moves come first, and first among jobs that run close together."""
    padding = np.ones(len(encoding.graph))
    settle(state := encoding.state(padding))
    for *_, seat, option, place in sorted(_moves(state)):
        moved = state.copy()
        if option < 0:
            slide(moved, moved.seats[seat].job, place)
        elif not reseat(moved, seat, option):
            continue
        if moved.status[0].pooled:
            settle(moved)
        yield encoding.decode(moved, padding)
