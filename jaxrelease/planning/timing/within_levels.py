"""Minimising the cost subject to service levels."""

import numpy as np

from ...model.outcome import Checkpoint
from ...simulation.sizes import padded
from ..grid import Grid
from ..levels.sample import LevelSample
from ..stopwatch import Tick
from .descent.approximation import FIRST_STEP, Timing
from .descent.gradient_steps import CHUNK
from .descent.lagrangian import Levels
from .descent.optimizers import ADAM
from .descent.sampled_cost import SampledCost
from .tidying import tidy

_CHUNKS = 30
#: Levels that only go with a date of ours get so many chunks times jobs, but at least so many.
_BRIEF, _FEWEST = 30_000, 10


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
    ends = (padded(end, room, jobs - 1) for end in (arcs.tail, arcs.head))  # A blank job's.
    return Levels(*ends, *(array.astype(sampled.dtype) for array in numbers))


def descend_within(
    sampled: SampledCost, sample: LevelSample, grid: Grid, free: Timing, tick: Tick, brief: bool
) -> Timing:
    """Improve on section 5.1's patch of the unconstrained plan `free`. Never does worse."""
    graph, frame = sampled.graph, sampled.frame
    patched = sample.section_5_1(free.release)
    release = sample.enforce(free.release)
    if sampled.check(patched).cost <= sampled.check(free.release).cost * (1 + 2e-4):
        return free._replace(release=sample.cheapest([patched, release]))
    state, history = sampled.begin(release, ADAM), list(free.history)
    chunks = int(np.clip(_BRIEF // len(graph), _FEWEST, _CHUNKS)) if brief else _CHUNKS
    for chunk, rate in enumerate(np.geomspace(FIRST_STEP, FIRST_STEP / 300, chunks)):
        state, check = sampled.advance(
            state, len(history), ADAM, rate, _levels(sampled, sample, release)
        )
        release = check.release
        steps = len(history) * CHUNK
        history.append(Checkpoint(steps, steps * sampled.paths_per_step, check.cost))
        tick((chunk + 1) / chunks)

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
