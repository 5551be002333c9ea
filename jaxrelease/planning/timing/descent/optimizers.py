"""Who takes the steps: our Adam, the paper's Robbins–Monro, or any optax transformation."""

import dataclasses
from typing import TYPE_CHECKING, Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ....model.errors import InputError
from ....model.graph.graph import Graph
from ....model.graph.scales import natural_frame

if TYPE_CHECKING:
    import optax

#: As a caller gives it.
Optimizer: TypeAlias = "optax.GradientTransformation | str | None"
#: A caller's optimiser has converged if a burst of ours then gains less than this share.
THEIR_GAP = 0.005


@dataclasses.dataclass(frozen=True)
class Adam:
    """The default: optax's, with the step size applied outside. Only compiling it imports optax."""

    momentum: float  #: How much of the gradient's mean each step keeps,
    memory: float  #: and of its square's.

    @property
    def lasting_name(self) -> str:
        return repr(self)

    def update(self, gradient: Array, state: Any, *_: Any, **__: Any) -> tuple[Array, Any]:
        import optax

        adam = optax.scale_by_adam(b1=self.momentum, b2=self.memory, eps=1e-6)
        change, state = adam.update(gradient, optax.ScaleByAdamState(*state))
        return -change, tuple(state)


ADAM = Adam(momentum=0.8, memory=0.995)
Stepper: TypeAlias = "Adam | optax.GradientTransformation"


def update_of(optimizer: Stepper) -> Any:
    import optax

    is_ours = isinstance(optimizer, Adam)
    return (optimizer if is_ours else optax.with_extra_args_support(optimizer)).update


def first_state(optimizer: Stepper, release: np.ndarray) -> Any:
    """An optimiser's state, in the types that a step gives back, as a compiled loop needs."""
    if isinstance(optimizer, Adam):
        return np.int32(0), np.zeros_like(release), np.zeros_like(release)

    def step(state: Any, s: Array) -> tuple[Array, Any]:
        change, state = update_of(optimizer)(s, state, s, value=s.sum(), grad=s, value_fn=jnp.sum)
        return s + change.reshape(s.shape), state

    def cast(leaf: Any, like: Any) -> Array:
        leaf = jnp.broadcast_to(leaf, like.shape)
        return leaf if leaf.dtype == like.dtype else leaf.astype(like.dtype)

    try:
        state = optimizer.init(jnp.asarray(release))
        after = jax.eval_shape(step, state, release)[1]
        return jax.tree.map(cast, state, after)
    except Exception as error:  # Whatever the caller's own code raises.
        raise InputError(
            "optimizer: this one cannot step one vector of releases, given its gradient and "
            f"`value`, `grad` and `value_fn`. It said: {type(error).__name__}: {error}"
        ) from error


def checked(optimizer: Optimizer) -> Optimizer:
    """None stands for the default."""
    if isinstance(optimizer, str) and optimizer not in ("adam", "robbins-monro"):
        raise InputError(f'optimizer: use "adam" or "robbins-monro", not "{optimizer}".')
    return None if optimizer == "adam" else optimizer


def as_in_the_paper(
    graph: Graph, time: float = 1, rate: float = 1
) -> "optax.GradientTransformation":
    """Robbins–Monro with a first step of a fraction of a spread at the steepest slope there is.

    Steps are in units of `time`, and slopes in units of `rate`.
    """
    from .robbins_monro import robbins_monro

    steepest = max((graph.waits.on_start + graph.tardiness).max(), graph.holding.max()) / rate
    spread = natural_frame(graph).time / time
    return robbins_monro(30 * spread / (steepest or 1), offset=100, power=0.6)
