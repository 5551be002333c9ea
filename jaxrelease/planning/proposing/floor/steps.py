"""Optax's steps, one at a time, for slopes that come from outside JAX."""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from jax import Array

from ....model.graph.graph import Graph
from ....model.graph.scales import natural_frame
from ....simulation.compiled_code import stored
from ....simulation.devices import Team
from ....simulation.sizes import bucket, padded
from ...stopwatch import Stopwatch
from ...timing.descent.optimizers import Adam, Optimizer, as_in_the_paper, first_state, update_of

#: The floor affords few steps, so this Adam forgets sooner than the one for a sequence.
_ADAM = Adam(momentum=0.7, memory=0.9)
#: The last step is this share of the first. The result is the mean of this last share of them.
_LAST, _AVERAGED = 0.1, 0.25
#: However short of time, so many are taken.
_FEWEST = 4
#: Noise alone gives steps of about 0.4 of full size, either way. Each step of a job that the floor
#: has been told of is taken back by this share of full size, so only a steady slope moves it.
_DRAG = 0.3
#: From releases to their mean cost and its slopes, on one step's paths.
Measure = Callable[[np.ndarray], tuple[float, np.ndarray]]


def dragged(moves: np.ndarray, step: Any) -> np.ndarray:
    """Towards no move, after a step of at most this size."""
    return np.sign(moves) * (np.abs(moves) - _DRAG * step).clip(0)


class StepPlan:
    """One round of ever smaller steps, and where they led."""

    def __init__(self, steps: int) -> None:
        self._steps, self._visited = steps, list[np.ndarray]()

    def shares(self, watch: Stopwatch) -> Iterator[float]:
        """Each step's size, as a share of the first."""
        for step in range(self._steps):
            if step >= _FEWEST and watch.is_up():
                return
            yield 1 - (1 - _LAST) * step / self._steps

    def visit(self, place: np.ndarray) -> None:
        self._visited.append(place)

    def result(self) -> np.ndarray:
        return np.mean(self._visited[-max(1, round(_AVERAGED * len(self._visited))) :], 0)


@stored("optimizer", "team")
def _direction(slope: Array, state: Any, optimizer: Adam, team: Team) -> tuple[Array, Any]:
    return optimizer.update(slope, state)


class OurSteps:
    """Their size is about 1, whatever that of the slopes."""

    def __init__(self, graph: Graph) -> None:
        self._size, self._rate = bucket(len(graph)), natural_frame(graph).rate
        self._team = Team.of(1)
        self._state = first_state(_ADAM, np.zeros(self._size, np.float32))

    def direction(self, slope: np.ndarray) -> np.ndarray:
        own = padded((slope / self._rate).astype(np.float32), self._size)
        change, self._state = _direction(own, self._state, optimizer=_ADAM, team=self._team)
        return np.asarray(change, float)[: len(slope)]


class TheirSteps:
    """A caller's optimiser, in the problem's own units."""

    def __init__(self, optimizer: Optimizer, graph: Graph, start: np.ndarray) -> None:
        own = as_in_the_paper(graph) if isinstance(optimizer, str) else optimizer
        self._origin, self._update = natural_frame(graph).origin, update_of(own)
        self._state, self._step = first_state(own, self._inward(start)), jax.jit(self._traced)

    def _inward(self, release: np.ndarray) -> np.ndarray:
        return (release - self._origin).astype(np.float32)

    def _elsewhere(self, at: Array) -> tuple[Array, Array]:
        """Line searches ask for the cost and its slopes at other releases, on the same paths."""

        def measured(at: Any) -> tuple[Any, Any]:
            cost, slope = self._measure(np.asarray(at, float) + self._origin)
            return np.float32(cost), slope.astype(np.float32)

        shapes = (jax.ShapeDtypeStruct(shape, at.dtype) for shape in ((), at.shape))
        return jax.pure_callback(measured, tuple(shapes), at)

    def _traced(self, state: Any, at: Array, cost: Array, slope: Array) -> tuple[Array, Any]:
        value_fn = jax.custom_jvp(lambda at: self._elsewhere(at)[0])
        value_fn.defjvps(lambda change, _, at: self._elsewhere(at)[1] @ change)
        return self._update(slope, state, at, value=cost, grad=slope, value_fn=value_fn)

    def change(
        self, release: np.ndarray, cost: float, slope: np.ndarray, measure: Measure
    ) -> np.ndarray:
        self._measure, figures = measure, (np.float32(cost), slope.astype(np.float32))
        change, self._state = self._step(self._state, self._inward(release), *figures)
        return np.nan_to_num(np.asarray(change, float).reshape(release.shape), posinf=0, neginf=0)
