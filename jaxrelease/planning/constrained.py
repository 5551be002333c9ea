"""Minimising the cost subject to service levels."""

import numpy as np

from .descent import ADAM, FIRST_STEP, Tick, Timing
from .levels import Calibration
from .plan import Checkpoint
from .pressure import Levels
from .rounding import Grid, tidy
from .steps import CHUNK
from .trainer import Trainer

_CHUNKS = 30


def descend_within(
    trainer: Trainer, calibration: Calibration, grid: Grid, free: Timing, tick: Tick
) -> Timing:
    """Improve on section 5.1's patch of the unconstrained plan `free`. Never does worse."""
    graph, frame = trainer.graph, trainer.frame
    patched = calibration.section_5_1(free.release)
    release = calibration.enforce(free.release)
    if trainer.check(patched).cost <= trainer.check(free.release).cost * (1 + 2e-4):
        return free._replace(release=calibration.cheapest([patched, release]))
    levels = Levels(
        level=calibration.target.astype(trainer.dtype),
        parent=graph.parent.astype(np.int32),
        due=frame.inward(graph.due).astype(trainer.dtype),
        stiffness=np.maximum(graph.holding / frame.rate, 1).astype(trainer.dtype),
    )
    state, history = trainer.begin(release, ADAM), list(free.history)
    for chunk, rate in enumerate(np.geomspace(FIRST_STEP, FIRST_STEP / 300, _CHUNKS)):
        state, release = trainer.advance(state, len(history), ADAM, rate, levels)
        check = trainer.check(release)
        state = trainer.lifted(state, check.soonest_ready)
        steps = len(history) * CHUNK
        history.append(Checkpoint(steps, steps * trainer.paths_per_step, check.cost))
        tick((chunk + 1) / _CHUNKS)

    # Noisy quantiles leave a little slack on the levels that bind. Take it back: drop those
    # releases, and let the exact pass lift them just far enough.
    release = tidy(trainer, grid, release)
    pressed = np.asarray(state.multiplier) > 0.02 * graph.holding / frame.rate
    held = np.isin(np.arange(len(graph)), graph.parent[pressed & (calibration.target > 0)])
    tight = calibration.enforce(grid.nearest(release - 0.1 * trainer.spread * held))
    plans = [patched, calibration.enforce(release), tight, calibration.section_5_1(tight)]
    return Timing(calibration.cheapest(plans), free.converged, tuple(history))
