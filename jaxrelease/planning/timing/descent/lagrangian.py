"""Service levels inside the optimiser, by an augmented Lagrangian.

A level p on job i asks that Qᵢ, the p-quantile of its finish, be no later than its deadline. Each
level presses with a force fᵢ = max(0, λᵢ + ρᵢ (Qᵢ − deadline)): the deadline later, and the finish
earlier. The gradient of a quantile is the mean gradient on the paths that lie near it, so the
forces ride on the cost's own backward sweep.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ....simulation import devices
from ....simulation.kernel import sweeps
from ....simulation.kernel.network import Network

#: How far each multiplier moves towards its force in one step.
PACE = 0.05
_BISECTIONS = 9
#: A level that the steps' paths cannot meet presses harder at each step, until float32 overflows.
#: At so many times its stiffness, it outweighs any cost already.
_HARDEST = 1e8


class Levels(NamedTuple):
    """`job`, `waiter`, `pace` and `margin` give deadlines: pace × the waiter's release + margin."""

    job: Any
    waiter: Any
    watched: Any  #: The jobs whose quantiles are found: at least those that have a level.
    level: Any  #: For each job, with 0 for none.
    due: Any  #: Infinite where there is none.
    stiffness: Any  #: ρᵢ is this plus λᵢ, per typical spread of a duration.
    pace: Any
    margin: Any


def _quantiles(finish: Array, level: Array) -> tuple[Array, Array]:
    """Each row's quantile by bisection, which is far quicker here than a sort, and its range."""
    low, high = finish.min(1), finish.max(1)

    def halve(_: Array, bounds: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = (bounds[0] + bounds[1]) / 2
        enough = (finish <= middle[:, None]).astype(finish.dtype).mean(1) >= level - 1e-6
        return jnp.where(enough, bounds[0], middle), jnp.where(enough, middle, bounds[1])

    return lax.fori_loop(0, _BISECTIONS, halve, (low, high))[1], high - low


def pressed_gradient(
    net: Network,
    levels: Levels,
    multiplier: Array,
    release: Array,
    pool: Array,
    offsets: Array,
    batch: int,
) -> tuple[Array, Array, Array]:
    """The cost, the Lagrangian's gradient and the next multipliers, averaged over devices."""
    sweep = sweeps.forward(net, release, pool, offsets, batch)
    finish, watched = sweep.finish[net.slot[levels.watched]], levels.watched
    quantile, span = _quantiles(finish, levels.level[watched])
    job, waiter = levels.job, levels.waiter
    wanted = levels.pace * release[waiter] + levels.margin
    deadline = levels.due.at[job].min(wanted)
    excess = jnp.zeros_like(deadline).at[watched].set(lax.pmean(quantile, devices.AXIS)) - deadline
    force = multiplier + (levels.stiffness + multiplier) * excess
    force = jnp.where(levels.level > 0, jnp.clip(force, 0, _HARDEST * levels.stiffness), 0)

    near = (jnp.abs(finish - quantile[:, None]) <= span[:, None] / 24).astype(finish.dtype)
    push = near * (force[watched] * batch / jnp.maximum(near.sum(1), 1))[:, None]
    gradient = sweeps.backward(net, release, sweep, sweeps.Push(watched, push))[0].mean(1)
    cost, gradient = lax.pmean((sweep.cost.sum(0).mean(), gradient), devices.AXIS)
    binding = (wanted == deadline[job]).astype(force.dtype)
    shared = jnp.zeros_like(force).at[job].add(binding)[job]
    gradient = gradient.at[waiter].add(-force[job] * levels.pace * binding / jnp.maximum(shared, 1))
    return cost, gradient, multiplier + PACE * (force - multiplier)
