"""Optax's steps, one at a time, for slopes that come from outside JAX."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import Array

from ....model.graph.graph import Graph
from ....model.graph.scales import natural_frame
from ....simulation.compiled_code import stored
from ....simulation.devices import Team
from ....simulation.sizes import bucket, padded
from ...timing.descent.optimizers import Adam, Optimizer, as_in_the_paper, first_state, update_of

#: The floor affords few steps, so this Adam forgets sooner than the one for a sequence.
_ADAM = Adam(momentum=0.7, memory=0.9)
#: From releases to their mean cost and its slopes, on one step's paths.
Measure = Callable[[np.ndarray], tuple[float, np.ndarray]]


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
