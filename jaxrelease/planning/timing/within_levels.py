"""Minimising the cost subject to service levels."""

from collections.abc import Iterator

import numpy as np

from ...model.graph.graph import Graph
from ...model.planned.outcome import Checkpoint
from ...simulation.sizes import padded
from ..grid import Grid
from ..levels.sample import LevelSample
from ..stopwatch import Stopwatch, Tick
from .descent.approximation import FIRST_STEP, Timing
from .descent.gradient_steps import CHUNK
from .descent.lagrangian import Levels
from .descent.optimizers import ADAM
from .descent.sampled_cost import LARGE, SampledCost
from .tidying import tidy

_CHUNKS = 30
#: Levels that only go with a date of ours get so many chunks times jobs, but at least so many.
_BRIEF, _FEWEST = 30_000, 10
#: Where no more than so many of a large problem's jobs have a level, only those are watched.
_FEW_LEVELS = 256


def _watched(sampled: SampledCost, target: np.ndarray) -> np.ndarray:
    """Of one of two sizes, so that other levels seldom need other code."""
    own = np.flatnonzero(target).astype(np.int32)
    is_few = len(target) > LARGE and len(own) <= _FEW_LEVELS
    return padded(own, _FEW_LEVELS if is_few else sampled.jobs, sampled.jobs - 1)


def _rates(graph: Graph, brief: bool, watch: Stopwatch) -> Iterator[tuple[float, float]]:
    """Each chunk's step, and the share that is done after it. Short of time, they fall faster."""
    chunks = int(np.clip(_BRIEF // len(graph), _FEWEST, _CHUNKS)) if brief else _CHUNKS
    rates, chunk, seconds = np.geomspace(FIRST_STEP, FIRST_STEP / 300, chunks), 0, watch.left()
    while chunk < chunks and not watch.is_up():
        yield rates[chunk], (chunk + 1) / chunks
        chunk = max(chunk + 1, int(chunks * watch.used(seconds)) if watch.limited else 0)


def _levels(sampled: SampledCost, sample: LevelSample, release: np.ndarray) -> Levels:
    """Each deadline as a line in its waiter's release. Between calendars that holds only nearby."""
    graph, frame, arcs = sampled.graph, sampled.frame, sampled.graph.promises
    pace = graph.stretch[arcs.head] / graph.stretch[arcs.tail]
    margin = frame.inward(graph.finish_for(arcs, release, graph.mean)) - pace * frame.inward(
        release[arcs.head]
    )
    stiffness = np.maximum(graph.holding / frame.rate, 1)
    jobs, room = sampled.jobs, sampled.jobs * (len(pace) // sampled.jobs + 1)
    by_job = (padded(a, jobs) for a in (sample.target, frame.inward(graph.due_or_never), stiffness))
    numbers = (*by_job, padded(pace, room), padded(margin, room))
    job, waiter = (padded(end, room, jobs - 1) for end in (arcs.tail, arcs.head))  # A blank job's.
    watched = _watched(sampled, sample.target)
    return Levels(job, waiter, watched, *(array.astype(sampled.dtype) for array in numbers))


def descend_within(
    sampled: SampledCost,
    sample: LevelSample,
    grid: Grid,
    free: Timing,
    tick: Tick,
    brief: bool,
    watch: Stopwatch,
) -> Timing:
    """Improve on section 5.1's patch of the unconstrained plan `free`. Never does worse."""
    graph, frame = sampled.graph, sampled.frame
    patched = sample.section_5_1(free.release)
    release = sample.enforce(free.release)
    is_free = sampled.check(patched).cost <= sampled.check(free.release).cost * (1 + 2e-4)
    if is_free or watch.is_up():
        best = sample.cheapest([patched, release])
        return Timing(best, free.converged and is_free, free.history)
    state, history = sampled.begin(release, ADAM), list(free.history)
    for rate, done in _rates(graph, brief, watch):
        state, check = sampled.advance(
            state, len(history), ADAM, rate, _levels(sampled, sample, release)
        )
        release = check.release
        steps = len(history) * CHUNK
        history.append(Checkpoint(steps, steps * sampled.paths_per_step, check.cost))
        tick(done)

    # Noisy quantiles leave a little slack on the levels that bind. Take it back: drop those
    # releases, and let the exact pass lift them just far enough.
    release = tidy(sampled, grid, release)
    pressed = np.asarray(state.multiplier)[: len(graph)] > 0.02 * graph.holding / frame.rate
    held = np.isin(
        np.arange(len(graph)),
        graph.promises.head[(pressed & (sample.target > 0))[graph.promises.tail]],
    )
    tight = sample.enforce(grid.nearest(release - 0.1 * sampled.spread * held))
    plans = [patched, sample.enforce(release), tight, sample.section_5_1(tight)]
    return Timing(sample.cheapest(plans), free.converged, tuple(history))
